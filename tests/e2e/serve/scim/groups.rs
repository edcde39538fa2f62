//! Groups, their members, and the plans that they give.

use super::*;

#[test]
fn each_providers_member_operations_change_only_whom_they_name() {
    let provider = Provider::new();
    let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| provider.add_user(name));
    let group = provider.add_group("Staff", &[]);
    let id = group.rsplit('/').next().unwrap();
    for (operation, seated) in [
        (json!({"op": "Add", "path": "members", "value": members(&[&ada, &bo, &cy, &cy])}), "ada bo cy"),
        (json!({"op": "Remove", "path": "members", "value": members(&[&bo, "stranger"])}), "ada cy"),
        (json!({"op": "Remove", "path": "members", "value": []}), "ada cy"),
        (json!({"op": "replace", "value": {"id": id, "displayName": "Staff"}}), "ada cy"),
        (json!({"op": "remove", "path": format!("members[value eq \"{ada}\"]")}), "cy"),
        (json!({"op": "remove", "path": format!("members[value eq \"{ada}\"]")}), "cy"),
        (json!({"op": "replace", "path": "members", "value": members(&[&ada, &bo])}), "ada bo"),
        (json!({"op": "remove", "path": "members"}), ""),
    ] {
        assert_eq!(provider.patch(&group, json!([operation])).status, 204, "{operation}");
        let names = ["ada", "bo", "cy"];
        let expected = names.map(|name| if seated.contains(name) { "everyday" } else { "-" });
        assert_eq!(provider.plans(names), expected, "{operation}");
        let listed = provider.client.get(&group).ok()["members"].as_array().unwrap().len();
        assert_eq!(listed, seated.split_whitespace().count());
    }
    provider.client.put(&group, json!({"displayName": "Staff", "members": members(&[&bo])})).ok();
    let with_a_stranger = json!([{"op": "add", "path": "members", "value": members(&[&ada, "stranger"])}]);
    refused(provider.patch(&group, with_a_stranger), 400, "invalidValue");
    assert_eq!(provider.plans(["ada", "bo"]), ["-", "everyday"]);

    for (member, total) in [(&bo, 1), (&ada, 0)] {
        let found = provider.find(GROUPS, &format!(r#"id eq "{id}" and members eq "{member}""#)).ok();
        assert_eq!(found["totalResults"], total);
    }
    let named = provider
        .client
        .get(&format!("{GROUPS}?excludedAttributes=members&filter=displayName+eq+%22STAFF%22"))
        .ok();
    assert_eq!([&named["Resources"][0]["id"], &named["Resources"][0]["members"]], [&json!(id), &Value::Null]);
    refused(provider.client.post(GROUPS, json!({"displayName": "staff"})), 409, "uniqueness");
}

#[test]
fn the_highest_plan_wins_spares_go_first_and_nothing_is_bought() {
    let provider = Provider::new();
    let order = json!({"cardId": "PO-1", "seats": [{"planSlug": "strategic", "quantity": 1}]});
    provider.site.root.post("/api/subscriptions", order).ok();
    let [ada, bo] = ["ada", "bo"].map(|name| provider.add_user(name));
    provider.add_group("Book club", &[&ada]);
    assert_eq!(provider.plans(["ada"]), ["-"]);
    let power = provider.add_group("POWER", &[&ada, &bo]);
    provider.add_group("Staff", &[&ada]);
    assert_eq!(provider.plans(["ada", "bo"]), ["strategic", "strategic"]);
    assert_eq!(provider.site.deck.json(&["seats", "list"])["seats"].as_array().unwrap().len(), 2);

    assert_eq!(provider.client.delete(&power).status, 204);
    refused(provider.client.get(&power), 404, "");
    assert_eq!(provider.plans(["ada", "bo"]), ["everyday", "-"]);
    has!(provider.site.root.get("/api/charges").ok(), {"charges": [{"purpose": "subscription"}]});
}

#[test]
fn someone_who_comes_back_gets_their_groups_plan_but_stays_suspended() {
    let provider = Provider::new();
    let ada = provider.add_user("ada");
    let group = provider.add_group("Staff", &[&ada]);
    provider.site.root.post("/api/users/_suspend", json!({"usernames": ["ada"]})).ok();
    provider.patch(&user_path(&ada), json!([{"op": "replace", "value": {"active": false}}])).ok();
    provider.add_group("Power", &[&ada]);
    assert_eq!(provider.plans(["ada"]), ["-"]);
    has!(provider.client.get(&group).ok(), {"members": [{"value": "*"}]});

    provider.replace(&user_path(&ada), "active", json!(true)).ok();
    assert_eq!(provider.plans(["ada"]), ["strategic"]);
    let reservation = json!({"id": "call-1", "username": "ada", "cost": 0.01});
    has!(provider.site.root.post(super::super::RESERVE, reservation).expect(402), {"code": "suspended"});

    for route in ["/api/users/_deactivate", "/api/users/_reactivate"] {
        provider.site.root.post(route, json!({"usernames": ["ada"]})).ok();
    }
    provider.replace(&user_path(&ada), "active", json!(true)).ok();
    assert_eq!(provider.plans(["ada"]), ["strategic"]);
}

#[test]
fn plans_follow_a_groups_name_and_the_catalog_and_leave_an_operators_seat_alone() {
    let provider = Provider::new();
    let [ada, bo] = ["ada", "bo"].map(|name| provider.add_user(name));
    let group = provider.add_group("Pilot", &[&ada, &bo]);
    let give = |plan: &str| {
        provider.site.edit_catalog(|catalog| catalog["groups"] = json!([{"name": "Pilot", "plan": plan}]))
    };
    give("everyday");
    give("advanced");
    assert_eq!(provider.plans(["ada", "bo"]), ["advanced", "advanced"]);

    provider.site.deck.json(&["seats", "change-plan", "bo", "--plan", "strategic"]);
    provider.add_group("Book club", &[&bo]);
    assert_eq!(provider.replace(&group, "displayName", json!("Alumni")).status, 204);
    assert_eq!(provider.plans(["ada", "bo"]), ["-", "strategic"]);

    let mut catalog = provider.site.root.get("/api/catalog").ok();
    catalog["groups"][0]["plan"] = json!("platinum");
    super::super::refused(
        provider.site.root.put("/api/catalog", catalog),
        400,
        "group Pilot: Plan not found",
    );
}
