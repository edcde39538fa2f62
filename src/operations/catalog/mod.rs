//! The tenant's settings: its catalog, and a sandbox's clock.

mod bills;
mod diff;

use crate::domain::alerts::AlertKind;
use crate::domain::catalog::Catalog;
use crate::domain::{Error, Result, UserKey};
use crate::operations::alerts;
use crate::operations::directory::scim;
use crate::operations::limits::counters;
use crate::operations::orders::next_bill;
use crate::operations::seats::signing::Signer;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::catalog::{CatalogPreview, PreviewCatalog};
use crate::wire::directory::{Clock, ImportCatalog, SetClock};
use crate::wire::reports::Refreshed;

pub fn preview(txn: &Txn<'_>, order: &PreviewCatalog) -> Result<CatalogPreview> {
    compare(txn, &order.0.clone().validated()?)
}

fn compare(txn: &Txn<'_>, catalog: &Catalog) -> Result<CatalogPreview> {
    expect_nothing_orphaned(txn, catalog)?;
    Ok(CatalogPreview {
        changes: diff::between(&txn.catalog, catalog)?,
        next_bills: bills::changed_by(txn, catalog)?,
    })
}

pub fn import(txn: &Txn<'_>, by: &str, order: &ImportCatalog) -> Result<Success> {
    let before = &txn.catalog;
    let catalog = order.0.clone().validated()?.stamped(before, txn.now);
    if catalog == **before {
        return Ok(Success::YES);
    }
    let changes = compare(txn, &catalog)?.lines(txn.zone()).join("; ");
    txn.with_catalog(catalog, |txn| {
        reprice_subscriptions(txn)?;
        update_seats(txn, before)?;
        if txn.tenant().session_hours != before.tenant.session_hours {
            recount_sessions(txn)?;
        }
        if txn.catalog.member_plans != before.member_plans {
            review_member_alerts(txn)?;
        }
        if txn.catalog.groups != before.groups || txn.catalog.plans != before.plans {
            scim::follow_catalog(txn, by)?;
        }
        alerts::review_pool(txn)?;
        txn.audit(by, "catalog.import", "catalog", &changes)
    })?;
    Ok(Success::YES)
}

/// Refuses a catalog that leaves out a plan which someone is on, or is paying to be on.
fn expect_nothing_orphaned(txn: &Txn<'_>, catalog: &Catalog) -> Result<()> {
    let mut in_use = txn.plans_in_use()?;
    for charge in txn.open_charges()? {
        in_use.extend(charge.grant.plans().into_iter().cloned());
    }
    for id in in_use {
        if catalog.plans.iter().all(|plan| plan.id != id) {
            return Err(Error::conflict(format!(
                "The catalog leaves out {id}, which seats are on; keep it, or move them first"
            )));
        }
    }
    for id in txn.member_plans_in_use()? {
        if catalog.member_plan(id).is_none() {
            return Err(Error::conflict(format!(
                "The catalog leaves out member plan {id}, which has members; keep it with available = false"
            )));
        }
    }
    Ok(())
}

fn reprice_subscriptions(txn: &Txn<'_>) -> Result<()> {
    for mut subscription in txn.seat_subscriptions()?.into_iter().chain(txn.credit_term()?) {
        if subscription.ended_at.is_none() {
            next_bill::expect_priced(txn, &subscription)?;
            next_bill::put_repriced(txn, &mut subscription)?;
        }
    }
    Ok(())
}

/// A new budget raises or resolves alerts, and a new slug is part of what is signed.
fn update_seats(txn: &Txn<'_>, before: &Catalog) -> Result<()> {
    let signer = Signer::new(txn)?;
    for plan in &txn.catalog.plans {
        let Ok(old) = before.plan(&plan.id) else { continue };
        let has_new_budget =
            old.weekly_budget != plan.weekly_budget || old.session_budget != plan.session_budget;
        let has_new_slug = old.slug != plan.slug;
        if !has_new_budget && !has_new_slug {
            continue;
        }
        let mut seats = Vec::new();
        txn.each_seat(Some(&plan.id), |seat| {
            seats.push(seat);
            Ok(())
        })?;
        for mut seat in seats {
            if has_new_slug {
                signer.sign(txn, &mut seat)?;
                txn.put(&seat)?;
            }
            if let Some(holder) = &seat.holder {
                alerts::review_seat(txn, holder)?;
            }
        }
    }
    Ok(())
}

/// Sessions are what counting the ledger gives, and that follows from their length.
fn recount_sessions(txn: &Txn<'_>) -> Result<()> {
    for user in txn.metered_users()? {
        counters::recount(txn, &user)?;
    }
    Ok(())
}

fn review_member_alerts(txn: &Txn<'_>) -> Result<()> {
    for alert in txn.unresolved_alerts(i64::MAX)? {
        if alert.kind == AlertKind::MemberLimit {
            alerts::review_member(txn, &UserKey::new(alert.subject))?;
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
    txn.with_clock(Some(order.now), counters::review_due)?;
    txn.audit(by, "clock.set", "clock", &order.now.to_string())?;
    Ok(Clock { now: order.now, sandbox: true })
}

/// Only a cache has entitlements to refresh, so here nothing is updated.
pub fn refresh(txn: &Txn<'_>) -> Refreshed {
    Refreshed { refreshed: true, plans_updated: Some(0), seats_updated: Some(0), timestamp: Some(txn.now) }
}
