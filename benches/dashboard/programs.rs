//! The three programs, and the keys that make each do the same thing.

use std::process::Command;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::company::{Company, NAME};
use crate::probe::{self, median, millis, settle};
use crate::support::screen::Screen;

pub const STARTS: usize = 7;
const PRESSES: usize = 200;
const TURNS: usize = 10;
/// Longer than a minute, so that whatever happens on the minute is counted.
const IDLE: Duration = Duration::from_secs(61);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Program {
    Seatdeck,
    Csvlens,
    VisiData,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Filter,
    Sort,
}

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
    let name =
        |line: &str| Some(line[line.find(NAME)?..].chars().take_while(char::is_ascii_alphanumeric).collect());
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
                assert!(start.elapsed().as_secs() < 300, "{self:?} is stuck at:\n{}", screen.text());
                if self == Self::Csvlens {
                    screen.signal(Signal::WINCH);
                }
            }
        }
        millis(screen.shown_at.saturating_duration_since(screen.pressed_at))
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

    /// Each finds the last user by name, and sorts by the week's spend. Gives the times of `start` first.
    fn rearrange(self, company: &Company, how: Change) -> [f64; 3] {
        let last = company.last_user();
        let (setup, keys) = match (self, how) {
            (Self::Seatdeck, Change::Filter) => ("/".to_owned(), format!("\x1b[200~{last}\x1b[201~")),
            (Self::Csvlens, Change::Filter) => (format!("&{last}"), "\r".to_owned()),
            (Self::VisiData, Change::Filter) => (format!("l |{last}"), "\r".to_owned()),
            (Self::Seatdeck, Change::Sort) => ("s s".to_owned(), "s".to_owned()),
            (Self::Csvlens, Change::Sort) => ("\t llll".to_owned(), "J".to_owned()),
            (Self::VisiData, Change::Sort) => ("llll".to_owned(), "]".to_owned()),
        };
        let (mut screen, first_frame, loaded) = self.start(company);
        for keys in setup.split(' ') {
            screen.press(keys);
            let sent = Instant::now();
            while sent.elapsed() < Duration::from_millis(if self == Self::VisiData { 1500 } else { 400 }) {
                screen.read(Duration::from_millis(10));
            }
        }
        if how == Change::Sort {
            return [first_frame, loaded, self.reorder(&mut screen, &keys)];
        }
        screen.press(&keys);
        // VisiData's filter is a selection, which another key would then open.
        let is_found = |text: &str| names(text).first() == Some(&last) || text.contains("selected 1 rows");
        [first_frame, loaded, self.until(&mut screen, is_found)]
    }

    /// Waits for someone to be near the top who was not on screen.
    fn reorder(self, screen: &mut Screen, keys: &str) -> f64 {
        let before = names(&screen.text());
        screen.press(keys);
        self.until(screen, |text| {
            let now = names(text);
            now.len() >= 20 && now[..20].iter().any(|name| !before.contains(name))
        })
    }
}

/// The programs take turns at everything, so that a change in the machine's speed falls on all.
pub fn measure(programs: &[Program], company: &Company) -> Vec<Figures> {
    let rounds = |how| -> Vec<Vec<_>> {
        (0..STARTS)
            .map(|_| programs.iter().map(|program| program.rearrange(company, how)).collect())
            .collect()
    };
    let filters = rounds(Change::Filter);
    let sorts = rounds(Change::Sort);

    let mut screens: Vec<_> = programs.iter().map(|program| program.start(company).0).collect();
    let idles = probe::idle(&mut screens, IDLE);
    let turn = |screen: &mut Screen| {
        while screen.read(Duration::ZERO) {}
        (0..PRESSES / TURNS).map(|_| probe::keystroke(screen, "j")).collect::<Vec<_>>()
    };
    let turns: Vec<Vec<_>> = (0..TURNS).map(|_| screens.iter_mut().map(turn).collect()).collect();

    let figures = |at: usize| {
        let starts = || filters.iter().chain(&sorts).map(|round| round[at]);
        let presses = || turns.iter().flat_map(|turn| &turn[at]);
        Figures {
            first_frame: median(starts().map(|run| run[0])),
            loaded: median(starts().map(|run| run[1])),
            key: median(presses().map(|press| press.0)),
            scroll_bytes: presses().map(|press| press.1).sum::<usize>() / PRESSES,
            filter: median(filters.iter().map(|round| round[at][2])),
            sort: median(sorts.iter().map(|round| round[at][2])),
            idle_bytes: idles[at].0,
            idle_cpu: idles[at].1,
            memory: probe::peak_memory_mib(&screens[at]),
        }
    };
    (0..programs.len()).map(figures).collect()
}

/// The milliseconds that each of the Seats tab's orders takes to change the rows on screen.
pub fn each_order(company: &Company) -> Vec<f64> {
    const ORDERS: usize = 6;
    let (mut screen, ..) = Program::Seatdeck.start(company);
    let next = |_| {
        let took = Program::Seatdeck.reorder(&mut screen, "s");
        settle(&mut screen);
        took
    };
    (0..ORDERS).map(next).collect()
}
