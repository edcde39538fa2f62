//! The tenant's settings: its catalog, and a sandbox's clock.

use crate::domain::alerts::AlertKind;
use crate::domain::catalog::Catalog;
use crate::domain::text::count;
use crate::domain::{Error, Result, UserKey};
use crate::operations::alerts;
use crate::operations::orders::next_bill;
use crate::operations::seats::signing::Signer;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::directory::{Clock, ImportCatalog, SetClock};
use crate::wire::reports::Refreshed;

pub fn import(txn: &Txn<'_>, by: &str, order: &ImportCatalog) -> Result<Success> {
    let before = &txn.catalog;
    let catalog = order.0.clone().validated()?.stamped(before, txn.now);
    if catalog == **before {
        return Ok(Success::YES);
    }
    expect_nothing_orphaned(txn, &catalog)?;
    txn.with_catalog(catalog, |txn| {
        for mut subscription in txn.seat_subscriptions()?.into_iter().chain(txn.credit_term()?) {
            if subscription.ended_at.is_none() {
                next_bill::expect_priced(txn, &subscription)?;
                next_bill::put_repriced(txn, &mut subscription)?;
            }
        }
        follow_plans(txn, before)?;
        if txn.catalog.member_plans != before.member_plans {
            let open = txn.unresolved_alerts(i64::MAX)?.into_iter();
            open.filter(|alert| alert.kind == AlertKind::MemberLimit)
                .try_for_each(|alert| alerts::review_member(txn, &UserKey::new(alert.subject)))?;
        }
        alerts::review_pool(txn)?;
        txn.audit(by, "catalog.import", "catalog", &count(txn.catalog.plans.len(), "plan"))
    })?;
    Ok(Success::YES)
}

fn expect_nothing_orphaned(txn: &Txn<'_>, catalog: &Catalog) -> Result<()> {
    let open = txn.open_charges()?;
    let mut in_use =
        txn.plans_in_use()?.into_iter().chain(open.iter().flat_map(|charge| charge.grant.plans()).cloned());
    if let Some(id) = in_use.find(|id| catalog.plans.iter().all(|plan| plan.id != *id)) {
        return Err(Error::conflict(format!(
            "The catalog leaves out {id}, which seats are on; keep it, or move them first"
        )));
    }
    match txn.member_plans_in_use()?.into_iter().find(|&id| catalog.member_plan(id).is_none()) {
        Some(id) => Err(Error::conflict(format!(
            "The catalog leaves out member plan {id}, which has members; keep it with available = false"
        ))),
        None => Ok(()),
    }
}

/// A new budget moves alerts, and a new slug is part of what is signed.
fn follow_plans(txn: &Txn<'_>, before: &Catalog) -> Result<()> {
    let signer = Signer::new(txn)?;
    for (old, plan) in txn.catalog.plans.iter().filter_map(|plan| Some((before.plan(&plan.id).ok()?, plan))) {
        let is_rebudgeted =
            (old.weekly_budget, old.session_budget) != (plan.weekly_budget, plan.session_budget);
        if !is_rebudgeted && old.slug == plan.slug {
            continue;
        }
        let mut seats = Vec::new();
        txn.each_seat(Some(&plan.id), |seat| {
            seats.push(seat);
            Ok(())
        })?;
        for mut seat in seats {
            if old.slug != plan.slug {
                signer.sign(txn, &mut seat)?;
                txn.put(&seat)?;
            }
            seat.holder.iter().try_for_each(|holder| alerts::review_seat(txn, holder))?;
        }
    }
    Ok(())
}

pub fn set_clock(txn: &Txn<'_>, by: &str, order: &SetClock) -> Result<Clock> {
    if !txn.is_sandbox {
        return Err(Error::conflict(
            "Only a sandbox's clock can be set; make one with `seatdeck init --clock TIME`",
        ));
    }
    if order.now < txn.now {
        return Err(Error::invalid(format!("The clock only moves forward, and is at {}", txn.now)));
    }
    txn.set_clock(Some(order.now))?;
    txn.audit(by, "clock.set", "clock", &order.now.to_string())?;
    Ok(Clock { now: order.now, sandbox: true })
}

/// The record is never behind itself.
pub fn refresh(txn: &Txn<'_>) -> Refreshed {
    Refreshed { refreshed: true, plans_updated: Some(0), seats_updated: Some(0), timestamp: Some(txn.now) }
}
