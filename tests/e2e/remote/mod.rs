//! Remote profiles: against `seatdeck serve`, and against a fake Informer that shares no code with it.

mod bad_replies;
mod both;
mod dashboard;
mod delivery;
mod feed;
mod informer_reads;
mod informer_writes;
mod transport;

use std::process::Output;
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::Value;

use crate::front::Front;
use crate::informer::{BASE, Informer, TOKEN};
use crate::support::Deck;
use crate::support::server::Server;

/// Someone at a terminal. Commands are given as one line, and are confirmed.
struct Operator {
    deck: Deck,
    flags: &'static str,
}

impl Operator {
    /// On a sandbox of their own, which stands at the start of March 2024.
    fn local() -> Self {
        Self { deck: Deck::sandbox("2024-03-01T00:00:00Z"), flags: "--yes" }
    }

    /// With these settings in the profile `prod`, and this secret in `$SECRET`.
    fn with_profile(settings: &str, secret: &str) -> Self {
        let mut deck = Deck::new();
        deck.configure(&format!("[profiles.prod]\n{settings}"));
        deck.set_env("SECRET", secret);
        Self { deck, flags: "--yes --profile prod" }
    }

    fn remote(url: &str, token: &str, more: &str) -> Self {
        Self::with_profile(&format!("url = '{url}'\ntoken_env = 'SECRET'\n{more}"), token)
    }

    fn args<'a>(&self, line: &'a str) -> Vec<&'a str> {
        line.split_whitespace().chain(self.flags.split(' ')).collect()
    }

    fn run(&self, line: &str) -> Output {
        self.deck.run(&self.args(line))
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.deck.ok(&self.args(line))
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn is_refused(&self, line: &str, cause: &str) -> String {
        let said = self.deck.refused(&self.args(line));
        assert!(said.contains(cause), "{line}: expected \"{cause}\" in: {said}");
        said
    }

    /// The exit code and the line of `check`.
    fn check(&self) -> (i32, String) {
        let output = self.run("check");
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    }

    /// Each open alert as `kind subject threshold`, sorted.
    fn alerts(&self) -> Vec<String> {
        let mut alerts = rows(&self.json("alerts list")["alerts"], "kind subject threshold");
        alerts.sort();
        alerts
    }
}

/// The named fields of each item, as one line of text. A dot goes into an object.
fn rows(list: &Value, fields: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| row(item, fields)).collect()
}

fn row(item: &Value, fields: &str) -> String {
    let text = |field: &str| match field.split('.').fold(item, |value, name| &value[name]) {
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    fields.split(' ').map(text).collect::<Vec<_>>().join(" ")
}

/// `seatdeck serve` behind a front that can go wrong, and an operator who uses it from elsewhere.
struct Shared {
    host: Operator,
    server: Server,
    behind: Arc<Mutex<String>>,
    front: Front,
    token: String,
    client: Operator,
}

impl Shared {
    fn start() -> Self {
        let host = Operator::local();
        let token = host.deck.user_with_token("root", "superadmin");
        let server = Server::start(&host.deck);
        let behind = Arc::new(Mutex::new(server.address.clone()));
        let front = Front::relay(behind.clone());
        Self { client: Operator::remote(&front.url(), &token, ""), host, server, behind, front, token }
    }
}

/// A fake Informer, and an operator with a token for it.
struct Vendor {
    state: Arc<Mutex<Informer>>,
    front: Front,
    client: Operator,
}

impl Vendor {
    fn start() -> Self {
        Self::start_with(None, "")
    }

    fn start_with(tls: Option<rustls::ServerConfig>, settings: &str) -> Self {
        let state = Arc::new(Mutex::new(Informer::new()));
        let shared = state.clone();
        let front = Front::start(tls, move |asked| shared.lock().unwrap().answer(asked));
        Self { client: Operator::remote(&format!("{}{BASE}/", front.url()), TOKEN, settings), state, front }
    }

    fn url(&self) -> String {
        self.front.url() + BASE
    }

    fn state(&self) -> MutexGuard<'_, Informer> {
        self.state.lock().unwrap()
    }
}
