//! Charging exactly once: a charge is stored with its key, then sent, then settled with its grant.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::{Bill, Card, Charge, ChargeStatus, backoff};
use crate::domain::catalog::GatewayKind;
use crate::domain::time::WEEK;
use crate::domain::{ChargeId, Error, ErrorKind, Result, SubscriptionId};
use crate::operations::SYSTEM;
use crate::operations::alerts;
use crate::operations::billing::grants;
use crate::operations::billing::lifecycle;
use crate::operations::claims::Guard;
use crate::operations::orders::Order;
use crate::operations::orders::open_charges::is_claimed;
use crate::payments::Gateways;
use crate::payments::{Attempt, Outcome};
use crate::store::{Txn, random_hex};

/// A charge that this process has claimed, and must send.
pub struct Sending {
    pub attempt: Box<Attempt>,
    pub gateway: GatewayKind,
    /// Which of the charge's tries this is.
    pub number: u32,
    _claim: Guard,
}

impl Sending {
    pub fn id(&self) -> &ChargeId {
        &self.attempt.charge_id
    }
}

pub enum Opened {
    /// It needed no gateway, and has been granted.
    Settled(Box<Charge>),
    Sending(Sending),
}

pub fn open(txn: &Txn<'_>, gateways: &Gateways, by: &str, order: Order) -> Result<Opened> {
    let is_collected = order.needs_gateway();
    if is_collected {
        gateways.get(order.gateway)?;
    }
    let charge = record(txn, by, order)?;
    if is_collected {
        return start(txn, charge).map(Opened::Sending);
    }
    book(txn, charge).map(|charge| Opened::Settled(charge.into()))
}

/// Stores and grants an order that needs no gateway.
pub fn invoice(txn: &Txn<'_>, by: &str, order: Order) -> Result<Charge> {
    book(txn, record(txn, by, order)?)
}

fn book(txn: &Txn<'_>, charge: Charge) -> Result<Charge> {
    let (status, by) = (
        if charge.total.is_zero() { ChargeStatus::Carried } else { ChargeStatus::Invoiced },
        charge.actor.clone(),
    );
    close(txn, &by, charge, status)
}

fn record(txn: &Txn<'_>, by: &str, order: Order) -> Result<Charge> {
    let Bill { lines, subtotal, tax, total, carried } = order.bill;
    Ok(Charge {
        id: ChargeId::new(txn.next_id("charge")?),
        key: random_hex(16)?,
        subscription_id: order
            .subscription_id
            .map_or_else(|| txn.next_id("sub").map(SubscriptionId::new), Ok)?,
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

/// Claims a charge, and notes that from now on the gateway may have seen it.
fn start(txn: &Txn<'_>, mut charge: Charge) -> Result<Sending> {
    let cardless =
        || Error::invalid(format!("{} has no card to charge; give it one", charge.subscription_id));
    let attempt = Attempt {
        charge_id: charge.id.clone(),
        key: charge.key.clone(),
        amount: charge.total,
        card: charge.card_id.clone().ok_or_else(cardless)?,
        description: charge.description.clone(),
        first_sent_at: charge.first_sent_at,
        now: txn.now,
    };
    let (claim, guard) = Guard::take(&charge.key, txn.now);
    charge.first_sent_at.get_or_insert(txn.now);
    (charge.attempts, charge.retry_at, charge.claim) = (charge.attempts + 1, Some(txn.now), Some(claim));
    txn.put(&charge)?;
    Ok(Sending { attempt: attempt.into(), gateway: charge.gateway, number: charge.attempts, _claim: guard })
}

/// Claims an open charge for another try, unless someone else has.
pub fn resume(txn: &Txn<'_>, gateways: &Gateways, charge: Charge) -> Result<Option<Sending>> {
    if !charge.status.is_open() || is_claimed(txn, &charge) {
        return Ok(None);
    }
    gateways.get(charge.gateway)?;
    start(txn, charge).map(Some)
}

/// Gives a charge its final status, and with it what it bought or what its failure leads to.
pub fn close(txn: &Txn<'_>, by: &str, mut charge: Charge, status: ChargeStatus) -> Result<Charge> {
    (charge.status, charge.settled_at, charge.retry_at, charge.claim) = (status, Some(txn.now), None, None);
    txn.put(&charge)?;
    alerts::set(txn, AlertKind::PaymentUnknown, charge.id.as_str(), &[])?;
    let detail = format!("{}, {}: {}", charge.id, charge.total.dollars(), charge.description);
    txn.audit(by, &format!("charge.{status}"), charge.subscription_id.as_str(), &detail)?;
    if status.is_granted() {
        grants::grant(txn, &charge)?
    } else {
        lifecycle::unpaid(txn, &charge)?
    }
    Ok(charge)
}

/// Records how try `number` went. A process that was slow enough to lose its claim may be late.
pub fn settle(txn: &Txn<'_>, id: &ChargeId, number: u32, outcome: Outcome) -> Result<Charge> {
    let mut charge = txn.charge(id)?;
    match &outcome {
        Outcome::Paid { .. } if charge.status.is_open() => {}
        Outcome::Paid { reference, .. } if !charge.status.is_granted() => {
            return paid_after_all(txn, charge, reference);
        }
        // A later try may yet be paid, whatever this one was told.
        _ if !charge.status.is_open() || charge.attempts != number => return Ok(charge),
        _ => {}
    }
    let (status, error) = match outcome {
        Outcome::Paid { reference, last4 } => {
            charge.reference = Some(reference);
            let card = charge.card_id.as_ref().map(|id| txn.card(id)).transpose()?.flatten();
            if let Some(card) = card.filter(|card| card.last4.is_none() && last4.is_some()) {
                txn.put(&Card { last4, ..card })?;
            }
            (ChargeStatus::Paid, None)
        }
        Outcome::Invoiced => (ChargeStatus::Invoiced, None),
        Outcome::Declined(why) => (ChargeStatus::Declined, Some(why)),
        Outcome::Failed(why) => (ChargeStatus::Failed, Some(why)),
        Outcome::Unknown(why) => {
            // A lost reply is usually a blip, so the second try does not wait.
            let wait = if charge.attempts > 1 { backoff(charge.attempts - 1) } else { 0 };
            return doubt(txn, Charge { retry_at: Some(txn.now + wait), error: Some(why), ..charge });
        }
        Outcome::Unresolved(why) => return doubt(txn, Charge { retry_at: None, error: Some(why), ..charge }),
    };
    let by = charge.actor.clone();
    close(txn, &by, Charge { error, ..charge }, status)
}

/// The ledger is never rewritten, so money taken for a charge that was given up needs an operator.
fn paid_after_all(txn: &Txn<'_>, charge: Charge, reference: &str) -> Result<Charge> {
    let Charge { id, status, gateway, total, .. } = &charge;
    let message = format!(
        "{id} is recorded as {status}, but {gateway} then took {} as {reference}; refund it there",
        total.dollars()
    );
    txn.audit(SYSTEM, "charge.late", charge.subscription_id.as_str(), &message)?;
    let condition = Condition::new(Severity::Critical, message).until(Some(txn.now + WEEK));
    alerts::set(txn, AlertKind::PaymentUnknown, id.as_str(), &[condition])?;
    Ok(charge)
}

fn doubt(txn: &Txn<'_>, mut charge: Charge) -> Result<Charge> {
    (charge.status, charge.claim) = (ChargeStatus::Unknown, None);
    txn.put(&charge)?;
    let condition = Condition::new(Severity::Critical, unknown(&charge).message);
    alerts::set(txn, AlertKind::PaymentUnknown, charge.id.as_str(), &[condition])?;
    Ok(charge)
}

pub fn unknown(charge: &Charge) -> Error {
    let Charge { id, gateway, .. } = charge;
    let next = match charge.retry_at {
        Some(_) => "Do not pay again: due work asks again under the same key, and grants it if it was paid"
            .to_owned(),
        None => format!("Look it up at {gateway}, then run `seatdeck charges resolve {id}`"),
    };
    let why = charge.error.as_deref().unwrap_or("no answer yet");
    Error::new(
        ErrorKind::Unknown,
        format!("The outcome of {id} for {} is unknown ({why}). {next}", charge.total.dollars()),
    )
}

pub fn expect_granted(charge: Charge) -> Result<Charge> {
    let why = charge.error.as_deref().unwrap_or("no reason was given").trim_end_matches('.');
    match charge.status {
        ChargeStatus::Paid | ChargeStatus::Invoiced | ChargeStatus::Carried => Ok(charge),
        ChargeStatus::Declined => Err(Error::new(
            ErrorKind::Declined,
            format!("The card was declined: {why}. Nothing was charged; try another card"),
        )),
        ChargeStatus::Failed => {
            Err(Error::upstream(format!("The payment failed: {why}. Nothing was charged; try again")))
        }
        ChargeStatus::Pending | ChargeStatus::Unknown => Err(unknown(&charge)),
    }
}
