//! Informer's seat routes: their fields, number tokens, statuses and side effects.

use serde_json::json;

use super::{START, Site, refused, text};

#[test]
fn a_seat_reads_the_same_in_every_route() {
    let site = Site::new();
    site.add_user("alice", "subscriber");
    let assigned =
        site.root.post("/api/ai-seats/_assign", json!({"username": "alice", "planId": "advanced"})).ok();
    has!(assigned, {
        "id": "*", "username": "alice", "assignedAt": "2024-01-10T09:00:00Z", "assignedBy": "root",
        "plan": {"id": "*", "name": "Advanced AI", "slug": "advanced", "weeklyBudget": 2.00, "sessionBudget": 0.40}
    });
    let seat = format!("/api/ai-seats/{}", text(&assigned["id"]));
    site.spend("first", "alice", "1.08");
    site.set_clock("2024-01-15T12:00:00Z");
    site.spend("second", "alice", "0.15");
    has!(site.root.post(&format!("{seat}/_boost"), json!({"amount": 4.25})).ok(), {
        "id": "*", "username": "alice",
        "boost": {"budget": 4.25, "used": 0.00, "remaining": 4.25, "expiresAt": "2024-02-14T12:00:00Z"}
    });

    let (listed, detail) = (site.root.get("/api/ai-seats").ok(), site.root.get(&seat).ok());
    for shown in [&listed["seats"][0], &detail] {
        has!(shown, {
            "id": "*", "pendingPlan": null, "username": "alice", "displayName": "alice Sample",
            "plan": {"icon": null, "purchasable": true, "tiers": ["everyday", "advanced"]},
            "assignedAt": "2024-01-10T09:00:00Z", "assignedBy": "root", "weeklyCostUsed": 1.23, "sessionCostUsed": 0.15,
            "weeklyPeriodStart": "2024-01-10T09:00:00Z", "sessionPeriodStart": "2024-01-15T12:00:00Z"
        });
    }
    has!(detail, {
        "user": {"username": "alice", "displayName": "alice Sample", "email": "alice@example.com"},
        "boost": {"budget": 4.25, "used": 0.00, "remaining": 4.25, "expiresAt": "*"},
        "weeklyRemaining": 0.77, "sessionRemaining": 0.25
    });
    has!(site.root.get("/api/ai-seats/user/ALICE").ok(), {
        "username": "alice",
        "seat": {"id": "*", "assignedAt": "*", "plan": {"id": "*", "tier": "advanced", "weeklyBudget": 2.00}},
        "budget": {
            "weeklyUsed": 1.23, "weeklyRemaining": 0.77, "sessionUsed": 0.15, "sessionRemaining": 0.25,
            "boostRemaining": 4.25, "totalRemaining": 5.02
        },
        "periods": {"weeklyStart": "2024-01-10T09:00:00Z", "sessionStart": "2024-01-15T12:00:00Z"}
    });

    let consumption = site.root.get("/api/ai-seats/consumption").ok();
    has!(consumption["plans"][2], {"planId": "*", "planName": "Advanced AI", "planSlug": "advanced", "averagePerSeat": 1.23});
    for sums in [&consumption["plans"][2], &consumption["totals"]] {
        has!(sums, {"totalSeats": 1, "assignedSeats": 1, "activeUsers": 1, "weeklyUsage": 1.23, "monthlyUsage": 1.23});
    }
    let entitlements = site.root.get("/api/ai-entitlements").ok();
    has!(entitlements, {"totalSeats": 1, "assignedSeats": 1, "weeklyUsage": 1.23, "monthlyUsage": 1.23, "lastRefresh": "*"});
    has!(entitlements["plans"][2], {"slug": "advanced", "seats": {"total": 1, "assigned": 1, "unassigned": 0}});
    has!(site.root.send("POST", "/api/ai-entitlements/_refresh", "").ok(), {"refreshed": true, "timestamp": "*"});
}

#[test]
fn the_list_obeys_each_filter() {
    let site = Site::new();
    site.seat("alice", "advanced");
    site.seat("charlie", "free");
    has!(site.root.post("/api/ai-seats", json!({"planId": "advanced", "quantity": 2})).ok(), {
        "created": 2, "planId": "*", "planName": "Advanced AI", "seats": {"total": 3, "assigned": 1, "unassigned": 2}
    });
    let list = |query: &str| site.root.get(&format!("/api/ai-seats?{query}"));
    has!(list("planId=free").ok(), {"seats": [{"username": "charlie"}]});
    has!(list("planId=advanced&assigned=true").ok(), {"seats": [{"username": "alice"}]});
    has!(list("assigned=false").ok(), {"seats": [{"username": null}, {"username": null}]});
    has!(list("unassigned=true").ok(), {"users": [{"username": "root", "displayName": "root"}]});
    has!(list("transferEligible=true").ok(), {"users": [
        {"username": "root", "plan": null}, {"username": "charlie", "plan": {"id": "*", "name": "Free AI", "slug": "free"}}
    ]});
    has!(list("includeAllUsers=true").ok(), {"users": [{"hasSeat": false}, {"hasSeat": true}, {"hasSeat": true}]});
    refused(list("assigned=maybe"), 400, "assigned");
    refused(site.root.post("/api/ai-seats", json!({"planId": "advanced", "quantity": 101})), 400, "quantity");
}

#[test]
fn a_seat_changes_hands_once_a_period() {
    let site = Site::new();
    let seat = site.seat("alice", "advanced");
    for name in ["bob", "charlie"] {
        site.add_user(name, "subscriber");
    }
    let post = |route: &str, body| site.root.post(&format!("/api/ai-seats/{route}"), body);
    refused(post("_assign", json!({"username": "Alice", "planId": "advanced"})), 409, "already");
    refused(post("_assign", json!({"username": "nobody", "planId": "advanced"})), 400, "User not found");
    refused(post("_assign", json!({"username": "bob", "planId": "gold"})), 400, "gold");
    has!(post("_transfer", json!({"fromUsername": "alice", "toUsername": "bob"})).ok(), {
        "success": true, "fromUsername": "alice", "toUsername": "bob", "seatId": "*",
        "plan": {"id": "*", "name": "Advanced AI", "slug": "advanced"}, "transferredAt": "2024-01-10T09:00:00Z"
    });
    assert!(matches!(site.root.delete(&seat).status, 400 | 409), "an assigned seat must stay");
    has!(post("_unassign", json!({"username": "bob"})).ok(), {
        "success": true, "username": "bob", "seatId": "*",
        "previousPlan": {"id": "*", "name": "Advanced AI", "slug": "advanced"}, "unassignedAt": "2024-01-10T09:00:00Z"
    });
    refused(post("_assign", json!({"username": "charlie", "planId": "advanced"})), 409, "2024-02-01");
    has!(site.root.delete(&seat).ok(), {"success": true});
    refused(site.root.get(&seat), 404, "not found");
}

#[test]
fn put_assigns_frees_and_moves_the_seat_that_the_path_names() {
    let site = Site::new();
    let (seat, other) = (site.seat("alice", "advanced"), site.seat("bob", "advanced"));
    site.spend("call", "alice", "0.10");
    let decoy = other.rsplit('/').next().unwrap();
    has!(site.root.put(&seat, json!({"planId": "strategic", "id": decoy})).ok(), {
        "id": "*", "pendingPlan": null, "username": "alice", "displayName": "alice Sample",
        "plan": {"name": "Strategic AI", "slug": "strategic", "weeklyBudget": 5.00, "sessionBudget": 1.00},
        "assignedAt": "*", "assignedBy": "root", "weeklyCostUsed": 0.00, "sessionCostUsed": 0.00,
        "changeType": "upgrade", "changeMessage": "Plan upgraded from Advanced AI to Strategic AI"
    });
    has!(site.root.get(&other).ok(), {"plan": {"slug": "advanced"}});
    has!(site.root.put(&seat, json!({"username": null})).ok(), {"username": null});
    assert_eq!(site.root.put(&seat, json!({"username": "alice"})).ok()["assignedAt"], START);
}

#[test]
fn bulk_routes_report_each_user() {
    let site = Site::new();
    site.add_user("alice", "subscriber");
    let order = json!({"usernames": ["alice", "bob"], "planId": "advanced"});
    let assigned = site.root.post("/api/ai-seats/_bulk-assign", order).ok();
    has!(assigned, {"success": false, "assigned": 1, "failed": 1, "results": [
        {"username": "alice", "success": true, "seatId": "*"}, {"username": "bob", "success": false}
    ]});
    assert!(text(&assigned["results"][1]["error"]).starts_with("User not found"));
    has!(site.root.post("/api/ai-seats/_bulk-unassign", json!({"usernames": ["alice"]})).ok(), {
        "success": true, "unassigned": 1, "failed": 0, "results": [{"username": "alice", "success": true, "seatId": "*"}]
    });
}

#[test]
fn the_directory_is_paged_as_hal() {
    let site = Site::new();
    let rows: Vec<_> =
        (1..=34).map(|line| json!({"line": line, "username": format!("user{line:02}")})).collect();
    site.root.post("/api/users/_import", json!({"rows": rows})).ok();
    has!(site.root.get("/api/users").ok(), {"_links": {}, "start": 0, "count": 30, "total": 35});
    has!(site.root.get("/api/users?start=34&limit=5").ok(), {"start": 34, "count": 1, "_embedded": {"inf:user": [
        {"username": "user34", "displayName": "*", "givenName": null, "familyName": null, "email": null, "enabled": true}
    ]}});
    refused(site.root.get("/api/users?start=-1"), 400, "start");
    refused(site.root.get("/api/users?limit=many"), 400, "limit");

    site.root.post("/api/teams", json!({"name": "R&D / Zürich", "id": "r&d/zürich"})).ok();
    site.root.post("/api/cards", json!({"cardId": "PO-7", "teamId": "r&d/zürich"})).ok();
    has!(site.root.get("/api/teams").ok(), {"_embedded": {"inf:team": [
        {"id": "r&d/zürich", "name": "R&D / Zürich", "description": null, "color": null}
    ]}});
    has!(site.root.get("/api/teams/r%26d%2Fz%C3%BCrich/ai/cards").ok(), {"_embedded": {"inf:payment-card": [
        {"id": "PO-7", "teamId": "r&d/zürich", "brand": null, "expiryMonth": null, "expiryYear": null, "isDefault": false}
    ]}});
}
