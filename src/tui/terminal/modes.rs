//! Switching the terminal's modes, and the one way to write to it.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::event::{PollFd, PollFlags};
use rustix::io::Errno;
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

/// The alternate screen, no cursor, bracketed paste, no line wrap.
const ENTER: &str = "\x1b[?1049h\x1b[?25l\x1b[?2004h\x1b[?7l";
/// Presses and the wheel, at any column. Movement is not reported, so it costs a slow link nothing.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";
const LEAVE: &str = "\x1b[?1006l\x1b[?1000l\x1b[m\x1b[?7h\x1b[?2004l\x1b[?25h\x1b[?1049l";

/// Whether the screen is ours. It is held while writing, so no frame can follow `LEAVE`.
static IS_ENTERED: Mutex<bool> = Mutex::new(false);

fn lock() -> MutexGuard<'static, bool> {
    IS_ENTERED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn enter() -> io::Result<()> {
    let mut is_entered = lock();
    crossterm::terminal::enable_raw_mode()?;
    *is_entered = true;
    write_all(ENTER)
}

pub fn report_mouse(is_on: bool) -> io::Result<()> {
    write(if is_on { MOUSE_ON } else { MOUSE_OFF }).map(drop)
}

pub fn leave() {
    leave_and(|| ());
}

/// Gives the terminal back, and keeps other threads away from it while `then` runs.
pub fn leave_and<T>(then: impl FnOnce() -> T) -> T {
    let mut is_entered = lock();
    if std::mem::take(&mut *is_entered) {
        leave_raw_mode();
        // This fails only when there is no terminal left to restore.
        let _ = write_all(LEAVE);
    }
    then()
}

pub fn is_foreground() -> bool {
    rustix::termios::tcgetpgrp(io::stdin()).map_or(true, |group| group == rustix::process::getpgrp())
}

/// The part of leaving that a stalled terminal cannot hold up.
pub fn leave_raw_mode() {
    // From the background, the modes are the shell's, and setting them would stop the process.
    if is_foreground() {
        let _ = crossterm::terminal::disable_raw_mode();
    }
}

/// Sets the current modes again, which makes the kernel announce waiting input anew.
pub fn reannounce_input() {
    let is_entered = lock();
    if *is_entered && let Ok(modes) = tcgetattr(io::stdin()) {
        let _ = tcsetattr(io::stdin(), OptionalActions::Now, &modes);
    }
}

/// Gives the number of bytes written: none while the screen is the shell's.
pub fn write(text: &str) -> io::Result<usize> {
    let is_entered = lock();
    if *is_entered { write_all(text).map(|()| text.len()) } else { Ok(0) }
}

/// One system call as a rule, where `Stdout` would split the text at its last newline.
fn write_all(text: &str) -> io::Result<()> {
    let stdout = rustix::stdio::stdout();
    let mut rest = text.as_bytes();
    while !rest.is_empty() {
        match rustix::io::write(stdout, rest) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(written) => rest = &rest[written..],
            Err(Errno::INTR) => {}
            // Another program left the terminal non-blocking.
            Err(Errno::AGAIN) => {
                rustix::io::retry_on_intr(|| {
                    rustix::event::poll(&mut [PollFd::new(&stdout, PollFlags::OUT)], None)
                })?;
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
