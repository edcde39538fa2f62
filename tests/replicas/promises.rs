//! What holds however requests are spread over the replicas.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use crate::gateways::quickbooks::{self, FakeQuickBooks};
use crate::gateways::stripe::FakeStripe;
use crate::support::eventually;
use crate::support::postgres::OpenSession;
use crate::support::server::Client;
use crate::*;

#[test]
fn every_limit_is_exact() {
    // Each of 60 calls asks for 5 cents, which is 5 credits. Each person makes 15 of them.
    let cases: [(&str, &str, &[&str], usize); 6] = [
        ("session_budget", "advanced", &[], 4 * 8),
        (
            "weekly_budget",
            "advanced",
            &["usage record ann 1.90 --at 2024-01-10T09:00:00Z", "clock set 2024-01-11T09:00:00Z"],
            2 + 3 * 8,
        ),
        (
            "monthly_cap",
            "unlimited",
            &["usage-profiles add lean --cap 35", "teams update Sales --usage-profile lean"],
            4 * 7,
        ),
        ("team_budget", "unlimited", &["teams update Sales --monthly-budget 1.10"], 22),
        ("entity_budget", "unlimited", &["budgets set app:one 115"], 23),
        (
            "pool_exhausted",
            "unlimited",
            &["credits purchase credits-50k --card PO-1", "usage record ann 498.80"],
            24,
        ),
    ];
    for (limit, plan, commands, room) in cases {
        let fleet = Fleet::start(sandbox(), plan);
        for command in commands {
            fleet.deck.json(&command.split(' ').collect::<Vec<_>>());
        }
        let replies = fleet.race(60, |client, number| {
            // Half of each person's calls name them by their address.
            let suffix = if number / 8 % 2 == 0 { "" } else { "@Example.com" };
            let name = format!("{}{suffix}", PEOPLE[number / 15]);
            let id = format!("call-{number}");
            client.post(
                RESERVE,
                json!({"id": id, "username": name, "cost": 0.05, "entityType": "app", "entityId": "one"}),
            )
        });
        let (granted, refused): (Vec<_>, Vec<_>) = replies.iter().partition(|reply| reply.status == 200);
        assert_eq!(granted.len(), room, "{limit}");
        assert!(refused.iter().any(|reply| reply.expect(402)["code"] == limit), "{limit}");
        fleet.deck.ok(&["doctor"]);
    }
}

fn sum(replies: &[Value], count: impl Fn(&Value) -> u64) -> u64 {
    replies.iter().map(count).sum()
}

#[test]
fn an_event_counts_once_and_its_alert_is_raised_once() {
    let fleet = Fleet::start(sandbox(), "unlimited");
    fleet.deck.ok(&["teams", "update", "Sales", "--monthly-budget", "0.04"]);
    // Each of ten batches is sent four times.
    let replies = fleet.race(40, |client, number| client.post(EVENTS, batch(number / 4)).ok());
    assert_eq!(sum(&replies, |reply| reply["recorded"].as_u64().unwrap()), 40);
    assert_eq!(sum(&replies, |reply| reply["duplicates"].as_u64().unwrap()), 120);
    let raised = "SELECT count(*) FROM alerts WHERE kind = 'team_budget' AND severity = 'critical'";
    assert_eq!(fleet.deck.number(raised), 1);

    // No person's lock keeps these apart: each id comes for two people, and with a model that is new.
    let replies = fleet.race(40, |client, number| {
        let id = format!("shared-{}", number / 2);
        let event =
            json!({"id": id, "username": PEOPLE[number % 4], "cost": 1, "model": format!("model-{number}")});
        client.post(EVENTS, json!({"events": [event]})).ok()
    });
    assert_eq!(sum(&replies, |reply| reply["recorded"].as_u64().unwrap()), 20);
    assert_eq!(sum(&replies, |reply| reply["rejected"].as_array().unwrap().len() as u64), 20);
    assert_eq!(fleet.event_count(), 60);
    fleet.deck.ok(&["doctor"]);
}

#[test]
fn an_idempotency_key_replays_on_any_replica() {
    let fleet = Fleet::start(sandbox(), "advanced");
    let requests =
        [(EVENTS, batch(1)), ("/api/usage/_purchase", json!({"packSlug": "credits-50k", "cardId": "PO-1"}))];
    for (path, body) in requests {
        let replies =
            fleet.race(12, |client, _| client.with("Idempotency-Key", path).post(path, body.clone()).ok());
        assert!(replies.iter().all(|reply| *reply == replies[0]), "{replies:?}");
    }
    assert_eq!(fleet.deck.number("SELECT count(*) FROM charges"), 1);
    assert_eq!(fleet.event_count(), 4);
    fleet.clients[1].with("Idempotency-Key", EVENTS).post(EVENTS, batch(2)).expect(409);
}

#[test]
fn a_renewal_is_charged_once() {
    let fake = FakeStripe::start();
    let mut deck = sandbox();
    configure_stripe(&mut deck, &fake);
    use_gateway(&deck, "stripe");
    let fleet = Fleet::start(deck, "free");
    fleet.deck.json(&["subscriptions", "create", "advanced", "--card", "pm_good"]);
    fleet.deck.ok(&["clock", "set", "2024-04-11T09:00:00Z"]);
    let ticks =
        [(); 3].map(|()| fleet.deck.command(&["tick"]).stdout(std::process::Stdio::null()).spawn().unwrap());
    assert!(ticks.into_iter().all(|mut tick| tick.wait().unwrap().success()));
    assert_eq!(cents_taken(&fake), [2500; 4]);
    assert_eq!(fake.charge_requests(), 4);
}

#[test]
fn machines_share_quickbooks_rotating_token() {
    let fake = FakeQuickBooks::start();
    let first = sandbox();
    let mut machines = [Deck::on_sqlite(), Deck::on_sqlite()];
    for machine in &mut machines {
        machine.set_env("SEATDECK_DB", first.postgres_url().unwrap());
        machine.set_env("SECRET", quickbooks::CLIENT_SECRET);
        machine.set_env("REFRESH", quickbooks::REFRESH_TOKEN);
        machine.configure(&format!(
            "[gateway.quickbooks]\nbase_url = {:?}\ntoken_url = {:?}\nclient_id = {:?}\ncustomer = {:?}\n\
             client_secret_env = 'SECRET'\nrefresh_token_env = 'REFRESH'\ntoken_file = 'tokens.json'",
            fake.url,
            fake.token_url(),
            quickbooks::CLIENT_ID,
            quickbooks::CUSTOMER
        ));
    }
    use_gateway(&first, "quickbooks");
    for machine in machines.iter().cycle().take(4) {
        machine.json(&["subscriptions", "create", "advanced", "--card", quickbooks::CARD]);
        fake.expire_access_token();
    }
    assert_eq!(cents_taken(&fake), [2500; 4]);
}

/// The meters that a reader has from the feed.
#[derive(Default)]
struct Follower {
    query: String,
    meters: BTreeMap<String, Value>,
}

impl Follower {
    fn read_page(&mut self, client: &Client) {
        let changes = client.get(&format!("/api/changes{}", self.query)).ok();
        let page = &changes["page"];
        assert_eq!(page["reset"], self.query.is_empty());
        self.query = format!("?since={}&epoch={}", page["next"], page["epoch"].as_str().unwrap());
        for row in changes["meters"].as_array().unwrap() {
            self.meters.insert(row["record"]["user"].as_str().unwrap().to_owned(), row["record"].clone());
        }
    }
}

#[test]
fn the_feed_has_no_gaps() {
    const PEOPLE: usize = 400;
    let fleet = Fleet::start(sandbox(), "free");
    let rows: Vec<_> =
        (0..PEOPLE).map(|line| json!({"line": line, "username": format!("user{line}")})).collect();
    fleet.clients[0].post("/api/users/_import", json!({"rows": rows})).ok();

    // Each meter changes only once, so a change that the reader passes over is never made up for.
    let is_done = AtomicBool::new(false);
    let clients = &fleet.clients;
    let follow = || {
        let mut follower = Follower::default();
        for client in clients.iter().cycle().take_while(|_| !is_done.load(Ordering::Relaxed)) {
            follower.read_page(client);
        }
        follower
    };
    let mut follower = std::thread::scope(|scope| {
        let follower = scope.spawn(follow);
        fleet.race(8, |client, sender| {
            for number in (sender..PEOPLE).step_by(8) {
                let event =
                    json!({"id": format!("event-{number}"), "username": format!("user{number}"), "cost": 1});
                client.post(EVENTS, json!({"events": [event]})).ok();
            }
        });
        is_done.store(true, Ordering::Relaxed);
        follower.join().unwrap()
    });
    follower.read_page(&clients[0]);
    let mut from_the_start = Follower::default();
    from_the_start.read_page(&clients[1]);
    assert_eq!(follower.meters.keys().filter(|key| key.starts_with("user")).count(), PEOPLE);
    assert_eq!(follower.meters, from_the_start.meters);
}

#[test]
fn one_persons_metering_keeps_nobody_else_waiting() {
    let fleet = Fleet::start(sandbox(), "advanced");
    let spend = |name: &str| json!({"events": [{"id": name, "username": name, "cost": 0.01}]});
    let lock = "BEGIN; SELECT FROM users WHERE key = 'ann' FOR UPDATE";
    let anns_lock = OpenSession::start(fleet.deck.postgres_url().unwrap(), lock);
    let [first, second] = &fleet.clients;
    std::thread::scope(|scope| {
        let anns = scope.spawn(|| first.post(EVENTS, spend("ann")).ok());
        let waiting = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("ann's event waits", || (fleet.deck.number(waiting) == 1).then_some(()));
        for (client, name) in [(first, "ben"), (second, "cy")] {
            client.post(RESERVE, json!({"id": name, "username": name, "cost": 0.01})).ok();
            client.post(EVENTS, spend(name)).ok();
        }
        assert!(!anns.is_finished());
        drop(anns_lock);
        assert_eq!(anns.join().unwrap()["recorded"], 1);
    });
    assert_eq!(fleet.event_count(), 3);
}

#[test]
fn sums_stay_right_while_entries_are_folded_and_people_change() {
    let fleet = Fleet::start(sandbox(), "unlimited");
    fleet.deck.json(&["credits", "purchase", "credits-50k", "--card", "PO-1"]);
    fleet.race(5, |client, sender| {
        for round in 0..10 {
            if sender == PEOPLE.len() {
                let newcomer = json!({"line": 1, "username": format!("new{round}"), "team": "Sales"});
                client.post("/api/users/_import", json!({"rows": [newcomer]})).ok();
                continue;
            }
            let event = |number: usize| {
                let name = if number < 10 { format!("new{number}") } else { PEOPLE[sender].to_owned() };
                json!({"id": format!("{sender}-{round}-{number}"), "username": name, "cost": 0.001})
            };
            let first = if round % 2 == 0 { 0 } else { 10 };
            client.post(EVENTS, json!({"events": (first..first + 150).map(event).collect::<Vec<_>>()})).ok();
        }
    });
    eventually("entries are folded", || {
        (fleet.deck.number("SELECT folded_to FROM ledger_state") > 4000).then_some(())
    });
    let by_team = fleet.deck.json(&["spend", "--by", "team"]);
    assert_eq!((&by_team["rows"][0]["team"], &by_team["rows"][0]["events"]), (&json!("Sales"), &json!(6000)));
    fleet.deck.ok(&["doctor"]);
}
