//! Threads that sleep until a signal arrives or the terminal closes.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::event::{PollFd, PollFlags, poll};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use super::events::{Input, Sender, spawn};
use super::exit;

/// What has happened to the screen since the last frame.
#[derive(Default)]
pub struct Flags {
    continued: Arc<AtomicBool>,
    resized: Arc<AtomicBool>,
}

impl Flags {
    pub fn take_continued(&self) -> bool {
        self.continued.swap(false, Ordering::SeqCst)
    }

    pub fn take_resized(&self) -> bool {
        self.resized.swap(false, Ordering::SeqCst)
    }
}

pub fn watch(send: &Sender) -> io::Result<Flags> {
    // Handlers run in the order given, so a flag is set before its input is sent.
    let flags = Flags::default();
    signal_hook::flag::register(SIGCONT, flags.continued.clone())?;
    signal_hook::flag::register(SIGWINCH, flags.resized.clone())?;
    // Two threads, so that a `send` that blocks cannot hold up the end of the process.
    listen(&[SIGTERM, SIGINT, SIGQUIT, SIGHUP], send.clone(), exit::terminate)?;
    listen(&[SIGWINCH, SIGCONT, SIGTSTP], send.clone(), |signal, send| match signal {
        SIGWINCH => send(Input::Resize),
        SIGCONT => send(Input::Resumed),
        _ => send(Input::Suspend),
    })?;
    let send = send.clone();
    spawn("hang-up", move || await_hang_up(&send))?;
    Ok(flags)
}

fn listen(signals: &[i32], send: Sender, handle: fn(i32, &Sender)) -> io::Result<()> {
    let mut signals = Signals::new(signals)?;
    spawn("signals", move || {
        for signal in &mut signals {
            if exit::is_guarded() || exit::is_ending() {
                handle(signal, &send);
            } else {
                // A handler cannot be removed, and Ctrl-C must work after the dashboard has closed.
                let _ = emulate_default_handler(signal);
            }
        }
    })
}

/// SIGHUP does not always come, and crossterm spins on a closed terminal without a word.
fn await_hang_up(send: &Sender) {
    let ends = [rustix::stdio::stdin(), rustix::stdio::stdout()];
    let mut ends = ends.map(|end| PollFd::from_borrowed_fd(end, PollFlags::HUP));
    let is_closed = |end: &PollFd| end.revents().intersects(PollFlags::HUP | PollFlags::ERR);
    if rustix::io::retry_on_intr(|| poll(&mut ends, None)).is_ok() && ends.iter().any(is_closed) {
        exit::terminate(SIGHUP, send);
    }
}
