//! Due work is what time brings about: renewals, endings, top-ups, retries and tidying up.
//!
//! Each piece is decided inside the transaction that does or claims it, so it happens once however
//! many processes run.

use crate::domain::billing::Charge;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::GatewayKind;
use crate::domain::time::HOUR;
use crate::domain::{ChargeId, Result, SubscriptionId, Time};
use crate::operations::billing::charges::{self, ClaimedCharge, NewCharge};
use crate::operations::billing::{clock, lifecycle, unpaid};
use crate::operations::credits::top_ups;
use crate::operations::limits::counters;
use crate::operations::orders::open_charges::is_claimed;
use crate::operations::orders::tax::{self, TaxAnswers};
use crate::operations::orders::{Order, OrderTax, next_bill};
use crate::operations::receipts::RECEIPT_LIFE;
use crate::operations::usage;
use crate::operations::{SYSTEM, alerts};
use crate::payments::Gateways;
use crate::store::{Mark, Txn};

/// The charges and subscriptions that are due now.
pub struct Due {
    /// Those of unknown outcome that it is time to ask about again.
    pub charges: Vec<ChargeId>,
    pub subscriptions: Vec<SubscriptionId>,
    /// Whether some process is sending a charge right now.
    pub is_any_charge_claimed: bool,
}

/// What a transaction of due work leaves to be done once it has committed.
pub enum NextStep {
    Nothing,
    ReportEnded,
    /// The charge was closed without a call to the gateway.
    ReportCharge(Box<Charge>),
    SendCharge(ClaimedCharge),
    CancelAtStripe(Box<Subscription>),
    /// This process lacks the gateway's credentials. The text says so.
    LeaveToAnotherProcess(String),
}

/// The usual case. One read tells it, so a tick with nothing to do writes nothing.
pub fn is_all_done(txn: &Txn<'_>) -> Result<bool> {
    let due = find(txn)?;
    if due.is_any_charge_claimed || !due.charges.is_empty() || !due.subscriptions.is_empty() {
        return Ok(false);
    }
    Ok(top_ups::due_order(txn)?.is_none() && !needs_sweeping(txn)?)
}

pub fn find(txn: &Txn<'_>) -> Result<Due> {
    let mut due =
        Due { charges: Vec::new(), subscriptions: txn.due_subscriptions()?, is_any_charge_claimed: false };
    for charge in txn.open_charges()? {
        if is_claimed(txn, &charge) {
            due.is_any_charge_claimed = true;
        } else if charge.is_retry_due(txn.now) {
            due.charges.push(charge.id);
        }
    }
    Ok(due)
}

pub fn retry_charge(txn: &Txn<'_>, gateways: &Gateways, id: &ChargeId) -> Result<NextStep> {
    clock::ensure_not_stalled(txn)?;
    let charge = txn.charge(id)?;
    if let Err(error) = gateways.get(charge.gateway) {
        return Ok(NextStep::LeaveToAnotherProcess(format!("{id} is left to another process. {error}")));
    }
    if !charge.is_retry_due(txn.now) {
        return Ok(NextStep::Nothing);
    }
    let claimed = charges::claim_for_retry(txn, gateways, charge)?;
    Ok(claimed.map_or(NextStep::Nothing, NextStep::SendCharge))
}

/// Gives one step for each subscription that it got to. It stops after the first that needs the network.
pub fn renew_or_end_batch(
    txn: &Txn<'_>,
    gateways: &Gateways,
    ids: &[SubscriptionId],
    taxes: &TaxAnswers,
) -> Result<Vec<NextStep>> {
    clock::ensure_not_stalled(txn)?;
    let mut steps = Vec::new();
    for id in ids {
        let step = renew_or_end(txn, gateways, txn.subscription(id)?, taxes)?;
        let needs_network = matches!(step, NextStep::SendCharge(_) | NextStep::CancelAtStripe(_));
        steps.push(step);
        if needs_network {
            break;
        }
    }
    Ok(steps)
}

fn renew_or_end(
    txn: &Txn<'_>,
    gateways: &Gateways,
    mut subscription: Subscription,
    taxes: &TaxAnswers,
) -> Result<NextStep> {
    // Another process may have got to it since it was found.
    let is_due = subscription.due_at.is_some_and(|due| due <= txn.now);
    if !is_due || !txn.open_charges_of(&subscription.id)?.is_empty() {
        return Ok(NextStep::Nothing);
    }
    if subscription.status == Status::Canceled && !subscription.has_ended(txn.now) {
        lifecycle::save_with_ending_alert(txn, &mut subscription)?;
        return Ok(NextStep::Nothing);
    }
    if subscription.has_ended(txn.now) || subscription.has_no_pack_to_renew() {
        lifecycle::expire(txn, &mut subscription)?;
        return Ok(NextStep::ReportEnded);
    }
    // Stripe renews its own subscriptions, so one of those is only ever due because it is unpaid.
    if subscription.is_billed_by_stripe() {
        return Ok(NextStep::CancelAtStripe(subscription.into()));
    }
    let order = next_bill::order(txn, &subscription)?;
    if order.needs_gateway() && unpaid::is_card_given_up(txn, &subscription)? {
        unpaid::wait_for_new_card(txn, &mut subscription, "its renewal is unpaid")?;
        return Ok(if subscription.ended_at.is_some() { NextStep::ReportEnded } else { NextStep::Nothing });
    }
    charge_for(txn, gateways, order, taxes, &format!("The renewal of {}", subscription.id))
}

pub fn top_up(txn: &Txn<'_>, gateways: &Gateways, taxes: &TaxAnswers) -> Result<NextStep> {
    clock::ensure_not_stalled(txn)?;
    match top_ups::due_order(txn)? {
        Some(order) => charge_for(txn, gateways, order, taxes, "A top-up"),
        None => Ok(NextStep::Nothing),
    }
}

/// `what` names the order in the note of a process that has no credentials.
fn charge_for(
    txn: &Txn<'_>,
    gateways: &Gateways,
    mut order: Order,
    taxes: &TaxAnswers,
    what: &str,
) -> Result<NextStep> {
    if let Err(error) = ensure_credentials_for(&order, gateways) {
        return Ok(NextStep::LeaveToAnotherProcess(format!("{what} is left to another process. {error}")));
    }
    if let Err(error) = tax::add_tax(txn, &mut order, taxes) {
        if taxes.has_unanswered() {
            return Err(error);
        }
        // Nothing is charged at a guess.
        return Ok(NextStep::ReportCharge(charges::fail_unsent(txn, SYSTEM, order, error.message)?.into()));
    }
    Ok(match charges::create(txn, gateways, SYSTEM, order)? {
        NewCharge::Closed(charge) => NextStep::ReportCharge(charge),
        NewCharge::ToSend(claimed) => NextStep::SendCharge(claimed),
    })
}

fn ensure_credentials_for(order: &Order, gateways: &Gateways) -> Result<()> {
    if order.needs_gateway() {
        gateways.ensure_credentials(order.gateway)?;
    }
    if matches!(order.tax, OrderTax::AwaitsStripe) {
        gateways.ensure_credentials(GatewayKind::Stripe)?;
    }
    Ok(())
}

/// Since when some billing has been waiting for due work, if any has.
pub fn waiting_since(txn: &Txn<'_>) -> Result<Option<Time>> {
    let mut times = Vec::from_iter(txn.oldest_due_at()?);
    for charge in txn.open_charges()? {
        if charge.is_retry_due(txn.now) && !is_claimed(txn, &charge) {
            times.extend(charge.retry_at);
        }
    }
    // Nothing records when the pool ran low, but the last run would have seen to it.
    if top_ups::due_order(txn)?.is_some() {
        times.extend(txn.mark(Mark::DueWorkRan)?);
    }
    Ok(times.into_iter().min())
}

pub fn needs_sweeping(txn: &Txn<'_>) -> Result<bool> {
    Ok(!txn.lapsed_alerts()?.is_empty()
        || !txn.due_reviews()?.is_empty()
        || txn.has_lapsed_holds()?
        // An hour's slack keeps a busy server from sweeping every second.
        || txn.has_receipts_before(txn.now + -(RECEIPT_LIFE + HOUR))?
        || alerts::pool_needs_review(txn)?)
}

/// Records what time alone has changed.
pub fn sweep(txn: &Txn<'_>) -> Result<()> {
    clock::ensure_not_stalled(txn)?;
    alerts::resolve_lapsed(txn)?;
    counters::review_due(txn)?;
    txn.remove_lapsed_holds()?;
    txn.forget_receipts_before(txn.now + -RECEIPT_LIFE)?;
    alerts::review_pool(txn)
}

/// Deletes one commit's worth of the usage that is past its retention.
pub fn prune(txn: &Txn<'_>) -> Result<()> {
    clock::ensure_not_stalled(txn)?;
    usage::upkeep::prune(txn)
}
