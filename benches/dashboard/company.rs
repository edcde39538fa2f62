//! The database under test, made through the commands.

use std::fs::File;
use std::io::{BufWriter, Write};

use jiff::Timestamp;

use crate::probe::timed;
use crate::support::Deck;

const HISTORY_SECONDS: i64 = 30 * 86_400;
/// In every username, and in no heading.
pub const NAME: &str = "staff";

pub struct Company {
    pub deck: Deck,
    pub seats: usize,
}

pub fn username(number: usize) -> String {
    format!("{NAME}{}", 1_000_000 + number)
}

impl Company {
    /// Spends about $1.30 a seat over 30 days however many events that takes, and then runs on real time.
    pub fn found(seats: usize, events: usize) -> Self {
        let now = Timestamp::now().as_second();
        let time = |second| Timestamp::from_second(second).unwrap().to_string();
        let deck = Deck::sandbox(&time(now - HISTORY_SECONDS));
        let plans = ["everyday", "advanced", "advanced", "strategic"];
        let person = |number| {
            let name = username(number);
            format!(
                "{name},Sample Person {number},{name}@example.com,Team {},{}",
                number % 40,
                plans[number % 4]
            )
        };
        write(&deck, "roster.csv", "username,name,email,team,plan", (0..seats).map(person));
        let (took, _) = timed(|| deck.ok(&["seats", "import", "roster.csv"]));
        println!("imported {seats} people in {took:.1?}");

        deck.ok(&["clock", "set", &time(now)]);
        let mut rng = fastrand::Rng::with_seed(1);
        let most_nanos = (2_600_000_000 * seats as u64 / events.max(1) as u64).clamp(2, 999_999_999);
        let event = |number: usize| {
            let at = time(now - HISTORY_SECONDS + HISTORY_SECONDS * number as i64 / events as i64);
            format!("e{number},{},0.{:09},{at}", username(rng.usize(..seats)), rng.u64(1..most_nanos))
        };
        write(&deck, "usage.csv", "id,username,cost,at", (0..events).map(event));
        let (took, _) = timed(|| deck.ok(&["usage", "import", "usage.csv"]));
        println!("imported {events} events in {took:.1?}");

        deck.ok(&["tick"]);
        let database = rusqlite::Connection::open(deck.database()).unwrap();
        database.execute("UPDATE state SET clock = NULL", []).unwrap();
        deck.write("seats.csv", deck.ok(&["seats", "list", "--csv"]));
        Self { deck, seats }
    }

    pub fn last_user(&self) -> String {
        username(self.seats - 1)
    }
}

fn write(deck: &Deck, name: &str, heading: &str, rows: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(deck.path(name)).unwrap());
    std::iter::once(heading.to_owned()).chain(rows).for_each(|row| writeln!(file, "{row}").unwrap());
    file.flush().unwrap();
}
