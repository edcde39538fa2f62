//! The tenant under load: every call meets a seat's windows, a cap, a team's and an app's budget, and the pool.

use std::time::Instant;

use serde_json::{Value, json};

use crate::support::Deck;
use crate::support::server::Server;

pub const PEOPLE: usize = 100_000;
const TEAMS: usize = 200;
const APPS: usize = 20;
const ROSTER_PAGE: usize = 1000;

pub fn any_call(person: usize) -> Value {
    json!({
        "id": format!("{:032x}", fastrand::u128(..)), "username": format!("user{person:06}"), "cost": 0.000135,
        "model": "gpt-5-mini", "entityType": "app", "entityId": format!("app{}", fastrand::usize(..APPS)),
    })
}

/// Makes the tenant on SQLite, and moves it into the deck's database. Gives a superadmin's token.
pub fn move_into(deck: &Deck) -> String {
    let first = Deck::on_sqlite();
    let token = first.user_with_token("root", "superadmin");
    let server = Server::start(&first);
    let client = server.client(&token);
    for start in (0..PEOPLE).step_by(ROSTER_PAGE) {
        let row = |line| json!({"line": line, "username": format!("user{line:06}"), "team": format!("team{}", line % TEAMS)});
        let rows: Vec<_> = (start..start + ROSTER_PAGE).map(row).collect();
        client.post("/api/users/_import", json!({"rows": rows, "seat": true, "planId": "advanced"})).ok();
    }
    first.ok(&["usage-profiles", "add", "capped", "--cap", "1000"]);
    for team in (0..TEAMS).map(|number| format!("team{number}")) {
        first.ok(&["teams", "update", &team, "--monthly-budget", "1000", "--usage-profile", "capped"]);
    }
    for app in 0..APPS {
        first.ok(&["budgets", "set", &format!("app:app{app}"), "100000"]);
    }
    first.json(&["credits", "purchase", "credits-100k", "--card", "PO-1"]);

    let started = Instant::now();
    first.json(&["backup", "--move", "move.db"]);
    deck.ok(&["restore", first.path("move.db").to_str().unwrap()]);
    println!("moving to PostgreSQL took {:.1} s", started.elapsed().as_secs_f64());
    token
}
