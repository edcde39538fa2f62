//! The commands, run as a script or a person runs them.

mod accidents;
mod alerts;
mod billing;
mod calls;
mod database;
mod directory;
mod imports;
mod manual;
mod questions;
mod schemas;
mod seats;
mod settings;
mod spend;
mod upgrade;
mod usage;

use std::io::Write;
use std::process::{Output, Stdio};

use serde_json::Value;

use crate::support::Deck;

const START: &str = "2024-03-01T09:00:00Z";

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().map(|word| if word == "''" { "" } else { word }).collect()
}

/// Commands written as one line, in which `''` is an empty argument.
impl Deck {
    #[track_caller]
    fn says(&self, line: &str) -> String {
        self.ok(&words(line))
    }

    #[track_caller]
    fn reply(&self, line: &str) -> Value {
        self.json(&words(line))
    }

    fn tries(&self, line: &str) -> (Option<i32>, String, String) {
        parts(self.run(&words(line)))
    }

    fn feeds(&self, line: &str, input: impl AsRef<[u8]>) -> (Option<i32>, String, String) {
        let mut command = self.command(&words(line));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        parts(child.wait_with_output().unwrap())
    }

    #[track_caller]
    fn refuses(&self, line: &str, cause: &str) {
        has(&self.refused(&words(line)), cause);
    }

    /// Starts them all before waiting for any.
    fn together(&self, lines: impl Iterator<Item = String>) -> Vec<(Option<i32>, String, String)> {
        let start =
            |line: String| self.command(&words(&line)).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let children: Vec<_> = lines.map(start).collect();
        children.into_iter().map(|child| parts(child.unwrap().wait_with_output().unwrap())).collect()
    }

    /// Changes one line of the catalog.
    fn recatalog(&self, old: &str, new: &str) {
        let catalog = self.says("catalog export");
        has(&catalog, old);
        self.write("catalog.toml", catalog.replacen(old, new, 1));
        self.says("catalog import catalog.toml");
    }
}

fn parts(output: Output) -> (Option<i32>, String, String) {
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

/// A sandbox in which alice has an Advanced seat, and bob and carol have none.
fn company() -> Deck {
    company_on(Deck::new())
}

fn company_on(deck: Deck) -> Deck {
    let deck = deck.with_clock(START);
    deck.write("people.txt", "alice\nbob\ncarol\n");
    deck.says("users import people.txt");
    deck.says("seats assign alice --plan advanced");
    deck
}

#[track_caller]
fn has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// Whether some line is these words, however it is padded.
#[track_caller]
fn has_row(text: &str, row: &str) {
    assert!(text.lines().any(|line| words(line) == words(row)), "{row:?} is no line of:\n{text}");
}

/// A value as its text: a number's exact token, or a string without its quotes.
fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// One field of every item in a list.
fn each(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| text(&item[field])).collect()
}
