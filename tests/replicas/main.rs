//! Several `serve` processes on one PostgreSQL database. `tests/with-postgres` runs these.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking, in its helpers too")]

mod cluster;
mod connecting;
mod faults;
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../fakes/gateways.rs"]
mod gateways;
mod moving;
mod promises;
mod proxy;
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../e2e/support/mod.rs"]
mod support;

use serde_json::{Value, json};

use self::gateways::stripe::{self, FakeStripe};
use self::support::Deck;
use self::support::postgres::TestDatabase;
use self::support::server::{Client, Server};

const START: &str = "2024-01-10T09:00:00Z";
const EVENTS: &str = "/api/usage/events";
const RESERVE: &str = "/api/usage/_reserve";
const PEOPLE: [&str; 4] = ["ann", "ben", "cy", "dee"];

fn empty_database() -> TestDatabase {
    TestDatabase::if_wanted().expect("these tests need a server; run them with tests/with-postgres")
}

fn sandbox() -> Deck {
    Deck::on(Some(empty_database())).with_clock(START)
}

/// Two replicas, and a client of each with a superadmin's token.
struct Fleet {
    servers: [Server; 2],
    clients: [Client; 2],
    token: String,
    deck: Deck,
}

impl Fleet {
    /// Everyone in `PEOPLE` is in the team Sales, and has a seat of `plan`.
    fn start(deck: Deck, plan: &str) -> Self {
        let token = deck.user_with_token("root", "superadmin");
        let roster: String = PEOPLE.map(|name| format!("{name},{name}@example.com,Sales\n")).concat();
        deck.write("people.csv", format!("username,email,team\n{roster}"));
        deck.json(&["seats", "import", "people.csv", "--plan", plan]);
        let servers = [Server::start(&deck), Server::start(&deck)];
        Self { clients: servers.each_ref().map(|server| server.client(&token)), servers, token, deck }
    }

    /// Runs `send` that many times at once, on each replica in turn.
    fn race<T: Send>(&self, count: usize, send: impl Fn(&Client, usize) -> T + Sync) -> Vec<T> {
        let Self { clients, .. } = self;
        let send = &send;
        std::thread::scope(|scope| {
            let start = |number: usize| scope.spawn(move || send(&clients[number % 2], number));
            let threads: Vec<_> = (0..count).map(start).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        })
    }

    fn event_count(&self) -> u64 {
        self.deck.json(&["spend"])["total"]["events"].as_u64().unwrap()
    }
}

/// A batch of a tenth of a cent for each of `PEOPLE`.
fn batch(number: usize) -> Value {
    json!({"events": PEOPLE.map(|name| json!({"id": format!("{number}-{name}"), "username": name, "cost": 0.001}))})
}

fn use_gateway(deck: &Deck, gateway: &str) {
    let catalog = deck.ok(&["catalog", "export"]);
    deck.write(
        "catalog.toml",
        catalog.replacen("gateway = \"manual\"", &format!("gateway = {gateway:?}"), 1),
    );
    deck.ok(&["catalog", "import", "catalog.toml"]);
}

fn configure_stripe(deck: &mut Deck, fake: &FakeStripe) {
    deck.set_env("KEY", stripe::SECRET_KEY);
    let customer = stripe::CUSTOMER;
    deck.configure(&format!(
        "[gateway.stripe]\nbase_url = {:?}\nsecret_key_env = 'KEY'\ncustomer = {customer:?}",
        fake.url
    ));
}

fn cents_taken<V: gateways::Vendor>(fake: &gateways::Fake<V>) -> Vec<u64> {
    fake.taken().iter().map(|taken| taken.cents).collect()
}

#[track_caller]
fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "{words:?} is not in: {text}");
}
