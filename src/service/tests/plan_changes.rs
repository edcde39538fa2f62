//! Swaps, upgrades, lateral moves and downgrades.

use super::*;
use crate::domain::catalog::{Catalog, Plan};
use crate::domain::{BilledUsd, PlanId};

type Action = fn(&Sandbox) -> Value;

/// Advanced costs 20.00, and two more plans of its rank cost 19.00 and 20.60.
fn prices(catalog: &mut Catalog) {
    catalog.plans[2].monthly_price = Some(BilledUsd::whole(20));
    for (slug, cents) in [("cheaper", 1900), ("dearer", 2060)] {
        let id = PlanId::new(slug);
        let monthly_price = Some(BilledUsd::from_scaled(cents));
        catalog.plans.push(Plan { id, slug: slug.to_owned(), monthly_price, ..catalog.plans[2].clone() });
    }
}

/// Alice holds seat-1, bought for April, and it is the middle of the month.
fn midway(plan: &str) -> (crate::payments::tests::fakes::stripe::FakeStripe, Sandbox) {
    let (fake, sandbox) = stripe("2024-04-01", prices);
    sandbox.run::<CreateSubscription>(order("pm_good", plan, 1));
    sandbox.seat("alice", plan);
    sandbox.wait_until("2024-04-16");
    (fake, sandbox)
}

fn direct(plan: &str) -> Value {
    json!({"id": "seat-1", "planId": plan, "strategy": "direct"})
}

#[test]
fn from_10_to_20_at_mid_period_nets_5_with_fresh_counters_and_the_same_boost() {
    let (fake, sandbox) = midway("everyday");
    sandbox.spend("alice", "0.08");
    sandbox.run::<Boost>(json!({"id": "seat-1", "amount": 1}));
    let quote =
        sandbox.run::<GetQuote>(json!({"seatId": "seat-1", "planId": "advanced", "strategy": "direct"}));
    assert_has(&quote, json!({"total": 5, "changeType": "upgrade", "renewal": {"total": 20}}));
    assert_has(
        &sandbox.run::<ChangePlan>(direct("advanced")),
        json!({
            "changeType": "upgrade", "message": "Plan upgraded from Everyday AI to Advanced AI",
            "proration": {"creditApplied": 5, "chargeAmount": 10, "netCharge": 5},
        }),
    );
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "weeklyRemaining": 2, "boostRemaining": 1}));
    assert_eq!(taken(&fake), [1000, 500]);
}

#[test]
fn the_credit_is_for_the_price_that_was_paid() {
    let (_fake, sandbox) = midway("everyday");
    sandbox.change_catalog(|catalog| catalog.plans[1].monthly_price = Some(BilledUsd::whole(16))).unwrap();
    assert_has(&sandbox.subscription("sub-1"), json!({"amount": 16}));
    assert_has(&sandbox.run::<ChangePlan>(direct("advanced")), json!({"proration": {"creditApplied": 5}}));
}

#[test]
fn a_declined_upgrade_changes_no_plan() {
    let (fake, sandbox) = midway("everyday");
    fake.script([Fault::Decline]);
    assert_eq!(sandbox.ask::<ChangePlan>(direct("advanced")).unwrap_err().kind, Declined);
    assert_has(&sandbox.status("alice"), json!({"seat": {"plan": {"slug": "everyday"}}}));
    sandbox.refuses::<ChangePlan>(direct("everyday"), Invalid, "already on");
    sandbox.refuses::<ChangePlan>(direct("unlimited"), Invalid, "not purchasable");
}

#[test]
fn a_net_credit_and_a_charge_below_the_minimum_go_on_the_next_bill() {
    // Half of 19.00 less half of 20.00, and half of 20.60 less half of 20.00.
    for (plan, carry, next) in [("cheaper", json!(-0.5), 1850), ("dearer", json!(0.3), 2090)] {
        let (fake, sandbox) = midway("advanced");
        let changed = sandbox.run::<ChangePlan>(direct(plan));
        assert_has(&changed, json!({"changeType": "lateral", "proration": {"netCharge": carry, "total": 0}}));
        assert_has(&sandbox.subscription("sub-1"), json!({"carry": carry}));
        sandbox.tick_at("2024-05-01");
        assert_has(&sandbox.subscription("sub-1"), json!({"carry": 0}));
        assert_eq!(taken(&fake), [2000, next]);
    }
}

#[test]
fn a_downgrade_waits_for_the_renewal_and_can_be_called_off() {
    let (fake, sandbox) = midway("advanced");
    let pending = json!({"plan": {"slug": "advanced"}, "pendingPlan": {"slug": "everyday", "effectiveAt": "2024-05-01T00:00:00Z"}});
    assert_has(
        &sandbox.run::<ChangePlan>(direct("everyday")),
        json!({"changeType": "downgrade", "seat": pending}),
    );
    assert_has(
        &sandbox.run::<CancelPending>(json!({"id": "seat-1"})),
        json!({"seat": {"pendingPlan": null}}),
    );
    assert_has(&sandbox.subscription("sub-1"), json!({"amount": 20}));
    sandbox.refuses::<CancelPending>(json!({"id": "seat-1"}), Invalid, "No pending");
    assert_has(&sandbox.run::<UpdateSeat>(json!({"id": "seat-1", "planId": "everyday"})), pending);
    sandbox.tick_at("2024-05-01");
    assert_has(
        &sandbox.status("alice"),
        json!({"seat": {"plan": {"slug": "everyday"}, "pendingPlan": null}}),
    );
    assert_eq!(taken(&fake), [2000, 1000]);
}

#[test]
fn a_swap_needs_a_spare_and_charges_nothing() {
    let (fake, sandbox) = midway("everyday");
    let swap = json!({"id": "seat-1", "planId": "strategic"});
    sandbox.refuses::<ChangePlan>(swap.clone(), Conflict, "direct");
    sandbox.run::<CreateSeats>(json!({"planId": "strategic", "quantity": 1}));
    assert_has(&sandbox.run::<ChangePlan>(swap), json!({"seat": {"id": "seat-2", "username": "alice"}}));
    assert_has(
        &sandbox.subscription("sub-1"),
        json!({"seats": [{"planSlug": "everyday", "username": null}]}),
    );
    assert_eq!(taken(&fake), [1000]);
}

#[test]
fn an_unbilled_seat_changes_at_once_and_free_by_either_strategy() {
    let sandbox = Sandbox::new("2024-04-01");
    sandbox.seat("alice", "advanced");
    for (plan, strategy) in [("everyday", "direct"), ("strategic", "swap")] {
        let changed =
            sandbox.run::<ChangePlan>(json!({"id": "seat-1", "planId": plan, "strategy": strategy}));
        assert_has(&changed, json!({"seat": {"id": "seat-1", "plan": {"slug": plan}, "pendingPlan": null}}));
    }
    assert_eq!(sandbox.charges(), json!([]));
}

#[test]
fn someone_new_keeps_the_plan_that_they_were_given_however_they_got_the_seat() {
    let ways: [Action; 5] = [
        |sandbox| sandbox.run::<Transfer>(json!({"fromUsername": "alice", "toUsername": "bob"})),
        |sandbox| sandbox.run::<UpdateSeat>(json!({"id": "seat-1", "username": "bob", "planId": "advanced"})),
        |sandbox| {
            sandbox.run::<Unassign>(json!({"username": "alice"}));
            sandbox.seat("bob", "advanced")
        },
        |sandbox| {
            sandbox.run::<Unassign>(json!({"username": "alice"}));
            let rows = json!([{"line": 1, "username": "bob", "plan": "advanced"}]);
            sandbox.run::<roster::ImportRoster>(json!({"rows": rows, "seat": true}))
        },
        |sandbox| {
            sandbox.run::<Unassign>(json!({"username": "alice"}));
            let own = sandbox.seat("bob", "everyday");
            sandbox.run::<ChangePlan>(json!({"id": own, "planId": "advanced"}))
        },
    ];
    for give_to_bob in ways {
        let (fake, sandbox) = midway("advanced");
        sandbox.run::<ChangePlan>(direct("everyday"));
        give_to_bob(&sandbox);
        assert_has(&sandbox.subscription("sub-1"), json!({"amount": 20}));
        sandbox.tick_at("2024-05-01");
        assert_has(&sandbox.status("bob"), json!({"seat": {"id": "seat-1", "plan": {"slug": "advanced"}}}));
        assert_eq!(taken(&fake), [2000, 2000]);
    }
}

#[test]
fn a_downgrade_still_waits_for_a_holder_who_comes_back() {
    let (_fake, sandbox) = midway("advanced");
    sandbox.run::<ChangePlan>(direct("everyday"));
    sandbox.run::<Unassign>(json!({"username": "alice"}));
    sandbox.seat("alice", "advanced");
    assert_has(&sandbox.status("alice"), json!({"seat": {"pendingPlan": {"slug": "everyday"}}}));
}

fn upgrade_for(user: Option<&str>) -> Value {
    json!({"id": "seat-1", "username": user, "planId": "advanced"})
}

#[track_caller]
fn assert_seat(sandbox: &Sandbox, holder: Option<&str>, plan: &str) {
    assert_has(&sandbox.subscription("sub-1"), json!({"seats": [{"username": holder, "planSlug": plan}]}));
}

#[test]
fn a_declined_upgrade_changes_no_holder_either_then_or_later() {
    for new_holder in [Some("bob"), None] {
        let (fake, sandbox) = midway("everyday");
        sandbox.spend("alice", "0.05");
        sandbox.run::<Boost>(json!({"id": "seat-1", "amount": 1}));
        let before = sandbox.status("alice");
        fake.script([Fault::Decline]);
        assert_eq!(sandbox.ask::<UpdateSeat>(upgrade_for(new_holder)).unwrap_err().kind, Declined);
        assert_eq!(sandbox.status("alice"), before);
        sandbox.run::<ChangePlan>(direct("advanced"));
        assert_seat(&sandbox, Some("alice"), "advanced");
    }
}

#[test]
fn a_paid_upgrade_changes_the_holder_with_the_plan() {
    for new_holder in [Some("bob"), None] {
        let (fake, sandbox) = midway("everyday");
        let reply = sandbox.run::<UpdateSeat>(upgrade_for(new_holder));
        assert_has(&reply, json!({"username": new_holder, "plan": {"slug": "advanced"}}));
        assert_has(&sandbox.status("alice"), json!({"seat": null}));
        assert_eq!(taken(&fake), [1000, 500]);
    }
}

#[test]
fn a_holder_who_cannot_have_the_seat_stops_its_upgrade_before_any_charge() {
    let (fake, sandbox) = midway("everyday");
    sandbox.seat("bob", "strategic");
    sandbox.refuses::<UpdateSeat>(upgrade_for(Some("bob")), Conflict, "already has a seat");
    sandbox.refuses::<UpdateSeat>(upgrade_for(Some("nobody")), Invalid, "User not found");
    assert_eq!(taken(&fake), [1000]);
}

#[test]
fn the_holder_changes_when_due_work_finds_the_charge_paid() {
    let (fake, mut sandbox) = midway("everyday");
    fake.script([Fault::ActThenLoseReply]);
    assert_eq!(sandbox.ask::<UpdateSeat>(upgrade_for(Some("bob"))).unwrap_err().kind, Unknown);
    assert_seat(&sandbox, Some("alice"), "everyday");
    sandbox.restart();
    sandbox.tick();
    assert_seat(&sandbox, Some("bob"), "advanced");
    assert_eq!(taken(&fake), [1000, 500]);
}

#[test]
fn a_late_payment_is_granted_even_if_its_handover_no_longer_can_be() {
    let meanwhile: [(Action, &str); 3] = [
        (|sandbox| sandbox.seat("bob", "strategic"), "alice"),
        (|sandbox| sandbox.run::<RemoveUser>(json!({"username": "bob"})), "alice"),
        (|sandbox| sandbox.run::<Transfer>(json!({"fromUsername": "alice", "toUsername": "chen"})), "chen"),
    ];
    for (interfere, holder) in meanwhile {
        let (fake, sandbox) = midway("everyday");
        fake.script([Fault::ActThenLoseReply]);
        sandbox.ask::<UpdateSeat>(upgrade_for(Some("bob"))).unwrap_err();
        interfere(&sandbox);
        sandbox.tick();
        assert_seat(&sandbox, Some(holder), "advanced");
        let trail = sandbox.read(|view| view.audit(Some("seat-1"), None, 1));
        assert!(trail.to_string().contains("its holder was not changed"), "{trail}");
    }
}

#[test]
fn naming_the_holder_by_email_changes_only_the_plan() {
    let (_fake, sandbox) = midway("everyday");
    sandbox.run::<UpdateUser>(json!({"username": "alice", "email": "a@example.com"}));
    sandbox.run::<UpdateSeat>(upgrade_for(Some("a@example.com")));
    assert_seat(&sandbox, Some("alice"), "advanced");
}
