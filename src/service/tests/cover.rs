//! Moving people from unbilled seats onto bought ones.

use super::*;
use crate::wire::seats::cover::CoverSeats;

const START: &str = "2024-01-10T09:00:00Z";

fn seat_of(sandbox: &Sandbox, user: &str) -> Value {
    sandbox.status(user)["seat"].take()
}

fn seat_ids(sandbox: &Sandbox) -> Value {
    column(&sandbox.read(|view| view.seats(&Default::default()))["seats"], "id")
}

#[test]
fn covering_keeps_windows_and_boosts_and_deletes_the_unbilled_seat() {
    let sandbox = Sandbox::new(START);
    let unbilled = sandbox.seat("alice", "advanced");
    sandbox.wait_until("2024-01-12T09:00:00Z");
    sandbox.spend("alice", "0.30");
    sandbox.run::<Boost>(json!({"id": unbilled, "amount": 1}));
    sandbox.spend("alice", "0.25");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    assert_has(&seat_of(&sandbox, "alice"), json!({"subscriptionId": null}));

    let moved = json!({"username": "alice", "seatId": "seat-2", "fromSeatId": "seat-1"});
    assert_has(
        &sandbox.run::<CoverSeats>(json!({})),
        json!({"covered": 1, "uncovered": 0, "users": [moved]}),
    );
    assert_has(
        &sandbox.status("alice"),
        json!({
            "seat": {"id": "seat-2", "subscriptionId": "sub-1"},
            "budget": {"weeklyUsed": 0.3, "sessionUsed": 0.3, "boostRemaining": 0.75},
            "periods": {"weeklyEnd": "2024-01-17T09:00:00Z", "sessionEnd": "2024-01-12T15:00:00Z"},
        }),
    );
    assert_eq!(seat_ids(&sandbox), json!(["seat-2"]));
    sandbox.wait_until("2024-01-18");
    assert_has(&sandbox.status("alice"), json!({"periods": {"weeklyEnd": "2024-01-24T09:00:00Z"}}));

    let before = sandbox.seq();
    assert_has(&sandbox.run::<CoverSeats>(json!({})), json!({"covered": 0}));
    assert_eq!(sandbox.seq(), before);
}

#[test]
fn covering_keeps_to_its_plan_and_takes_those_seated_longest_first() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("chen", "advanced");
    sandbox.seat("bob", "everyday");
    sandbox.wait_until("2024-01-11");
    sandbox.seat("alice", "advanced");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    sandbox.refuses::<CoverSeats>(json!({"planId": "gold"}), Invalid, "Plan not found");
    assert_has(
        &sandbox.run::<CoverSeats>(json!({"planId": "advanced"})),
        json!({"covered": 1, "uncovered": 1, "users": [{"username": "chen"}]}),
    );
    assert_has(&seat_of(&sandbox, "bob"), json!({"subscriptionId": null}));
}

#[test]
fn a_spare_that_is_leaving_or_unbilled_covers_nobody() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 2));
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.run::<Reclaim>(json!({"steps": [{"seatId": "seat-1"}]}));
    sandbox.run::<ChangePlan>(json!({"id": "seat-2", "planId": "everyday", "strategy": "direct"}));
    sandbox.run::<CancelSubscription>(json!({"id": "sub-2"}));
    sandbox.run::<CreateSeats>(json!({"planId": "advanced", "quantity": 2}));
    sandbox.run::<UpdateSeat>(json!({"id": "seat-4", "username": "alice"}));
    assert_has(&sandbox.run::<CoverSeats>(json!({})), json!({"covered": 0, "uncovered": 1}));
}

#[test]
fn a_barred_spare_covers_only_its_last_holder() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.seat("alice", "advanced");
    sandbox.run::<Transfer>(json!({"fromUsername": "alice", "toUsername": "bob"}));
    sandbox.seat("chen", "advanced");
    sandbox.run::<Unassign>(json!({"username": "bob"}));
    assert_has(&sandbox.run::<CoverSeats>(json!({})), json!({"covered": 0, "uncovered": 1}));
    sandbox.run::<CreateSeats>(json!({"planId": "advanced", "quantity": 1}));
    sandbox.run::<UpdateSeat>(json!({"id": "seat-3", "username": "bob"}));
    assert_has(
        &sandbox.run::<CoverSeats>(json!({})),
        json!({"users": [{"username": "bob", "seatId": "seat-1"}]}),
    );
}

#[test]
fn a_purchase_covers_only_when_asked_and_paid() {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "everyday");
    sandbox.run::<CreateSubscription>(order("pm_good", "everyday", 1));
    let purchase = json!({"planId": "advanced", "quantity": 1, "cover": true});
    fake.script([Fault::Decline]);
    assert_eq!(sandbox.ask::<PurchaseSeats>(purchase.clone()).unwrap_err().kind, Declined);
    assert_has(&seat_of(&sandbox, "alice"), json!({"subscriptionId": null}));
    sandbox.run::<PurchaseSeats>(purchase);
    assert_has(&seat_of(&sandbox, "alice"), json!({"subscriptionId": "sub-1"}));
    assert_has(&seat_of(&sandbox, "bob"), json!({"subscriptionId": null}));
}

#[test]
fn savings_advise_covering_and_reclaiming_drops_only_the_surplus() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "advanced");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 3));
    let cover = json!({"kind": "cover", "monthlySaving": 0});
    assert_has(
        &sandbox.read(|view| view.savings(30)),
        json!({"savings": [{"kind": "spare", "seatId": "seat-5"}, cover, cover], "monthlySaving": 25}),
    );
    let steps = ["seat-3", "seat-4", "seat-5"].map(|id| json!({"seatId": id}));
    let reclaimed = sandbox.run::<Reclaim>(json!({"steps": steps}));
    assert_eq!(column(&reclaimed["results"], "success"), json!([false, false, true]));
    assert_has(&sandbox.subscription("sub-1"), json!({"amount": 50}));
}
