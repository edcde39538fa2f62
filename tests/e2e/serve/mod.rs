//! `seatdeck serve`, through its socket.

/// Asserts that the JSON has these fields, with numbers as these very tokens. `"*"` is any string.
macro_rules! has {
    ($actual:expr, $expected:tt) => {
        $crate::serve::assert_has(&$actual, &serde_json::from_str(stringify!($expected)).unwrap(), "")
    };
}

mod access;
mod billing;
mod budgets;
mod durability;
mod limits;
mod litellm;
mod members;
mod otlp;
mod scim;
mod seats;
mod tls;
mod usage;

use std::path::Path;

use serde_json::{Value, json};

use crate::support::Deck;
use crate::support::server::{Client, Reply, Server};

const START: &str = "2024-01-10T09:00:00Z";
const EVENTS: &str = "/api/usage/events";
const RESERVE: &str = "/api/usage/_reserve";

/// A sandbox, its server, and a superadmin named `root`.
struct Site {
    server: Server,
    deck: Deck,
    token: String,
    root: Client,
}

impl Site {
    fn new() -> Self {
        Self::on(Deck::sandbox(START))
    }

    fn on(deck: Deck) -> Self {
        let token = deck.user_with_token("root", "superadmin");
        let server = Server::start(&deck);
        Self { root: server.client(&token), server, deck, token }
    }

    fn add_user(&self, name: &str, role: &str) {
        let user = json!({
            "username": name, "displayName": format!("{name} Sample"), "email": format!("{name}@example.com"), "role": role
        });
        self.root.post("/api/users", user).ok();
    }

    fn token(&self, name: &str, scope: Option<&str>) -> String {
        text(&self.root.post("/api/tokens", json!({"username": name, "scope": scope})).ok()["token"])
    }

    fn login(&self, name: &str, role: &str) -> Client {
        self.add_user(name, role);
        self.server.client(&self.token(name, None))
    }

    /// Adds a user on a plan, and gives their seat's path.
    fn seat(&self, name: &str, plan: &str) -> String {
        self.add_user(name, "subscriber");
        let seat = self.root.post("/api/ai-seats/_assign", json!({"username": name, "planId": plan})).ok();
        format!("/api/ai-seats/{}", text(&seat["id"]))
    }

    fn spend(&self, id: &str, name: &str, cost: &str) {
        let reply = self.root.post(EVENTS, json!({"events": [{"id": id, "username": name, "cost": cost}]}));
        has!(reply.ok(), {"recorded": 1});
    }

    fn budget(&self, name: &str) -> Value {
        self.root.get(&format!("/api/ai-seats/user/{name}")).ok()["budget"].take()
    }

    fn set_clock(&self, now: &str) {
        self.root.put("/api/clock", json!({"now": now})).ok();
    }

    /// Whether any file under the deck's home holds this text: the database, its journal or a log.
    fn holds_text(&self, wanted: &str) -> bool {
        fn search(path: &Path, wanted: &str) -> bool {
            match std::fs::read_dir(path) {
                Ok(mut entries) => entries.any(|entry| search(&entry.unwrap().path(), wanted)),
                Err(_) => {
                    std::fs::read(path).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(wanted))
                }
            }
        }
        if self.deck.postgres_url().is_some() {
            let _ = std::fs::remove_file(self.deck.path("searched.db"));
            self.deck.ok(&["backup", "searched.db"]);
        }
        search(&self.deck.path(""), wanted)
    }

    fn edit_catalog(&self, edit: impl FnOnce(&mut Value)) {
        let mut catalog = self.root.get("/api/catalog").ok();
        edit(&mut catalog);
        self.root.put("/api/catalog", catalog).ok();
    }
}

#[track_caller]
fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string")).to_owned()
}

#[track_caller]
fn assert_has(actual: &Value, expected: &Value, path: &str) {
    match (actual, expected) {
        (Value::Object(actual), Value::Object(expected)) => {
            for (name, expected) in expected {
                let Some(actual) = actual.get(name) else {
                    panic!("{path}.{name} is missing from {actual:?}")
                };
                assert_has(actual, expected, &format!("{path}.{name}"));
            }
        }
        (Value::Array(actual), Value::Array(expected)) if actual.len() == expected.len() => {
            for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
                assert_has(actual, expected, &format!("{path}[{index}]"));
            }
        }
        (Value::String(_), Value::String(any)) if any == "*" => {}
        _ => assert_eq!(actual.to_string(), expected.to_string(), "at {path}"),
    }
}

/// Asserts Informer's error shape, with this status and a message that mentions `cause`.
#[track_caller]
fn refused(reply: Reply, status: u16, cause: &str) -> Value {
    let body = reply.expect(status);
    assert_eq!(body["statusCode"], status);
    has!(body, {"error": "*", "message": "*"});
    assert!(text(&body["message"]).contains(cause), "{cause:?} is not in {body}");
    body
}
