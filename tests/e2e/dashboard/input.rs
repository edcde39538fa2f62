//! Nothing changes but what the operator named and confirmed.

use std::net::TcpListener;

use super::{company, holders, open, quit, sequence_number};
use crate::support::screen::Screen;
use crate::support::{Deck, eventually};

#[test]
fn pasted_text_runs_nothing() {
    let deck = company();
    let before = sequence_number(&deck);
    let mut screen = open(&deck, &[]);
    screen.press("\x1b[200~u\nyq\x1b[201~");
    screen.go("2", "[2 Subscriptions]");
    screen.go("1u", "from alice?");
    screen.press("\x1b[200~y\x1b[201~n");
    screen.lose("from alice?");
    quit(screen);
    assert_eq!(sequence_number(&deck), before);
}

#[test]
fn a_held_key_never_confirms_its_own_dialog() {
    let deck = company();
    deck.configure("[keys]\nunassign = \"y\"\n");
    let mut screen = open(&deck, &[]);
    screen.go(&"y".repeat(50), "from alice?");
    quit(screen);
    assert_eq!(holders(&deck), ["alice", "bob", "carol"]);
}

#[test]
fn a_key_reported_on_press_and_release_acts_once() {
    let deck = company();
    let mut screen = open(&deck, &[]);
    screen.go("\x1b[106;1:1u\x1b[106;1:3uu", "from bob?");
}

#[test]
fn a_confirmation_keeps_its_target_while_the_rows_reorder() {
    let deck = company();
    let mut screen = open(&deck, &[]);
    screen.go("u", "from alice?");
    deck.ok(&["usage", "record", "carol", "0.40"]);
    screen.see("1 blocked");
    screen.go("y", "Unassigned alice");
    assert_eq!(holders(&deck), ["bob", "carol"]);
}

#[test]
fn a_boost_does_not_follow_its_seat_to_a_new_holder() {
    let deck = company();
    deck.ok(&["users", "add", "dave"]);
    let mut screen = open(&deck, &[]);
    screen.go("b5\r", "Give alice a boost");
    deck.ok(&["seats", "transfer", "alice", "dave", "--yes"]);
    screen.go("y", "alice: transferred by operator");
    // Another key comes between, or the second `y` would be taken for a held one.
    screen.go("jy", "alice no longer holds");
    assert_eq!(deck.json(&["seats", "show", "dave"])["budget"]["boostRemaining"].to_string(), "0.00");
}

#[test]
fn marks_on_rows_that_vanish_are_forgotten() {
    let deck = company();
    let mut screen = open(&deck, &[]);
    screen.press(" ");
    screen.see_line(&["*", "alice"]);
    deck.ok(&["seats", "unassign", "alice", "--yes"]);
    screen.see("2/3 seats");
    screen.go("/carol\ru", "from carol?");
    screen.go("y", "Unassigned carol");
    assert_eq!(holders(&deck), ["bob"]);
}

#[test]
fn read_only_mode_writes_nothing_and_does_no_due_work() {
    let deck = company();
    deck.ok(&["subscriptions", "create", "advanced=1", "--card", "PO-1", "--yes"]);
    deck.ok(&["clock", "set", "2024-05-01T00:00:00Z"]);
    let before = sequence_number(&deck);
    let mut screen = open(&deck, &["--read-only"]);
    screen.see("read-only");
    for (tab, title) in
        [("1", "[1 Seats]"), ("2", "[2 Subscriptions]"), ("3", "[3 Credits]"), ("4", "[4 Alerts")]
    {
        screen.go(tab, title);
        for key in "autbpPinxUe+CARBTDLz".chars() {
            screen.press(&format!("{key}y{tab}"));
        }
    }
    screen.go("1b", "[1 Seats]");
    screen.go("?", "Help");
    quit(screen);
    assert_eq!(sequence_number(&deck), before);

    // The same database does have work due, and a writable dashboard does it.
    let _writable = open(&deck, &[]);
    eventually("both missed renewals are billed", || {
        (deck.json(&["charges", "list"])["charges"].as_array().unwrap().len() == 3).then_some(())
    });
}

#[test]
fn keys_work_while_a_server_accepts_and_never_answers() {
    let mut deck = Deck::new();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap();
    deck.configure(&format!("[profiles.prod]\nurl = \"http://{address}\"\ntoken_env = \"TOKEN\"\n"));
    deck.set_env("TOKEN", "sample");
    let mut screen = Screen::open(&deck.command(&["--profile", "prod"]), 120, 40);
    let _held = silent.accept().unwrap();
    screen.see_line(&["prod", "STALE"]);
    screen.see("never synced");
    assert!(!screen.text().contains("0/0 seats"));
    screen.go("3", "[3 Credits]");
    quit(screen);
}

#[test]
fn sixteen_dashboards_start_on_one_new_database() {
    let deck = Deck::new();
    let mut screens: Vec<_> = (0..16).map(|_| Screen::open(&deck.command(&[]), 80, 24)).collect();
    screens.iter_mut().for_each(|screen| _ = screen.see("No seats yet"));
    screens.into_iter().for_each(quit);
    deck.ok(&["doctor"]);
}
