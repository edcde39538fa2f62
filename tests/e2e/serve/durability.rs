//! Starting, stopping, and being killed.

use std::io::Write;
use std::net::TcpStream;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::process::Signal;
use serde_json::{Value, json};

use super::{EVENTS, RESERVE, Site};
use crate::support::eventually;
use crate::support::server::{Reply, Server};

#[test]
fn a_taken_address_is_refused_with_the_next_step() {
    let site = Site::new();
    let error = site.deck.refused(&["serve", "--listen", &site.server.address]);
    assert!(error.contains(&site.server.address) && error.contains("--listen"), "{error}");
}

#[test]
fn sigterm_finishes_the_request_in_hand_and_does_not_wait_for_a_stalled_one() {
    let mut site = Site::new();
    let body = json!({"events": [{"id": "last", "username": "root", "cost": 1}]}).to_string();
    let begin = || {
        let mut stream = site.root.with("Expect", "100-continue").begin("POST", EVENTS, body.len()).unwrap();
        assert_eq!(Reply::read(&mut stream).unwrap().status, 100);
        stream
    };
    let (mut in_hand, _stalled) = (begin(), begin());
    site.server.signal(Signal::TERM);
    eventually("it stops listening", || TcpStream::connect(&site.server.address).err());
    in_hand.write_all(body.as_bytes()).unwrap();
    has!(Reply::read(&mut in_hand).unwrap().ok(), {"recorded": 1});
    assert!(site.server.wait().success());
    assert_eq!(site.server.log(), "");
    has!(site.deck.json(&["usage", "record", "root", "1", "--id", "last"]), {"duplicates": 1});
}

#[test]
fn sigkill_under_load_loses_no_acknowledged_event_and_counts_none_twice() {
    const SENDERS: usize = 4;
    const KILLS: usize = 3;
    let mut site = Site::new();
    site.seat("alice", "unlimited");
    site.seat("bob", "advanced");
    site.root.post(RESERVE, json!({"id": "held", "username": "bob", "cost": 0.40})).ok();
    let batch = |number: usize| {
        let event = |index| json!({"id": format!("{number}-{index}"), "username": "alice", "cost": 0.001});
        json!({"events": (0..50).map(event).collect::<Vec<_>>()})
    };

    let (next, acknowledged, mut unanswered) = (AtomicUsize::new(0), Mutex::new(Vec::new()), Vec::new());
    for kill in 1..=KILLS {
        let send_until_cut_off = || loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            match site.root.try_send("POST", EVENTS, batch(number).to_string().as_bytes()) {
                Ok(reply) => has!(reply.ok(), {"recorded": 50}),
                Err(_) => return number,
            }
            acknowledged.lock().unwrap().push(number);
        };
        std::thread::scope(|scope| {
            let senders = [(); SENDERS].map(|()| scope.spawn(send_until_cut_off));
            let is_loaded = || acknowledged.lock().unwrap().len() >= 20 * kill;
            eventually("batches flow", || {
                (is_loaded() || senders.iter().all(|sender| sender.is_finished())).then_some(())
            });
            site.server.signal(Signal::KILL);
            unanswered.extend(senders.map(|sender| sender.join().unwrap()));
        });
        site.server = Server::start(&site.deck);
        site.root = site.server.client(&site.token);
    }

    for number in acknowledged.into_inner().unwrap() {
        has!(site.root.post(EVENTS, batch(number)).ok(), {"recorded": 0, "duplicates": 50});
    }
    for number in unanswered {
        let recorded = site.root.post(EVENTS, batch(number)).ok()["recorded"].take();
        assert!(recorded == 0 || recorded == 50, "a batch is committed whole or not at all, not {recorded}");
    }
    let cents = 5 * next.into_inner();
    assert_eq!(
        site.budget("alice")["weeklyUsed"],
        format!("{}.{:02}", cents / 100, cents % 100).parse::<Value>().unwrap()
    );
    has!(site.root.get("/api/why/bob").ok(), {"held": 0.40});
    site.deck.ok(&["doctor"]);
}
