//! Adds and removes cards, which are only ever a gateway's tokens.

use crate::domain::billing::Card;
use crate::domain::credits::BillingConfig;
use crate::domain::{CardId, Error, Result};
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::billing::{AddCard, RemoveCard};

/// The card itself was stored when the gateway described it, so this only gives it its team.
pub fn add(txn: &Txn<'_>, by: &str, order: &AddCard) -> Result<Card> {
    let mut card = existing(txn, &order.card_id)?;
    if let Some(team) = &order.team_id {
        card.team_id = Some(txn.team(team)?.id);
    }
    txn.put(&card)?;
    txn.audit(by, "card.add", "cards", card.id.as_str())?;
    Ok(card)
}

pub fn remove(txn: &Txn<'_>, by: &str, order: &RemoveCard) -> Result<Success> {
    let id = existing(txn, &order.id)?.id;
    if let Some(what) = what_it_pays_for(txn, &id)? {
        return Err(Error::conflict(format!("The card pays for {what}; give that another card first")));
    }
    txn.delete::<Card>(&id)?;
    txn.audit(by, "card.remove", "cards", id.as_str())?;
    Ok(Success::YES)
}

fn existing(txn: &Txn<'_>, id: &CardId) -> Result<Card> {
    txn.card(id)?.ok_or_else(|| Error::not_found(format!("Card not found: {id}")))
}

fn what_it_pays_for(txn: &Txn<'_>, id: &CardId) -> Result<Option<String>> {
    for subscription in txn.seat_subscriptions()?.into_iter().chain(txn.credit_term()?) {
        if subscription.card_id.as_ref() == Some(id) && !subscription.has_ended(txn.now) {
            return Ok(Some(subscription.id.to_string()));
        }
    }
    let replenish = txn.document::<BillingConfig>()?.replenish;
    Ok((replenish.card_id.as_ref() == Some(id)).then(|| "auto-replenish".to_owned()))
}
