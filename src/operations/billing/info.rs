//! A subscription as the routes return it.

use crate::domain::Result;
use crate::domain::billing::subscription::Subscription;
use crate::store::{Mirror, Txn};
use crate::wire::billing::{SeatSubscription, SubscriptionSeat};
use crate::wire::credits::CreditTerm;

pub fn subscription_info(txn: &Txn<'_>, subscription: &Subscription) -> Result<SeatSubscription> {
    let live = txn.seats_in(&subscription.id)?.into_iter().filter(|seat| !seat.has_ended(txn.now));
    let seats =
        live.map(|seat| Ok(SubscriptionSeat::new(&txn.holding(seat)?, txn.now))).collect::<Result<_>>()?;
    Ok(SeatSubscription::new(subscription, txn.team_name(subscription.team_id.as_ref())?, seats, txn.now))
}

pub fn term_info(txn: &Txn<'_>, term: &Subscription) -> Result<CreditTerm> {
    let term = CreditTerm::new(term, &txn.credit_account()?, txn.now);
    Ok(CreditTerm {
        credits_included: txn.document::<Mirror>()?.credits_included.or(term.credits_included),
        ..term
    })
}
