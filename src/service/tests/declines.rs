//! How often a declined card is tried, and the limits of each gateway.

use super::*;
use crate::domain::BilledUsd;
use crate::domain::time::{DAY, HOUR};
use crate::payments::tests::fakes::quickbooks::{CARD, TOKEN_PATH};
use crate::payments::tests::fakes::stripe::FakeStripe;

const START: &str = "2024-01-10T00:00:00Z";

fn pay_with(sandbox: &Sandbox, card: &str) {
    sandbox.run::<UpdateSubscription>(json!({"id": "sub-1", "cardId": card}));
}

fn top_up_with(sandbox: &Sandbox, card: &str) {
    sandbox.run::<UpdateBillingConfig>(
        json!({"replenish": {"enabled": true, "paygDollars": 100, "cardId": card}}),
    );
}

fn subscribed() -> (FakeStripe, Sandbox) {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 1));
    (fake, sandbox)
}

fn low_pool(card: &str) -> (FakeStripe, Sandbox) {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "pm_good"}));
    top_up_with(&sandbox, card);
    sandbox.record(json!({"credits": 49_000}));
    (fake, sandbox)
}

/// Ticks `count` times from `first`, `step` seconds apart, and gives the numbers of those that failed a charge.
fn failing_ticks(sandbox: &Sandbox, first: &str, step: i64, count: i64) -> Vec<i64> {
    (0..count).filter(|number| sandbox.tick_at(&(at(first) + number * step).to_string()).failed > 0).collect()
}

#[test]
fn a_stolen_card_is_sent_one_top_up_until_the_card_changes() {
    let (fake, sandbox) = low_pool("pm_stolen");
    assert_eq!(failing_ticks(&sandbox, START, HOUR, 72), [0]);
    top_up_with(&sandbox, "pm_stolen");
    assert_eq!(sandbox.tick().failed, 0);
    assert_eq!(sandbox.alerts("payment_failed"), ["pool open"]);
    assert!(sandbox.read(|view| view.alerts(false, 10)).to_string().contains("is not tried again"));
    top_up_with(&sandbox, "pm_good");
    assert_eq!(sandbox.tick().topped_up, 1);
    assert_eq!(fake.charge_requests(), 3);
}

#[test]
fn a_declined_top_up_is_tried_daily_and_eight_times_in_all() {
    let (_fake, sandbox) = low_pool("pm_declined");
    assert_eq!(failing_ticks(&sandbox, START, DAY / 2, 40), [0, 2, 4, 6, 8, 10, 12, 14]);
    assert_eq!(sandbox.alerts("payment_failed"), ["pool open"]);
}

#[test]
fn a_stolen_or_detached_card_is_sent_one_renewal_and_grace_runs_out() {
    for card in ["pm_stolen", "pm_good"] {
        let (fake, sandbox) = subscribed();
        pay_with(&sandbox, card);
        fake.detach("pm_good");
        assert_eq!(failing_ticks(&sandbox, "2024-02-10", DAY, 7), [0]);
        pay_with(&sandbox, card);
        sandbox.tick();
        assert_has(&sandbox.subscription("sub-1"), json!({"status": "past_due"}));
        sandbox.assert_check(Health::Critical, "give another before 2024-02-17");
        assert_eq!(sandbox.tick_at("2024-02-17").ended, 1);
        assert_has(&sandbox.subscription("sub-1"), json!({"status": "canceled", "seats": []}));
        assert_eq!(fake.charge_requests(), 2);
    }
}

#[test]
fn a_new_card_after_a_hard_decline_is_tried_at_once() {
    let (fake, sandbox) = subscribed();
    pay_with(&sandbox, "pm_stolen");
    sandbox.tick_at("2024-02-10");
    pay_with(&sandbox, "pm_new");
    assert_eq!(sandbox.tick().renewed, 1);
    assert_eq!(taken(&fake), [2500; 2]);
}

#[test]
fn naming_the_same_card_again_and_again_gets_eight_tries() {
    let (fake, sandbox) = subscribed();
    sandbox.wait_until("2024-02-10");
    for _ in 0..12 {
        pay_with(&sandbox, "pm_declined");
        sandbox.tick();
    }
    assert_eq!(fake.charge_requests(), 1 + 8);
}

#[test]
fn a_card_that_cannot_be_attached_buys_nothing() {
    let (fake, sandbox) = stripe(START, |_| ());
    fake.script_route("/attach", [Fault::Answer(500)]);
    sandbox.refuses::<CreateSubscription>(order("pm_loose", "advanced", 1), Upstream, "saved for renewals");
    assert_eq!(fake.charge_requests(), 0);
}

#[test]
fn nothing_may_bring_a_renewal_above_the_most_for_one_charge() {
    let (fake, sandbox) = quickbooks(START);
    let set_price = |dollars| {
        sandbox.change_catalog(|catalog| {
            catalog.plans[2].monthly_price = Some(BilledUsd::whole(dollars));
            catalog.plans[2].annual_price = Some(BilledUsd::whole(10 * dollars));
            catalog.plans[3].monthly_price = Some(BilledUsd::whole(50_000));
            catalog.credit_packs[0].price = BilledUsd::whole(60_000);
        })
    };
    set_price(1000).unwrap();
    let too_much = "takes at most $99,999.99";
    sandbox.refuses::<CreateSubscription>(order(CARD, "advanced", 100), Invalid, too_much);
    sandbox.run::<CreateSubscription>(order(CARD, "advanced", 60));
    let pack = json!({"packSlug": "credits-50k", "cardId": CARD});
    sandbox.run::<PurchasePack>(pack.clone());

    sandbox.wait_until("2024-02-09");
    let more = |quantity| json!({"planId": "advanced", "quantity": quantity});
    sandbox.refuses::<GetQuote>(more(40), Invalid, too_much);
    sandbox.refuses::<PurchaseSeats>(more(40), Invalid, "subscription of their own");
    sandbox.refuses::<PurchasePack>(pack, Invalid, too_much);
    let upgrade = json!({"id": "seat-1", "planId": "strategic", "strategy": "direct"});
    sandbox.refuses::<ChangePlan>(upgrade, Invalid, too_much);
    sandbox.refuses::<UpdateSubscription>(
        json!({"id": "sub-1", "billingCycle": "annual"}),
        Invalid,
        too_much,
    );
    assert!(set_price(2000).unwrap_err().message.contains(too_much));
    sandbox.run::<PurchaseSeats>(more(39));
    assert_eq!(sandbox.tick_at("2024-02-10").renewed, 1);
    assert_eq!(taken(&fake).last(), Some(&9_900_000));
}

#[test]
fn quickbooks_is_told_that_a_renewal_is_recurring() {
    let (fake, sandbox) = quickbooks(START);
    sandbox.run::<CreateSubscription>(order(CARD, "advanced", 1));
    sandbox.tick_at("2024-02-10");
    let recurring = fake.charges().into_iter().map(|charge| charge["context"]["recurring"].clone());
    assert_eq!(Vec::from_iter(recurring), [json!(null), json!(true)]);
}

#[test]
fn quickbooks_refresh_token_is_renewed_weekly_and_a_failure_is_an_alert() {
    let (fake, sandbox) = quickbooks(START);
    let renewals_by = |time| {
        sandbox.tick_at(time);
        fake.count(TOKEN_PATH)
    };
    assert_eq!([START, "2024-01-16T23:59:59Z", "2024-01-17"].map(renewals_by), [1, 1, 2]);
    fake.script_route(TOKEN_PATH, [Fault::Answer(503)]);
    assert_eq!(["2024-01-24", "2024-01-24T00:59:59Z"].map(renewals_by), [3, 3]);
    sandbox.assert_check(Health::Warning, "refresh token could not be renewed");
    assert_eq!(renewals_by("2024-01-24T01:00:00Z"), 4);
    sandbox.assert_check(Health::Ok, "");
    let checks = sandbox.runtime.block_on(sandbox.service.doctor()).unwrap();
    assert!(checks.iter().any(|check| check.name == "refresh token" && check.detail.ends_with("0 days old")));
}
