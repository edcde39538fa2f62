//! What importing a catalog says that it changes.

use super::*;
use crate::domain::catalog::Catalog;
use crate::domain::{BilledUsd, Quantity};
use crate::wire::catalog::PreviewCatalog;

const START: &str = "2024-03-01T09:00:00Z";

fn preview(sandbox: &Sandbox, change: impl FnOnce(&mut Catalog)) -> Vec<String> {
    let mut catalog = sandbox.service.read_blocking(|view| Ok(Catalog::clone(&view.catalog()))).unwrap();
    change(&mut catalog);
    let asked = sandbox.service.run(PreviewCatalog(Box::new(catalog)));
    sandbox.runtime.block_on(asked).unwrap().lines(&Default::default())
}

#[test]
fn the_preview_and_the_audit_trail_give_each_change_and_the_bills_that_follow() {
    let sandbox = Sandbox::with(START, |catalog| catalog.tenant.tax_percent = Quantity::whole(10));
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 4));
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    sandbox.run::<SubscribeMember>(plan(2));
    let raise = |catalog: &mut Catalog| {
        catalog.plans[2].monthly_price = Some(BilledUsd::whole(250));
        catalog.credit_packs[0].price = BilledUsd::whole(600);
        catalog.member_plans[1].pricing[0].amount = BilledUsd::whole(30);
    };
    let lines = [
        "plan advanced: monthly_price from 25.00 to 250.00",
        "credit pack credits-50k: price from 500.00 to 600.00",
        "member plan 2, price 1: amount from 19.99 to 30.00",
        "sub-1: next bill, on 2024-04-01, from $110.00 to $1,100.00",
        "sub-3: next bill, on 2025-03-01, from $550.00 to $660.00",
        "1 member plan: next bill, on 2024-03-15, from $21.99 to $33.00",
    ];
    let before = sandbox.seq();
    assert_eq!(preview(&sandbox, raise), lines);
    assert_eq!(sandbox.seq(), before);

    sandbox.change_catalog(raise).unwrap();
    let trail = sandbox.read(|view| view.audit(Some("catalog"), None, 1));
    assert_eq!(trail["entries"][0]["detail"], lines.join("; "));
    sandbox.tick_at("2025-03-01");
    let totals = column(&sandbox.charges(), "total").to_string();
    for promised in [",1100.00,", ",660.00", ",33.00,"] {
        assert!(totals.contains(promised), "{promised} is not in {totals}");
    }
}

#[test]
fn settings_additions_removals_and_a_new_order_are_all_listed() {
    let sandbox = Sandbox::new(START);
    assert_eq!(preview(&sandbox, |_| ()), [""; 0]);
    let lines = preview(&sandbox, |catalog| {
        catalog.tenant.grace_days = 3;
        catalog.plans[1].annual_price = None;
        catalog.credit_packs[0].slug = "small".to_owned();
        catalog.member_plans.swap(1, 2);
    });
    let starts = [
        "tenant: grace_days from 7 to 3",
        "plan everyday: annual_price from 100.00 to unset",
        "credit pack small: added, with slug \"small\"",
        "credit pack credits-50k: removed",
        "member_plans: order from 1, 2, 3 to 1, 3, 2",
    ];
    assert_eq!(lines.len(), starts.len(), "{lines:?}");
    for (line, start) in lines.iter().zip(starts) {
        assert!(line.starts_with(start), "{line}");
    }
}

#[test]
fn a_new_session_length_applies_to_the_sessions_that_are_open() {
    let sandbox = Sandbox::new("2026-03-02T09:00:00Z");
    sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "0.30");
    sandbox.wait_until("2026-03-02T12:00:00Z");
    sandbox.spend("alice", "0.10");
    sandbox.change_catalog(|catalog| catalog.tenant.session_hours = 2).unwrap();
    assert_has(&sandbox.budget("alice"), json!({"sessionUsed": 0.10, "weeklyUsed": 0.40}));
}
