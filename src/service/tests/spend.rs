//! Reports, which must come out the same from any roll-up as from the events themselves.

use std::collections::BTreeMap;

use super::*;

const DIMENSIONS: [&str; 9] = ["user", "team", "model", "source", "plan", "entity", "hour", "day", "month"];

/// An event's value for each of `DIMENSIONS`, and its cost in cents.
struct Fact {
    values: [Option<String>; 9],
    cents: u32,
}

/// Records events from 25 February to 5 March, of which the first 2,000 are folded and the rest are not.
fn company() -> (Sandbox, Vec<Fact>) {
    let sandbox = Sandbox::new("2026-03-06T00:00:00Z");
    let people = [
        ("alice", Some("Sales"), Some("advanced")),
        ("bob", Some("Legal"), Some("everyday")),
        ("ghost", None, None),
    ];
    for (user, team, plan) in &people[..2] {
        sandbox.run::<UpdateUser>(json!({"username": user, "teamId": team}));
        sandbox.seat(user, plan.unwrap());
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let mut facts = Vec::new();
    for size in [2000, 300] {
        let mut events = Vec::new();
        for _ in 0..size {
            let (user, team, plan) = people[rng.usize(..3)];
            let model = rng.choice([Some("large"), Some("small"), None]).unwrap();
            let source = rng.choice(["api", "cursor"]).unwrap();
            let app = rng.choice([Some("shop"), None]).unwrap();
            let day = rng.choice(["02-25", "02-28", "03-01", "03-02", "03-05"]).unwrap();
            let hour = format!("2026-{day}T{:02}", rng.choice([0, 9, 23]).unwrap());
            let cents = rng.u32(1..100);
            events.push(json!({
                "id": format!("e{}", facts.len()), "username": user, "model": model, "source": source, "entityId": app,
                "entityType": app.map(|_| "app"), "cost": format!("0.{cents:02}"), "at": format!("{hour}:30:00Z"),
            }));
            let named = [Some(user), team, model, Some(source), plan, app.map(|_| "app:shop")]
                .map(|name| name.map(str::to_owned));
            let times = [format!("{hour}:00:00Z"), hour[..10].to_owned(), hour[..7].to_owned()].map(Some);
            let values: Vec<_> = named.into_iter().chain(times).collect();
            facts.push(Fact { values: values.try_into().unwrap(), cents });
        }
        record_all(&sandbox, json!(events));
        sandbox.tick();
    }
    (sandbox, facts)
}

#[test]
fn every_dimension_under_every_filter_and_period_sums_to_the_events() {
    let (sandbox, facts) = company();
    let periods = [("2026-02-01", "2026-03-31"), ("2026-02-26", "2026-03-02")];
    for (from, to) in periods {
        let in_period: Vec<_> =
            facts.iter().filter(|fact| (from..=to).contains(&fact.values[7].as_deref().unwrap())).collect();
        for (filter, filter_name) in DIMENSIONS.into_iter().enumerate() {
            for (by, by_name) in DIMENSIONS.into_iter().enumerate() {
                let wanted = &in_period[by].values[filter];
                let mut sums: BTreeMap<&str, u32> = BTreeMap::new();
                for fact in in_period.iter().filter(|fact| fact.values[filter] == *wanted) {
                    *sums.entry(fact.values[by].as_deref().unwrap_or("-")).or_default() += fact.cents;
                }
                let expected: Vec<_> = sums
                    .iter()
                    .map(|(name, cents)| format!("{name} {}.{:02}", cents / 100, cents % 100))
                    .collect();
                let asked = json!({"by": by_name, "from": from, "to": to, filter_name: wanted.as_deref().unwrap_or("(none)")});
                let mut found = spend_rows(&sandbox, asked.clone());
                found.sort();
                assert_eq!(found, expected, "{asked}");
            }
        }
    }
}

#[test]
fn rows_come_largest_first_or_in_times_order_and_the_total_ignores_the_limit() {
    let sandbox = Sandbox::new("2026-03-06T00:00:00Z");
    for (user, cost, day) in
        [("alice", 1, "03-01"), ("bob", 4, "03-02"), ("alice", 2, "03-02"), ("chen", 9, "02-28")]
    {
        sandbox
            .record(json!({"username": user, "cost": cost, "at": format!("2026-{day}"), "inputTokens": 10}));
    }
    assert_eq!(
        spend_rows(&sandbox, json!({"by": "day,user"})),
        ["2026-03-01 alice 1.00", "2026-03-02 bob 4.00", "2026-03-02 alice 2.00"]
    );
    let report = sandbox.run::<GetSpend>(json!({"limit": 1}));
    let bob = r#"[{"user":"bob","cost":4.00,"credits":400,"events":1,"inputTokens":10,"outputTokens":0,"cacheReadTokens":0,"cacheWriteTokens":0}]"#;
    assert_eq!(report["rows"].to_string(), bob);
    assert_has(
        &report,
        json!({"rowCount": 2, "total": {"cost": 7, "credits": 700, "events": 3, "inputTokens": 30}}),
    );
    sandbox.refuses::<GetSpend>(json!({"team": "Sails"}), Invalid, "no team named Sails");
    sandbox.refuses::<GetSpend>(json!({"by": "user,colour"}), Invalid, "colour");
    sandbox.refuses::<GetSpend>(json!({"from": "2026-03-02", "to": "2026-03-01"}), Invalid, "before from");
}

#[test]
fn pages_of_events_neither_skip_nor_repeat_within_one_second() {
    let sandbox = Sandbox::new("2026-03-06T00:00:00Z");
    let events: Vec<_> = (0..7).map(|number| json!({"id": format!("e{number}"), "cost": 1, "at": format!("2026-03-0{}", 1 + number / 4)})).collect();
    record_all(&sandbox, json!(events));
    let mut ids = Vec::new();
    let mut before = Value::Null;
    for _ in 0..4 {
        let mut page = sandbox.run::<ListUsage>(json!({"limit": 2, "before": before}));
        ids.extend(column(&page["events"], "id").as_array().unwrap().clone());
        before = page["next"].take();
    }
    assert_eq!((json!(ids), before), (json!(["e6", "e5", "e4", "e3", "e2", "e1", "e0"]), Value::Null));
}
