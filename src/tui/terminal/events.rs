//! What the terminal's threads tell the dashboard, and how those threads are started.

use ratatui::layout::Position;
use std::io;
use std::sync::Arc;

use crossterm::event::KeyEvent;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Input {
    /// `repeated` means that the key may be held down. A quick second tap looks the same.
    Key {
        key: KeyEvent,
        repeated: bool,
    },
    Paste(String),
    Mouse(Gesture, Position),
    Resize,
    /// The process was continued, and the next frame will be a full one.
    Resumed,
    /// SIGTSTP arrived.
    Suspend,
    /// A signal's number; a closed terminal counts as SIGHUP. The process has 1.2 s to exit by itself.
    Terminate(i32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gesture {
    Click,
    WheelUp,
    WheelDown,
}

pub type Sender = Arc<dyn Fn(Input) + Send + Sync>;

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name(name.to_owned()).spawn(work)?;
    Ok(())
}
