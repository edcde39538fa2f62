//! Races, held keys, pastes and hostile text: none may change the wrong thing or break the screen.

use std::sync::Arc;

use ratatui::buffer::CellWidth;
use ratatui::style::{Color, Modifier};
use serde_json::json;

use super::company::Company;
use super::rig::{Rig, text_of};
use crate::domain::text::is_unsafe;
use crate::domain::{Credits, Error};
use crate::service::board::Page;
use crate::tui::commands;
use crate::tui::effect::{Effect, Event};
use crate::tui::paint::Theme;
use crate::tui::tabs::TABS;
use crate::tui::terminal::Input;
use crate::tui::update::update;
use crate::wire::directory::SetClock;
use crate::wire::seats::changes::{Transfer, Unassign};

#[test]
fn the_cursor_and_an_open_confirmation_follow_their_target_as_rows_reorder() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("u");
    company.spend("erin", "9");
    assert_eq!(rig.poll().selected(), "alice");
    assert_eq!(rig.state.cursor().index, 1);
    rig.keys("y");
    assert_eq!((company.plan_of("alice"), company.plan_of("erin").as_deref()), (None, Some("strategic")));
}

#[test]
fn a_seat_that_changed_hands_under_a_confirmation_is_left_alone() {
    for keys in ["b5\n", "p\n\n", "u"] {
        let company = Company::new();
        let mut rig = Rig::new(&company);
        rig.keys(keys);
        company.run::<Transfer>(json!({"fromUsername": "alice", "toUsername": "omar"}));
        rig.poll().keys("y");
        assert_eq!(rig.writes.len(), 1);
        assert_eq!(
            (company.plan_of("omar").as_deref(), company.boost_of("omar").as_str()),
            (Some("advanced"), "0.00")
        );
        assert_eq!(company.boost_of("bob"), "0.00");
    }
}

#[test]
fn marked_rows_that_vanish_leave_only_the_selected_one_to_act_on() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(" j /erin\n<esc>").shows("2 marked");
    for username in ["alice", "bob"] {
        company.run::<Unassign>(json!({"username": username}));
    }
    rig.poll().hides("marked").keys("b2\n").shows("Give erin a boost of $2.00?").keys("y");
    assert_eq!(company.boost_of("erin"), "2.00");
}

#[test]
fn marks_hidden_by_a_filter_are_not_acted_on() {
    let company = Company::new();
    Rig::new(&company).keys(" /bob\nu").shows("Take the Strategic AI seat from bob?").keys("y");
    assert_eq!((company.plan_of("alice").as_deref(), company.plan_of("bob")), (Some("advanced"), None));
}

#[test]
fn keys_typed_ahead_wait_for_the_list_and_the_picker() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.is_stalled = true;
    assert!(rig.keys("/erin\nb5\ny").writes.is_empty());
    rig.resume();
    assert_eq!((company.boost_of("erin").as_str(), company.boost_of("alice").as_str()), ("5.00", "0.00"));

    rig.is_stalled = true;
    rig.keys("tom\ny").resume();
    assert_eq!(company.plan_of("omar").as_deref(), Some("strategic"));
}

#[test]
fn a_price_that_has_not_been_shown_cannot_be_confirmed() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("3B\n\n").is_stalled = true;
    rig.keys("\ny").shows("Working it out").resume().shows("y buy for");
    assert!(rig.writes.is_empty());
}

#[test]
fn a_price_that_has_moved_is_refused() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    let before = company.charges();
    rig.keys("2+adv\n2\n\n");
    company.run::<SetClock>(json!({"now": "2024-02-15T09:00:00Z"}));
    rig.keys("y").shows("The price is now");
    assert_eq!(company.charges(), before);
}

#[test]
fn a_paste_runs_nothing() {
    let company = Company::new();
    for keys in ["", "u", "b", "/", ":", "?"] {
        let mut rig = Rig::new(&company);
        rig.keys(keys).send(Event::Input(Input::Paste("u\ny\r\nq\n".to_owned())));
        assert!(rig.writes.is_empty() && rig.exit.is_none(), "after {keys:?}");
        assert_eq!(rig.state.dialog.is_some(), !keys.is_empty());
    }
}

#[test]
fn only_a_fresh_y_confirms() {
    let company = Company::new();
    let mut rig = Rig::on(&company, company.service.clone(), &toml::from_str("unassign = 'y'").unwrap());
    rig.keys("y").press("y", true).press("y", true).keys("\n Yu<ctrl-y>").shows("Take the Advanced AI seat");
    assert!(rig.writes.is_empty());
    assert_eq!(rig.keys("y").writes.len(), 1);
}

#[test]
fn esc_and_a_key_that_arrive_together_both_count() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("u<alt-y>").hides("Unassign").keys("b1<alt-2>").hides("Boost").shows("[2 Subscriptions]");
    assert!(rig.writes.is_empty());
}

#[test]
fn a_held_key_asks_for_one_detail_at_a_time() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    let down = || Event::Input(Input::Key { key: crossterm::event::KeyCode::Down.into(), repeated: true });
    let effects: Vec<Effect> = (0..500).flat_map(|_| update(&mut rig.state, down())).collect();
    assert_eq!(effects.len(), 1);
    assert_eq!(rig.state.cursor().index, rig.state.items().len() - 1);
}

#[test]
fn keys_work_while_a_write_goes_unanswered() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("b5\n").is_stalled = true;
    assert_eq!(rig.keys("yj").shows("Waiting for the answer").selected(), "bob");
    rig.keys("?").shows("Help").keys("<ctrl-c>").resume();
    assert_eq!(rig.exit, Some(0));
}

#[test]
fn read_only_mode_writes_nothing_whatever_is_pressed() {
    let company = Company::new();
    let mut rig = Rig::on(&company, company.read_only(), &Default::default());
    let seq = rig.state.overview().seq;
    let pages = TABS.iter().flat_map(|tab| tab.pages);
    for (&page, command) in pages.flat_map(|page| commands::all().map(move |command| (page, command))) {
        rig.state.go(page);
        command.run(&mut rig.keys("<esc><esc>").state);
        assert_eq!(
            command.writes(),
            rig.state.message.as_ref().is_some_and(|message| message.text.contains("read-only"))
        );
        let key = rig.state.setup.keymap.keys(command.name).next().map(|key| format!("<{key}>"));
        rig.keys(&format!("<esc>{}1\ny<esc>", key.filter(|_| command.writes()).unwrap_or_default()));
    }
    assert!(rig.writes.is_empty());
    assert_eq!(rig.poll().state.overview().seq, seq);
    rig.state.go(Page::Seats);
    rig.keys("<esc><esc>").shows("read-only").hides("b boost").keys(":unassign").shows("nothing matches");
}

#[test]
fn escape_codes_and_bidi_overrides_never_reach_the_frame() {
    const HOSTILE: &str = "x\x1b[2J\x1b]0;owned\x07\u{202e}\u{9b}\r\ny";
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("/").send(Event::Input(Input::Paste(HOSTILE.to_owned()))).tamper(|snapshot| {
        Arc::make_mut(&mut Arc::make_mut(&mut snapshot.overview).catalog).tenant.name = HOSTILE.to_owned();
        snapshot.error = Some(Error::upstream(HOSTILE));
    });
    rig.state.show_error(&Error::upstream(HOSTILE));
    // In the header, the warning, the message and the filter.
    assert_eq!(rig.screen().matches("owned").count(), 4);
    assert!(!rig.buffer().content.iter().any(|cell| cell.symbol().contains(is_unsafe)));
}

#[test]
fn wide_and_combining_names_keep_the_columns_aligned() {
    let company = Company::new();
    let screen = Rig::new(&company).resize(160, 40).keys("v").shows("山田 太郎 🚀").screen();
    let column = |name: &str, team: &str| {
        let line = screen.lines().find(|line| line.contains(name) && line.starts_with('│')).unwrap();
        line[..line.find(team).unwrap()].cell_width()
    };
    assert_eq!([column("山田", "Design"), column("Zoë", "Engineering")], [column("Dara", "Sales"); 2]);
}

#[test]
fn the_screen_reads_with_no_colour_and_only_ascii() {
    let company = Company::new();
    let theme = Theme::new(&Default::default(), false, true).unwrap();
    let plain = |keys| {
        let mut buffer = Rig::new(&company).keys(keys).buffer();
        theme.apply(&mut buffer);
        assert!(buffer.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
        assert!(text_of(&buffer).is_ascii());
        buffer
    };
    for keys in ["2", "2vv", "3", "4", "2n\n\n\n", "3B\n\n\n", "$", "$\n\n", "$pp,", "3V"] {
        assert!(!text_of(&plain(keys)).replace("? help", "").replace("?\x20", "").contains('?'), "{keys:?}");
    }
    let buffer = plain("");
    let selected = text_of(&buffer).lines().nth(4).unwrap().to_owned();
    assert!(
        selected.starts_with("|>  alice")
            && selected.contains("### $2.00/2.00")
            && selected.contains("BLOCKED")
    );
    assert!((1..80).all(|column| buffer[(column, 4)].modifier.contains(Modifier::REVERSED)));
}

#[test]
fn overdrawn_and_empty_limits_show_their_true_figures() {
    let company = Company::new();
    company.spend("dara", "12");
    let mut rig = Rig::new(&company);
    rig.shows("$12.00/2 ").keys("3");
    for (included, used, shown) in [(0, 0, " 0 of 0 credits left"), (10, 12, " -2 of 10 credits left")] {
        rig.tamper(|snapshot| {
            let pool = Arc::make_mut(&mut snapshot.overview).account.pool.as_mut().unwrap();
            pool.included = Credits::whole(included);
            pool.used = Credits::whole(used);
        });
        rig.shows(shown).shows("EMPTY");
    }
}
