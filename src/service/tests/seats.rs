//! The seat operations that move no money, and their refusals.

use super::*;
use crate::domain::SeatId;
use crate::service::Caller;
use crate::wire::decode;
use crate::wire::directory::roster::ImportRoster;

const START: &str = "2024-01-10T09:00:00Z";

fn list(sandbox: &Sandbox, query: Value) -> Value {
    sandbox.read(|view| view.seats(&decode(&query)?))
}

fn pass(from: &str, to: &str) -> Value {
    json!({"fromUsername": from, "toUsername": to})
}

#[test]
fn assigning_takes_a_spare_before_it_creates_a_seat() {
    let sandbox = Sandbox::new(START);
    let created = sandbox.run::<CreateSeats>(json!({"planId": "advanced", "quantity": 1}));
    assert_has(
        &created,
        json!({"created": 1, "planName": "Advanced AI", "seats": {"total": 1, "unassigned": 1}}),
    );
    assert_has(
        &sandbox.run::<Assign>(json!({"username": "alice", "planId": "plan-advanced"})),
        json!({
            "id": "seat-1", "username": "alice", "assignedAt": START, "assignedBy": "admin", "subscriptionId": null,
            "plan": {"slug": "advanced", "weeklyBudget": 2, "sessionBudget": 0.4},
        }),
    );
    assert_eq!(sandbox.seat("bob", "advanced"), "seat-2");
    assert_eq!(sandbox.charges(), json!([]));
}

#[test]
fn a_user_holds_one_seat_however_the_name_is_spelled() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<AddUser>(json!({"username": "zo\u{eb}"}));
    for (first, again) in [("alice", "Alice"), ("zo\u{eb}", "ZOE\u{308}")] {
        sandbox.seat(first, "advanced");
        sandbox.refuses::<Assign>(
            json!({"username": again, "planId": "everyday"}),
            Conflict,
            "already has a seat",
        );
        sandbox.refuses::<AddUser>(json!({"username": again}), Conflict, "already exists");
    }
    assert_eq!(column(&list(&sandbox, json!({}))["seats"], "username"), json!(["alice", "zo\u{eb}"]));
}

#[test]
fn unknown_users_plans_and_quantities_are_refused() {
    let sandbox = Sandbox::new(START);
    sandbox.refuses::<Assign>(json!({"username": "nobody", "planId": "free"}), Invalid, "User not found");
    sandbox.refuses::<Assign>(json!({"username": "alice", "planId": "gold"}), Invalid, "Plan not found");
    sandbox.refuses::<Assign>(json!({"username": "alice"}), Invalid, "planId");
    sandbox.refuses::<Unassign>(json!({"username": "alice"}), NotFound, "no seat");
    sandbox.refuses::<DeleteSeat>(json!({"id": "seat-9"}), NotFound, "Seat not found");
    for quantity in [-1, 0, 101] {
        sandbox.refuses::<CreateSeats>(json!({"planId": "free", "quantity": quantity}), Invalid, "quantity");
    }
}

#[test]
fn an_enterprise_tenant_defaults_to_the_unlimited_plan() {
    let sandbox = Sandbox::with(START, |catalog| catalog.tenant.enterprise = true);
    let seat = sandbox.run::<Assign>(json!({"username": "alice"}));
    assert_has(&seat, json!({"enterprise": true, "plan": {"slug": "unlimited", "weeklyBudget": 999.99}}));
}

#[test]
fn a_paid_seat_replaces_a_free_one() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "free");
    sandbox.seat("bob", "free");
    sandbox.refuses::<Assign>(json!({"username": "alice", "planId": "free"}), Conflict, "already has a seat");
    sandbox.refuses::<Transfer>(pass("alice", "chen"), Invalid, "not transferable");
    sandbox.seat("alice", "advanced");
    sandbox.run::<Transfer>(pass("alice", "bob"));
    assert_has(
        &list(&sandbox, json!({})),
        json!({"seats": [{"username": "bob", "plan": {"slug": "advanced"}}]}),
    );
}

#[test]
fn a_transfer_starts_fresh_counters_and_leaves_the_boost_behind() {
    let sandbox = Sandbox::new(START);
    let seat = sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "0.30");
    sandbox.run::<Boost>(json!({"id": seat, "amount": 5}));
    sandbox.seat("chen", "everyday");
    sandbox.refuses::<Transfer>(pass("alice", "chen"), Conflict, "already has a seat");
    sandbox.refuses::<Transfer>(pass("bob", "alice"), Invalid, "no seat");
    sandbox.refuses::<Transfer>(pass("alice", "ALICE"), Invalid, "must differ");
    assert_has(
        &sandbox.run::<Transfer>(pass("alice", "bob")),
        json!({"seatId": seat, "transferredAt": START}),
    );
    assert_has(&sandbox.budget("bob"), json!({"weeklyUsed": 0, "boostRemaining": 0}));
    sandbox.seat("alice", "everyday");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "boostRemaining": 0}));
}

#[test]
fn an_unbilled_seat_changes_hands_once_a_calendar_month() {
    let sandbox = Sandbox::new(START);
    let seat = sandbox.seat("alice", "advanced");
    sandbox.run::<Transfer>(pass("alice", "bob"));
    sandbox.refuses::<Transfer>(pass("bob", "chen"), Conflict, "2024-02-01");
    sandbox.run::<Unassign>(json!({"username": "bob"}));
    sandbox.refuses::<Assign>(json!({"username": "alice", "planId": "advanced"}), Conflict, "2024-02-01");
    sandbox.refuses::<UpdateSeat>(json!({"id": seat, "username": "chen"}), Conflict, "2024-02-01");
    let new =
        sandbox.run::<Assign>(json!({"username": "alice", "planId": "advanced", "createIfBarred": true}));
    assert_ne!(new["id"], seat);
    assert_eq!(sandbox.seat("bob", "advanced"), seat, "a return to its last holder does not count");
    sandbox.wait_until("2024-01-31T23:59:59Z");
    sandbox.refuses::<Transfer>(pass("bob", "chen"), Conflict, "not allowed yet");
    sandbox.wait_until("2024-02-01T00:00:00Z");
    sandbox.run::<Transfer>(pass("bob", "chen"));
}

#[test]
fn a_bought_seat_changes_hands_once_a_billing_period_with_no_job_run() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.seat("alice", "advanced");
    sandbox.run::<Transfer>(pass("alice", "bob"));
    sandbox.refuses::<Transfer>(pass("bob", "chen"), Conflict, "2024-02-10");
    sandbox.wait_until("2024-02-10");
    sandbox.run::<Transfer>(pass("bob", "chen"));
    sandbox.wait_until("2024-04-20");
    sandbox.run::<Transfer>(pass("chen", "alice"));
    sandbox.refuses::<Transfer>(pass("alice", "bob"), Conflict, "2024-05-10");
}

#[test]
fn only_a_spare_can_be_deleted_and_only_a_held_seat_boosted() {
    let sandbox = Sandbox::new(START);
    let seat = sandbox.seat("alice", "advanced");
    sandbox.refuses::<DeleteSeat>(json!({"id": seat}), Conflict, "unassign alice first");
    sandbox.refuses::<RemoveUser>(json!({"username": "alice"}), Conflict, "holds a seat");
    sandbox.refuses::<Boost>(
        json!({"id": seat, "amount": 1, "expectedUsername": "bob"}),
        Conflict,
        "no longer",
    );
    assert_has(&sandbox.run::<UpdateSeat>(json!({"id": seat, "username": null})), json!({"username": null}));
    sandbox.refuses::<Boost>(json!({"id": seat, "amount": 1}), Invalid, "assigned seat");
    sandbox.run::<DeleteSeat>(json!({"id": seat}));
    let gone = sandbox.service.read_blocking(|view| view.seat(&SeatId::new("seat-1")));
    assert_eq!(gone.unwrap_err().kind, NotFound);
    let trail = sandbox.read(|view| view.audit(None, None, 3));
    assert_eq!(column(&trail["entries"], "action"), json!(["seat.delete", "seat.unassign", "seat.assign"]));
}

#[test]
fn bulk_operations_give_a_result_for_each_user() {
    let sandbox = Sandbox::new(START);
    let names = json!({"usernames": ["alice", "nobody", "ALICE", "chen"], "planId": "advanced"});
    let assigned = sandbox.run::<BulkAssign>(names.clone());
    assert_has(&assigned, json!({"success": false, "assigned": 2, "failed": 2}));
    assert_eq!(column(&assigned["results"], "seatId"), json!(["seat-1", null, null, "seat-2"]));
    let unassigned = sandbox.run::<BulkUnassign>(names);
    assert_has(&unassigned, json!({"success": false, "unassigned": 2, "failed": 2}));
    assert_eq!(column(&unassigned["results"], "success"), json!([true, false, false, true]));
    sandbox.refuses::<BulkAssign>(json!({"usernames": [], "planId": "free"}), Invalid, "usernames");
}

#[test]
fn each_filter_lists_what_the_reference_says() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "free");
    sandbox.run::<CreateSeats>(json!({"planId": "advanced", "quantity": 1}));
    let names = |query, of: &str| column(&list(&sandbox, query)[of], "username");
    assert_eq!(names(json!({"planId": "advanced"}), "seats"), json!(["alice", null]));
    assert_eq!(names(json!({"assigned": true}), "seats"), json!(["alice", "bob"]));
    assert_eq!(names(json!({"assigned": false}), "seats"), json!([null]));
    assert_eq!(names(json!({"unassigned": true}), "users"), json!(["chen"]));
    assert_eq!(names(json!({"transferEligible": true}), "users"), json!(["bob", "chen"]));
    let all = list(&sandbox, json!({"includeAllUsers": true}));
    assert_eq!(column(&all["users"], "hasSeat"), json!([true, true, false]));
}

#[test]
fn consumption_adds_up_by_plan() {
    let sandbox = Sandbox::new("2024-01-02");
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "advanced");
    sandbox.run::<CreateSeats>(json!({"planId": "advanced", "quantity": 1}));
    sandbox.spend("bob", "1.50");
    sandbox.wait_until("2024-01-20");
    sandbox.spend("alice", "0.25");
    sandbox.spend("chen", "9");
    let report = sandbox.read(|view| view.consumption());
    let sums = json!({"totalSeats": 3, "assignedSeats": 2, "activeUsers": 1, "weeklyUsage": 0.25, "monthlyUsage": 1.75});
    assert_has(&report["plans"][2], sums.clone());
    assert_has(&report["plans"][2], json!({"planSlug": "advanced", "averagePerSeat": 0.875}));
    assert_has(&report, json!({"totals": sums, "unattributedUsage": 9}));
}

#[test]
fn an_import_does_what_its_preview_said_and_a_second_changes_nothing() {
    let sandbox = Sandbox::new(START);
    let rows = json!([
        {"line": 2, "username": "dara", "team": "Sales"},
        {"line": 3, "username": "emil", "plan": "Gold"},
        {"line": 4, "username": "alice", "plan": "Strategic"},
    ]);
    let body = json!({"rows": rows, "seat": true, "planId": "everyday", "createIfBarred": false});
    let preview = sandbox.read(|view| view.preview_roster(&decode(&body)?));
    assert_has(&preview, json!({"usersAdded": 1, "teamsAdded": 1, "seated": 2, "failed": [{"line": 3}]}));
    assert_eq!(sandbox.run::<ImportRoster>(body.clone()), preview);
    let before = sandbox.seq();
    assert_has(&sandbox.run::<ImportRoster>(body), json!({"seated": 0, "unchanged": 2}));
    assert_eq!(sandbox.seq(), before);
}

#[test]
fn a_plan_that_seats_are_on_stays_in_the_catalog() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    let error = sandbox.change_catalog(|catalog| drop(catalog.plans.remove(2))).unwrap_err();
    assert!(error.kind == Conflict && error.message.contains("plan-advanced"), "{error}");
}

#[test]
fn only_a_superadmin_gives_roles() {
    let sandbox = Sandbox::new(START);
    let admin = Caller { role: crate::domain::directory::Role::Admin, ..Caller::local("bob") };
    let promote = json!({"username": "bob", "role": "superadmin"});
    let asked = sandbox.service.execute(&admin, request::<UpdateUser>(promote.clone()).unwrap());
    assert_eq!(sandbox.runtime.block_on(asked).unwrap_err().kind, Forbidden);
    sandbox.refuses::<CreateToken>(json!({"username": "bob", "scope": "meter"}), Invalid, "needs an admin");
    assert_has(&sandbox.run::<UpdateUser>(promote), json!({"role": "superadmin"}));
}

#[test]
fn read_only_mode_neither_writes_nor_does_due_work() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.wait_until("2024-02-10");
    let reader = sandbox.beside(|options| options.read_only = true);
    reader.refuses::<Assign>(json!({"username": "alice", "planId": "free"}), Forbidden, "read-only");
    assert_eq!(reader.runtime.block_on(reader.service.tick()).unwrap_err().kind, Forbidden);
    assert_eq!(column(&reader.charges(), "purpose"), json!(["subscription"]));
}

#[test]
fn an_admins_roster_changes_no_superadmin() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<UpdateUser>(json!({"username": "alice", "role": "superadmin", "email": "a@example.com"}));
    let admin = Caller { role: crate::domain::directory::Role::Admin, ..Caller::local("bob") };
    let import = |field: &str, value: &str| {
        let row = json!({"line": 2, "username": "ALICE", field: value});
        json!({"rows": [row], "seat": true, "planId": "advanced"})
    };
    let as_admin = |body: Value| {
        let asked = sandbox.service.execute(&admin, request::<ImportRoster>(body).unwrap());
        json!(sandbox.runtime.block_on(asked).unwrap())
    };
    let before = sandbox.seq();
    for (field, value) in [("email", "b@example.com"), ("displayName", "Al"), ("team", "Sales")] {
        assert_has(
            &as_admin(import(field, value)),
            json!({"seated": 0, "teamsAdded": 0, "failed": [{"line": 2}]}),
        );
    }
    assert_eq!(sandbox.seq(), before);
    assert_has(&as_admin(import("email", "a@example.com")), json!({"seated": 1, "failed": []}));
    assert_has(&sandbox.run::<ImportRoster>(import("email", "b@example.com")), json!({"usersUpdated": 1}));
}
