//! A rename over SCIM takes along everything that is a person's, and any of their names finds them.

use rusqlite::Connection;

use super::*;
use crate::domain::directory::scim::patch;
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::seats::handover::{Handover, Handovers};
use crate::domain::{PlanId, ScimId, SeatId, UserKey, Username};
use crate::wire::directory::scim::{Change, Query};

const START: &str = "2026-03-02T09:00:00Z";

/// A column with one of these names holds a person's key.
const PERSON_COLUMNS: [&str; 6] = ["user", "person", "holder", "last_holder", "member", "subject"];
/// Where a former name is meant to stay: as an alias, and in what was written at the time.
const HISTORY: [&str; 6] =
    ["users.aliases", "aliases.alias", "audit.subject", "audit.detail", "alerts.message", "tombstones.id"];

fn rename(sandbox: &Sandbox, from: &str, to: &str) {
    let id = ScimId::of_username(&UserKey::new(from), 0);
    let body = json!({"Operations": [{"op": "Replace", "path": "userName", "value": to}]});
    let change = Change::Patch(id, patch::parse(ResourceType::User, body.as_object().unwrap()).unwrap());
    let service = &sandbox.service;
    let renaming = service.provision(service.operator(), ResourceType::User, change, Query::default());
    sandbox.runtime.block_on(renaming).unwrap();
}

/// Every column of the database as `table.column`, with whether this text is anywhere in it.
fn columns_holding(sandbox: &Sandbox, text: &str) -> Vec<(String, bool)> {
    let copy = sandbox.copy_database();
    let database = Connection::open(copy.path()).unwrap();
    let sql =
        "SELECT t.name, c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'";
    let mut listing = database.prepare(sql).unwrap();
    let columns = listing.query_map([], |row| <(String, String)>::try_from(row)).unwrap();
    let search = |(table, column): (String, String)| {
        // Spend that moves leaves a row of zeros in a roll-up, which no report shows.
        let counts = if table.ends_with("spend_by_person") { "events != 0" } else { "true" };
        let sql =
            format!("SELECT EXISTS (SELECT 1 FROM {table} WHERE {counts} AND instr(\"{column}\", ?) > 0)");
        (format!("{table}.{column}"), database.query_row(&sql, [text], |row| row.get(0)).unwrap())
    };
    columns.map(Result::unwrap).map(search).collect()
}

/// Gives alice a row in every table that is keyed by a person.
fn alice_with_everything() -> (Sandbox, String) {
    let sandbox = Sandbox::with(START, |catalog| catalog.tenant.retention_days = Some(30));
    let details = json!({"username": "alice", "role": "admin", "teamId": "Sales", "addAliases": ["octocat"]});
    sandbox.run::<UpdateUser>(details);
    sandbox.seat("alice", "strategic");
    sandbox.spend("alice", "0.07");
    sandbox.tick_at("2026-04-20T09:00:00Z");
    sandbox.run::<Unassign>(json!({"username": "alice"}));
    let seat = sandbox.seat("alice", "advanced");
    sandbox.run::<SubscribeMember>(plan(2));
    sandbox.run::<Boost>(json!({"id": seat, "amount": 0.05}));
    sandbox.run::<Reserve>(json!({"id": "call-1", "username": "alice", "cost": 0.01}));
    sandbox.spend("octocat", "0.40");
    sandbox.run::<SuspendUsers>(json!({"usernames": ["alice"], "reason": "leaked key"}));
    sandbox.spend("alice", "0.20");
    sandbox.tick_at("2026-04-20T09:01:00Z");
    let handover = Handover {
        by: "admin".to_owned(),
        plan_id: PlanId::new("plan-strategic"),
        from: Some(UserKey::new("alice")),
        to: Some(Username::new("Alice")),
    };
    sandbox.write(move |txn| txn.put_document(&Handovers([(SeatId::new("seat-2"), handover)].into())));
    let token = sandbox.run::<CreateToken>(json!({"username": "alice"}))["token"].take();
    (sandbox, token.as_str().unwrap().to_owned())
}

#[test]
fn no_table_that_is_keyed_by_a_person_is_missed() {
    let (sandbox, _) = alice_with_everything();
    rename(&sandbox, "alice", "zelda");
    for (column, has_new_name) in columns_holding(&sandbox, "zelda") {
        let is_of_a_person = PERSON_COLUMNS.contains(&column.split_once('.').unwrap().1);
        assert!(
            has_new_name || !is_of_a_person,
            "{column} lacks her: give her a row there, and carry it in a rename"
        );
    }
    for (column, has_old_name) in columns_holding(&sandbox, "alice") {
        assert!(!has_old_name || HISTORY.contains(&column.as_str()), "{column} still has her old name");
    }
}

#[test]
fn a_renamed_person_has_the_same_seat_limits_history_and_token() {
    let (sandbox, token) = alice_with_everything();
    let both_months = json!({"by": "user,team,plan", "from": "2026-03-01"});
    let picture = |name: &str| {
        let why = sandbox.read(|view| view.why(&Username::new(name)));
        let seen = json!([
            sandbox.status(name),
            why,
            sandbox.limits(name),
            spend_rows(&sandbox, both_months.clone())
        ]);
        seen.to_string().replace(name, "NAME")
    };
    let before = picture("alice");
    let alerts = [sandbox.alerts("seat_budget"), sandbox.alerts("suspended_spend")].concat();
    rename(&sandbox, "alice", "zelda");

    assert_eq!(picture("zelda"), before);
    assert_eq!(
        spend_rows(&sandbox, both_months.clone()),
        ["zelda Sales advanced 0.60", "zelda Sales strategic 0.07"]
    );
    let reports =
        [sandbox.run::<GetStatement>(json!({"by": "user"})), sandbox.run::<GetTopConsumers>(json!({}))];
    for report in reports.map(|report| report.to_string()) {
        assert!(report.contains("zelda") && !report.contains("alice"), "{report}");
    }
    let renamed_alerts: Vec<_> = alerts.iter().map(|alert| alert.replace("alice", "zelda")).collect();
    assert_eq!([sandbox.alerts("seat_budget"), sandbox.alerts("suspended_spend")].concat(), renamed_alerts);
    let identity = sandbox.service.read_blocking(|view| view.authenticate(&token)).unwrap();
    assert_eq!(identity.user.username.as_str(), "zelda");
    let refusal =
        sandbox.ask::<Reserve>(json!({"id": "call-2", "username": "alice", "cost": 0.01})).unwrap_err();
    assert!(refusal.message.contains("suspended"), "{refusal}");
    for name in ["zelda", "alice"] {
        let trail = sandbox.read(|view| view.audit(Some(name), None, 100));
        let actions = column(&trail["entries"], "action");
        assert_eq!(actions[0], "user.rename");
        assert!(actions.as_array().unwrap().contains(&json!("seat.boost")));
    }
}

#[test]
fn spend_that_came_under_the_new_name_is_theirs_and_a_retry_under_the_old_one_counts_once() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    let early = json!([{"id": "e-1", "username": "alice", "cost": 0.1}, {"id": "e-2", "username": "Zelda", "cost": 0.2}]);
    record_all(&sandbox, early.clone());
    rename(&sandbox, "alice", "Zelda");
    assert_has(&record_all(&sandbox, early), json!({"recorded": 0, "duplicates": 2}));
    sandbox.spend("alice", "0.04");
    assert_eq!(spend_rows(&sandbox, json!({"by": "user,plan"})), ["Zelda advanced 0.34"]);
    assert_has(&sandbox.budget("zelda"), json!({"weeklyUsed": 0.34}));
}

#[test]
fn a_rename_to_a_removed_users_name_takes_none_of_their_limits() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("bob", "everyday");
    sandbox.run::<SuspendUsers>(json!({"usernames": ["bob"]}));
    sandbox.spend("bob", "0.02");
    sandbox.run::<Unassign>(json!({"username": "bob"}));
    sandbox.run::<RemoveUser>(json!({"username": "bob"}));
    sandbox.wait_until("2026-03-02T10:00:00Z");
    sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "0.10");
    rename(&sandbox, "alice", "bob");
    assert_has(&sandbox.budget("bob"), json!({"weeklyUsed": 0.1}));
    sandbox.run::<Reserve>(json!({"id": "call-1", "username": "bob", "cost": 0.01}));
}

#[test]
fn an_address_or_an_alias_names_a_member_an_expected_holder_and_the_guardrails_holds() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<UpdateUser>(
        json!({"username": "alice", "email": "al@example.com", "addAliases": ["octocat"]}),
    );
    let seat = sandbox.seat("alice", "advanced");
    sandbox.run::<SubscribeMember>(plan(2));
    let hold = format!("{}1", crate::domain::usage::litellm::hold_id_prefix("call"));
    sandbox.run::<Reserve>(json!({"id": hold, "username": "alice", "cost": 0.01}));
    for name in ["AL@example.com", "octocat"] {
        sandbox.assert_member(name, json!({"status": "trialing"}), "Professional");
        sandbox.run::<Boost>(json!({"id": seat, "amount": 1, "expectedUsername": name}));
        assert_eq!(sandbox.read(|view| view.guardrail_holds("call", &Username::new(name))), json!([hold]));
    }
    sandbox.refuses::<Boost>(
        json!({"id": seat, "amount": 1, "expectedUsername": "bob"}),
        Conflict,
        "no longer",
    );
}
