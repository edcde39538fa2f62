//! Due work. Each piece is decided inside the transaction that does or claims it, so it happens
//! once however many processes run.

use crate::domain::billing::Charge;
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::time::HOUR;
use crate::domain::{ChargeId, Result, SubscriptionId};
use crate::operations::SYSTEM;
use crate::operations::alerts;
use crate::operations::billing::charges;
use crate::operations::billing::charges::Opened;
use crate::operations::billing::charges::Sending;
use crate::operations::billing::lifecycle;
use crate::operations::credits;
use crate::operations::orders::next_bill;
use crate::operations::orders::open_charges::is_claimed;
use crate::operations::receipts::RECEIPT_LIFE;
use crate::payments::Gateways;
use crate::store::Txn;

/// What a read finds to do. With nothing due, a tick writes nothing.
pub struct Agenda {
    pub charges: Vec<ChargeId>,
    pub is_any_claimed: bool,
    pub subscriptions: Vec<SubscriptionId>,
}

pub fn is_due(txn: &Txn<'_>, charge: &Charge) -> bool {
    charge.retry_at.is_some_and(|at| at <= txn.now)
}

pub fn agenda(txn: &Txn<'_>) -> Result<Agenda> {
    let (claimed, free): (Vec<_>, _) = txn.open_charges()?.into_iter().partition(|it| is_claimed(txn, it));
    Ok(Agenda {
        charges: free.into_iter().filter(|charge| is_due(txn, charge)).map(|charge| charge.id).collect(),
        is_any_claimed: !claimed.is_empty(),
        subscriptions: txn.due_subscriptions()?,
    })
}

/// What one commit did to some due subscriptions.
#[derive(Default)]
pub struct Progress {
    pub looked_at: usize,
    pub invoiced: Vec<Charge>,
    pub ended: usize,
    /// The batch stops at the first that needs the network.
    pub errand: Option<Errand>,
}

pub enum Errand {
    Charge(Sending),
    EndAtStripe(Box<Subscription>),
    Leave(SubscriptionId, String),
}

pub fn advance(txn: &Txn<'_>, gateways: &Gateways, ids: &[SubscriptionId]) -> Result<Progress> {
    let mut progress = Progress::default();
    for id in ids {
        progress.looked_at += 1;
        let mut it = txn.subscription(id)?;
        if it.due_at.is_none_or(|at| txn.now < at) || !txn.open_charges_of(id)?.is_empty() {
            continue;
        }
        let is_at_stripe = it.membership.as_ref().is_some_and(|membership| membership.stripe.is_some());
        let has_nothing_to_renew =
            it.product == Product::Credits && it.packs.iter().all(|pack| pack.renewing() == 0);
        if it.status == Status::Canceled && !it.has_ended(txn.now) {
            lifecycle::put_with_warning(txn, &mut it)?;
        } else if it.has_ended(txn.now) || has_nothing_to_renew {
            lifecycle::expire(txn, &mut it)?;
            progress.ended += 1;
        } else if is_at_stripe {
            progress.errand = Some(Errand::EndAtStripe(it.into()));
        } else {
            let order = next_bill::order(txn, &it)?;
            match gateways.get(order.gateway).err().filter(|_| order.needs_gateway()) {
                Some(error) => progress.errand = Some(Errand::Leave(it.id, error.message)),
                None => match charges::open(txn, gateways, SYSTEM, order)? {
                    Opened::Settled(charge) => progress.invoiced.push(*charge),
                    Opened::Sending(sending) => progress.errand = Some(Errand::Charge(sending)),
                },
            }
        }
        if progress.errand.is_some() {
            break;
        }
    }
    Ok(progress)
}

pub fn needs_sweeping(txn: &Txn<'_>) -> Result<bool> {
    Ok(!txn.lapsed_alerts()?.is_empty()
        || !txn.due_reviews()?.is_empty()
        || txn.has_lapsed_holds()?
        // An hour's slack keeps a busy server from sweeping every second.
        || txn.has_receipts_before(txn.now + -(RECEIPT_LIFE + HOUR))?
        || alerts::pool_needs_review(txn)?)
}

/// The usual case, told by one read.
pub fn is_all_done(txn: &Txn<'_>) -> Result<bool> {
    let Agenda { charges, is_any_claimed, subscriptions } = agenda(txn)?;
    let is_due = is_any_claimed || !charges.is_empty() || !subscriptions.is_empty();
    Ok(!is_due && credits::top_up(txn)?.is_none() && !needs_sweeping(txn)?)
}

/// Records what time alone has changed.
pub fn sweep(txn: &Txn<'_>) -> Result<()> {
    alerts::resolve_lapsed(txn)?;
    txn.due_reviews()?.iter().try_for_each(|user| alerts::review_seat(txn, user))?;
    txn.clear_due_reviews()?;
    txn.remove_lapsed_holds()?;
    txn.forget_receipts_before(txn.now + -RECEIPT_LIFE)?;
    alerts::review_pool(txn)
}
