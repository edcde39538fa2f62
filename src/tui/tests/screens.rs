//! Every page and dialog: as a picture at two sizes, and without a panic at any.

use std::sync::Arc;

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::domain::billing::{Charge, ChargeStatus};
use crate::domain::catalog::GatewayKind;
use crate::domain::freshness::Area;
use crate::service::board::Item;
use crate::wire::alerts::ChannelInfo;
use crate::wire::directory::AddUser;
use crate::wire::seats::changes::Assign;

/// Each with the keys that lead to it. None of them writes.
const SCENES: &[(&str, &str)] = &[
    ("seats", ""),
    ("seats_marked", " j "),
    ("seats_filter", "/engin"),
    ("seats_no_match", "/nobody\n"),
    ("seat_detail", "\n"),
    ("users", "v"),
    ("savings", "vv"),
    ("teams", "vvv"),
    ("audit", "vvvv"),
    ("tokens", "V"),
    ("people_of_a_team", "vvvj\n"),
    ("subscriptions", "2"),
    ("subscription_detail", "2\n"),
    ("unbilled", "2G"),
    ("members", "2v"),
    ("charges", "2vv"),
    ("cards", "2vvv"),
    ("plans", "2V"),
    ("credits", "3"),
    ("credits_detail", "3t"),
    ("alerts", "4"),
    ("alert_detail", "4d"),
    ("history", "4v"),
    ("no_channels", "4V"),
    ("help", "?"),
    ("palette", ":card"),
    ("assign", "a"),
    ("assign_confirm", "anew.hire\nstrat\n"),
    ("unassign", " j u"),
    ("transfer", "tom\n"),
    ("boost_refused", "b0.001\n"),
    ("boost", "b5\n"),
    ("change_plan", "p"),
    ("change_plan_quote", "p\n\n"),
    ("downgrade_quote", "pevery\n\n"),
    ("create_seats", "n\n3\n"),
    ("delete_seat", "Gx"),
    ("reclaim", "vv*a"),
    ("record_usage", "U\n"),
    ("edit_user", "ve"),
    ("remove_user", "vx"),
    ("add_team", "vvvn"),
    ("subscribe", "2n2\n1\n\n"),
    ("subscribe_quote", "2n2\n1\n\nannual\n\n\n"),
    ("buy_seats_quote", "2+adv\n2\n\n"),
    ("change_cycle", "2eannual\n\n"),
    ("change_card", "2C"),
    ("cancel", "2x"),
    ("subscribe_member", "2vnbob\n\n"),
    ("cancel_member", "2vx"),
    ("add_card", "2vvvn"),
    ("buy_credits_quote", "3B\n\n\n"),
    ("auto_replenish", "3T\n\n\n\n"),
    ("drop_packs", "3D\n\n"),
    ("help_search", "?/card"),
    ("palette_arguments", ":change-plan bob "),
    ("change_plans_quote", " jjjjj p\n\n"),
    ("edit_plan", "2Vjje"),
    ("edit_plan_preview", "2Vjje\n30\n\n\n\n\n\n"),
    ("create_token", "Vnbob\n"),
    ("export", "E"),
    ("undo_from_audit", "vvvv/seat.assign\nZ"),
    ("snooze", "4z"),
    ("alert_settings", "4e"),
];

/// These are on `Company::with_spend`.
const SPEND_SCENES: &[(&str, &str)] = &[
    ("spend", "$"),
    ("spend_of_a_person", "$\n"),
    ("spend_by_hour", "$\n\n"),
    ("spend_calls", "$\n\n\n"),
    ("spend_of_a_year", "$pppbb"),
    ("spend_of_daily_totals", "$j\n\n\n"),
    ("spend_unmatched", "$u"),
    ("spend_row_detail", "$d"),
    ("give_name", "$uaali\n"),
    ("void_call", "$\n\n\nx"),
    ("correct_call", "$\n\n\ne"),
    ("budgets", "3vv"),
    ("set_budget", "3vve"),
    ("add_profile", "3vvvn"),
    ("feeds", "3vvvvj"),
    ("statement", "2VV"),
    ("suspend", "$X"),
    ("imports", "3VV"),
    ("undo_import", "3VVx"),
    ("import_usage_options", "3VViusage.csv\nset\n"),
    ("prices", "3V/claude-haiku-4\n"),
    ("set_price", "3V/claude-haiku-4\ne"),
];

fn picture(name: &str, rig: &mut Rig<'_>) {
    picture_at([(80, 24), (120, 40)], name, rig);
}

fn picture_at(sizes: [(u16, u16); 2], name: &str, rig: &mut Rig<'_>) {
    let screens = sizes.map(|(width, height)| rig.resize(width, height).screen());
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, screens.join("\n"));
    });
}

#[test]
fn every_page_and_dialog() {
    let company = Company::new();
    for (name, keys) in SCENES {
        let mut rig = Rig::new(&company);
        picture(name, rig.keys(keys));
        assert!(rig.writes.is_empty(), "{name} wrote");
    }
}

#[test]
fn every_view_of_spend() {
    let company = Company::with_spend();
    for (name, keys) in SPEND_SCENES {
        let mut rig = Rig::new(&company);
        picture_at([(80, 24), (160, 45)], name, rig.keys(keys));
        assert!(rig.writes.is_empty(), "{name} wrote");
    }
    let rows = "user,date,cost\nalice,2024-02-10,1000\nnobody,2024-02-09,1.25\nalice,2024-02-08,much\n";
    let keys = format!("$i{}\n\n", company.save("usage.csv", rows));
    picture("import_usage_preview", Rig::new(&company).keys(&keys));
}

#[test]
fn an_empty_database() {
    let company = Company::empty();
    for (name, keys) in [
        ("empty_seats", ""),
        ("empty_subscriptions", "2"),
        ("empty_credits", "3"),
        ("empty_spend", "$"),
        ("empty_alerts", "4"),
    ] {
        picture(name, Rig::new(&company).keys(keys));
    }
}

#[test]
fn an_import_is_previewed() {
    let company = Company::new();
    let rows = "Username,Team,Plan\nomar,Sales,advanced\nnia,Legal,\nalice,,everyday\npat,,gold\n";
    let mut rig = Rig::new(&company);
    picture("import_preview", rig.keys(&format!("i{}\nevery\n", company.save("roster.csv", rows))));
}

#[test]
fn a_stale_read_only_profile_with_a_gap() {
    let company = Company::new();
    let mut rig = Rig::on(&company, company.read_only(), &Default::default());
    rig.state.setup.profile = Some("prod".to_owned());
    rig.keys("2").tamper(|snapshot| {
        let overview = Arc::make_mut(&mut snapshot.overview);
        overview.staleness =
            Some("12m old: the server did not answer within 30 s; check the url and the network".to_owned());
        overview.freshness.gaps =
            vec![(Area::Subscriptions, "This token may not see subscriptions.".to_owned())];
        snapshot.list = Default::default();
    });
    picture("stale_with_a_gap", &mut rig);
}

#[test]
fn a_charge_of_unknown_outcome_and_a_failing_channel() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    let paid = rig.keys("2vv").state.selected().and_then(Item::charge).unwrap().clone();
    let charge =
        Charge { status: ChargeStatus::Unknown, gateway: GatewayKind::Stripe, retry_at: None, ..paid };
    rig.tamper(|snapshot| snapshot.list.items = [Item::Charge(Arc::new(charge))].into_iter().collect());
    picture("resolve_charge", rig.keys("R"));

    let now = rig.state.overview().now;
    let error = Some("the server answered 503".to_owned());
    let channel = ChannelInfo {
        name: "slack".to_owned(),
        waiting: 2,
        last_sent_at: None,
        failing_since: Some(now),
        error,
    };
    rig.keys("<esc>4V")
        .tamper(|snapshot| snapshot.list.items = [Item::Channel(Arc::new(channel))].into_iter().collect());
    picture("failing_channel", &mut rig);
}

#[test]
fn no_size_panics_and_regrowing_restores_the_screen() {
    shrink_and_regrow(&Company::new(), SCENES);
    shrink_and_regrow(&Company::with_spend(), SPEND_SCENES);
}

fn shrink_and_regrow(company: &Company, scenes: &[(&str, &str)]) {
    let widths = (0..=12).chain([20, 33, 59, 79, 99, 100, 101, 300]);
    let sizes: Vec<_> =
        widths.flat_map(|width| (0..=7).chain([11]).map(move |height| (width, height))).collect();
    for (name, keys) in scenes {
        let mut rig = Rig::new(company);
        let before = rig.keys(keys).screen();
        for &(width, height) in sizes.iter().chain(&[(1, 60), (7, 60), (30, 60)]) {
            rig.resize(width, height).buffer();
        }
        assert_eq!(rig.resize(120, 40).screen(), before, "{name}");
        rig.resize(0, 0).keys("<down><pgdn><up><end>").buffer();
    }
}

#[test]
fn a_long_username_never_cuts_a_seats_state_short() {
    let company = Company::empty();
    let username = "alice@example.com";
    company.run::<AddUser>(json!({"username": username}));
    company.run::<Assign>(json!({"username": username, "planId": "advanced"}));
    company.spend(username, "0.40");
    let mut rig = Rig::new(&company);
    for width in 80..=130 {
        rig.resize(width, 24).shows_line(&["alice@", "$0.40/0.40  BLOCKED"]);
    }
}
