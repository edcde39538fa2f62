//! The three programs, and the keys that make each do the same thing.

use std::process::Command;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::company::{Company, NAME};
use crate::probe::{self, median, millis, settle};
use crate::support::screen::Screen;

pub const STARTS: usize = 7;
const PRESSES: usize = 200;
/// Longer than a minute, so that whatever happens on the minute is counted.
const IDLE: Duration = Duration::from_secs(61);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Program {
    Seatdeck,
    Csvlens,
    VisiData,
}

/// Keys that are typed untimed, and then those that are timed.
type Script<'a> = (&'a [&'a str], &'a str);

pub struct Figures {
    pub first_frame: f64,
    pub loaded: f64,
    pub key: f64,
    pub scroll_bytes: usize,
    pub filter: f64,
    pub sort: f64,
    pub idle_bytes: usize,
    pub idle_cpu: f64,
    pub memory: u64,
}

/// The usernames in the table: a prompt or a title that repeats one has no plan beside it.
fn names(text: &str) -> Vec<String> {
    let has_plan = |line: &&str| ["veryday", "dvanced", "trategic"].iter().any(|plan| line.contains(plan));
    let name = |line: &str| Some(line.split_once(NAME)?.1.chars().take_while(char::is_ascii_digit).collect());
    text.lines().filter(has_plan).filter_map(name).collect()
}

impl Program {
    pub const ALL: [Self; 3] = [Self::Seatdeck, Self::Csvlens, Self::VisiData];

    pub fn command(self, company: &Company) -> Option<Command> {
        let peer = |name: &str| {
            let folders = std::env::var_os("PATH")?;
            let found = std::env::split_paths(&folders)
                .map(|folder| folder.join(name))
                .find(|path| path.is_file())?;
            let mut command = Command::new(found);
            command.arg("seats.csv").current_dir(company.deck.path("")).env("HOME", company.deck.path(""));
            Some(command)
        };
        match self {
            Self::Seatdeck => Some(company.deck.command(&[])),
            Self::Csvlens => peer("csvlens"),
            Self::VisiData => peer("vd").map(|mut command| {
                command.arg("--motd-url=");
                command
            }),
        }
    }

    /// csvlens draws on a 250 ms tick, so it is woken whenever it has been silent for a millisecond.
    fn until(self, screen: &mut Screen, is_shown: impl Fn(&str) -> bool) -> f64 {
        let start = Instant::now();
        while !is_shown(&screen.text()) {
            while !screen.read(Duration::from_millis(1)) {
                assert!(start.elapsed().as_secs() < 60, "{self:?} is stuck at:\n{}", screen.text());
                if self == Self::Csvlens {
                    screen.signal(Signal::WINCH);
                }
            }
        }
        millis(screen.shown_at.saturating_duration_since(screen.prodded_at))
    }

    /// Gives the times to the first rows, and to the count of them all.
    pub fn start(self, company: &Company) -> (Screen, f64, f64) {
        let mut screen = Screen::open(&self.command(company).unwrap(), 120, 40);
        let first_frame = self.until(&mut screen, |text| !names(text).is_empty());
        let count = company.seats.to_string();
        let is_counted = |text: &str| {
            let shows_count = |line: &str| !line.contains(NAME) && line.replace(',', "").contains(&count);
            text.lines().any(shows_count)
        };
        let loaded = self.until(&mut screen, is_counted);
        while screen.read(Duration::from_millis(200)) {}
        (screen, first_frame, loaded)
    }

    /// Gives the times of `start`, and then the time from the script's last keys to other rows.
    fn rearrange(self, company: &Company, (setup, keys): Script<'_>) -> [f64; 3] {
        let (mut screen, first_frame, loaded) = self.start(company);
        for keys in setup {
            screen.press(keys);
            let sent = Instant::now();
            while sent.elapsed() < Duration::from_millis(if self == Self::VisiData { 1500 } else { 400 }) {
                screen.read(Duration::from_millis(10));
            }
        }
        [first_frame, loaded, self.change_rows(&mut screen, keys)]
    }

    fn change_rows(self, screen: &mut Screen, keys: &str) -> f64 {
        let before = names(&screen.text());
        screen.press(keys);
        self.until(screen, |text| {
            let now = names(text);
            // VisiData's filter is a selection, which another key would then open.
            !now.is_empty() && now != before || text.contains("selected 1 rows")
        })
    }

    pub fn measure(self, company: &Company) -> Figures {
        let last = company.last_user();
        let (lens_filter, vd_filter) = (format!("&{last}"), format!("|{last}"));
        let pasted = format!("\x1b[200~{last}\x1b[201~");
        // Each finds the last user by name, and sorts by the week's spend.
        let (filter, sort): (Script<'_>, Script<'_>) = match self {
            Self::Seatdeck => ((&["/"], &pasted), (&["s", "s"], "s")),
            Self::Csvlens => ((&[&lens_filter], "\r"), (&["\t", "llll"], "J")),
            Self::VisiData => ((&["l", &vd_filter], "\r"), (&["llll"], "]")),
        };
        let runs = |script| (0..STARTS).map(|_| self.rearrange(company, script)).collect::<Vec<_>>();
        let (filters, sorts) = (runs(filter), runs(sort));

        let (mut screen, ..) = self.start(company);
        let (idle_bytes, idle_cpu) = probe::idle(&mut screen, IDLE);
        settle(&mut screen);
        let presses: Vec<_> = (0..PRESSES).map(|_| probe::keystroke(&mut screen, "j")).collect();
        Figures {
            first_frame: median(filters.iter().chain(&sorts).map(|run| run[0])),
            loaded: median(filters.iter().chain(&sorts).map(|run| run[1])),
            key: median(presses.iter().map(|press| press.0)),
            scroll_bytes: presses.iter().map(|press| press.1).sum::<usize>() / PRESSES,
            filter: median(filters.iter().map(|run| run[2])),
            sort: median(sorts.iter().map(|run| run[2])),
            idle_bytes,
            idle_cpu,
            memory: probe::peak_memory_mib(&screen),
        }
    }
}

/// The milliseconds that each of the Seats tab's orders takes to change the rows on screen.
pub fn each_order(company: &Company) -> Vec<f64> {
    const ORDERS: usize = 6;
    let (mut screen, ..) = Program::Seatdeck.start(company);
    let next = |_| {
        let took = Program::Seatdeck.change_rows(&mut screen, "s");
        settle(&mut screen);
        took
    };
    (0..ORDERS).map(next).collect()
}
