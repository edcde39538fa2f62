//! What reaches the terminal, whatever the names, the size and the colours.

use super::{company, open, quit};
use crate::support::screen::Screen;

#[test]
fn escape_codes_in_a_name_never_reach_the_terminal() {
    let deck = company();
    // No command accepts such a name, but another program may have written it.
    let hostile = "Al\x1b]0;owned\x07\u{202e}\u{9b}31mice";
    deck.run_sql(&format!("UPDATE users SET display_name = '{hostile}' WHERE key = 'alice'")).unwrap();
    let mut screen = open(&deck, &[]);
    screen.see("owned");
    let output = String::from_utf8_lossy(&screen.output).into_owned();
    for raw in ["\x1b]0;", "\x07", "\u{202e}", "\u{9b}"] {
        assert!(!output.contains(raw), "{raw:?}");
    }
}

#[test]
fn wide_and_combining_characters_keep_the_columns_aligned() {
    let deck = company();
    deck.write("more.txt", "李小龙\nzoe\u{308}\nrocket🚀\n");
    deck.ok(&["seats", "import", "more.txt", "--plan", "advanced"]);
    let mut screen = open(&deck, &[]);
    screen.see("q quit");
    let plan_column = |row: u16| {
        let starts_plan = |col: &u16| screen.cells().contents_between(row, *col, row, col + 8) == "Advanced";
        (0..40).find(starts_plan)
    };
    let columns: Vec<_> = (0..40).filter_map(plan_column).collect();
    assert_eq!(columns, [columns[0]; 6], "{}", screen.text());
}

#[test]
fn selection_severity_and_gauges_read_in_ascii_with_no_colour() {
    let mut deck = company();
    deck.ok(&["usage", "record", "alice", "0.40"]);
    deck.set_env("NO_COLOR", "1");
    deck.set_env("LANG", "C");
    let mut screen = Screen::open(&deck.command(&["--ascii"]), 80, 24);
    screen.see_line(&[">", "alice", "####", "0.50/0.40", "BLOCKED"]);
    for (tab, text) in [("2", "unbilled"), ("3", "Top spenders"), ("4", "CRITICAL"), ("?", "Help")] {
        screen.go(tab, text);
        let cells = (0..24).flat_map(|row| (0..80).map(move |col| (row, col)));
        let is_plain = |(row, col)| {
            let cell = screen.cells().cell(row, col).unwrap();
            (cell.fgcolor(), cell.bgcolor()) == (vt100::Color::Default, vt100::Color::Default)
        };
        assert!(cells.into_iter().all(is_plain), "{tab}");
    }
    assert!(screen.output.is_ascii());
}

#[test]
fn only_the_terminals_own_colours_are_used_so_any_background_suits() {
    let deck = company();
    deck.ok(&["usage", "record", "alice", "0.40"]);
    let mut screen = open(&deck, &[]);
    screen.see("q quit");
    for cell in (0..40)
        .flat_map(|row| (0..120).map(move |col| (row, col)))
        .map(|(row, col)| screen.cells().cell(row, col))
    {
        let cell = cell.unwrap();
        assert_eq!(cell.bgcolor(), vt100::Color::Default);
        // Black and white each vanish on one background or the other.
        assert!(
            matches!(cell.fgcolor(), vt100::Color::Default | vt100::Color::Idx(1..=6 | 9..=14)),
            "{cell:?}"
        );
    }
}

#[test]
fn a_half_filled_form_survives_shrinking_to_nothing() {
    let deck = company();
    let mut screen = open(&deck, &[]);
    screen.go("b12.5", "12.5");
    for (cols, rows) in [(0, 0), (1, 1), (7, 3), (40, 2), (2, 40)] {
        screen.resize(cols, rows);
        screen.signal(rustix::process::Signal::WINCH);
        std::thread::sleep(std::time::Duration::from_millis(30));
    }
    screen.resize(100, 30);
    screen.go("\r", "Give alice a boost of $12.50?");
    quit(screen);
}
