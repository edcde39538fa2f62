//! A cache that follows `seatdeck serve`.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::both::assert_same;
use super::{Operator, Shared, row, rows};
use crate::front::{Answer, Mishap};
use crate::support::server::Server;

fn seat(host: &Operator, names: impl Iterator<Item = String>) {
    host.deck.write("roster.csv", names.fold("username\n".to_owned(), |all, name| all + &name + "\n"));
    host.ok("seats import roster.csv --plan advanced");
}

fn with_ann() -> Shared {
    let shared = Shared::start();
    seat(&shared.host, ["ann".to_owned()].into_iter());
    shared
}

fn holders(me: &Operator) -> Vec<String> {
    rows(&me.json("seats list")["seats"], "username")
}

#[test]
fn many_pages_apply_together_or_not_at_all() {
    let shared = with_ann();
    let Shared { host, front, client, .. } = &shared;
    assert_eq!(holders(client), ["ann"]);
    seat(host, (0..2500).map(|number| format!("user{number}")));

    let admin = shared.server.client(&shared.token);
    let first = admin.get("/api/changes?since=0").ok();
    assert_eq!(row(&first, "page.more page.reset"), "true true");
    // The first page comes through and every later one fails.
    let since = front.asked("/api/changes").len();
    front.mishap("/api/changes", 1, Mishap::Rewrites(first));
    front.always("/api/changes", Mishap::Says(Answer::error(502, "down")));
    assert_eq!(holders(client), ["ann"]);
    assert!(front.asked("/api/changes").len() > since + 1);
    assert_eq!(client.check().0, 3);

    front.recover();
    assert_eq!(holders(client), holders(host));
    assert_eq!(client.check().0, 0);
}

#[test]
fn an_import_of_full_batches_with_every_field_goes_through() {
    let Shared { client, host, server: _server, front: _front, .. } = with_ann();
    let mut file =
        "id,user,cost,date,model,source,inputTokens,outputTokens,cacheReadTokens,cacheWriteTokens,\
                    entityType,entityId\n"
            .to_owned();
    for number in 0..10_001 {
        file += &format!("e{number},ann,0.01,2024-03-01T00:00:00Z,big,tool,1,2,3,4,app,report\n");
    }
    client.deck.write("usage.csv", file);
    assert_eq!(row(&client.json("usage import usage.csv"), "recorded cost"), "10001 100.01");
    assert_eq!(host.json("usage imports")["imports"].as_array().unwrap().len(), 1);
}

#[test]
fn a_cache_of_an_older_schema_is_upgraded_and_goes_on_syncing() {
    let shared = with_ann();
    let path = shared.client.deck.path("old-cache.db");
    let cache = rusqlite::Connection::open(&path).unwrap();
    cache.execute_batch(include_str!("../schemas/1.sql")).unwrap();
    // A cache never had a ledger. Its other rows are those of a server that has since been replaced.
    let make_cache = "DROP TRIGGER usage_is_never_deleted; DELETE FROM usage_events;
                      CREATE TRIGGER usage_is_never_deleted BEFORE DELETE ON usage_events BEGIN SELECT 1; END";
    cache.execute_batch(make_cache).unwrap();
    cache
        .execute("UPDATE state SET kind = 'cache', identity = ?, signing_key = NULL", [shared.front.url()])
        .unwrap();
    drop(cache);
    assert_eq!(shared.client.json("--db old-cache.db seats list"), shared.host.json("seats list"));
}

#[test]
fn only_what_changed_is_sent_and_never_a_secret() {
    let shared = with_ann();
    shared.host.ok("users add ben");
    let admin = shared.server.client(&shared.token).with("Idempotency-Key", "private-key");
    admin.post("/api/teams", json!({"name": "Sales"})).ok();
    let all = admin.get("/api/changes");
    for secret in [&shared.token, "private-key", "hash", "signing"] {
        assert!(!all.text.contains(secret), "{secret}");
    }
    let next = |page: &Value| {
        admin
            .get(&format!("/api/changes?since={}&epoch={}", page["page"]["next"], row(page, "page.epoch")))
            .ok()
    };
    assert_eq!(row(&next(&all.ok()), "page.count page.reset catalog"), "0 false null");
    shared.host.ok("users remove ben");
    let page = next(&all.ok());
    assert!(page["deleted"].as_array().unwrap().contains(&json!({"kind": "users", "id": "ben"})));
    assert_eq!(row(&page, "seats users"), "[] []");
    admin.get("/api/changes?since=-1").expect(400);
}

#[test]
fn seats_that_trade_holders_between_two_refreshes() {
    let shared = Shared::start();
    seat(&shared.host, ["ann", "ben"].map(String::from).into_iter());
    assert_eq!(holders(&shared.client), ["ann", "ben"]);
    for line in ["unassign ann ben", "assign ben --seat seat-1", "assign ann --seat seat-2"] {
        shared.host.ok(&format!("seats {line}"));
    }
    assert_eq!(holders(&shared.client), ["ben", "ann"]);
    assert_same(&shared);
}

#[test]
fn a_restored_backup_is_copied_afresh_even_once_it_has_run_ahead() {
    let mut shared = with_ann();
    shared.host.ok("backup before.db");
    seat(&shared.host, ["lost".to_owned()].into_iter());
    assert_eq!(holders(&shared.client), ["ann", "lost"]);

    let restored = Operator { deck: crate::support::Deck::new(), flags: "--yes --db restored.db" };
    std::fs::copy(shared.host.deck.path("before.db"), restored.deck.path("restored.db")).unwrap();
    seat(&restored, ["cy", "dee", "eve"].map(String::from).into_iter());
    shared.server = Server::start_with(&restored.deck, &["--db", "restored.db", "--listen", "127.0.0.1:0"]);
    *shared.behind.lock().unwrap() = shared.server.address.clone();
    shared.host = restored;
    assert_eq!(holders(&shared.client), ["ann", "cy", "dee", "eve"]);
    assert_same(&shared);
}

#[test]
fn a_restarted_server_is_not_copied_afresh() {
    let mut shared = with_ann();
    shared.client.ok("seats boost ann 1");
    shared.server = Server::start(&shared.host.deck);
    *shared.behind.lock().unwrap() = shared.server.address.clone();
    shared.client.ok("seats boost ann 1");
    for asked in &shared.front.asked("/api/changes")[1..] {
        assert_eq!(shared.server.client(&shared.token).get(&asked.target).ok()["page"]["reset"], false);
    }
}

#[test]
fn a_write_whose_reply_is_lost_is_sent_again_under_its_key_and_done_once() {
    let Shared { front, client, server: _server, host: _host, .. } = with_ann();
    front.mishap("_boost", 1, Mishap::LosesReply);
    front.mishap("_boost", 1, Mishap::CutsOff);
    assert_eq!(row(&client.json("seats boost ann 5"), "boost.remaining"), "5.00");
    assert_eq!(row(&client.json("seats show ann"), "budget.boostRemaining"), "5.00");
    let keys: Vec<_> = front
        .asked("_boost")
        .iter()
        .map(|request| request.header("idempotency-key").unwrap().to_owned())
        .collect();
    assert_eq!((keys.len(), keys.iter().collect::<HashSet<_>>().len()), (3, 1));

    front.always("_boost", Mishap::LosesReply);
    client.is_refused("seats boost ann 1", "outcome is unknown");
    assert_eq!(row(&client.json("seats show ann"), "budget.boostRemaining"), "6.00");
}

#[test]
fn a_payment_that_the_server_explains_is_not_tried_again() {
    let shared = Shared::start();
    for (sent, code) in ["declined", "upstream", "unknown"].into_iter().enumerate() {
        let body = json!({"statusCode": 502, "message": format!("The gateway says {code}"), "code": code});
        shared.front.mishap("_purchase", 1, Mishap::Says(Answer::new(502, body)));
        let said = shared.client.is_refused("credits purchase credits-50k --card po-1", code);
        assert!(!said.contains("502"), "{said}");
        assert_eq!(shared.front.asked("_purchase").len(), sent + 1);
    }
}

#[test]
fn a_write_succeeds_though_the_refresh_after_it_fails() {
    let shared = Shared::start();
    shared.client.ok("credits packs");
    let idle = shared.server.client(&shared.token).get("/api/changes").ok();
    shared.front.mishap("/api/changes", 1, Mishap::Rewrites(idle));
    shared.front.always("/api/changes", Mishap::Says(Answer::error(502, "down")));
    let bought = shared.client.json("credits purchase credits-50k --card po-1");
    assert_eq!(row(&bought, "balance.remaining cacheUpdated"), "50000 false");
    assert_eq!(shared.client.check().0, 3);
}

#[test]
fn an_outage_keeps_the_data_and_queues_nothing() {
    let shared = with_ann();
    let direct = Operator::remote(&shared.server.url(), &shared.token, "");
    assert_eq!(holders(&direct), ["ann"]);
    shared.client.ok("seats list");
    shared.front.always("", Mishap::Says(Answer::new(502, "<html>Bad Gateway</html>")));
    shared.client.is_refused("seats boost ann 5", "Nothing was sent");
    assert_eq!(shared.client.alerts(), ["sync_failed sync null"]);
    assert_eq!(shared.client.json("alerts ack sync-1")["state"], "acknowledged");

    shared.front.recover();
    shared.host.ok("usage record ann 0.35");
    assert_eq!(shared.client.alerts(), ["seat_budget ann 80"]);
    assert_eq!(
        rows(&shared.client.json("alerts list --all")["alerts"], "id state"),
        ["alert-1 open", "sync-1 resolved"]
    );
    assert!(shared.front.asked("_boost").is_empty());
}

#[test]
fn many_processes_fill_one_cache_at_once() {
    let shared = with_ann();
    let lists: Vec<_> = std::thread::scope(|scope| {
        let running: Vec<_> =
            (0..8).map(|_| scope.spawn(|| shared.client.run("seats boost ann 1"))).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    for output in lists {
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
    assert_eq!(row(&shared.client.json("seats show ann"), "budget.boostRemaining"), "8.00");
}

#[test]
fn narrower_tokens_do_what_they_may() {
    let shared = with_ann();
    let remote = |token: &str| Operator::remote(&shared.front.url(), token, "");
    let owner = remote(&shared.host.deck.user_with_token("owner", "tenant_owner"));
    owner.ok("credits purchase credits-50k --card po-1");
    assert!(shared.front.asked("_purchase")[0].header("idempotency-key").is_some());
    assert_eq!(
        row(&owner.json("credits status"), "balance.remaining subscription.renewsAt"),
        "50000 2025-03-01T00:00:00Z"
    );
    owner.is_refused("seats list", "may not see seats");

    let token = |scope: &str| row(&shared.host.json(&format!("tokens create root --scope {scope}")), "token");
    assert_eq!(remote(&token("meter")).json("usage record ann 0.01")["recorded"], 1);
    let reader = remote(&token("read"));
    assert_eq!(holders(&reader), ["ann"]);
    reader.is_refused("seats boost ann 1", "403");
}

#[test]
fn a_read_only_profile_sends_no_write() {
    let shared = with_ann();
    let client = Operator::remote(&shared.front.url(), &shared.token, "read_only = true");
    assert_eq!(holders(&client), ["ann"]);
    client.is_refused("seats boost ann 1", "read-only");
    assert!(shared.front.asked("POST").is_empty());
}

#[test]
fn signatures_are_checked_against_the_profiles_key() {
    let shared = with_ann();
    shared.host.ok("subscriptions create everyday=1 --card po-1");
    let findings = |key: &str| {
        let url = shared.front.url();
        shared.client.deck.configure(&format!("[profiles.prod]\nurl = '{url}'\ntoken_env = 'SECRET'\n{key}"));
        rows(&shared.client.json("seats list")["seats"], "finding")
    };
    let key_of = |tenant: &Operator| format!("public_key = '{}'", tenant.ok("seats public-key").trim());
    assert_eq!(findings(&key_of(&shared.host)), ["null", "verified"]);
    shared.client.ok("doctor");
    assert_eq!(findings(&key_of(&Operator::local())), ["null", "bad_signature"]);
    let doctor = shared.client.run("doctor");
    assert!(
        !doctor.status.success() && String::from_utf8_lossy(&doctor.stdout).contains("seat-2"),
        "{doctor:?}"
    );
    assert_eq!(findings(""), ["null", "null"]);
}
