//! A program in a pseudo-terminal, with its output played into an emulator.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};

/// Only there to end a hang.
const PATIENCE: Duration = Duration::from_secs(60);

/// Whether the terminal is the program's controlling one, whose loss brings a SIGHUP.
#[derive(Clone, Copy, PartialEq)]
pub enum Tty {
    Controlling,
    Detached,
}

pub struct Screen {
    master: Option<Box<dyn MasterPty + Send>>,
    keyboard: Option<Box<dyn Write + Send>>,
    child: Box<dyn Child + Send + Sync>,
    /// Stamped when read, so that emulating it takes nothing from any measurement.
    chunks: Option<Receiver<(Instant, Vec<u8>)>>,
    emulator: vt100::Parser,
    modes_before: String,
    /// Everything that the program has written.
    pub output: Vec<u8>,
    /// When it was started or last typed at.
    pub pressed_at: Instant,
    /// When its latest output arrived.
    pub shown_at: Instant,
}

fn size(cols: u16, rows: u16) -> PtySize {
    PtySize { cols, rows, ..PtySize::default() }
}

/// The emulator needs room for one wide character, however small the terminal.
fn extent(cells: u16) -> std::num::NonZero<u16> {
    cells.max(2).try_into().unwrap()
}

impl Screen {
    pub fn open(command: &Command, cols: u16, rows: u16) -> Self {
        Self::open_on(Tty::Controlling, command, cols, rows)
    }

    pub fn open_on(tty: Tty, command: &Command, cols: u16, rows: u16) -> Self {
        let mut builder = CommandBuilder::new(command.get_program());
        builder.args(command.get_args());
        builder.env_clear();
        builder.env("TERM", "xterm-256color");
        builder.env("LANG", "C.UTF-8");
        for (name, value) in command.get_envs() {
            builder.env(name, value.unwrap_or_default());
        }
        if let Some(folder) = command.get_current_dir() {
            builder.cwd(folder);
        }
        builder.set_controlling_tty(tty == Tty::Controlling);

        let pair = native_pty_system().openpty(size(cols, rows)).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let (sender, chunks) = channel();
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                if sender.send((Instant::now(), buffer[..count].to_vec())).is_err() {
                    break;
                }
            }
        });
        let modes_before = format!("{:?}", pair.master.get_termios());
        let now = Instant::now();
        Self {
            child: pair.slave.spawn_command(builder).unwrap(),
            keyboard: Some(pair.master.take_writer().unwrap()),
            master: Some(pair.master),
            chunks: Some(chunks),
            emulator: vt100::Parser::new(extent(rows), extent(cols), 0),
            modes_before,
            output: Vec::new(),
            pressed_at: now,
            shown_at: now,
        }
    }

    pub fn cells(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    pub fn text(&self) -> String {
        self.cells().rows(0, self.cells().size().1.get()).collect::<Vec<_>>().join("\n")
    }

    pub fn pid(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn press(&mut self, keys: &str) {
        self.pressed_at = Instant::now();
        self.keyboard.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    /// Plays the next piece of output, if one comes within `wait`.
    pub fn read(&mut self, wait: Duration) -> bool {
        let Ok((at, bytes)) = self.chunks.as_ref().unwrap().recv_timeout(wait) else { return false };
        self.emulator.process(&bytes);
        let asks = |query: &[u8]| bytes.windows(query.len()).any(|window| window == query);
        for (query, answer) in [(&b"\x1b[6n"[..], "\x1b[1;1R"), (b"\x1b[c", "\x1b[?62;22c")] {
            if asks(query) {
                self.keyboard.as_mut().unwrap().write_all(answer.as_bytes()).unwrap();
            }
        }
        self.shown_at = at;
        self.output.extend(bytes);
        true
    }

    /// Gives the time from the last key, or the start, to the output that made `is_shown` true.
    #[track_caller]
    pub fn until(&mut self, what: &str, is_shown: impl Fn(&Self) -> bool) -> Duration {
        let deadline = Instant::now() + PATIENCE;
        while !is_shown(self) {
            let is_alive = self.read(deadline.saturating_duration_since(Instant::now()));
            assert!(
                is_alive && Instant::now() < deadline,
                "never saw {what}; the screen is:\n{}",
                self.text()
            );
        }
        self.shown_at.saturating_duration_since(self.pressed_at)
    }

    #[track_caller]
    pub fn see(&mut self, text: &str) -> Duration {
        self.until(text, |screen| screen.text().contains(text))
    }

    #[track_caller]
    pub fn lose(&mut self, text: &str) -> Duration {
        self.until(&format!("{text} go"), |screen| !screen.text().contains(text))
    }

    /// Waits for one line to hold all of `parts`.
    #[track_caller]
    pub fn see_line(&mut self, parts: &[&str]) -> Duration {
        let holds_all = |line: &str| parts.iter().all(|part| line.contains(part));
        self.until(&format!("a line with {parts:?}"), |screen| screen.text().lines().any(holds_all))
    }

    /// Presses keys, and waits for what they should bring up.
    #[track_caller]
    pub fn go(&mut self, keys: &str, text: &str) -> Duration {
        self.press(keys);
        self.see(text)
    }

    pub fn resize(&mut self, cols: u16, rows: u16) {
        self.emulator.screen_mut().set_size(extent(rows), extent(cols));
        self.master.as_ref().unwrap().resize(size(cols, rows)).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_raw(self.pid() as i32).unwrap(), signal).unwrap();
    }

    /// Closes the terminal, as a dropped SSH connection does.
    pub fn hang_up(&mut self) {
        // The reading thread holds the terminal too, and lets go when it next has output to pass on.
        self.chunks = None;
        self.press("\x0c");
        self.master = None;
        self.keyboard = None;
    }

    #[track_caller]
    pub fn exit_code(&mut self) -> u32 {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                while self.chunks.is_some() && self.read(PATIENCE) {}
                return status.exit_code();
            }
            assert!(Instant::now() < deadline, "it did not exit; the screen is:\n{}", self.text());
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Whether echo, the cursor, the main screen and pasting are all as they were found.
    pub fn is_restored(&self) -> bool {
        let cells = self.cells();
        let modes = format!("{:?}", self.master.as_ref().unwrap().get_termios());
        modes == self.modes_before
            && !cells.alternate_screen()
            && !cells.hide_cursor()
            && !cells.bracketed_paste()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            self.signal(Signal::KILL);
            let _ = self.child.wait();
        }
    }
}
