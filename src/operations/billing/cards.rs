//! Cards, which are only ever a gateway's tokens.

use crate::domain::billing::Card;
use crate::domain::credits::BillingConfig;
use crate::domain::{CardId, Error, Result};
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::billing::{AddCard, RemoveCard};

fn existing(txn: &Txn<'_>, id: &CardId) -> Result<Card> {
    txn.card(id)?.ok_or_else(|| Error::not_found(format!("Card not found: {id}")))
}

pub fn add(txn: &Txn<'_>, by: &str, order: &AddCard) -> Result<Card> {
    let mut card = existing(txn, &order.card_id)?;
    card.team_id =
        order.team_id.as_ref().map(|named| txn.team(named)).transpose()?.map(|team| team.id).or(card.team_id);
    txn.put(&card)?;
    txn.audit(by, "card.add", "cards", card.id.as_str())?;
    Ok(card)
}

pub fn remove(txn: &Txn<'_>, by: &str, order: &RemoveCard) -> Result<Success> {
    let id = existing(txn, &order.id)?.id;
    let mut billed = txn.seat_subscriptions()?.into_iter().chain(txn.credit_term()?);
    let user = billed
        .find(|it| it.card_id.as_ref() == Some(&id) && !it.has_ended(txn.now))
        .map(|it| it.id.to_string());
    let replenishes = txn.document::<BillingConfig>()?.replenish.card_id.as_ref() == Some(&id);
    if let Some(user) = user.or(replenishes.then(|| "auto-replenish".to_owned())) {
        return Err(Error::conflict(format!("The card pays for {user}; give that another card first")));
    }
    txn.delete::<Card>(&id)?;
    txn.audit(by, "card.remove", "cards", id.as_str())?;
    Ok(Success::YES)
}
