//! The dashboard of the real executable, in a pseudo-terminal.

mod exits;
mod input;
mod journeys;
mod looks;

use crate::support::Deck;
use crate::support::screen::Screen;

/// A sandbox in which alice, bob and carol have Advanced seats, and alice has spent the most.
fn company() -> Deck {
    let deck = Deck::sandbox("2024-03-01T09:00:00Z");
    deck.write("people.txt", "alice\nbob\ncarol\n");
    deck.ok(&["seats", "import", "people.txt", "--plan", "advanced"]);
    deck.ok(&["usage", "record", "alice", "0.10"]);
    deck
}

fn open(deck: &Deck, args: &[&str]) -> Screen {
    let mut screen = Screen::open(&deck.command(args), 120, 40);
    screen.see_line(&["▸", "alice"]);
    screen
}

/// Every change raises it.
fn sequence_number(deck: &Deck) -> i64 {
    deck.number("SELECT seq FROM state")
}

fn holders(deck: &Deck) -> Vec<String> {
    let listed = deck.json(&["seats", "list"]);
    listed["seats"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|seat| Some(seat["username"].as_str()?.to_owned()))
        .collect()
}

/// Quits, which also waits for any write that the keys before it began.
#[track_caller]
fn quit(mut screen: Screen) {
    screen.press("\x03");
    assert_eq!(screen.exit_code(), 0);
    assert!(screen.is_restored());
}
