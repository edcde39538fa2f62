//! A month of a large company's calls: 200 teams, ten models and three sources.

use std::fs::File;
use std::io::{BufWriter, Write};

use jiff::Timestamp;

use crate::support::Deck;

pub const START: &str = "2026-03-01T00:00:00Z";
pub const END: &str = "2026-04-01T00:00:00Z";
const SECONDS: usize = 31 * 86_400;
const TEAMS: usize = 200;
const MODELS: usize = 10;
const SOURCES: [&str; 3] = ["litellm", "cursor", "claude-code"];

fn username(number: usize) -> String {
    format!("staff{number:06}")
}

/// Writes `roster.csv` and `usage.csv`. Each call is a random person's, on a random model and source.
pub fn write_files(deck: &Deck, people: usize, events: usize, id_of: fn(usize) -> String) {
    let mut roster = create(deck, "roster.csv", "username,team,plan");
    for number in 0..people {
        writeln!(roster, "{},Team {},strategic", username(number), number % TEAMS).unwrap();
    }
    roster.flush().unwrap();

    let start = START.parse::<Timestamp>().unwrap().as_second();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut usage = create(deck, "usage.csv", "id,username,at,model,source,cost,input_tokens,output_tokens");
    for number in 0..events {
        let id = id_of(number);
        let person = username(rng.usize(..people));
        let at = Timestamp::from_second(start + (SECONDS * number / events) as i64).unwrap();
        let model = rng.usize(..MODELS);
        let source = SOURCES[rng.usize(..SOURCES.len())];
        let nanodollars = rng.u32(1..30_000_000);
        let input = rng.u32(100..20_000);
        let output = rng.u32(10..2000);
        writeln!(usage, "{id},{person},{at},model-{model},{source},0.{nanodollars:09},{input},{output}")
            .unwrap();
    }
    usage.flush().unwrap();
}

fn create(deck: &Deck, name: &str, header: &str) -> BufWriter<File> {
    let mut file = BufWriter::new(File::create(deck.path(name)).unwrap());
    writeln!(file, "{header}").unwrap();
    file
}
