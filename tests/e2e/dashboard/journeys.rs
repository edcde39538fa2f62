//! What operators come to do, by keyboard alone.

use super::quit;
use crate::support::Deck;
use crate::support::screen::Screen;

fn demo(deck: &Deck) -> Screen {
    let mut screen = Screen::open(&deck.command(&["demo"]), 120, 40);
    screen.see_line(&["alice", "BLOCKED"]);
    screen
}

#[test]
fn from_an_empty_database_to_a_blocked_user_and_back() {
    let deck = Deck::new();
    deck.write(
        "roster.csv",
        "Name,Email,Plan\nAda Sample,ada@example.com,Advanced\nBo Sample,bo@example.com,Everyday\n",
    );
    let mut screen = Screen::open(&deck.command(&[]), 80, 24);
    screen.see("No seats yet");
    screen.go("iroster.csv\r\r", "Import 2 people?");
    screen.go("y", "2/2 seats");

    // Everyday's session budget is 0.10.
    deck.ok(&["usage", "record", "bo@example.com", "0.06"]);
    screen.see_line(&["bo@example.com", "0.06/0.10"]);
    deck.ok(&["usage", "record", "bo@example.com", "0.04"]);
    screen.see_line(&["bo@example.com", "BLOCKED"]);
    screen.see("Alerts (");

    screen.go("/bo@\rb2\r", "Give bo@example.com a boost of $2.00?");
    screen.press("y");
    screen.see_line(&["bo@example.com", "boosted"]);
    assert_eq!(deck.json(&["why", "bo@example.com"])["canSpend"], true);
}

#[test]
fn the_demos_figures_move_and_it_leaves_nothing_behind() {
    let mut deck = Deck::new();
    deck.write("tmp/.keep", "");
    deck.set_env("TMPDIR", deck.path("tmp").to_str().unwrap());
    let mut screen = demo(&deck);
    screen.see("DEMO");
    let week = |screen: &Screen| screen.text().split("7 days $").nth(1).map(|rest| rest[..5].to_owned());
    let first = week(&screen);
    screen.until("the week's spend rise", |screen| week(screen) != first);
    quit(screen);
    assert_eq!(std::fs::read_dir(deck.path("tmp")).unwrap().count(), 1);
    assert!(!deck.database().exists());
}

#[test]
fn four_keys_lead_from_an_alert_in_the_demo_to_an_unblocked_user() {
    let deck = Deck::new();
    let mut screen = demo(&deck);
    screen.press("4/subject:\"alice\" blocked\r");
    screen.see_line(&["▸", "CRITICAL", "alice", "lifts in"]);
    screen.go("b5\r", "Give alice a boost");
    screen.go("y", "Nothing matches");
    screen.press("1/alice\r");
    screen.see_line(&["▸", "alice", "boosted"]);
}

#[test]
fn two_keys_find_the_costliest_persons_model_and_day_in_an_old_export() {
    let deck = Deck::sandbox("2024-06-10T09:00:00Z");
    deck.write("people.txt", "ada\nbo\n");
    deck.ok(&["seats", "import", "people.txt", "--plan", "advanced"]);
    deck.write(
        "usage.csv",
        "user,date,model,cost\nada,2024-03-04,gpt-5,3\nbo,2024-03-05,gpt-5,1\nbo,2024-03-12,claude-opus-5,6\n",
    );
    deck.ok(&["usage", "import", "usage.csv", "--yes"]);
    let mut screen = Screen::open(&deck.command(&[]), 80, 24);
    screen.see("2/2 seats");
    // Both at once: Enter must not be lost while the first query runs.
    screen.go("$\r", "March 2024 › bo");
    screen.see_line(&["▸", "claude-opus-5", "$6.00"]);
    screen.see("▲ Tue Mar 12 · $6.00");
    screen.go("\x1b", "the latest month with spend");

    deck.ok(&["usage", "record", "ada", "0.25"]);
    screen.see("June 2024");
    screen.see_line(&["ada", "$0.25"]);
    quit(screen);
}

#[test]
fn four_keys_lead_to_the_calls_behind_the_demos_spike() {
    let deck = Deck::new();
    let mut screen = demo(&deck);
    screen.go("$\r\r\r", "› femi › claude-opus-5");
    screen.see_line(&["▸", "claude-code"]);
    quit(screen);
}
