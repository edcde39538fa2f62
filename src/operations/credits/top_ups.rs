//! Top-ups: the credits that auto-replenish buys when the pool is low.

use crate::domain::billing::{Grant, Line, Purpose};
use crate::domain::credits::{BillingConfig, POOL, TopUpDecision};
use crate::domain::{BilledUsd, Result, SubscriptionId, UsageUsd};
use crate::operations::credits::pool;
use crate::operations::orders::Order;
use crate::operations::orders::open_charges::is_claimed;
use crate::store::Txn;

/// The top-up that should be bought now, if any.
pub fn due_order(txn: &Txn<'_>) -> Result<Option<Order>> {
    let replenish = txn.document::<BillingConfig>()?.replenish;
    let decision = replenish.decide(txn.pool()?.as_ref(), txn.top_ups()?, txn.now);
    let TopUpDecision::Buy { dollars, card_id } = decision else { return Ok(None) };

    let term = txn.credit_term()?.filter(|term| term.ended_at.is_none());
    // Credits bought now would end with the renewal that is waiting.
    let is_renewal_owed = term.as_ref().is_some_and(|term| term.is_period_over(txn.now));
    let credits = txn.tenant().credits_for(UsageUsd::whole(dollars));
    if is_renewal_owed || is_pack_being_paid_for(txn)? || pool::ensure_room_for(txn, credits).is_err() {
        return Ok(None);
    }

    let description = format!("Auto-replenish, {} credits", credits.grouped(0));
    let lines = vec![Line::new(&description, 1, BilledUsd::whole(dollars))];
    let mut order = Order::new(txn, description, lines, Grant::TopUp { credits }).paid_by(&card_id);
    // A pool of converted dollars has no term.
    order.subscription_id = Some(term.map_or_else(|| SubscriptionId::new(POOL), |term| term.id));
    Ok(Some(order))
}

/// Such a pack may make the top-up needless.
fn is_pack_being_paid_for(txn: &Txn<'_>) -> Result<bool> {
    Ok(txn.open_charges()?.iter().any(|charge| charge.purpose == Purpose::Pack && is_claimed(txn, charge)))
}
