//! Informer's usage profiles and entity budgets, and monthly limits under racing servers.

use serde_json::json;

use super::{Site, refused, text};
use crate::support::server::Server;

#[test]
fn profiles_and_entity_budgets_have_informers_shapes() {
    let site = Site::new();
    let alice = site.login("alice", "subscriber");
    refused(
        site.root.post("/api/usage-profiles", json!({"name": "Lean", "slug": "lean"})),
        400,
        "description",
    );
    let lean = json!({"name": "Lean", "slug": "lean", "description": "Few", "creditCapPerMonth": 200, "isDefault": true});
    let id = text(&site.root.post("/api/usage-profiles", lean).ok()["id"]);
    assert_eq!(id.split('-').map(str::len).collect::<Vec<_>>(), [8, 4, 4, 4, 12]);
    site.root.put(&format!("/api/usage-profiles/{id}"), json!({"allowedModelTiers": ["everyday"]})).ok();
    has!(site.root.get("/api/usage-profiles").ok(), {"_embedded": {"inf:usage-profile": [
        {"slug": "lean", "creditCapPerMonth": 200, "allowedModelTiers": ["everyday"], "isUnlimited": false}
    ]}});

    let path = "/api/usage-budgets/dataset/0b5f3c1e-1111-4222-8333-444455556666";
    has!(site.root.get(path).ok(), {"hasBudget": false, "monthlyBudget": null, "budgetRemaining": null, "creditsUsed": 0});
    has!(site.root.put(path, json!({"monthlyBudget": 40})).ok(), {"hasBudget": true, "periodStart": "2024-01-01T00:00:00Z"});
    has!(site.root.put(path, json!({})).ok(), {"monthlyBudget": 40});

    site.spend("call", "alice", "0.50");
    has!(alice.get("/api/ai-budget").ok(), {
        "profile": {"slug": "lean"},
        "monthly": {"creditsUsed": 50, "creditCap": 200, "percentUsed": 25, "resetsAt": "2024-02-01T00:00:00Z"}
    });
    alice.get("/api/usage-profiles").expect(403);
}

#[test]
fn a_shared_budget_is_exact_when_two_servers_take_reservations_at_once() {
    for (limit, setting) in [
        ("team_budget", ["teams", "update", "Sales", "--monthly-budget=1.10"]),
        ("entity_budget", ["budgets", "set", "app:one", "110"]),
    ] {
        let site = Site::new();
        let names = ["ann", "ben", "cy", "dee"];
        for name in names {
            site.seat(name, "strategic");
            site.deck.ok(&["users", "update", name, "--team", "Sales"]);
        }
        site.deck.ok(&setting);
        let second = Server::start(&site.deck);
        let token = site.token("root", Some("meter"));
        let clients = [site.server.client(&token), second.client(&token)];

        let reserve = |number: usize| {
            let order = json!({
                "id": format!("call-{number}"), "username": names[number / 2 % 4], "cost": 0.05,
                "entityType": "app", "entityId": "one",
            });
            clients[number % 2].post("/api/usage/_reserve", order)
        };
        let replies: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = (0..40).map(|number| scope.spawn(move || reserve(number))).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        let (granted, denied): (Vec<_>, Vec<_>) = replies.iter().partition(|reply| reply.status == 200);
        assert_eq!(granted.len(), 22);
        assert!(denied.iter().all(|reply| reply.expect(402)["code"] == limit));
    }
}
