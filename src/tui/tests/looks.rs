//! What the figures and shapes on screen say, in every theme.

use ratatui::style::{Color, Modifier};
use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::domain::Username;
use crate::tui::paint::{Colors, Preset, Theme};
use crate::wire::directory::UpdateUser;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::seats::changes::Unassign;

const ADDRESS: &str = "alexandra.konstantinopoulou@engineering.example.com";

fn with_a_long_address() -> Company {
    let company = Company::new();
    let rows = json!([{"line": 1, "username": ADDRESS, "team": "Sales"}]);
    company.run::<ImportRoster>(json!({"rows": rows, "seat": true, "planId": "advanced"}));
    company.spend(ADDRESS, "0.40");
    company
}

#[test]
fn a_long_address_leaves_the_gauges_and_the_wait_in_sight() {
    let company = with_a_long_address();
    let mut rig = Rig::new(&company);
    rig.resize(80, 24).shows_line(&["alexandra.kon", "■····", "$0.40/2.00", "■■■■■ $0.40/0.40"]);
    rig.keys("4").shows_line(&["alexandra", "lifts in 6h"]).shows_line(&["alice", "blocked", "lifts in 18h"]);
    rig.keys("1").resize(160, 45).shows_line(&["TEAM", "14 DAYS"]);
}

#[test]
fn a_mailbox_alone_suggests_its_owner() {
    let company = with_a_long_address();
    let why =
        |name| company.service.read_blocking(|view| view.why(&Username::new(name))).unwrap_err().message;
    assert!(why("Alexandra.Konstantinopoulou").ends_with(&format!("did you mean {ADDRESS}?")));
    assert!(why("bob@example.org").ends_with("did you mean bob?"));
    assert_eq!(why("alex"), "User not found: alex");
}

#[test]
fn a_boost_shows_as_room_in_the_gauges() {
    let company = Company::new();
    Rig::new(&company).keys("b6\ny").shows_line(&["alice", "■■······· $2.00/8.00", "$0.20/6.40", "boosted"]);
}

#[test]
fn spend_is_by_the_calendar_and_stays_with_its_team() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    // Six days of 0.30 and 0.70, and today's 0.20 and 0.19.
    let engineering = ["Engineering", "$6.39", "$20.39"];
    rig.shows("7 days $47.81").keys("3").shows("7 days $47.81").keys(":teams\n").shows_line(&engineering);
    company.run::<Unassign>(json!({"username": "alice"}));
    company.run::<UpdateUser>(json!({"username": "bob", "teamId": "Sales"}));
    rig.poll().shows_line(&engineering);
    assert_eq!(rig.keys("s").shows("most in 30 days first").selected(), "Engineering");
}

#[test]
fn todays_label_stands_under_todays_bar() {
    let company = Company::new();
    for width in [80, 101, 120, 160, 200] {
        let screen = Rig::new(&company).resize(width, 40).keys("3").screen();
        let column = |text: &str, line: &str| line[..line.find(text).unwrap()].chars().count();
        let mut from_axis = screen.lines().skip_while(|line| !line.contains("─▲"));
        let cursor = column("▲", from_axis.next().unwrap());
        assert!(cursor.abs_diff(column("today", from_axis.next().unwrap()) + 2) <= 1, "{screen}");
    }
}

#[test]
fn a_subscription_shows_when_it_began_and_its_coming_bills() {
    let company = Company::new();
    // Twelve of 192.50, and the credit term's 550.00.
    let mut rig = Rig::new(&company);
    rig.keys("2").shows("Began    Jan 1").shows("Period   Feb 1 – Mar 1").shows("$2,860 in 12 months");
}

#[test]
fn what_lies_behind_a_dialog_is_dimmed_and_no_word_is_sliced() {
    let company = Company::new();
    for width in 86..=130 {
        let mut rig = Rig::new(&company);
        let before = rig.resize(width, 30).screen();
        let buffer = rig.keys("b").buffer();
        assert!(buffer[(4, 3)].modifier.contains(Modifier::DIM));
        let words = |text: &str| -> Vec<String> {
            text.split(|character| matches!(character, ' ' | '─'..='╿')).map(str::to_owned).collect()
        };
        let left = usize::from(width - 76) / 2;
        for (now, was) in
            rig.screen().lines().zip(before.lines()).take(29).filter(|(_, was)| !was.contains('山'))
        {
            let is_covered = now != was;
            let beside = [now.chars().take(left).collect::<String>(), now.chars().skip(left + 76).collect()];
            let is_whole = |word: &String| word.is_empty() || words(was).contains(word);
            assert!(!is_covered || words(&beside.join(" ")).iter().all(is_whole), "{was}\n{now}");
        }
    }
}

#[test]
fn each_preset_lights_the_whole_selected_row_and_no_color_overrides_it() {
    let company = Company::new();
    let drawn = Rig::new(&company).resize(80, 24).buffer();
    let themed = |theme, has_color| {
        let mut buffer = drawn.clone();
        Theme::new(&Colors { theme, ..Colors::default() }, has_color, false).unwrap().apply(&mut buffer);
        buffer
    };
    for &preset in Preset::ALL {
        let buffer = themed(preset, true);
        let is_lit = |at: (u16, u16)| {
            buffer[at].bg != Color::Reset || buffer[at].modifier.contains(Modifier::REVERSED)
        };
        assert!((1..79).all(|column| is_lit((column, 4)) && !is_lit((column, 5))), "{preset}");
        assert!(
            themed(preset, false)
                .content
                .iter()
                .all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset))
        );
    }
    assert!(
        themed(Preset::ColorBlind, true)
            .content
            .iter()
            .all(|cell| !matches!(cell.fg, Color::Red | Color::Green))
    );
}
