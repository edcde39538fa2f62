//! A subscription as the routes return it.

use crate::domain::Result;
use crate::domain::billing::subscription::Subscription;
use crate::store::{Mirror, Txn};
use crate::wire::billing::{SeatSubscription, SubscriptionSeat};
use crate::wire::credits::CreditTerm;

pub fn subscription_info(txn: &Txn<'_>, subscription: &Subscription) -> Result<SeatSubscription> {
    let mut seats = Vec::new();
    txn.each_seat_in(&subscription.id, |seat| {
        if !seat.has_ended(txn.now) {
            seats.push(SubscriptionSeat::new(&txn.holding(seat)?, txn.now));
        }
        Ok(())
    })?;
    let team_name = txn.team_name(subscription.team_id.as_ref())?;
    Ok(SeatSubscription::new(subscription, team_name, seats, txn.now))
}

pub fn term_info(txn: &Txn<'_>, term: &Subscription) -> Result<CreditTerm> {
    let mut info = CreditTerm::new(term, &txn.credit_account()?, txn.now);
    // A cache has its server's own figure.
    if let Some(credits) = txn.document::<Mirror>()?.credits_included {
        info.credits_included = Some(credits);
    }
    Ok(info)
}
