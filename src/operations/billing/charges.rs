//! The first step of charging: an order is stored as a charge, and claimed for sending.
//!
//! The charge and its idempotency key are on disk before the gateway hears of them. So whatever
//! happens next, some process can ask the gateway what became of it.

use sha2::{Digest, Sha256};

use crate::domain::billing::{Bill, Charge, ChargeStatus, DERIVED_KEY_PREFIX};
use crate::domain::catalog::GatewayKind;
use crate::domain::{CardId, ChargeId, Error, Result, SubscriptionId};
use crate::operations::billing::{outcomes, restores, tax_records};
use crate::operations::claims::Guard;
use crate::operations::orders::open_charges::is_claimed;
use crate::operations::orders::{Order, OrderTax};
use crate::payments::{Attempt, Gateways, PaysFor};
use crate::store::Txn;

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

/// Stores an order that could not be sent as a failed charge, so that it is tried again like any other.
pub fn fail_unsent(txn: &Txn<'_>, by: &str, order: Order, why: String) -> Result<Charge> {
    let mut charge = pending_charge(txn, by, order)?;
    charge.error = Some(why);
    outcomes::close(txn, by, charge, ChargeStatus::Failed)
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
    if order.gateway != GatewayKind::Manual {
        // Once this charge is stored, it could pass for a forgotten one that had the same key.
        restores::notice(txn)?;
    }
    let id = ChargeId::new(txn.next_id("charge")?);
    let key = idempotency_key(txn, &order)?;
    if let OrderTax::Stripe(Some(calculation)) = order.tax
        && order.bill.total.is_positive()
    {
        tax_records::expect_sale(txn, &id, calculation)?;
    }
    let subscription_id = match order.subscription_id {
        Some(existing) => existing,
        None => SubscriptionId::new(txn.next_id("sub")?),
    };
    let Bill { lines, subtotal, tax, total, carried } = order.bill;
    Ok(Charge {
        id,
        key,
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

/// A key that follows from what is paid for, so that a copy of this database would come to the same one.
fn idempotency_key(txn: &Txn<'_>, order: &Order) -> Result<String> {
    let tenant = txn.identity()?;
    let subscription = order.subscription_id.as_ref().map_or("", SubscriptionId::as_str);
    let card = order.card_id.as_ref().map_or("", CardId::as_str);
    // The description names a renewal's period. The same pack can be bought twice, so those are counted.
    let earlier = txn.charges_described(&order.description, order.subscription_id.as_ref())?;
    let times_paid = earlier.iter().filter(|charge| charge.status.is_granted()).count();
    let pays_for = format!("{tenant}\n{subscription}\n{}\n{times_paid}\n{card}", order.description);

    let mut attempt = 1;
    loop {
        let hash = Sha256::digest(format!("{pays_for}\n{attempt}"));
        let key = format!("{DERIVED_KEY_PREFIX}{}", hex::encode(&hash[..16]));
        if earlier.iter().all(|charge| charge.key != key) {
            return Ok(key);
        }
        attempt += 1;
    }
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
    let pays_for = PaysFor {
        tenant: txn.identity()?,
        subscription_id: charge.subscription_id.clone(),
        purpose: charge.purpose,
        days: charge.billed_days(),
    };
    Ok(Attempt {
        pays_for: (!charge.is_of_format_1()).then_some(pays_for),
        charge_id: charge.id.clone(),
        key: charge.key.clone(),
        amount: charge.total,
        card,
        description: charge.description.clone(),
        first_sent_at: charge.first_sent_at,
        now: txn.now,
    })
}
