//! The first step of charging: an order is stored as a charge, and claimed for sending.
//!
//! The charge and its idempotency key are on disk before the gateway hears of them. So whatever
//! happens next, some process can ask the gateway what became of it.

use crate::domain::billing::{Bill, Charge, ChargeStatus};
use crate::domain::catalog::GatewayKind;
use crate::domain::{ChargeId, Error, Result, SubscriptionId};
use crate::operations::billing::outcomes;
use crate::operations::claims::Guard;
use crate::operations::orders::Order;
use crate::operations::orders::open_charges::is_claimed;
use crate::payments::{Attempt, Gateways};
use crate::store::{Txn, random_hex};

pub enum NewCharge {
    /// It needed no gateway, and already has its final status.
    Closed(Box<Charge>),
    ToSend(ClaimedCharge),
}

/// A charge that this process must send. No other will for as long as this value lives.
pub struct ClaimedCharge {
    pub attempt: Box<Attempt>,
    pub gateway: GatewayKind,
    /// 1 the first time that the charge is sent.
    pub try_number: u32,
    _claim: Guard,
}

impl ClaimedCharge {
    pub fn id(&self) -> &ChargeId {
        &self.attempt.charge_id
    }
}

pub fn create(txn: &Txn<'_>, gateways: &Gateways, by: &str, order: Order) -> Result<NewCharge> {
    if !order.needs_gateway() {
        return Ok(NewCharge::Closed(invoice(txn, by, order)?.into()));
    }
    gateways.ensure_credentials(order.gateway)?;
    let charge = pending_charge(txn, by, order)?;
    Ok(NewCharge::ToSend(claim(txn, charge)?))
}

/// Stores an order for which no money moves, and grants it at once.
pub fn invoice(txn: &Txn<'_>, by: &str, order: Order) -> Result<Charge> {
    let charge = pending_charge(txn, by, order)?;
    let status = if charge.total.is_zero() { ChargeStatus::Carried } else { ChargeStatus::Invoiced };
    outcomes::close(txn, by, charge, status)
}

/// Claims a charge for another try, unless it has an outcome by now or someone else has claimed it.
pub fn claim_for_retry(txn: &Txn<'_>, gateways: &Gateways, charge: Charge) -> Result<Option<ClaimedCharge>> {
    if !charge.status.is_open() || is_claimed(txn, &charge) {
        return Ok(None);
    }
    gateways.ensure_credentials(charge.gateway)?;
    claim(txn, charge).map(Some)
}

fn pending_charge(txn: &Txn<'_>, by: &str, order: Order) -> Result<Charge> {
    let id = ChargeId::new(txn.next_id("charge")?);
    let subscription_id = match order.subscription_id {
        Some(existing) => existing,
        None => SubscriptionId::new(txn.next_id("sub")?),
    };
    let Bill { lines, subtotal, tax, total, carried } = order.bill;
    Ok(Charge {
        id,
        key: random_hex(16)?,
        subscription_id,
        purpose: order.grant.purpose(),
        grant: order.grant,
        description: order.description,
        lines,
        subtotal,
        tax,
        total,
        carried,
        gateway: order.gateway,
        card_id: order.card_id,
        actor: by.to_owned(),
        created_at: txn.now,
        status: ChargeStatus::Pending,
        reference: None,
        error: None,
        attempts: 0,
        first_sent_at: None,
        retry_at: None,
        claim: None,
        settled_at: None,
    })
}

/// Stores the charge with this process's claim. From now on the gateway may have seen it.
fn claim(txn: &Txn<'_>, mut charge: Charge) -> Result<ClaimedCharge> {
    let attempt = next_attempt(txn, &charge)?;
    let (claim, guard) = Guard::take(&charge.key, txn.now);
    charge.claim = Some(claim);
    charge.attempts += 1;
    charge.first_sent_at.get_or_insert(txn.now);
    // Should this process die, the charge is due again as soon as the claim is void.
    charge.retry_at = Some(txn.now);
    txn.put(&charge)?;
    Ok(ClaimedCharge {
        attempt: attempt.into(),
        gateway: charge.gateway,
        try_number: charge.attempts,
        _claim: guard,
    })
}

fn next_attempt(txn: &Txn<'_>, charge: &Charge) -> Result<Attempt> {
    let Some(card) = charge.card_id.clone() else {
        return Err(Error::invalid(format!("{} has no card to charge; give it one", charge.subscription_id)));
    };
    Ok(Attempt {
        charge_id: charge.id.clone(),
        key: charge.key.clone(),
        amount: charge.total,
        card,
        description: charge.description.clone(),
        first_sent_at: charge.first_sent_at,
        now: txn.now,
    })
}
