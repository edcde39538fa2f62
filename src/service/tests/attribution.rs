//! Whose each dollar is: by name, and by the team and seat of its time.

use super::*;
use crate::wire::directory::roster::ImportRoster;

const START: &str = "2026-03-10T09:00:00Z";

fn with_ana() -> Sandbox {
    let sandbox = Sandbox::new(START);
    sandbox.run::<AddUser>(json!({"username": "ana", "email": "Ana.Ruiz@example.com", "teamId": "Sales"}));
    sandbox
}

fn consumption_of(sandbox: &Sandbox, plan: &str) -> Value {
    let plans = sandbox.read(|view| view.consumption())["plans"].take();
    plans.as_array().unwrap().iter().find(|row| row["planSlug"] == plan).unwrap().clone()
}

#[test]
fn an_email_address_or_an_alias_names_its_person_for_events_holds_and_why() {
    let sandbox = with_ana();
    sandbox.seat("ANA.RUIZ@example.com", "advanced");
    sandbox.run::<UpdateUser>(json!({"username": "ana", "addAliases": ["Ruiz-GH"]}));
    sandbox.spend("ana.ruiz@EXAMPLE.com", "0.10");
    sandbox.spend("ruiz-gh", "0.20");
    sandbox.run::<Reserve>(json!({"id": "h", "username": "ana.ruiz@example.com", "cost": "0.10"}));
    assert!(sandbox.ask::<Reserve>(json!({"id": "i", "username": "ana", "cost": "0.01"})).is_err());
    sandbox.record(json!({"username": "ruiz-gh", "holdId": "h", "cost": "0.05"}));
    let why = sandbox.read(|view| view.why(&"Ruiz-gh".parse()?));
    assert_has(&why, json!({"username": "ana", "held": 0, "budget": {"sessionUsed": 0.35}}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "user,team"})), ["ana Sales 0.35"]);
}

#[test]
fn a_name_that_fits_two_people_is_unmatched_until_it_fits_one() {
    let sandbox = with_ana();
    sandbox.run::<UpdateUser>(json!({"username": "bob", "email": "ana.ruiz@example.com"}));
    let reply = record_all(&sandbox, json!([{"id": "a", "username": "ana.ruiz@example.com", "cost": 1}]));
    assert_eq!(
        reply["notes"][0],
        "ana.ruiz@example.com fits more than one person (ana, bob), so its spend is unmatched."
    );
    assert_eq!(spend_rows(&sandbox, json!({"unmatched": true})), ["ana.ruiz@example.com 1.00"]);
    let refusal = sandbox
        .ask::<Reserve>(json!({"id": "h", "username": "ana.ruiz@example.com", "cost": 1}))
        .unwrap_err();
    assert!(refusal.message.contains("(ana, bob)"), "{refusal}");

    sandbox.run::<UpdateUser>(json!({"username": "bob", "email": "bob@example.com"}));
    assert_eq!(spend_rows(&sandbox, json!({})), ["ana 1.00"]);
}

#[test]
fn history_from_before_the_first_seat_is_that_seats_in_reports_and_fills_no_window() {
    let sandbox = with_ana();
    sandbox.seat("ana", "advanced");
    sandbox.record(json!({"username": "ana", "cost": 3, "at": "2026-03-06T12:00:00Z"}));
    assert_has(&consumption_of(&sandbox, "advanced"), json!({"activeUsers": 1, "weeklyUsage": 3}));
    assert_has(&sandbox.budget("ana"), json!({"weeklyUsed": 0, "sessionUsed": 0}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "team,plan"})), ["Sales advanced 3.00"]);
}

#[test]
fn spend_that_came_before_its_person_becomes_theirs_with_their_first_team_and_seat() {
    let sandbox = Sandbox::new(START);
    sandbox.record(json!({"username": "Dara@example.com", "cost": 2, "at": "2026-03-09T12:00:00Z"}));
    sandbox.spend("dara", "0.30");
    assert_eq!(spend_rows(&sandbox, json!({"unmatched": true})), ["Dara@example.com 2.00", "dara 0.30"]);

    let row = json!({"line": 1, "username": "dara", "email": "dara@example.com", "team": "Legal"});
    sandbox.run::<ImportRoster>(json!({"rows": [row], "seat": true, "planId": "advanced"}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "user,team,plan"})), ["dara Legal advanced 2.30"]);
    assert!(spend_rows(&sandbox, json!({"unmatched": true})).is_empty());
    assert_has(&consumption_of(&sandbox, "advanced"), json!({"activeUsers": 1, "monthlyUsage": 2.3}));
    assert_has(&sandbox.budget("dara"), json!({"weeklyUsed": 0}));
}

#[test]
fn a_roster_that_names_someone_by_their_email_address_adds_nobody() {
    let sandbox = with_ana();
    let row = json!({"line": 1, "username": "ana.ruiz@example.com", "team": "Legal"});
    let report = sandbox.run::<ImportRoster>(json!({"rows": [row], "seat": true, "planId": "advanced"}));
    assert_has(&report, json!({"usersAdded": 0, "usersUpdated": 1}));
    assert_has(&sandbox.budget("ana"), json!({"spendable": 0.4}));
}

#[test]
fn an_alias_brings_its_spend_into_the_windows_and_takes_it_away_again() {
    let sandbox = with_ana();
    sandbox.seat("ana", "advanced");
    sandbox.wait_until("2026-03-10T10:00:00Z");
    sandbox.spend("key-7", "0.40");
    sandbox.run::<UpdateUser>(json!({"username": "ana", "addAliases": ["KEY-7"]}));
    assert_has(&sandbox.budget("ana"), json!({"sessionUsed": 0.4, "spendable": 0}));
    sandbox.refuses::<UpdateUser>(
        json!({"username": "bob", "addAliases": ["key-7"]}),
        Conflict,
        "stands for ana",
    );
    sandbox.refuses::<UpdateUser>(
        json!({"username": "bob", "addAliases": ["chen"]}),
        Conflict,
        "stands for chen",
    );

    sandbox.run::<UpdateUser>(json!({"username": "ana", "removeAliases": ["key-7"]}));
    assert_has(&sandbox.budget("ana"), json!({"sessionUsed": 0}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "user,team,plan"})), ["key-7 - - 0.40"]);
}

#[test]
fn a_late_event_belongs_to_the_team_and_plan_of_its_time() {
    let sandbox = with_ana();
    sandbox.seat("ana", "advanced");
    sandbox.wait_until("2026-03-10T10:00:00Z");
    sandbox.run::<ChangePlan>(json!({"id": "seat-1", "planId": "everyday"}));
    sandbox.run::<UpdateUser>(json!({"username": "ana", "teamId": "Legal"}));
    sandbox.wait_until("2026-03-10T11:00:00Z");
    sandbox.run::<Unassign>(json!({"username": "ana"}));
    for (cost, time) in [("0.30", "09:59:57"), ("0.20", "10:59:57"), ("0.10", "11:00:00")] {
        sandbox.record(json!({"username": "ana", "cost": cost, "at": format!("2026-03-10T{time}Z")}));
    }
    let rows = spend_rows(&sandbox, json!({"by": "team,plan"}));
    assert_eq!(rows, ["Sales advanced 0.30", "Legal everyday 0.20", "Legal - 0.10"]);
}

#[test]
fn a_removed_user_and_team_keep_their_spend() {
    let sandbox = with_ana();
    sandbox.spend("ana", "1");
    sandbox.run::<RemoveUser>(json!({"username": "ana"}));
    sandbox.run::<RemoveTeam>(json!({"id": "sales"}));
    assert_eq!(
        spend_rows(&sandbox, json!({"by": "user,team", "team": "SALES", "unmatched": true})),
        ["ana Sales 1.00"]
    );
    sandbox.run::<AddUser>(json!({"username": "Ana", "teamId": "Legal"}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "user,team"})), ["Ana Sales 1.00"]);
}

#[test]
fn an_event_that_costs_nothing_still_keeps_its_person_from_being_idle() {
    let sandbox = with_ana();
    sandbox.seat("ana", "advanced");
    sandbox.wait_until("2026-04-20T09:00:00Z");
    sandbox.record(json!({"username": "ana.ruiz@example.com", "cost": 0, "at": "2026-04-19T09:00:00Z"}));
    assert_has(&consumption_of(&sandbox, "advanced"), json!({"activeUsers": 1}));
}
