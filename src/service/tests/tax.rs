//! Stripe Tax. The fake taxes WA at 10.1% and NY at 8.875%.

use super::*;
use crate::domain::Quantity;
use crate::domain::catalog::{Address, Catalog, GatewayKind, TaxSource};
use crate::payments::tests::fakes::stripe::FakeStripe;

const CALCULATE: &str = "/tax/calculations";
const RECORD: &str = "/create_from_calculation";

fn move_to(catalog: &mut Catalog, state: &str, postal_code: Option<&str>) {
    catalog.tenant.tax = TaxSource::Stripe;
    catalog.tenant.tax_percent = Quantity::whole(50);
    catalog.tenant.address = Some(Address {
        state: Some(state.to_owned()),
        postal_code: postal_code.map(str::to_owned),
        country: "US".to_owned(),
        ..Address::default()
    });
}

fn in_seattle() -> (FakeStripe, Sandbox) {
    stripe("2024-04-01", |catalog| move_to(catalog, "WA", Some("98101")))
}

/// The reference and the tax, in cents, of each transaction.
fn recorded(fake: &FakeStripe) -> Value {
    fake.objects("tax.transaction").iter().map(|sale| json!([sale["reference"], sale["fake_tax"]])).collect()
}

#[test]
fn each_quote_is_exactly_its_charge_and_each_sale_is_recorded() {
    let (fake, sandbox) = in_seattle();
    let mut body = order("pm_good", "advanced", 4);
    assert_has(&sandbox.run::<GetQuote>(body.clone()), json!({"tax": 10.1, "renewal": {"total": 110.1}}));
    body["expectedTotal"] = json!(110.1);
    assert_has(&sandbox.run::<CreateSubscription>(body), json!({"subscription": {"taxes": 10.1}}));

    // Half of the month is left: 25.00 less 12.50, taxed 1.2625. The renewal is 125.00, taxed 12.625.
    sandbox.wait_until("2024-04-16");
    let quote =
        sandbox.run::<GetQuote>(json!({"seatId": "seat-1", "planId": "strategic", "strategy": "direct"}));
    assert_has(&quote, json!({"total": 13.76, "renewal": {"total": 137.63}}));
    let upgrade =
        |total| json!({"id": "seat-1", "planId": "strategic", "strategy": "direct", "expectedTotal": total});
    sandbox.refuses::<ChangePlan>(upgrade(12.5), Conflict, "The price is now $13.76");
    sandbox.run::<ChangePlan>(upgrade(13.76));

    // 8.875% of 125.00 is 11.09375.
    sandbox.change_catalog(|catalog| move_to(catalog, "NY", Some("10001"))).unwrap();
    sandbox.tick_at("2024-05-01");
    assert_eq!(taken(&fake), [11_010, 1376, 13_609]);
    assert_eq!(recorded(&fake), json!([["pi_1", 1010], ["pi_2", 126], ["pi_3", 1109]]));
}

#[test]
fn nothing_is_charged_at_a_guess() {
    let (fake, sandbox) = in_seattle();
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 4));
    sandbox.change_catalog(|catalog| move_to(catalog, "WA", None)).unwrap();
    sandbox.refuses::<GetQuote>(order("pm_good", "advanced", 1), Upstream, "location is not clear");
    sandbox.refuses::<CreateSubscription>(order("pm_good", "advanced", 1), Upstream, "Stripe Tax");
    sandbox.change_catalog(|catalog| move_to(catalog, "WA", Some("98101"))).unwrap();

    fake.script_route(CALCULATE, [Fault::Answer(503)]);
    assert_eq!(sandbox.tick_at("2024-05-01").failed, 1);
    assert_has(&sandbox.subscription("sub-1"), json!({"status": "active"}));
    sandbox.assert_check(Health::Critical, "Stripe Tax could not give the tax");
    assert_eq!(sandbox.tick_at("2024-05-01T00:00:30Z").renewed, 1);
    assert_eq!(taken(&fake), [11_010; 2]);
}

#[test]
fn a_sale_is_recorded_once_through_failures_and_a_declined_one_never() {
    let (fake, sandbox) = in_seattle();
    sandbox.ask::<CreateSubscription>(order("pm_declined", "advanced", 4)).unwrap_err();
    fake.script_route(RECORD, [Fault::Answer(500), Fault::ActThenLoseReply]);
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 4));
    sandbox.assert_check(Health::Warning, "not yet in Stripe's tax reports");
    for day in ["2024-04-02", "2024-04-03", "2024-04-04"] {
        sandbox.tick_at(day);
    }
    assert_eq!((recorded(&fake), fake.count(RECORD)), (json!([["pi_2", 1010]]), 3));
    sandbox.assert_check(Health::Ok, "");
}

#[test]
fn a_restore_records_no_sale_twice() {
    let (fake, mut sandbox) = in_seattle();
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 4));
    let copy = sandbox.copy_database();
    sandbox.tick_at("2024-05-01");
    sandbox.put_back(copy.path());
    assert_eq!(sandbox.tick_at("2024-05-01").renewed, 1);
    assert_eq!(recorded(&fake), json!([["pi_1", 1010], ["pi_2", 1010]]));
}

#[test]
fn invoices_and_top_ups_are_taxed_by_stripe_and_members_by_the_percentage() {
    let (fake, sandbox) = in_seattle();
    sandbox.change_catalog(|catalog| catalog.tenant.gateway = GatewayKind::Manual).unwrap();
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    sandbox.run::<UpdateBillingConfig>(
        json!({"replenish": {"enabled": true, "paygDollars": 100, "cardId": "PO-1"}}),
    );
    sandbox.record(json!({"credits": 49_000}));
    sandbox.run::<SubscribeMember>(plan(2));
    sandbox.tick_at("2024-04-15");
    assert_has(&sandbox.charges(), json!([{"tax": 50.5}, {"tax": 10}, {"tax": 10.1}]));
    assert_eq!(fake.objects("tax.transaction").len(), 2);
}

#[test]
fn stripe_tax_needs_an_address_with_a_country() {
    let sandbox = Sandbox::new("2024-04-01");
    let error = sandbox.change_catalog(|catalog| catalog.tenant.tax = TaxSource::Stripe).unwrap_err();
    assert!(error.message.contains("[tenant.address]"), "{error}");
    let error =
        sandbox.change_catalog(|catalog| catalog.tenant.address = Some(Address::default())).unwrap_err();
    assert!(error.message.contains("address: country"), "{error}");
}
