//! Discovery, paging, searches and errors.

use super::*;

#[test]
fn discovery_describes_both_resources_with_no_nulls() {
    let provider = Provider::new();
    let config = provider.client.get("/scim/v2/ServiceProviderConfig");
    assert_eq!(config.header("content-type"), Some("application/scim+json"));
    has!(config.ok(), {"patch": {"supported": true}, "bulk": {"supported": false}});
    has!(provider.client.get("/scim/v2/ResourceTypes").ok(), {"Resources": [{"endpoint": "/Users"}, {"endpoint": "/Groups"}]});
    let schemas = provider.client.get("/scim/v2/Schemas");
    has!(schemas.ok(), {"Resources": [{"name": "User"}, {"name": "EnterpriseUser"}, {"name": "Group"}]});
    assert!(!schemas.text.contains("null"));
    assert_eq!(
        provider.client.get(&format!("/scim/v2/Schemas/{ENTERPRISE}")).ok(),
        schemas.ok()["Resources"][1]
    );
}

#[test]
fn pages_count_from_one_and_hold_everyone_once() {
    let provider = Provider::new();
    let rows: Vec<_> =
        (0..1200).map(|line| json!({"line": line, "username": format!("p{line:04}")})).collect();
    provider.site.root.post("/api/users/_import", json!({"rows": rows})).ok();
    provider.add_group("Staff", &[&provider.add_user("p0001")]);
    let page = |query: &str| provider.client.get(&format!("{USERS}?{query}")).ok();
    has!(page(""), {"totalResults": 1201, "startIndex": 1, "itemsPerPage": 100});
    has!(page("startIndex=-4&count=2"), {"startIndex": 1, "Resources": [{"userName": "p0000"}, {"userName": "p0001"}]});
    has!(page("startIndex=1200&count=5"), {"itemsPerPage": 2, "Resources": [{"userName": "p1199"}, {"userName": "root"}]});
    has!(page("count=-1"), {"totalResults": 1201, "Resources": []});
    has!(page("count=5000"), {"itemsPerPage": 1000});
    has!(page("filter=userName+ew+%2299%22&startIndex=11&count=1"), {"totalResults": 12, "Resources": [{"userName": "p1099"}]});

    let everything = json!({"startIndex": 1201, "attributes": ["userName", "displayName"]});
    let found = provider.client.post("/scim/v2/.search", everything).ok();
    has!(found, {"totalResults": 1202, "Resources": [{"userName": "root"}, {"displayName": "Staff"}]});
    assert_eq!(found["Resources"][0].as_object().unwrap().len(), 3);
    has!(provider.client.post("/scim/v2/.search", json!({"filter": "members pr"})).ok(), {"totalResults": 1});
}

#[test]
fn every_refusal_has_scims_own_shape() {
    let provider = Provider::new();
    let client = &provider.client;
    refused(provider.site.server.anonymous().get(USERS), 401, "");
    refused(provider.site.server.client(&provider.site.token("root", Some("meter"))).get(USERS), 403, "");
    refused(client.get("/scim/v2/Devices"), 404, "");
    refused(client.get(&user_path("%00")), 404, "");
    refused(client.delete("/scim/v2/Schemas"), 405, "");
    refused(client.send("POST", USERS, "{"), 400, "invalidSyntax");
    refused(client.send("POST", USERS, " ".repeat(70_000)), 413, "");
    refused(provider.find(USERS, "userName eq"), 400, "invalidFilter");
    refused(client.get(&format!("{USERS}?count=many")), 400, "invalidValue");
    for user in [
        json!({"displayName": "No name"}),
        json!({"userName": 7}),
        json!({"userName": "a\u{1b}[2J"}),
        json!({"userName": "ada", "emails": [{"value": "not an address"}]}),
    ] {
        refused(client.post(USERS, user), 400, "invalidValue");
    }
    has!(provider.find(USERS, r#"userName eq "x' OR '1'='1\u0000""#).ok(), {"totalResults": 0});
    has!(client.get(USERS).ok(), {"totalResults": 1});
}
