//! Following rows, walking back, filtering, paging, and doing the same with the mouse.

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::service::board::Page;
use crate::tui::commands;
use crate::tui::tabs::TABS;
use crate::tui::terminal::Gesture;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::directory::{AddUser, RemoveUser};
use crate::wire::usage::RecordUsage;

fn labels(rig: &Rig<'_>) -> Vec<String> {
    let mut labels: Vec<_> = rig.state.items().iter().map(|item| item.label().into_owned()).collect();
    labels.sort();
    labels
}

#[test]
fn a_team_leads_to_its_people_and_on_to_their_spend_and_esc_walks_back() {
    let company = Company::new();
    company.run::<ImportRoster>(json!({"rows": [{"line": 1, "username": "pat", "team": "Sales Ops"}]}));
    let mut rig = Rig::new(&company);
    rig.keys("v/chen\n:teams\njj\n").shows("Teams › Sales › [Users]");
    assert_eq!(labels(&rig), ["dara", "erin", "omar"]);
    assert_eq!(labels(rig.keys("/!idle\n")), ["erin", "omar"]);
    rig.keys("w").shows("Teams › Sales › Users › erin › [Spend]").keys("\n").shows("erin › [Spend]");
    assert_eq!(rig.keys("<esc><esc>").selected(), "erin");
    assert_eq!(labels(rig.keys("<esc>")).len(), 3);
    assert_eq!(rig.keys("<esc>").shows("[Teams]").selected(), "Sales");
    // The Users page has its own filter again, whichever way the trail is left.
    assert_eq!(labels(rig.keys("\n:users\n").hides("›")), ["chen"]);
}

#[test]
fn charges_and_audit_entries_lead_to_their_subjects() {
    let company = Company::new();
    company.run::<AddUser>(json!({"username": "gone"}));
    company.run::<RemoveUser>(json!({"username": "gone"}));
    let cases = [
        (":charges seats", Page::Subscriptions, "sub-1"),
        (":charges credits", Page::Credits, "bob"),
        (":audit action:boost", Page::Users, "chen"),
        (":audit action:member", Page::Members, "omar"),
        (":audit team.add sales", Page::Teams, "Sales"),
        (":audit card.add", Page::Cards, "PO-1001"),
        (":audit user.remove", Page::Audit, "gone"),
        (":cards", Page::Subscriptions, "sub-1"),
        (":plans plan:strategic", Page::Seats, "bob"),
        (":subscriptions free", Page::Seats, "zoe\u{308}"),
    ];
    for (keys, page, subject) in cases {
        let mut rig = Rig::new(&company);
        let origin = rig.keys(keys).keys("\n").state.page();
        assert_eq!((rig.keys("\n").state.page(), rig.selected().as_str()), (page, subject), "{keys}");
        assert_eq!(rig.keys("<esc>").state.page(), origin);
    }
}

#[test]
fn the_pools_detail_follows_its_spender_and_its_chart_leads_to_a_day() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("3").shows("Bob Okafor").keys("j").shows("Alice Smith").hides("Bob Okafor");
    rig.keys("\n").shows("Pool › alice › [Spend]").keys("<esc>");
    // Yesterday: 0.30 + 0.70 + 0.02 + 0.03 + 0.02 + 6.00, at 100 credits to the dollar.
    rig.keys("h")
        .shows("▲ Sat Feb 10 · 707 credits · $7.07")
        .keys("z")
        .shows("Pool › [Spend]")
        .shows(" $7.07 ");
    rig.keys("<esc>").resize(80, 24).keys("t").shows("Packs held").keys("<esc>d").shows("BLOCKED by");
}

#[test]
fn filters_negate_name_fields_and_take_short_prefixes() {
    let company = Company::new();
    let cases: [(&str, &[&str]); 6] = [
        ("team:sales", &["dara", "erin"]),
        ("t:eng !blocked", &["bob", "zoe\u{308}"]),
        ("bl", &["alice"]),
        ("plan:adv !state:spare", &["alice", "dara"]),
        ("name:wei", &["chen"]),
        ("!team:eng !team:sal !design", &["seat-3"]),
    ];
    for (filter, found) in cases {
        assert_eq!(labels(Rig::new(&company).keys(&format!("/{filter}\n"))), found, "{filter}");
    }
}

#[test]
fn long_lists_are_paged_through_and_searched_to_their_ends() {
    let company = Company::empty();
    let names = || (0..1_200).map(|number| format!("u{number}"));
    let rows: Vec<_> = names().map(|name| json!({"line": 1, "username": name})).collect();
    company.run::<ImportRoster>(json!({"rows": rows, "seat": true, "planId": "everyday"}));
    // Each has used 90% of a session, which raises one alert.
    let events: Vec<_> = names().map(|name| json!({"id": name, "username": name, "cost": "0.09"})).collect();
    company.run::<RecordUsage>(json!({"events": events}));

    let mut rig = Rig::new(&company);
    rig.keys(":audit\n").shows("1 of 1,000+").keys(&"<pgdn>".repeat(25)).shows("of 2,000+");
    // Each of them was added, and then seated.
    assert_eq!(rig.keys("G").shows("2,400 of 2,400").selected(), "u0");
    rig.keys("4").shows("1 of 1,000+").keys("*").shows("1,200 marked");
    rig.keys(":audit subject:\"u0\"\n").shows("1 of 2 ");
    assert_eq!(rig.keys("<esc>gS").shows("of 2,400").keys("g").selected(), "u0");
}

#[test]
fn every_hint_in_the_footer_does_something_on_its_page() {
    let company = Company::new();
    for &page in TABS.iter().flat_map(|tab| tab.pages) {
        let open = || {
            let mut rig = Rig::on(&company, company.service.clone(), &Default::default());
            rig.state.go(page);
            rig.poll();
            rig
        };
        for (key, command) in commands::offered(&open().state) {
            let mut rig = open();
            let before = rig.screen();
            rig.is_stalled = command.writes();
            rig.press(&key, false);
            assert!(rig.state.message.as_ref().is_none_or(|message| !message.is_error), "{key} on {page:?}");
            assert!(rig.screen() != before || rig.exit.is_some(), "{key} on {page:?}");
        }
    }
}

#[test]
fn clicks_choose_tabs_pages_rows_and_orders() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    assert_eq!(rig.click("dara").selected(), "dara");
    assert_eq!(rig.point(Gesture::WheelUp, "dara").selected(), "chen");
    rig.click("USER").shows("by name, A to Z").click("USER").shows("by name, Z to A");
    rig.click("Teams")
        .click("$0.60")
        .click("$0.60")
        .shows("Teams › Sales › [Users]")
        .click("Teams")
        .shows("[Teams]");
    rig.click("Subscriptions").shows("[Subscriptions]").click("n new").shows("New subscription");
}

#[test]
fn clicks_pick_from_a_form_but_neither_confirm_nor_reach_behind_a_dialog() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("4z").click("1 day").shows("Snoozed");
    rig.keys("1b5\n").click("y boost").click("3 Credits").shows("Give alice a boost");
    assert_eq!((rig.writes.len(), rig.state.page()), (1, Page::Seats));
}

#[test]
fn the_chart_takes_clicks_and_the_wheel() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    rig.resize(80, 24).keys("$").point(Gesture::WheelUp, "█").shows("▲ Tue Feb 6");
    rig.click("█").shows("▲ Wed Feb 7 · $60.00").click("█").shows("▲ Wed Feb 7 02:00");
    rig.click("model").shows("[model]").shows("claude-opus-5");
}

#[test]
fn a_bar_under_a_short_list_leads_to_its_day() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    rig.keys(":teams\n").click("█").shows("Teams › [Spend]").shows(" $60.00 ").keys("<esc>").shows("[Teams]");
}

#[test]
fn a_list_turns_by_most_of_a_page_and_keeps_a_few_rows_in_sight() {
    let company = Company::empty();
    let rows: Vec<_> = (10..70).map(|number| json!({"line": 1, "username": format!("u{number}")})).collect();
    company.run::<ImportRoster>(json!({"rows": rows}));
    let mut rig = Rig::new(&company);
    // Eighteen rows fit, and two stay above the cursor or below it.
    rig.resize(80, 24).keys("v").keys(&"j".repeat(17)).shows("u10").hides("u28");
    rig.keys("j").hides("u25").shows("u26").shows("u43");
    rig.keys("kkk").shows("u10").shows("u27").hides("u28");
}
