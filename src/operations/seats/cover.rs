//! Moves people from unbilled seats onto bought spares of the same plan.

use super::moves;
use crate::domain::billing::{Charge, Grant};
use crate::domain::seats::cover::CoverMove;
use crate::domain::{PlanId, Result, Username};
use crate::store::Txn;
use crate::wire::seats::cover::{CoverSeats, CoveredUser, SeatsCovered};

pub fn preview(txn: &Txn<'_>, order: &CoverSeats) -> Result<SeatsCovered> {
    let only = chosen_plan(txn, order)?;
    describe(txn, only, &txn.cover_moves(only)?)
}

pub fn apply(txn: &Txn<'_>, by: &str, order: &CoverSeats) -> Result<SeatsCovered> {
    let only = chosen_plan(txn, order)?;
    let planned = txn.cover_moves(only)?;
    let reply = describe(txn, only, &planned)?;
    make_moves(txn, by, planned)?;
    Ok(reply)
}

/// Covers the plans that a granted charge bought seats on.
pub fn after_purchase(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let lots = match &charge.grant {
        Grant::NewSubscription { lots, .. } => lots.as_slice(),
        Grant::MoreSeats(lot) => std::slice::from_ref(lot),
        _ => &[],
    };
    for plan in &txn.catalog.plans {
        if lots.iter().any(|lot| lot.plan_id == plan.id) {
            make_moves(txn, &charge.actor, txn.cover_moves(Some(&plan.id))?)?;
        }
    }
    Ok(())
}

fn chosen_plan<'a>(txn: &'a Txn<'_>, order: &CoverSeats) -> Result<Option<&'a PlanId>> {
    match &order.plan_id {
        Some(named) => Ok(Some(&txn.catalog.plan(named)?.id)),
        None => Ok(None),
    }
}

fn make_moves(txn: &Txn<'_>, by: &str, planned: Vec<CoverMove>) -> Result<()> {
    for one in planned {
        let plan = &txn.plan_of(&one.bought)?.name;
        let detail = format!("{plan}, {} in place of the unbilled {}", one.bought.id, one.unbilled.id);
        txn.audit(by, "seat.cover", one.holder.as_str(), &detail)?;
        moves::replace_unbilled(txn, by, one)?;
    }
    Ok(())
}

/// The reply for moves that have yet to be made.
fn describe(txn: &Txn<'_>, only: Option<&PlanId>, planned: &[CoverMove]) -> Result<SeatsCovered> {
    let mut users = Vec::with_capacity(planned.len());
    for CoverMove { holder, unbilled, bought } in planned {
        users.push(CoveredUser {
            username: txn.user(&Username::new(holder.as_str()))?.username,
            plan: txn.plan_of(bought)?.slug.clone(),
            seat_id: bought.id.clone(),
            from_seat_id: unbilled.id.clone(),
        });
    }
    let mut uncovered = 0;
    for plan in &txn.catalog.plans {
        if plan.purchasable && only.is_none_or(|id| *id == plan.id) {
            let moving = planned.iter().filter(|one| one.bought.plan_id == plan.id).count();
            uncovered += txn.unbilled_holders(&plan.id)? as usize - moving;
        }
    }
    Ok(SeatsCovered { covered: users.len(), uncovered, users })
}
