//! Joining, being adopted, moving, being renamed and leaving; and what a provider may not do.

use super::*;

#[test]
fn okta_creates_changes_and_deactivates_by_put_and_its_password_is_kept_nowhere() {
    let provider = Provider::new();
    has!(provider.find(USERS, r#"userName eq "Ada@example.com""#).ok(), {"totalResults": 0, "Resources": []});
    let created = provider.client.post(USERS, json!({
        "schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": "Ada@example.com",
        "name": {"givenName": "Ada", "familyName": "Fox"}, "externalId": "00u1", "groups": [], "active": true,
        "emails": [{"primary": true, "value": "ada.fox@example.com", "type": "work"}], "password": "1mz050nq",
        ENTERPRISE: {"department": "Sales"},
    }));
    let mut ada = created.expect(201);
    let path = user_path(&text(&ada["id"]));
    assert_eq!(created.header("location").unwrap(), format!("{}{path}", provider.site.server.url()));
    assert_eq!(provider.find(USERS, r#"userName eq "ada@EXAMPLE.com""#).ok()["Resources"], json!([ada]));
    has!(provider.user("Ada@example.com"), {"displayName": "Ada Fox", "email": "ada.fox@example.com", "teamId": "sales"});
    refused(provider.client.post(USERS, json!({"userName": "ADA@example.com"})), 409, "uniqueness");
    refused(provider.client.post(USERS, json!({"userName": "ada.fox@example.com"})), 409, "uniqueness");
    assert!(!provider.site.holds_text("1mz050nq"));

    provider
        .site
        .root
        .post("/api/ai-seats/_assign", json!({"username": "ada@example.com", "planId": "advanced"}))
        .ok();
    let token = provider.site.token("ada@example.com", None);
    ada[ENTERPRISE]["department"] = json!("Legal");
    provider.client.put(&path, ada.clone()).ok();
    assert_eq!(provider.plans(["ada@example.com"]), ["advanced"]);
    ada["active"] = json!(false);
    has!(provider.client.put(&path, ada).ok(), {"active": false});
    has!(provider.user("Ada@example.com"), {"teamId": "legal", "enabled": false});
    assert_eq!(provider.plans(["ada@example.com"]), ["-"]);
    provider.site.server.client(&token).get("/api/clock").expect(401);
    has!(provider.find(USERS, r#"externalId eq "00u1""#).ok(), {"Resources": [{"active": false}]});
}

#[test]
fn someone_who_is_already_here_is_adopted_by_any_name_and_loses_nothing() {
    let provider = Provider::new();
    let listings = [
        ("ana", json!({"userName": "ANA"})),
        ("bo", json!({"userName": "bo@example.com"})),
        ("cy", json!({"userName": "c123@corp.example", "emails": [{"value": "cy@example.com"}]})),
    ];
    for (name, listing) in listings {
        provider.site.seat(name, "advanced");
        provider.site.root.put(&format!("/api/users/{name}"), json!({"teamId": "Sales"})).ok();
        provider.site.spend(name, name, "0.25");
        let by_address = format!(r#"emails[type eq "work"].value eq "{name}@example.com""#);
        let found = provider.find(USERS, &by_address).ok()["Resources"][0].take();
        assert_eq!(found["userName"], name);

        let adopted = provider.client.post(USERS, listing.clone()).expect(201);
        assert_eq!([&adopted["id"], &adopted["userName"]], [&found["id"], &listing["userName"]]);
        provider.client.put(&user_path(&text(&found["id"])), listing.clone()).ok();
        has!(provider.find(USERS, &format!("userName eq {}", listing["userName"])).ok(), {"totalResults": 1});
        has!(provider.user(name), {"teamId": "sales", "email": "*", "enabled": true});
        has!(provider.site.budget(&text(&listing["userName"])), {"weeklyUsed": 0.25});
    }
    has!(provider.site.root.get("/api/users").ok(), {"total": 4});
}

#[test]
fn entra_renames_someone_and_may_give_their_old_name_to_a_newcomer() {
    let provider = Provider::new();
    let id = provider.add_user("ada@example.com");
    provider.add_user("bo@example.com");
    provider.add_group("Power", &[&id]);
    provider.site.spend("e-1", "ada@example.com", "0.25");
    let path = format!("{}?aadOptscim062020", user_path(&id));
    refused(provider.replace(&path, "userName", json!("BO@example.com")), 409, "uniqueness");
    let renamed = provider.patch(
        &path,
        json!([
            {"op": "Replace", "path": "userName", "value": "ada.lee@example.com"},
            {"op": "Add", "path": "emails[type eq \"work\"].value", "value": "lee@example.com"},
        ]),
    );
    assert_eq!(renamed.ok()["id"], id);
    has!(provider.client.get(&path).ok(), {"userName": "ada.lee@example.com", "groups": [{"display": "Power"}]});
    has!(provider.find(USERS, r#"userName eq "ada@example.com""#).ok(), {"totalResults": 0});
    provider.replace(&path, "emails[type eq \"work\"].value", json!("al@example.com")).ok();
    provider.site.spend("e-2", "ada@example.com", "0.10");
    provider.site.spend("e-3", "lee@example.com", "0.05");
    has!(provider.site.budget("ada.lee@example.com"), {"weeklyUsed": 0.40});

    assert_ne!(provider.add_user("ada@example.com"), id);
    provider.site.spend("e-4", "ada@example.com", "0.01");
    has!(provider.site.root.get("/api/spend").ok(), {"rows": [
        {"user": "ada.lee@example.com", "cost": 0.40}, {"user": "ada@example.com", "cost": 0.01}
    ]});
}

#[test]
fn a_deleted_user_is_gone_from_scim_but_keeps_their_history_and_can_be_created_again() {
    let provider = Provider::new();
    let id = provider.add_user("ada");
    let group = provider.add_group("Staff", &[&id]);
    provider.site.spend("e-1", "ada", "0.05");
    assert_eq!(provider.client.delete(&user_path(&id)).status, 204);
    refused(provider.client.get(&user_path(&id)), 404, "");
    refused(provider.client.delete(&user_path(&id)), 404, "");
    has!(provider.client.get(USERS).ok(), {"totalResults": 1, "Resources": [{"userName": "root"}]});
    has!(provider.client.get(&group).ok(), {"members": []});
    has!(provider.user("ada"), {"enabled": false});
    assert_eq!(provider.plans(["ada"]), ["-"]);

    let again = provider.add_user("ada");
    refused(provider.client.get(&user_path(&id)), 404, "");
    has!(provider.user("ada"), {"enabled": true});
    has!(provider.site.root.get("/api/spend").ok(), {"rows": [{"user": "ada", "cost": 0.05}]});
    provider.site.root.delete("/api/users/ada").ok();
    provider.site.add_user("ada", "subscriber");
    refused(provider.client.get(&user_path(&again)), 404, "");
    refused(provider.client.get(&user_path(&id)), 404, "");
}

#[test]
fn a_patch_applies_whole_or_not_at_all() {
    let provider = Provider::new();
    let path = user_path(&provider.add_user("ada"));
    let before = provider.client.get(&path).ok();
    let reply = provider.patch(
        &path,
        json!([
            {"op": "replace", "path": "active", "value": false},
            {"op": "replace", "path": format!("{ENTERPRISE}:department"), "value": "Legal"},
            {"op": "replace", "path": "userName", "value": "root"},
        ]),
    );
    refused(reply, 409, "uniqueness");
    assert_eq!(provider.client.get(&path).ok(), before);
    has!(provider.site.root.get("/api/teams").ok(), {"total": 0});
}

#[test]
fn what_an_operator_has_done_outlasts_a_change_to_something_else() {
    let provider = Provider::new();
    let ada = json!({"userName": "ada", ENTERPRISE: {"department": "Sales"}});
    let path = user_path(&text(&provider.client.post(USERS, ada.clone()).expect(201)["id"]));
    provider.site.root.put("/api/users/ada", json!({"teamId": "Pilot"})).ok();
    provider.site.root.post("/api/users/_deactivate", json!({"usernames": ["ada"]})).ok();
    has!(provider.replace(&path, "title", json!("Lead")).ok(), {"active": false});
    has!(provider.client.put(&path, ada).ok(), {"active": false});
    let unset = provider.patch(&path, json!([{"op": "remove", "path": "active"}])).ok();
    assert_eq!(unset.get("active"), None);
    has!(provider.user("ada"), {"teamId": "pilot", "enabled": false});
}

#[test]
fn a_superadmin_cannot_be_changed_or_locked_out() {
    let provider = Provider::new();
    provider.site.seat("sam", "advanced");
    provider.site.root.put("/api/users/sam", json!({"role": "superadmin"})).ok();
    let before = provider.user("sam");
    let found = provider.find(USERS, r#"userName eq "sam""#).ok()["Resources"][0].take();
    let id = text(&found["id"]);
    let path = user_path(&id);
    refused(provider.client.post(USERS, json!({"userName": "sam@example.com", "active": false})), 403, "");
    refused(provider.client.post(USERS, json!({"userName": "sam", "displayName": "Other"})), 403, "");
    provider.client.put(&path, found).ok();
    for (attribute, value) in [
        ("active", "False"),
        ("userName", "other"),
        ("userName", "SAM"),
        ("emails[type eq \"work\"].value", "other@example.com"),
        ("department", "Sales"),
    ] {
        refused(provider.replace(&path, attribute, json!(value)), 403, "");
    }
    refused(provider.client.delete(&path), 403, "");
    let other = user_path(&provider.add_user("eve"));
    refused(provider.replace(&other, "emails", json!([{"value": "sam@example.com"}])), 403, "");
    refused(provider.replace(&other, "userName", json!("sam@example.com")), 409, "uniqueness");
    assert_eq!(provider.client.delete(&provider.add_group("Staff", &[&id])).status, 204);
    assert_eq!(provider.user("sam"), before);
    assert_eq!(provider.plans(["sam"]), ["advanced"]);
}

#[test]
fn no_role_is_granted_or_given_back() {
    let provider = Provider::new();
    let eve =
        json!({"userName": "eve", "role": "admin", "roles": [{"value": "superadmin", "primary": true}]});
    let path = user_path(&text(&provider.client.post(USERS, eve).expect(201)["id"]));
    provider.replace(&path, "roles", json!([{"value": "admin"}])).ok();
    has!(provider.user("eve"), {"role": "subscriber"});

    provider.site.root.put("/api/users/eve", json!({"role": "admin"})).ok();
    provider.replace(&path, "displayName", json!("Eve")).ok();
    has!(provider.user("eve"), {"role": "admin"});
    provider.replace(&path, "active", json!("False")).ok();
    provider.replace(&path, "active", json!("True")).ok();
    has!(provider.user("eve"), {"role": "subscriber", "enabled": true});
}
