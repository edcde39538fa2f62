//! A database that is put back from a backup pays for nothing twice.

use super::*;
use crate::domain::BilledUsd;
use crate::domain::billing::Charge;
use crate::payments::tests::fakes::quickbooks::CARD;
use crate::payments::tests::fakes::stripe::FakeStripe;

const START: &str = "2024-01-10T09:00:00Z";
const LIST: &str = "GET /v1/payment_intents";

fn pack(card: &str) -> Value {
    json!({"packSlug": "credits-50k", "cardId": card})
}

/// Two seats for $50.00 a month, from 10 January.
fn subscribed() -> (FakeStripe, Sandbox) {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 2));
    (fake, sandbox)
}

/// Lets `lost` happen and then undoes it, by a copy that has no sign of being one.
fn forget<V: Vendor>(fake: &Fake<V>, sandbox: &mut Sandbox, lost: impl FnOnce(&Sandbox)) {
    let copy = sandbox.copy_database();
    lost(sandbox);
    sandbox.put_back(copy.path());
    fake.forget_keys();
}

fn resolve(sandbox: &Sandbox, id: &str, outcome: &str) {
    sandbox.run::<ResolveCharge>(json!({"id": id, "outcome": outcome}));
}

/// Makes a payment look as format 1 sent it, with a random key and no word of what it pays for.
fn as_of_format_1(fake: &FakeStripe, id: &str, key: &str) {
    fake.change(id, |intent| {
        intent["metadata"] =
            json!({"seatdeck_charge": intent["metadata"]["seatdeck_charge"], "seatdeck_key": key});
    });
}

#[test]
fn a_renewal_tells_stripe_what_it_pays_for() {
    let (fake, sandbox) = subscribed();
    sandbox.tick_at("2024-02-10");
    let metadata = &fake.objects("payment_intent")[1]["metadata"];
    let tenant = sandbox.service.store.read_blocking(|txn| txn.identity()).unwrap();
    let expected = json!({
        "seatdeck_tenant": tenant, "seatdeck_subscription": "sub-1", "seatdeck_purpose": "renewal",
        "seatdeck_period": "2024-02-10/2024-03-10",
    });
    assert_has(metadata, expected);
}

#[test]
fn forgotten_renewals_are_found_while_search_lags_and_only_later_ones_are_charged() {
    let (fake, mut sandbox) = subscribed();
    forget(&fake, &mut sandbox, |lost| {
        lost.run::<UpdateSubscription>(json!({"id": "sub-1", "cardId": "pm_declined"}));
        lost.tick_at("2024-02-10");
        lost.run::<UpdateSubscription>(json!({"id": "sub-1", "cardId": "pm_other"}));
        lost.tick_at("2024-04-10");
    });
    fake.lag_search(true);
    assert_eq!(sandbox.tick_at("2024-05-10").renewed, 4);
    assert_eq!(taken(&fake), [5000; 5]);
    assert_eq!(column(&sandbox.charges(), "reference"), json!(["pi_1", "pi_3", "pi_4", "pi_5", "pi_6"]));
    sandbox.assert_check(Health::Ok, "no open alerts");
}

#[test]
fn a_period_that_was_paid_at_another_price_waits_for_an_operator() {
    for (verdict, expected) in [("paid", vec![5000, 2500, 7500]), ("failed", vec![5000, 2500, 7500, 5000])] {
        let (fake, mut sandbox) = subscribed();
        forget(&fake, &mut sandbox, |lost| {
            lost.run::<PurchaseSeats>(json!({"planId": "advanced", "quantity": 1}));
            lost.tick_at("2024-02-10");
        });
        assert_eq!(sandbox.tick_at("2024-02-10").unknown, 1);
        sandbox.assert_check(Health::Critical, "already took $75.00");
        resolve(&sandbox, "charge-2", verdict);
        sandbox.tick_at("2024-02-11");
        assert_eq!(taken(&fake), expected);
        assert_has(&sandbox.subscription("sub-1"), json!({"nextBillingDate": "2024-03-10T00:00:00Z"}));
        assert_eq!(sandbox.alerts("payment_unknown")[1], "pi_2 open", "the seat that was bought is reported");
    }
}

#[test]
fn a_forgotten_year_goes_on_covering_its_months() {
    let (fake, mut sandbox) = subscribed();
    forget(&fake, &mut sandbox, |lost| {
        lost.run::<UpdateSubscription>(json!({"id": "sub-1", "billingCycle": "annual"}));
        lost.tick_at("2024-02-10");
    });
    sandbox.tick_at("2024-02-10");
    resolve(&sandbox, "charge-2", "paid");
    assert_eq!(sandbox.tick_at("2024-03-10").unknown, 1);
    assert_eq!(taken(&fake), [5000, 50_000]);
}

#[test]
fn a_forgotten_pack_and_top_up_are_each_used_once() {
    let (fake, mut sandbox) = stripe(START, |_| ());
    let buy_and_drain = |sandbox: &Sandbox| {
        sandbox.run::<PurchasePack>(pack("pm_good"));
        let replenish = json!({"enabled": true, "paygDollars": 100, "cardId": "pm_good"});
        sandbox.run::<UpdateBillingConfig>(json!({"replenish": replenish}));
        sandbox.record(json!({"credits": 49_000}));
        assert_eq!(sandbox.tick().topped_up, 1);
    };
    forget(&fake, &mut sandbox, buy_and_drain);
    sandbox.tick();
    assert_eq!(sandbox.alerts("payment_unknown"), ["pi_2 open", "pi_1 open"]);
    buy_and_drain(&sandbox);
    assert_eq!(taken(&fake), [50_000, 10_000]);
    assert_eq!(sandbox.alerts("payment_unknown"), ["pi_2 resolved", "pi_1 resolved"]);

    sandbox.record(json!({"credits": 10_000}));
    sandbox.tick();
    sandbox.run::<PurchasePack>(pack("pm_good"));
    assert_eq!(taken(&fake), [50_000, 10_000, 10_000, 50_000]);
}

#[test]
fn a_refunded_payment_pays_for_nothing() {
    let (fake, mut sandbox) = subscribed();
    forget(&fake, &mut sandbox, |lost| drop(lost.tick_at("2024-02-10")));
    fake.refund("pi_2");
    sandbox.tick_at("2024-02-10");
    assert_eq!(sandbox.tick_at("2024-02-11").renewed, 1);
    assert_has(&sandbox.charges()[2], json!({"status": "paid", "reference": "pi_3"}));
}

#[test]
fn format_1s_payments_are_known_by_their_description_and_each_is_used_once() {
    let (fake, mut sandbox) = subscribed();
    for _ in 0..2 {
        sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 2));
    }
    forget(&fake, &mut sandbox, |lost| {
        lost.run::<CancelSubscription>(json!({"id": "sub-3"}));
        lost.tick_at("2024-02-10");
    });
    as_of_format_1(&fake, "pi_4", "4a");
    as_of_format_1(&fake, "pi_5", "5b");
    assert_eq!(sandbox.tick_at("2024-02-10").renewed, 3);
    assert_eq!(taken(&fake), [5000; 6]);
}

#[test]
fn another_tenants_payment_is_never_used() {
    let (fake, mut sandbox) = subscribed();
    forget(&fake, &mut sandbox, |lost| drop(lost.tick_at("2024-02-10")));
    fake.change("pi_2", |intent| {
        intent["metadata"]["seatdeck_tenant"] = json!("another");
        intent["metadata"]["seatdeck_key"] = json!("sd-another");
    });
    assert_eq!(sandbox.tick_at("2024-02-10").renewed, 1);
    assert_eq!(taken(&fake), [5000; 3]);
}

#[test]
fn a_charge_that_was_open_in_the_backup_is_not_sent_again() {
    let (fake, mut sandbox) = subscribed();
    fake.script([Fault::Stall]);
    sandbox.wait_until("2024-02-10");
    assert!(sandbox.cut_short(&fake, sandbox.service.tick()).is_none());
    forget(&fake, &mut sandbox, |lost| drop(lost.tick()));
    sandbox.tick();
    assert_eq!(taken(&fake), [5000; 2]);
    assert_has(&sandbox.charges(), json!([{"status": "paid"}, {"status": "paid"}]));
}

#[test]
fn a_charge_that_format_1_left_open_is_sent_as_it_was_under_its_old_key() {
    let (fake, sandbox) = subscribed();
    let old_key = "00112233445566778899aabbccddeeff";
    sandbox.write(move |txn| {
        let first = txn.charges(None, 1)?.remove(0);
        txn.put(&Charge {
            id: txn.next_id("charge")?.parse()?,
            key: old_key.to_owned(),
            subscription_id: txn.next_id("sub")?.parse()?,
            status: "unknown".parse()?,
            reference: None,
            settled_at: None,
            retry_at: Some(txn.now),
            ..first
        })
    });
    assert_eq!([sandbox.tick().settled, sandbox.tick().settled], [1, 0]);
    let metadata = &fake.objects("payment_intent")[1]["metadata"];
    assert_eq!(*metadata, json!({"seatdeck_charge": "charge-2", "seatdeck_key": old_key}));
}

#[test]
fn nothing_is_charged_while_stripes_list_is_down() {
    let (fake, mut sandbox) = subscribed();
    forget(&fake, &mut sandbox, |lost| drop(lost.tick_at("2024-02-10")));
    fake.script_route(LIST, [Fault::Answer(503)]);
    assert_eq!(sandbox.tick_at("2024-02-10").failed, 1);
    assert_eq!(sandbox.tick_at("2024-02-11").renewed, 1);
    assert_eq!(taken(&fake), [5000; 2]);
}

#[test]
fn a_key_that_may_not_list_payments_charges_as_usual_until_there_is_a_restore() {
    let (fake, mut sandbox) = subscribed();
    fake.script_route(LIST, [Fault::Answer(403); 9]);
    forget(&fake, &mut sandbox, |lost| assert_eq!(lost.tick_at("2024-02-10").renewed, 1));
    assert_eq!(sandbox.tick_at("2024-02-10").unknown, 1);
    sandbox.assert_check(Health::Critical, "restored from a backup");
    fake.clear_script();
    resolve(&sandbox, "charge-2", "retry");
    assert_has(&sandbox.charges()[1], json!({"status": "paid", "reference": "pi_2"}));
}

#[test]
fn quickbooks_cannot_be_asked_so_each_period_waits_until_one_is_found_unpaid() {
    let (fake, mut sandbox) = quickbooks(START);
    sandbox.run::<CreateSubscription>(order(CARD, "advanced", 2));
    forget(&fake, &mut sandbox, |lost| drop(lost.tick_at("2024-03-10")));
    for (day, id, verdict) in [("02-10", "charge-2", "paid"), ("05-10", "charge-3", "paid")] {
        assert_eq!(sandbox.tick_at(&format!("2024-{day}")).unknown, 1);
        sandbox.assert_check(Health::Critical, "quickbooks cannot be asked");
        resolve(&sandbox, id, "retry");
        assert_eq!(taken(&fake), [5000; 3], "neither charged nor voided");
        resolve(&sandbox, id, verdict);
    }
    // April's period began after the last charge that the journal knows of.
    assert_eq!(sandbox.tick().renewed, 2);
    assert_eq!(taken(&fake), [5000; 5]);
}

#[test]
fn a_year_that_quickbooks_was_paid_for_holds_back_each_of_its_months() {
    let (fake, mut sandbox) = quickbooks(START);
    sandbox.run::<CreateSubscription>(order(CARD, "advanced", 2));
    forget(&fake, &mut sandbox, |lost| {
        lost.run::<UpdateSubscription>(json!({"id": "sub-1", "billingCycle": "annual"}));
        lost.tick_at("2024-02-10");
    });
    sandbox.tick_at("2024-02-10");
    resolve(&sandbox, "charge-2", "paid");
    assert_eq!(sandbox.tick_at("2024-03-10").unknown, 1);
    assert_eq!(taken(&fake), [5000, 50_000]);
}

#[test]
fn a_purchase_after_a_restore_waits_once_if_quickbooks_is_the_gateway() {
    let (fake, mut sandbox) = quickbooks(START);
    let backup = sandbox.file("unused", "").with_file_name("backup.db");
    sandbox.back_up(&backup);
    sandbox.put_back(&backup);
    assert_eq!(sandbox.ask::<PurchasePack>(pack(CARD)).unwrap_err().kind, Unknown);
    resolve(&sandbox, "charge-1", "failed");
    sandbox.run::<PurchasePack>(pack(CARD));
    assert_eq!(taken(&fake), [50_000]);
}

#[test]
fn a_purchase_that_the_journal_shows_was_sent_waits_however_long_ago_the_restore_was() {
    let (fake, mut sandbox) = quickbooks(START);
    forget(&fake, &mut sandbox, |lost| drop(lost.run::<PurchasePack>(pack(CARD))));
    sandbox.tick();
    sandbox.tick_at("2024-06-01");
    assert_eq!(sandbox.ask::<PurchasePack>(pack(CARD)).unwrap_err().kind, Unknown);
    assert_eq!(taken(&fake), [50_000]);
}

#[test]
fn a_purchase_notices_a_restore_although_no_due_work_has_run() {
    let (fake, mut sandbox) = quickbooks(START);
    forget(&fake, &mut sandbox, |lost| drop(lost.run::<PurchasePack>(pack(CARD))));
    assert_eq!(sandbox.ask::<PurchasePack>(pack(CARD)).unwrap_err().kind, Unknown);
    assert_eq!(taken(&fake), [50_000]);
}

#[test]
fn a_charge_too_small_to_send_does_not_hide_a_forgotten_payment_with_its_key() {
    let (fake, mut sandbox) = stripe(START, |catalog| catalog.credit_packs[0].price = BilledUsd::whole(50));
    sandbox.run::<PurchasePack>(pack("pm_good"));
    forget(&fake, &mut sandbox, |lost| drop(lost.run::<PurchasePack>(pack("pm_good"))));
    // The term's last day costs $0.14, which is carried.
    sandbox.wait_until("2025-01-09");
    sandbox.run::<PurchasePack>(pack("pm_good"));
    sandbox.tick();
    assert_eq!(sandbox.alerts("payment_unknown"), ["pi_2 open"]);
}

#[test]
fn a_database_without_its_journal_counts_as_restored() {
    let (fake, mut sandbox) = quickbooks(START);
    sandbox.run::<CreateSubscription>(order(CARD, "advanced", 2));
    sandbox.lose_charge_journal();
    sandbox.restart();
    assert_eq!(sandbox.tick_at("2024-02-10").unknown, 1);
    resolve(&sandbox, "charge-2", "failed");
    assert_eq!(sandbox.tick_at("2024-03-10").renewed, 2);
    assert_eq!(taken(&fake), [5000; 3]);
}
