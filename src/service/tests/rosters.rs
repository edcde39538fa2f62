//! Deactivation, and rosters that name one person in several ways or say who has left.

use super::*;
use crate::domain::Username;
use crate::domain::directory::Role;
use crate::service::Caller;
use crate::wire::decode;
use crate::wire::directory::roster::ImportRoster;

const START: &str = "2026-03-02T09:00:00Z";

fn rows(names: impl IntoIterator<Item = impl ToString>) -> Value {
    (2..).zip(names).map(|(line, name)| json!({"line": line, "username": name.to_string()})).collect()
}

fn numbered(count: usize) -> impl Iterator<Item = String> {
    (0..count).map(|number| format!("p{number:05}"))
}

fn sync(rows: Value) -> Value {
    json!({"rows": rows, "seat": true, "planId": "advanced", "sync": true})
}

/// Imports a roster, and asserts that its preview said the same.
#[track_caller]
fn import_as_previewed(sandbox: &Sandbox, body: Value) -> Value {
    let preview = sandbox.read(|view| view.preview_roster(&decode(&body)?));
    let done = sandbox.runtime.block_on(sandbox.service.import_roster(decode(&body).unwrap(), drop));
    assert_eq!(json!(done.unwrap()), preview);
    preview
}

fn user(sandbox: &Sandbox, name: &str) -> Value {
    sandbox.read(|view| view.find_user(&Username::new(name)))
}

#[test]
fn deactivating_frees_the_seat_and_stops_the_tokens_and_reactivating_restores_neither() {
    let sandbox = Sandbox::new(START);
    let seat = sandbox.seat("alice", "advanced");
    sandbox.run::<Boost>(json!({"id": seat, "amount": 5}));
    sandbox.spend("alice", "0.25");
    let token = sandbox.run::<CreateToken>(json!({"username": "alice"}))["token"].take();
    let is_valid =
        || sandbox.service.read_blocking(|view| view.authenticate(token.as_str().unwrap())).is_ok();
    assert!(is_valid());

    let reply = sandbox.run::<DeactivateUsers>(json!({"usernames": ["ALICE", "nobody"]}));
    assert_has(&reply, json!({"failed": 1, "results": [{"seatId": seat}, {"success": false}]}));
    assert_eq!(user(&sandbox, "alice")["enabled"], false);
    assert!(!is_valid());
    assert_eq!(spend_rows(&sandbox, json!({})), ["alice 0.25"]);
    sandbox.refuses::<Assign>(json!({"username": "alice", "planId": "free"}), Conflict, "deactivated");
    sandbox.refuses::<UpdateSeat>(json!({"id": seat, "username": "alice"}), Conflict, "deactivated");
    sandbox.refuses::<CreateToken>(json!({"username": "alice"}), Conflict, "deactivated");

    sandbox.run::<ReactivateUsers>(json!({"usernames": ["alice"]}));
    assert!(sandbox.budget("alice").is_null() && !is_valid());
    sandbox.seat("alice", "advanced");
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 0}));
}

#[test]
fn an_admin_deactivates_no_superadmin() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<UpdateUser>(json!({"username": "alice", "role": "superadmin"}));
    let admin = Caller { role: Role::Admin, ..Caller::local("bob") };
    let both = request::<DeactivateUsers>(json!({"usernames": ["chen", "alice"]})).unwrap();
    assert_eq!(sandbox.runtime.block_on(sandbox.service.execute(&admin, both)).unwrap_err().kind, Forbidden);
    assert_eq!(user(&sandbox, "chen")["enabled"], true);
}

#[test]
fn one_person_is_one_user_whichever_of_their_names_a_roster_uses() {
    let listings = [
        json!({"line": 2, "username": "dara", "email": "dara@example.com"}),
        json!({"line": 2, "username": "Dara@example.com", "email": "Dara@example.com"}),
        json!({"line": 2, "username": "dfox@example.com", "email": "dara@example.com"}),
    ];
    for first in 0..listings.len() {
        let sandbox = Sandbox::new(START);
        for (turn, row) in listings.iter().cycle().skip(first).take(4).enumerate() {
            let report = import_as_previewed(&sandbox, sync(json!([row])));
            let added = usize::from(turn == 0);
            assert_has(&report, json!({"usersAdded": added, "seated": added, "leavers": []}));
        }
        // A list of sign-in names alone must not cost her the address that her spend arrives under.
        let signs_in = json!({"line": 2, "username": "dfox@example.com", "email": "dfox@example.com"});
        assert_has(&import_as_previewed(&sandbox, sync(json!([signs_in]))), json!({"unchanged": 1}));
        assert_eq!(user(&sandbox, "dara"), user(&sandbox, "dara@example.com"));
    }
    for pair in [[0, 1], [1, 0]] {
        let both = json!(pair.map(|place| &listings[place]));
        assert_has(
            &import_as_previewed(&Sandbox::new(START), sync(both)),
            json!({"seated": 1, "failed": []}),
        );
    }
}

#[test]
fn two_usernames_that_share_a_mailbox_are_two_people_however_far_apart() {
    let sandbox = Sandbox::new(START);
    let mut rows = rows(numbered(2001));
    rows[0]["email"] = json!("desk@example.com");
    rows[2000]["email"] = json!("desk@example.com");
    assert_has(&import_as_previewed(&sandbox, json!({"rows": rows})), json!({"usersAdded": 2001}));
}

#[test]
fn a_sync_names_joiners_movers_and_leavers_and_gives_freed_seats_to_joiners() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 4));
    sandbox.run::<AddUser>(json!({"username": "root", "role": "admin"}));
    sandbox.run::<UpdateUser>(json!({"username": "alice", "teamId": "Sales"}));
    for name in ["alice", "bob", "chen", "root"] {
        sandbox.seat(name, "advanced");
    }
    let mut body = sync(json!([
        {"line": 2, "username": "alice", "team": "Legal", "plan": "strategic"},
        {"line": 3, "username": "dara"},
        {"line": 4, "username": "emil"},
    ]));
    body["disabled"] = rows(["BOB", "stranger"]);
    let report = import_as_previewed(&sandbox, body.clone());
    assert_has(
        &report,
        json!({
            "joiners": ["dara", "emil"], "deactivated": 2, "seatsFreed": 2,
            "movers": [{"username": "alice", "fromTeam": "Sales", "toTeam": "Legal", "toPlan": "Strategic AI"}],
            "leavers": [
                {"username": "bob", "reason": "disabled", "deactivated": true},
                {"username": "chen", "reason": "absent", "deactivated": true},
                {"username": "root", "reason": "absent", "deactivated": false},
            ],
            "plans": [{"planSlug": "strategic", "created": 1}, {"planSlug": "advanced", "spares": 2, "created": 0}],
        }),
    );
    assert_eq!(column(&sandbox.charges(), "purpose"), json!(["subscription"]));
    assert!(sandbox.budget("bob").is_null() && !sandbox.budget("root").is_null());

    let before = sandbox.seq();
    assert_has(&import_as_previewed(&sandbox, body), json!({"unchanged": 3, "deactivated": 0}));
    assert_eq!(sandbox.seq(), before);
}

#[test]
fn a_plain_import_only_names_disabled_holders_and_only_a_sync_brings_someone_back() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "advanced");
    sandbox.run::<DeactivateUsers>(json!({"usernames": ["chen"]}));
    let plain =
        json!({"rows": rows(["chen"]), "disabled": rows(["alice"]), "seat": true, "planId": "advanced"});
    assert_has(
        &import_as_previewed(&sandbox, plain),
        json!({"seated": 0, "inactive": ["chen"], "leavers": [{"username": "alice", "deactivated": false}]}),
    );
    let everyone = sync(rows(["alice", "bob", "chen"]));
    assert_has(
        &import_as_previewed(&sandbox, everyone),
        json!({"reactivated": 1, "seated": 1, "joiners": ["chen"]}),
    );
}

#[test]
fn a_file_that_may_be_cut_off_or_has_a_bad_row_changes_nothing() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<ImportRoster>(sync(rows(numbered(20))));
    let with_joiner = |count| rows(["newcomer".to_owned()].into_iter().chain(numbered(count)));
    sandbox.refuses::<ImportRoster>(sync(with_joiner(14)), Conflict, "6 of 20 seat holders");
    sandbox.refuses::<ImportRoster>(sync(json!([])), Conflict, "lists nobody");
    let ends_in_its_header = json!([{"line": 1, "username": "usern"}]);
    sandbox.refuses::<ImportRoster>(sync(ends_in_its_header), Conflict, "only \"usern\"");
    let ends_in_a_name = rows(numbered(19).chain(["p0001".to_owned()]));
    sandbox.refuses::<ImportRoster>(sync(ends_in_a_name), Conflict, "ends with p0001 and lacks p00019");

    let mut allowed = sync(with_joiner(14));
    allowed["maxLeavers"] = json!(6);
    let mut unread = allowed.clone();
    unread["unreadRows"] = json!(1);
    sandbox.refuses::<ImportRoster>(unread, Conflict, "1 bad row");
    let mut mistyped = allowed.clone();
    mistyped["rows"][3]["plan"] = json!("adv");
    sandbox.refuses::<ImportRoster>(mistyped, Conflict, "1 bad row");
    assert_has(&import_as_previewed(&sandbox, allowed), json!({"deactivated": 6, "usersAdded": 1}));
}

#[test]
fn a_roster_of_several_chunks_is_judged_whole() {
    let sandbox = Sandbox::new(START);
    import_as_previewed(&sandbox, sync(rows(numbered(2600))));
    let before = sandbox.seq();
    let cut_off = sandbox.service.import_roster(decode(sync(rows(numbered(2070)))).unwrap(), drop);
    assert!(sandbox.runtime.block_on(cut_off).unwrap_err().message.contains("530 of 2,600"));
    assert_eq!(sandbox.seq(), before);
    let report = import_as_previewed(&sandbox, sync(rows(numbered(2598))));
    assert_eq!(column(&report["leavers"], "username"), json!(["p02598", "p02599"]));
    assert_eq!(user(&sandbox, "p02599")["enabled"], false);
}
