//! Tokens, roles and scopes, and the OpenAPI document that lists what they guard.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Site, refused, text};
use crate::support::server::Client;

const ROLES: [&str; 4] = ["subscriber", "tenant_owner", "admin", "superadmin"];

/// Who may take each route: anyone, a role and those above it, or an admin's `meter` or `scim` token too.
/// A route that no subscriber may take can be left out, and is then held to what its document says.
const ACCESS: &str = "
    open          GET /healthz
    open          GET /readyz
    open          POST /api/v1/payments/webhook/
    subscriber    GET /api/openapi.json
    subscriber    GET /api/clock
    subscriber    GET /api/ai-budget
    subscriber    GET /api/public-key
    subscriber    GET /api/ai-seats/user/{username}
    subscriber    GET /api/why/{username}
    subscriber    GET /api/v1/subscriptions/plans/
    subscriber    GET /api/v1/subscriptions/status/
    subscriber    GET /api/v1/subscriptions/me/limits/
    subscriber    POST /api/v1/subscriptions/subscribe/
    subscriber    POST /api/v1/subscriptions/cancel/
    tenant_owner  GET /api/usage
    tenant_owner  GET /api/usage/status
    tenant_owner  GET PUT /api/usage/subscription
    tenant_owner  POST /api/usage/subscription/_cancel
    tenant_owner  POST /api/usage/subscription/_reactivate
    tenant_owner  POST /api/usage/subscription/_drop-pack
    tenant_owner  GET /api/usage/subscription/proration-preview
    tenant_owner  GET /api/usage/credit-packs
    tenant_owner  POST /api/usage/_purchase
    tenant_owner  POST /api/usage/_convert-dollars
    tenant_owner  GET PUT /api/usage/billing-config
    tenant_owner  POST /api/_ai-refresh-cache
    tenant_owner  POST /api/quotes
    tenant_owner  GET /api/charges
    tenant_owner  GET /api/charges/{id}
    tenant_owner  POST /api/charges/{id}/_resolve
    tenant_owner  GET POST /api/cards
    tenant_owner  DELETE /api/cards/{id}
    tenant_owner  GET /api/teams/{id}/ai/cards
    meter         POST /api/usage/events
    meter         POST /api/usage/_reserve
    meter         DELETE /api/usage/holds/{id}
    meter         POST /api/integrations/litellm/usage
    meter         POST /api/integrations/litellm/beta/litellm_basic_guardrail_api
    meter         POST /v1/logs
    meter         POST /v1/traces
    meter         POST /v1/metrics
    scim          GET /scim/v2/Schemas
    scim          GET POST /scim/v2/Users
    scim          GET PUT PATCH DELETE /scim/v2/Users/{id}
    scim          GET POST /scim/v2/Groups
    scim          GET PUT PATCH DELETE /scim/v2/Groups/{id}
    admin         GET /api/changes
    admin         GET POST /api/ai-seats
    admin         GET PUT DELETE /api/ai-seats/{id}
    admin         POST /api/ai-seats/_assign
    admin         POST /api/ai-seats/_unassign
    admin         POST /api/ai-seats/_transfer
    admin         POST /api/ai-seats/_bulk-assign
    admin         POST /api/ai-seats/_bulk-unassign
    admin         POST /api/ai-seats/{id}/_boost
    admin         POST /api/ai-seats/{id}/_change-plan
    admin         DELETE /api/ai-seats/{id}/_cancel-pending
    admin         POST /api/ai-seat-purchase
    admin         POST /api/ai-seats/_cover
    admin         GET /api/ai-seats/consumption
    admin         GET /api/ai-entitlements
    admin         POST /api/ai-entitlements/_refresh
    admin         GET /api/savings
    admin         POST /api/savings/_apply
    admin         GET POST /api/subscriptions
    admin         GET PUT DELETE /api/subscriptions/{id}
    admin         POST /api/subscriptions/{id}/_reactivate
    admin         PUT /api/usage/legacy-dollars
    admin         GET /api/alerts
    admin         POST /api/alerts/{id}/_ack
    admin         POST /api/alerts/{id}/_snooze
    admin         GET /api/members
    admin         GET /api/members/{username}
    admin         POST /api/members/{username}/_subscribe
    admin         POST /api/members/{username}/_cancel
    admin         GET POST /api/users
    admin         PUT DELETE /api/users/{username}
    admin         POST /api/users/_import
    admin         GET POST /api/teams
    admin         PUT DELETE /api/teams/{id}
    admin         GET PUT /api/catalog
    admin         POST /api/catalog/_preview
    admin         PUT /api/clock
    admin         GET /api/audit
    admin         GET /api/check
    admin         GET /metrics
    superadmin    GET POST /api/tokens
    superadmin    DELETE /api/tokens/{id}";

#[derive(Debug, Clone)]
struct Route {
    method: String,
    path: String,
    /// `open`, or the least role.
    role: String,
    /// The scopes that a token may be narrowed to.
    scopes: Vec<String>,
}

impl Route {
    fn admits(&self, role: &str, scope: Option<&str>) -> bool {
        let rank = |role: &str| ROLES.iter().position(|each| *each == role);
        let is_in_scope = scope.is_none_or(|scope| self.scopes.iter().any(|allowed| allowed == scope));
        self.role == "open" || (is_in_scope && rank(role) >= rank(&self.role))
    }
}

fn listed_routes() -> Vec<Route> {
    let mut routes = Vec::new();
    for line in ACCESS.trim().lines() {
        let mut words = line.split_whitespace();
        let least = words.next().unwrap();
        let path = words.next_back().unwrap();
        for method in words {
            let mut scopes = Vec::new();
            if method == "GET" || path == "/api/quotes" || path == "/api/catalog/_preview" {
                scopes.push("read".to_owned());
            }
            if least == "meter" {
                scopes.push("meter".to_owned());
            }
            if least == "scim" {
                scopes = vec!["scim".to_owned()];
            }
            let role = if ["meter", "scim"].contains(&least) { "admin" } else { least };
            routes.push(Route { method: method.into(), path: path.into(), role: role.into(), scopes });
        }
    }
    routes
}

fn documented_routes(document: &Value) -> Vec<Route> {
    let mut routes = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            routes.push(Route {
                method: method.to_uppercase(),
                path: path.clone(),
                role: operation["x-role"].as_str().unwrap_or("open").to_owned(),
                scopes: operation["x-scopes"].as_array().into_iter().flatten().map(text).collect(),
            });
        }
    }
    routes
}

/// Every route that is served, with the access that `ACCESS` gives it, or else its document.
fn expected_routes(document: &Value) -> Vec<Route> {
    let mut routes = listed_routes();
    let name = |route: &Route| format!("{} {}", route.method, route.path);
    let mut unserved: BTreeSet<String> = routes.iter().map(name).collect();
    for route in documented_routes(document) {
        if !unserved.remove(&name(&route)) {
            let is_guarded = !["open", "subscriber"].contains(&route.role.as_str());
            assert!(is_guarded, "{route:?} is open to everyone, so it must be listed in ACCESS");
            assert_eq!(
                route.scopes.contains(&"scim".to_owned()),
                route.path.starts_with("/scim/"),
                "{route:?}"
            );
            routes.push(route);
        }
    }
    assert!(unserved.is_empty(), "in ACCESS but not served: {unserved:?}");
    routes
}

/// Whether a request with no body gets past the token's check, and if not, its status.
fn barred(client: &Client, user: &str, route: &Route) -> Option<u16> {
    let username = if route.role == "subscriber" { user } else { "nobody" };
    let fill = |segment: &str| match segment {
        "{username}" => username.to_owned(),
        _ if segment.starts_with('{') => "none".to_owned(),
        _ => segment.to_owned(),
    };
    let path = route.path.split('/').map(fill).collect::<Vec<_>>().join("/");
    let reply = client.send(&route.method, &path, "");
    assert!(reply.status < 500 && !reply.text.contains("lists the routes"), "{route:?}: {reply:?}");
    Some(reply.status).filter(|status| matches!(status, 401 | 403))
}

#[test]
fn every_route_admits_exactly_its_roles_and_scopes() {
    let site = Site::new();
    let routes = expected_routes(&site.root.get("/api/openapi.json").ok());
    for client in [site.server.anonymous(), site.server.client("not-a-token")] {
        for route in &routes {
            assert_eq!(barred(&client, "root", route), (route.role != "open").then_some(401), "{route:?}");
        }
    }
    for role in ROLES {
        // Only an admin can be given a meter or a scim token, but one may outlive its user's role.
        site.add_user(role, "admin");
        let tokens =
            [None, Some("read"), Some("meter"), Some("scim")].map(|scope| (scope, site.token(role, scope)));
        site.root.put(&format!("/api/users/{role}"), json!({"role": role})).ok();
        for (scope, token) in tokens {
            for route in &routes {
                let expected = (!route.admits(role, scope)).then_some(403);
                assert_eq!(
                    barred(&site.server.client(&token), role, route),
                    expected,
                    "{role} {scope:?} {route:?}"
                );
            }
        }
    }
}

#[test]
fn some_routes_ask_more_for_what_is_not_the_callers_own() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let (owner, admin) = (site.login("olga", "tenant_owner"), site.login("ada", "admin"));
    for route in ["/api/ai-seats/user", "/api/why"] {
        has!(owner.get(&format!("{route}/OLGA")).ok(), {"username": "olga"});
        has!(owner.get(&format!("{route}/olga@example.com")).ok(), {"username": "olga"});
        refused(owner.get(&format!("{route}/alice")), 403, "admin");
        refused(owner.get(&format!("{route}/nobody")), 403, "admin");
        has!(admin.get(&format!("{route}/alice")).ok(), {"username": "alice"});
    }
    has!(owner.post("/api/quotes", json!({"packSlug": "credits-50k", "quantity": 2})).ok(), {"total": 1000.00});
    let seats = json!({"seats": [{"planSlug": "advanced", "quantity": 1}]});
    refused(owner.post("/api/quotes", seats.clone()), 403, "admin");
    has!(admin.post("/api/quotes", seats).ok(), {"total": 25.00});
    refused(admin.put("/api/users/ada", json!({"role": "superadmin"})), 403, "");
}

#[test]
fn a_token_is_audited_by_its_user_kept_hashed_and_revoked_at_once() {
    let site = Site::new();
    site.add_user("ada", "admin");
    let created = site.root.post("/api/tokens", json!({"username": "ada"})).ok();
    let token = text(&created["token"]);
    let clients = [("Authorization", "Bearer "), ("authorization", "token "), ("x-api-key", "")]
        .map(|(header, scheme)| site.server.anonymous().with(header, &format!("{scheme}{token}")));
    for (number, client) in clients.iter().enumerate() {
        client.post("/api/teams", json!({"name": format!("Team {number}")})).ok();
    }
    has!(site.root.get("/api/audit?limit=1").ok(), {"entries": [{"actor": "ada"}]});
    assert!(!site.holds_text(&token) && site.holds_text("Team 2"));

    site.deck.json(&["tokens", "revoke", &text(&created["id"])]);
    for client in clients {
        let reply = client.get("/api/teams");
        assert!(reply.header("www-authenticate").is_some());
        refused(reply, 401, "revoked");
    }
}

#[test]
fn only_the_first_releases_client_is_spared_the_tokens_that_it_cannot_read() {
    let site = Site::new();
    site.token("root", Some("scim"));
    let first_release = site.server.client(&site.token).with("User-Agent", "seatdeck/0.1.0");
    let scopes = |listed: serde_json::Value| -> Vec<_> {
        listed["tokens"].as_array().unwrap().iter().map(|token| token["scope"].clone()).collect()
    };
    assert_eq!(scopes(first_release.get("/api/tokens").ok()), [json!(null)]);
    assert_eq!(scopes(site.root.get("/api/tokens").ok()), [json!(null), json!("scim")]);
}

#[test]
fn a_read_only_server_changes_nothing() {
    let site = Site::new();
    let server =
        crate::support::server::Server::start_with(&site.deck, &["--read-only", "--listen", "127.0.0.1:0"]);
    let client = server.client(&site.token);
    refused(client.post("/api/teams", json!({"name": "Ops"})), 403, "read-only");
    has!(client.get("/api/teams").ok(), {"total": 0});
}

#[test]
fn the_openapi_document_is_whole() {
    fn check_references(value: &Value, document: &Value) {
        if let Some(target) = value.get("$ref").and_then(Value::as_str) {
            assert!(document.pointer(&target[1..]).is_some(), "{target} is not defined");
        }
        let members = value.as_object().into_iter().flat_map(|members| members.values());
        members
            .chain(value.as_array().into_iter().flatten())
            .for_each(|inner| check_references(inner, document));
    }
    let document = Site::new().root.get("/api/openapi.json").ok();
    check_references(&document, &document);
    for Route { method, path, .. } in documented_routes(&document) {
        let parameters = document["paths"][&path][method.to_lowercase()]["parameters"].as_array().unwrap();
        let in_path =
            parameters.iter().filter(|parameter| parameter["in"] == "path" && parameter["required"] == true);
        assert_eq!(in_path.count(), path.matches('{').count(), "{method} {path}");
    }
    has!(document["paths"]["/api/ai-seats/{id}/_boost"]["post"], {
        "parameters": [{"name": "id", "in": "path"}, {"name": "Idempotency-Key", "in": "header"}],
        "requestBody": {"content": {"application/json": {"schema": {"required": ["amount"]}}}}
    });
}
