//! Spike alerts, one case at a time. `spike_months` counts hits and false alerts over whole months.

use super::*;
use crate::domain::time::DAY;

/// A Monday.
const NOW: &str = "2026-03-30T14:20:00Z";

/// Four weeks of weekdays at `cost` each, newest first.
fn history(user: &str, cost: u32) -> Vec<Value> {
    let weekdays = (1..=28).filter(|ago| !matches!(ago % 7, 1 | 2));
    let event = |ago: i64| json!({"id": format!("{user}-{cost}-{ago}"), "username": user, "cost": cost, "at": at(NOW) + -(ago * DAY)});
    weekdays.map(event).collect()
}

fn company() -> Sandbox {
    let sandbox = Sandbox::new(NOW);
    join(&sandbox, "Sales", &["alice", "bob", "chen"]);
    import(&sandbox, json!([history("alice", 4), history("bob", 6)].concat()));
    sandbox
}

fn open_spikes(sandbox: &Sandbox) -> Value {
    let alerts = sandbox.read(|view| view.alerts(false, 99))["alerts"].take();
    alerts.as_array().unwrap().iter().filter(|alert| alert["kind"] == "spend_spike").cloned().collect()
}

#[test]
fn a_runaway_key_raises_one_alert_that_names_the_person_the_model_and_the_usual() {
    let sandbox = company();
    sandbox.record(json!({"username": "alice", "cost": 1, "model": "small"}));
    for _ in 0..12 {
        sandbox.record(json!({"username": "alice", "cost": 10, "model": "large"}));
    }
    let expected = json!([{
        "subject": "alice",
        "severity": "critical",
        "message": "alice spent $121.00 in the hour from 2026-03-30 14:00 UTC, most on large; a usual day is $4.00",
        "spike": {"day": "2026-03-30", "hour": "2026-03-30T14:00:00Z"},
    }]);
    assert_has(&open_spikes(&sandbox), expected);
    assert_eq!(sandbox.alerts("spend_spike").len(), 1);

    sandbox.wait_until("2026-03-31T10:00:00Z");
    sandbox.spend("alice", "4");
    assert_eq!(sandbox.alerts("spend_spike"), ["alice open"]);
    sandbox.wait_until("2026-04-01T00:00:00Z");
    assert_eq!(sandbox.alerts("spend_spike"), ["alice resolved"]);
}

#[test]
fn a_void_takes_the_alert_back() {
    let sandbox = company();
    record_all(&sandbox, json!([{"id": "slip", "username": "alice", "cost": 900}]));
    sandbox.run::<VoidUsage>(json!({"ids": ["slip"]}));
    assert_eq!(sandbox.alerts("spend_spike"), ["alice resolved"]);
}

#[test]
fn a_newcomer_a_monday_morning_a_small_sum_and_history_are_not_spikes() {
    let sandbox = company();
    sandbox.spend("chen", "5000");
    sandbox.spend("bob", "12");
    sandbox.spend("alice", "16");
    import(&sandbox, json!([{"id": "old", "username": "bob", "cost": 900, "at": "2026-03-29T10:00:00Z"}]));
    assert_eq!(sandbox.alerts("spend_spike"), Vec::<String>::new());
}

#[test]
fn history_that_arrives_later_can_show_that_a_day_was_usual() {
    let sandbox = company();
    sandbox.spend("alice", "60");
    import(&sandbox, json!(history("alice", 55)));
    assert_eq!(sandbox.alerts("spend_spike"), ["alice resolved"]);
}

#[test]
fn a_key_that_has_lain_idle_is_no_newcomer() {
    let sandbox = company();
    sandbox.record(json!({"username": "chen", "cost": 1, "at": "2025-11-03T10:00:00Z"}));
    sandbox.spend("chen", "250");
    assert_eq!(sandbox.alerts("spend_spike"), ["chen open"]);
}

#[test]
fn what_no_one_person_explains_is_their_teams_spike_and_what_has_no_person_the_tenants() {
    let sandbox = company();
    // Each is under the floor, and together they are nearly four of the team's days.
    sandbox.spend("alice", "19");
    sandbox.spend("bob", "19");
    assert_eq!(sandbox.alerts("spend_spike"), ["team:sales open"]);
    sandbox.record(json!({"cost": 500}));
    assert_eq!(sandbox.alerts("spend_spike"), ["team:sales open", "tenant open"]);
}

#[test]
fn a_day_can_be_a_spike_with_no_dear_hour() {
    let sandbox = company();
    for hour in 0..9 {
        sandbox.record(json!({"username": "alice", "cost": 6, "at": format!("2026-03-30T0{hour}:30:00Z")}));
    }
    let message = "alice spent $54.00 on 2026-03-30; a usual day is $4.00";
    assert_has(&open_spikes(&sandbox), json!([{"message": message}]));
}

#[test]
fn a_floor_of_zero_turns_them_off() {
    let sandbox = company();
    sandbox.change_catalog(|catalog| catalog.tenant.spike_floor = Default::default()).unwrap();
    sandbox.spend("alice", "900");
    assert_eq!(open_spikes(&sandbox), json!([]));
}
