//! The ways out that do not depend on the main loop: a panic, and a deadline after a signal.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use signal_hook::low_level::exit;

use super::events::{Input, Sender, spawn};
use super::modes;

/// How long the main loop has to finish by itself.
const GRACE: Duration = Duration::from_millis(1200);
/// Long enough to print a backtrace.
const PANIC_GRACE: Duration = Duration::from_secs(5);
const LAST_WRITE: Duration = Duration::from_millis(200);
const PANIC_STATUS: i32 = 101;

static IS_GUARDED: AtomicBool = AtomicBool::new(false);
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// Until `release`, a panic in any thread restores the terminal, is printed, and ends the process.
pub fn guard() {
    IS_GUARDED.store(true, Ordering::SeqCst);
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !is_guarded() {
            return print(panic);
        }
        exit_after(PANIC_GRACE, PANIC_STATUS);
        modes::leave_and(|| {
            print(panic);
            exit(PANIC_STATUS)
        })
    }));
}

pub fn release() {
    IS_GUARDED.store(false, Ordering::SeqCst);
}

pub fn is_guarded() -> bool {
    IS_GUARDED.load(Ordering::SeqCst)
}

pub fn is_ending() -> bool {
    IS_ENDING.load(Ordering::SeqCst)
}

/// Asks the main loop to finish, and sees to it that the process ends even if it does not.
pub fn terminate(signal: i32, send: &Sender) {
    if !IS_ENDING.swap(true, Ordering::SeqCst) {
        exit_after(GRACE, 128 + signal);
        send(Input::Terminate(signal));
    }
}

fn exit_after(wait: Duration, status: i32) {
    let give_up = move || {
        modes::leave_raw_mode();
        exit(status)
    };
    let watchdog = spawn("watchdog", move || {
        sleep(wait);
        // Writing to a stalled terminal never returns, so another thread tries it.
        let _ = spawn("restore", move || modes::leave_and(|| exit(status)));
        sleep(LAST_WRITE);
        give_up();
    });
    if watchdog.is_err() {
        give_up();
    }
}
