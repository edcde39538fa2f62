//! Wire values that both a write's reply and a read are made of.

use crate::domain::Result;
use crate::domain::seat::Seat;
use crate::domain::subscription::Subscription;
use crate::store::{Mirror, Txn};
use crate::wire::billing::{SeatSubscription, SubscriptionSeat};
use crate::wire::credits::CreditTerm;
use crate::wire::seats::SeatInfo;

pub fn seat(txn: &Txn<'_>, seat: Seat) -> Result<SeatInfo> {
    Ok(SeatInfo::new(&txn.holding(seat)?, &txn.catalog, txn.now))
}

pub fn subscription(txn: &Txn<'_>, subscription: &Subscription) -> Result<SeatSubscription> {
    let live = txn.seats_in(&subscription.id)?.into_iter().filter(|seat| !seat.has_ended(txn.now));
    let seats =
        live.map(|seat| Ok(SubscriptionSeat::new(&txn.holding(seat)?, txn.now))).collect::<Result<_>>()?;
    Ok(SeatSubscription::new(subscription, txn.team_name(subscription.team_id.as_ref())?, seats, txn.now))
}

pub fn term(txn: &Txn<'_>, term: &Subscription) -> Result<CreditTerm> {
    let term = CreditTerm::new(term, &txn.credit_account()?, txn.now);
    Ok(CreditTerm {
        credits_included: txn.document::<Mirror>()?.credits_included.or(term.credits_included),
        ..term
    })
}
