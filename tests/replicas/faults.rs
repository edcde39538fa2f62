//! Replicas die, the database goes away, connections are cut and clocks are wrong.

use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use rustix::process::Signal;
use serde_json::json;

use crate::cluster::Cluster;
use crate::proxy::{Fault, Proxy};
use crate::support::eventually;
use crate::support::screen::Screen;
use crate::support::server::Reply;
use crate::*;

#[track_caller]
fn assert_try_later(reply: &Reply) {
    assert_eq!((reply.status, reply.header("retry-after")), (503, Some("1")), "{}", reply.text);
}

/// Sends batches as a gateway does: after a failure it tries the other replica, until one acknowledges.
fn send_until(is_done: &AtomicBool, clients: &[Client; 2], next: &AtomicUsize, acknowledged: &AtomicUsize) {
    while !is_done.load(Ordering::Relaxed) {
        let number = next.fetch_add(1, Ordering::Relaxed);
        let mut turn = number;
        eventually("a replica takes the batch", || {
            turn += 1;
            let reply =
                clients[turn % 2].try_send("POST", EVENTS, batch(number).to_string().as_bytes()).ok()?;
            if reply.status != 200 {
                assert_try_later(&reply);
                return None;
            }
            let recorded = reply.ok()["recorded"].take();
            assert!(recorded == 0 || recorded == 4, "a batch is written whole or not at all, not {recorded}");
            Some(())
        });
        acknowledged.fetch_add(1, Ordering::Relaxed);
    }
}

/// Runs `faults` under a load of batches. It is given a function that waits for forty more to be acknowledged.
fn assert_batches_survive(fleet: &Fleet, faults: impl FnOnce(&dyn Fn())) {
    let is_done = AtomicBool::new(false);
    let next = AtomicUsize::new(0);
    let acknowledged = AtomicUsize::new(0);
    let clients = &fleet.clients;
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| send_until(&is_done, clients, &next, &acknowledged));
        }
        let let_batches_flow = || {
            let enough = acknowledged.load(Ordering::Relaxed) + 40;
            eventually("batches flow", || (acknowledged.load(Ordering::Relaxed) >= enough).then_some(()));
        };
        let_batches_flow();
        faults(&let_batches_flow);
        is_done.store(true, Ordering::Relaxed);
    });
    assert_eq!(fleet.event_count(), 4 * next.into_inner() as u64);
    fleet.deck.ok(&["doctor"]);
}

#[test]
fn nothing_acknowledged_is_lost_or_doubled_when_the_database_crashes_and_a_replica_is_killed() {
    let mut cluster = Cluster::new();
    // An acknowledgement must wait for the log even so.
    cluster.write("postgresql.auto.conf", "fsync = off\nsynchronous_commit = off\nwal_writer_delay = 10s");
    cluster.start();
    let fleet = Fleet::start(Deck::on(Some(TestDatabase::on(&cluster.url()))).with_clock(START), "unlimited");
    assert_batches_survive(&fleet, |let_batches_flow| {
        for _ in 0..2 {
            cluster.crash();
            cluster.start();
            let_batches_flow();
        }
        fleet.servers[0].signal(Signal::KILL);
        let_batches_flow();
    });
}

#[test]
fn while_the_database_is_away_everyone_is_told_and_all_recover_unaided() {
    let mut cluster = Cluster::new();
    cluster.write("postgresql.auto.conf", "fsync = off");
    cluster.start();
    let fleet = Fleet::start(Deck::on(Some(TestDatabase::on(&cluster.url()))).with_clock(START), "advanced");
    let client = &fleet.clients[0];
    let reservation = json!({"id": "call", "username": "ann", "cost": 0.01});
    let mut dashboard = Screen::open(&fleet.deck.command(&[]), 120, 30);
    dashboard.see("dee");
    client.post(EVENTS, batch(1)).ok();

    cluster.crash();
    for reply in [client.get("/readyz"), client.post(RESERVE, reservation.clone()), client.get("/api/users")]
    {
        assert_try_later(&reply);
    }
    client.get("/healthz").ok();
    dashboard.see_line(&["NOT UPDATING", "the database cannot be reached"]);
    assert_says(&fleet.deck.refused(&["users", "list"]), "cannot be reached");

    cluster.start();
    // Not even the first request fails on a connection from before.
    client.post(EVENTS, batch(2)).ok();
    client.post(RESERVE, reservation).ok();
    client.post("/api/users", json!({"username": "eve"})).ok();
    client.get("/readyz").ok();
    dashboard.lose("NOT UPDATING");
}

/// A replica that reaches the fleet's database through a proxy.
fn replica_behind_proxy(fleet: &Fleet) -> (Proxy, Server) {
    let proxy = Proxy::before(fleet.deck.postgres_url().unwrap());
    let server = Server::start_with(&fleet.deck, &["--listen", "127.0.0.1:0", "--db", &proxy.url]);
    (proxy, server)
}

#[test]
fn a_connection_that_is_cut_during_a_commit_changes_things_once() {
    let fleet = Fleet::start(sandbox(), "advanced");
    let (proxy, server) = replica_behind_proxy(&fleet);
    let client = server.client(&fleet.token);
    let purchase = json!({"packSlug": "credits-50k", "cardId": "PO-1"});
    let charges = || fleet.deck.number("SELECT count(*) FROM charges");

    for (number, (fault, recorded_by_retry)) in
        [(Fault::LoseCommit, 4), (Fault::LoseAnswer, 0)].into_iter().enumerate()
    {
        proxy.set(Some(fault));
        assert_try_later(&client.post(EVENTS, batch(number)));
        assert_eq!(client.post(EVENTS, batch(number)).ok()["recorded"], recorded_by_retry);
    }
    assert_eq!(fleet.event_count(), 8);

    // A purchase with no key is not safe to send again, so its caller must learn what became of it.
    proxy.set(Some(Fault::LoseCommit));
    assert_try_later(&client.post("/api/usage/_purchase", purchase.clone()));
    assert_eq!(charges(), 0);
    proxy.set(Some(Fault::LoseAnswer));
    client.post("/api/usage/_purchase", purchase).ok();
    assert!(!proxy.is_armed());
    assert_eq!(charges(), 1);
    fleet.deck.ok(&["doctor"]);
}

#[test]
fn a_database_that_falls_silent_is_a_503_and_not_a_hang() {
    let fleet = Fleet::start(sandbox(), "advanced");
    let (proxy, server) = replica_behind_proxy(&fleet);
    let client = server.client(&fleet.token);
    proxy.set(Some(Fault::Silence));
    assert_try_later(&client.post(EVENTS, batch(1)));
    proxy.set(None);
    assert_eq!(client.post(EVENTS, batch(1)).ok()["recorded"], 4);
}

#[test]
fn a_replica_that_freezes_with_the_shared_lock_holds_the_others_up_only_for_a_while() {
    let fleet = Fleet::start(sandbox(), "advanced");
    let (proxy, server) = replica_behind_proxy(&fleet);
    let frozen = server.client(&fleet.token);
    proxy.set(Some(Fault::StallCommit));
    std::thread::scope(|scope| {
        let stalled = scope.spawn(|| frozen.post(EVENTS, batch(1)));
        eventually("its commit is kept back", || (!proxy.is_armed()).then_some(()));
        assert_eq!(fleet.clients[0].post(EVENTS, batch(2)).ok()["recorded"], 4);
        assert_try_later(&stalled.join().unwrap());
    });
    assert_eq!(frozen.post(EVENTS, batch(1)).ok()["recorded"], 4);
    fleet.deck.ok(&["doctor"]);
}

#[test]
fn replicas_follow_a_failover_to_a_synchronous_standby_and_nothing_acknowledged_is_lost() {
    let mut primary = Cluster::new();
    primary.write("postgresql.auto.conf", "fsync = off\n");
    primary.start();
    let mut standby = primary.standby();
    standby.start();
    primary.wait_for_standbys();

    let mut database = TestDatabase::on(&primary.url());
    let both = format!("{},127.0.0.1:{}", primary.url(), standby.port);
    database.url = database.url.replace(&primary.url(), &both) + "?target_session_attrs=read-write";
    let fleet = Fleet::start(Deck::on(Some(database)).with_clock(START), "unlimited");
    assert_batches_survive(&fleet, |let_batches_flow| {
        primary.crash();
        eventually("the replica is not ready", || {
            (fleet.clients[0].get("/readyz").status == 503).then_some(())
        });
        standby.promote();
        let_batches_flow();
    });
}

/// What `faketime` puts in the environment of the program that it runs.
fn faketime_library() -> String {
    let output = Command::new("faketime").args(["-m", "-f", "+0", "printenv", "LD_PRELOAD"]).output();
    String::from_utf8(output.expect("this test needs faketime").stdout).unwrap().trim().to_owned()
}

#[test]
fn a_replica_with_a_wrong_clock_decides_as_the_others_do() {
    let fleet = Fleet::start(Deck::on(Some(empty_database())), "advanced");
    fleet.deck.json(&["subscriptions", "create", "advanced", "--card", "PO-1"]);
    let reserve = |id: &str, cost: f64| json!({"id": id, "username": "ann", "cost": cost});
    fleet.clients[0].post(RESERVE, reserve("first", 0.39)).ok();

    for (number, offset) in ["+40d", "-40d"].into_iter().enumerate() {
        let mut machine = Deck::on_sqlite();
        machine.set_env("LD_PRELOAD", &faketime_library());
        machine.set_env("FAKETIME", offset);
        machine.set_env("FAKETIME_DONT_FAKE_MONOTONIC", "1");
        let own_time = machine.json(&["--db", "own.db", "init"])["now"].as_str().unwrap().parse().unwrap();
        assert!(
            jiff::Timestamp::now().duration_until(own_time).unsigned_abs() > Duration::from_hours(39 * 24)
        );

        machine.set_env("SEATDECK_DB", fleet.deck.postgres_url().unwrap());
        let server = Server::start(&machine);
        let client = server.client(&fleet.token);
        assert_eq!(client.post(RESERVE, reserve("second", 0.02)).expect(402)["code"], "session_budget");
        assert_eq!(client.post(EVENTS, batch(number)).ok()["recorded"], 4);
        machine.ok(&["tick"]);
    }
    assert_eq!(
        fleet.deck.number("SELECT count(*) FROM ledger WHERE abs(at - date_part('epoch', now())) < 3600"),
        8
    );
    assert_eq!(fleet.deck.number("SELECT count(*) FROM charges"), 1);
    assert_eq!(fleet.deck.number("SELECT count(*) FROM alerts WHERE kind = 'billing_stalled'"), 0);
    fleet.deck.ok(&["doctor"]);
}
