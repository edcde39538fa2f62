//! The terminal itself: its modes, its input, the process's signals, and frames as few bytes.

mod cursor;
mod events;
mod exit;
mod glyph;
mod input;
mod job_control;
mod modes;
mod painter;
#[cfg(test)]
mod panic_test;
mod signals;
mod style;
#[cfg(test)]
mod tests;

use std::io::{self, IsTerminal};
use std::sync::Arc;

use crossterm::Command;
use crossterm::clipboard::CopyToClipboard;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Size};

pub use events::{Gesture, Input};
use events::{Sender, spawn};
use painter::Painter;
use signals::Flags;

/// A pty can claim 65,535 by 65,535, which no buffer could hold.
const LARGEST: Size = Size::new(1024, 512);

/// A process opens one, once. Dropping it leaves the terminal as it was found.
pub struct Terminal {
    painter: Painter,
    flags: Flags,
    has_mouse: bool,
}

impl Terminal {
    /// Takes over the terminal. `send` is called from other threads.
    pub fn open(send: impl Fn(Input) + Send + Sync + 'static) -> io::Result<Self> {
        if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
            return Err(io::Error::other(
                "the dashboard needs a terminal; over SSH use `ssh -t`, and in a script use a command \
                 from `seatdeck --help`",
            ));
        }
        let send: Sender = Arc::new(send);
        // Signals are caught first, so that none can end the process with the modes changed.
        let terminal = Self { painter: Painter::default(), flags: signals::watch(&send)?, has_mouse: false };
        exit::guard();
        modes::enter()?;
        spawn("input", move || input::read(&send))?;
        Ok(terminal)
    }

    /// Shows what `view` puts in an empty buffer, with the text cursor where it says.
    /// Gives the number of bytes written, which is zero when nothing changed.
    pub fn draw(&mut self, view: impl FnOnce(&mut Buffer) -> Option<Position>) -> io::Result<usize> {
        if self.flags.take_continued() {
            // SIGSTOP gives no warning, and a shell may have had the terminal since.
            modes::leave();
            self.resume()?;
        }
        if self.flags.take_resized() {
            // Even back at its old size, the screen may have lost text.
            self.invalidate();
        }
        let size = Self::size();
        let frame = self.painter.paint(size, view);
        let written = if frame.is_empty() { Ok(0) } else { modes::write(frame) };
        written.inspect_err(|_| self.invalidate())
    }

    /// Makes the next frame a full one.
    pub fn invalidate(&mut self) {
        self.painter.invalidate();
    }

    pub fn size() -> Size {
        rustix::termios::tcgetwinsize(io::stdout()).map_or(Size::ZERO, |size| {
            Size::new(size.ws_col.min(LARGEST.width), size.ws_row.min(LARGEST.height))
        })
    }

    /// Stops the process until `fg`. Does nothing when there is no shell to continue it.
    pub fn suspend(&mut self) -> io::Result<()> {
        if !job_control::is_controlled() {
            return Ok(());
        }
        modes::leave();
        job_control::stop(&self.flags)?;
        self.resume()
    }

    fn resume(&mut self) -> io::Result<()> {
        self.invalidate();
        if job_control::await_foreground(&self.flags)? {
            modes::enter()?;
            modes::report_mouse(self.has_mouse)?;
        }
        Ok(())
    }

    pub fn set_mouse(&mut self, is_on: bool) -> io::Result<()> {
        self.has_mouse = is_on;
        modes::report_mouse(is_on)
    }

    /// Asks the terminal to put `text` on the clipboard, which also works over SSH.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        let mut request = String::new();
        CopyToClipboard::to_clipboard_from(text).write_ansi(&mut request).map_err(io::Error::other)?;
        modes::write(&request)?;
        Ok(())
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        modes::leave();
        exit::release();
    }
}
