//! Job control: stopping as Ctrl-Z does, and coming back.

use std::io;
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Signal, getpgrp, getppid, getsid, kill_current_process_group};

use super::exit;
use super::modes::is_foreground;
use super::signals::Flags;

const SIGNAL_DELAY: Duration = Duration::from_millis(100);

/// Whether a shell made this process group, and so can continue it. Under `ssh -t host seatdeck`
/// the group is the session's own, and in a container it may be init's.
pub fn is_controlled() -> bool {
    getsid(None).is_ok_and(|session| session != getpgrp())
        && getppid().is_some_and(|parent| !parent.is_init())
}

/// Stops the whole group, since the shell may be waiting on a wrapper script, until it is continued.
pub fn stop(flags: &Flags) -> io::Result<()> {
    flags.take_continued();
    // SIGTSTP would only reach our own handler.
    kill_current_process_group(Signal::STOP)?;
    // Another thread may take the signal, and this one run on for a moment.
    for _ in 0..1000 {
        if flags.take_continued() {
            break;
        }
        sleep(Duration::from_millis(1));
    }
    Ok(())
}

/// Stops again after `bg`. Gives false after `kill %1`, which continues a job only to end it.
pub fn await_foreground(flags: &Flags) -> io::Result<bool> {
    while !is_foreground() && is_controlled() {
        sleep(SIGNAL_DELAY);
        if exit::is_ending() {
            return Ok(false);
        }
        if !is_foreground() {
            stop(flags)?;
        }
    }
    Ok(!exit::is_ending())
}
