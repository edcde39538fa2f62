//! The pool, its annual term, top-ups and legacy dollars.

use super::*;
use crate::payments::tests::fakes::stripe::FakeStripe;

const START: &str = "2026-05-23T10:00:00Z";
const RENEWAL: &str = "2027-05-23T00:00:00Z";

fn pack(slug: &str) -> Value {
    json!({"packSlug": slug, "cardId": "pm_good"})
}

/// A term of 50,000 credits.
fn funded() -> (FakeStripe, Sandbox) {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.run::<PurchasePack>(pack("credits-50k"));
    (fake, sandbox)
}

fn replenish(sandbox: &Sandbox, dollars: i64, cap: i64) {
    let settings = json!({"enabled": true, "paygDollars": dollars, "cardId": "pm_good", "monthlyCap": cap});
    sandbox.run::<UpdateBillingConfig>(json!({"replenish": settings}));
}

#[test]
fn a_later_pack_costs_what_the_reference_works_out() {
    let (fake, sandbox) = funded();
    let term = json!({"status": "active", "term": "annual", "creditsIncluded": 50_000, "renewsAt": RENEWAL, "cardLast4": "4242"});
    assert_has(&sandbox.read(|view| view.credit_term()), term);
    sandbox.record(json!({"credits": 12_340}));
    sandbox.wait_until("2026-10-25T18:00:00Z");
    let preview = sandbox.run::<PreviewProration>(pack("credits-50k"));
    assert_has(&preview, json!({"daysRemaining": 210, "dailyRate": 1.37, "prorationAmount": 287.7}));
    let quote = sandbox.run::<GetQuote>(pack("credits-50k"));
    assert_has(&quote, json!({"total": 287.7, "renewal": {"at": RENEWAL, "total": 1000}}));
    let bought = sandbox.run::<PurchasePack>(pack("credits-50k"));
    assert_has(&bought, json!({"balance": {"included": 100_000, "used": 12_340, "remaining": 87_660}}));
    sandbox.change_catalog(|catalog| catalog.tenant.prorate_packs = false).unwrap();
    sandbox.run::<PurchasePack>(pack("credits-100k"));
    assert_eq!(taken(&fake), [50_000, 28_770, 90_000]);
}

#[test]
fn a_renewal_bills_the_packs_kept_and_starts_a_fresh_pool() {
    let (fake, sandbox) = funded();
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-100k", "cardId": "pm_good", "quantity": 3}));
    sandbox.refuses::<DropPack>(json!({"packSlug": "credits-100k", "quantity": 4}), Invalid, "quantity");
    assert_has(
        &sandbox.run::<DropPack>(json!({"packSlug": "credits-100k", "quantity": 2})),
        json!({"amount": 1400}),
    );
    sandbox.record(json!({"credits": 1000}));
    sandbox.wait_until("2027-05-24");
    sandbox.record(json!({"credits": 30}));
    sandbox.refuses::<PurchasePack>(pack("credits-50k"), Conflict, "due for renewal");
    sandbox.tick();
    sandbox.record(json!({"credits": 500, "at": "2027-05-22"}));
    assert_has(&sandbox.balance(), json!({"included": 150_000, "used": 30}));
    assert_eq!(taken(&fake), [50_000, 270_000, 140_000]);
}

#[test]
fn a_cancelled_term_is_spendable_to_its_end_and_can_be_reactivated() {
    let (fake, sandbox) = funded();
    let cancelled =
        json!({"status": "active", "cancelAtPeriodEnd": true, "renewsAt": RENEWAL, "cacheUpdated": true});
    assert_has(&sandbox.run::<CancelCredits>(json!({})), cancelled);
    assert_has(&sandbox.run::<ReactivateCredits>(json!({})), json!({"cancelAtPeriodEnd": false}));
    assert_eq!(sandbox.tick_at(RENEWAL).renewed, 1);
    sandbox.run::<CancelCredits>(json!({}));
    sandbox.wait_until("2028-05-22T23:59:59Z");
    assert_has(&sandbox.balance(), json!({"remaining": 50_000}));
    sandbox.wait_until("2028-05-23");
    assert_has(&sandbox.balance(), json!({"remaining": 0}));
    sandbox.refuses::<ReactivateCredits>(json!({}), NotFound, "No credit subscription");
    assert_has(&sandbox.run::<PurchasePack>(pack("credits-100k")), json!({"balance": {"included": 100_000}}));
    sandbox.tick();
    assert_has(&sandbox.balance(), json!({"remaining": 100_000}));
    assert_eq!(taken(&fake), [50_000, 50_000, 90_000]);
}

#[test]
fn a_term_with_every_pack_dropped_ends_unbilled() {
    let (fake, sandbox) = funded();
    sandbox.run::<DropPack>(json!({"packSlug": "credits-50k"}));
    assert_eq!((sandbox.tick_at(RENEWAL).ended, taken(&fake)), (1, vec![50_000]));
    assert_has(&sandbox.read(|view| view.credits()), json!({"hasPool": false}));
}

#[test]
fn a_top_up_fires_at_five_percent_and_once_while_it_is_pending() {
    let (fake, sandbox) = funded();
    replenish(&sandbox, 100, 5);
    sandbox.record(json!({"credits": "47499.999"}));
    assert_eq!(sandbox.tick().topped_up, 0);
    sandbox.record(json!({"credits": "0.001"}));
    fake.script([Fault::Status("processing")]);
    (0..3).for_each(|_| drop(sandbox.tick()));
    assert_has(&sandbox.balance(), json!({"remaining": 2500}));
    fake.change("pi_2", |payment| payment["status"] = json!("succeeded"));
    assert_eq!(sandbox.tick_at("2026-05-23T11:00:00Z").topped_up, 1);
    assert_has(&sandbox.balance(), json!({"included": 60_000, "remaining": 12_500}));
    assert_eq!((fake.objects("payment_intent").len(), taken(&fake)), (2, vec![50_000, 10_000]));
}

#[test]
fn a_top_up_waits_for_a_pack_that_is_being_paid_for() {
    let (fake, sandbox) = funded();
    replenish(&sandbox, 100, 5);
    sandbox.record(json!({"credits": 49_000}));
    fake.script([Fault::ActThenStall]);
    let mut buying = Box::pin(sandbox.send(None, request::<PurchasePack>(pack("credits-50k")).unwrap()));
    assert!(sandbox.cut_short(&fake, &mut buying).is_none());
    let in_background = sandbox.service.license.tick(crate::license::Patience::Skip);
    assert_eq!(sandbox.runtime.block_on(in_background).unwrap().topped_up, 0);
    drop(buying);
    sandbox.tick();
    assert_eq!(taken(&fake), [50_000, 50_000]);
}

#[test]
fn the_monthly_cap_bars_a_top_up_and_one_alert_says_why() {
    let (fake, sandbox) = funded();
    replenish(&sandbox, 20, 1);
    sandbox.record(json!({"credits": 50_000}));
    assert_eq!([(); 3].map(|()| sandbox.tick().topped_up), [1, 0, 0]);
    assert_eq!(sandbox.alerts("replenish_barred"), ["pool open"]);
    assert!(sandbox.read(|view| view.alerts(false, 10)).to_string().contains("monthly cap of 1"));
    assert_eq!(sandbox.tick_at("2026-05-31T23:59:59Z").topped_up, 0);
    assert_eq!(sandbox.tick_at("2026-06-01").topped_up, 1);
    sandbox.record(json!({"credits": 4000}));
    sandbox.tick();
    assert_eq!(sandbox.alerts("replenish_barred"), ["pool resolved", "pool open"]);
    assert_eq!(taken(&fake), [50_000, 2000, 2000]);
}

#[test]
fn a_failed_top_up_rests_for_an_hour_and_does_not_count_toward_the_cap() {
    let (fake, sandbox) = funded();
    replenish(&sandbox, 100, 1);
    sandbox.record(json!({"credits": 49_000}));
    fake.script([Fault::Answer(403)]);
    assert_eq!(sandbox.tick().failed, 1);
    assert_eq!(sandbox.tick_at("2026-05-23T10:59:59Z").topped_up, 0);
    assert_eq!(sandbox.alerts("payment_failed"), ["pool open"]);
    assert_eq!(sandbox.tick_at("2026-05-23T11:00:00Z").topped_up, 1);
    assert_eq!(sandbox.alerts("payment_failed"), ["pool resolved"]);
}

#[test]
fn top_ups_end_with_the_term_unless_confirmed_too_late_to_spend() {
    let (fake, sandbox) = funded();
    replenish(&sandbox, 100, 5);
    sandbox.record(json!({"credits": 49_000}));
    sandbox.tick();
    sandbox.wait_until("2027-05-22T23:59:00Z");
    sandbox.record(json!({"credits": 10_000}));
    fake.script([Fault::ActThenLoseReply]);
    assert_eq!(sandbox.tick().unknown, 1);
    sandbox.tick_at(RENEWAL);
    assert_has(&sandbox.balance(), json!({"included": 60_000, "used": 0}));
    assert_eq!(taken(&fake), [50_000, 10_000, 10_000, 50_000]);
}

#[test]
fn no_top_up_is_bought_in_the_last_day_of_a_term_that_will_not_renew() {
    for is_cancelled in [true, false] {
        let (fake, sandbox) = funded();
        replenish(&sandbox, 1000, 5);
        if is_cancelled {
            sandbox.run::<CancelCredits>(json!({}));
        } else {
            sandbox.run::<DropPack>(json!({"packSlug": "credits-50k"}));
        }
        sandbox.wait_until("2027-05-22T23:00:00Z");
        sandbox.record(json!({"credits": 49_000}));
        assert_eq!(sandbox.tick().topped_up, 0);
        assert_eq!(sandbox.alerts("replenish_barred"), ["pool open"]);
        assert!(
            sandbox.read(|view| view.alerts(false, 10)).to_string().contains("would expire at 2027-05-23")
        );

        sandbox.run::<ReactivateCredits>(json!({}));
        sandbox.run::<DropPack>(json!({"packSlug": "credits-50k", "quantity": 0}));
        assert_eq!(sandbox.tick().topped_up, 1);
        assert_eq!(taken(&fake), [50_000, 100_000]);
    }
}

#[test]
fn an_alert_says_that_spend_is_no_longer_limited_until_there_is_a_pool_again() {
    let (_fake, sandbox) = funded();
    sandbox.record(json!({"credits": 50_000}));
    sandbox.run::<CancelCredits>(json!({}));
    sandbox.tick_at(RENEWAL);
    sandbox.assert_check(Health::Warning, "spend is no longer limited");
    sandbox.run::<PurchasePack>(pack("credits-50k"));
    sandbox.assert_check(Health::Ok, "50,000 credits left");

    sandbox.run::<ChangeCreditsCard>(json!({"cardId": "pm_stolen"}));
    sandbox.tick_at("2028-05-23");
    sandbox.tick_at("2028-05-30");
    sandbox.assert_check(Health::Critical, "cancelled unpaid, so spend is no longer limited");
}

#[test]
fn the_billing_config_keeps_to_the_references_bounds() {
    let sandbox = Sandbox::new(START);
    for (body, field) in [
        (json!({"replenish": {"paygDollars": 19}}), "paygDollars"),
        (json!({"replenish": {"paygDollars": 10_001}}), "paygDollars"),
        (json!({"replenish": {"monthlyCap": 0}}), "monthlyCap"),
        (json!({"replenish": {"monthlyCap": 11}}), "monthlyCap"),
        (json!({"replenish": {"enabled": true, "paygDollars": 20}}), "cardId"),
        (json!({"alerts": {"recipients": ["ops"]}}), "recipients"),
        (json!({"alerts": {"thresholds": {"85": true}}}), "thresholds"),
    ] {
        sandbox.refuses::<UpdateBillingConfig>(body, Invalid, field);
    }
    replenish(&sandbox, 10_000, 10);
    let changed = sandbox.run::<UpdateBillingConfig>(json!({"alerts": {"thresholds": {"90": false}}}));
    assert_has(
        &changed,
        json!({"replenish": {"monthlyCap": 10}, "alerts": {"thresholds": {"80": true, "90": false}}}),
    );
}

#[test]
fn legacy_dollars_convert_once_and_not_into_a_pool_that_is_over() {
    let (_fake, sandbox) = funded();
    sandbox.refuses::<ConvertDollars>(json!({}), Invalid, "no legacy dollars");
    sandbox.run::<SetLegacyDollars>(json!({"amount": 12.34}));
    sandbox.wait_until(RENEWAL);
    sandbox.refuses::<ConvertDollars>(json!({}), Conflict, "due for renewal");
    sandbox.tick();
    let converted = sandbox.run::<ConvertDollars>(json!({}));
    assert_has(&converted, json!({"balance": {"included": 51_234, "legacyDollars": 0}}));
    sandbox.refuses::<ConvertDollars>(json!({}), Invalid, "no legacy dollars");
    sandbox.refuses::<SetLegacyDollars>(json!({"amount": 1}), Conflict, "only once");
}
