//! Exchanges a request's card for one that the gateway can charge again.

use super::manager::Embedded;
use crate::domain::billing::Card;
use crate::domain::{CardId, Result};
use crate::operations::billing::subscriptions;
use crate::operations::credits;
use crate::store::Txn;
use crate::wire::Request;

fn card_of(request: &mut Request) -> Option<&mut CardId> {
    match request {
        Request::CreateSubscription(it) => Some(&mut it.card_id),
        Request::UpdateSubscription(it) => it.card_id.as_mut(),
        Request::PurchasePack(it) => Some(&mut it.card_id),
        Request::ChangeCreditsCard(it) => Some(&mut it.card_id),
        Request::AddCard(it) => Some(&mut it.card_id),
        Request::UpdateBillingConfig(it) => it.replenish.as_mut()?.card_id.as_mut()?.as_mut(),
        _ => None,
    }
}

/// An order that would be refused must not reach the gateway at all.
fn expect_sound(txn: &Txn<'_>, request: &Request) -> Result<()> {
    match request {
        Request::CreateSubscription(it) => subscriptions::create(txn, it).map(drop),
        Request::UpdateSubscription(it) => txn.seat_subscription(&it.id).map(drop),
        Request::PurchasePack(it) => credits::purchase(txn, it).map(drop),
        Request::UpdateBillingConfig(it) => it.clone().applied_to(txn.document()?).validate(),
        _ => Ok(()),
    }
}

impl Embedded {
    /// Swaps the card that a request names for one that can be charged again and again.
    /// Gives the card if it is new and should be stored along with the request's change.
    pub(super) async fn prepare_card(&self, request: &mut Request) -> Result<Option<Card>> {
        let Some(given) = card_of(request).cloned() else { return Ok(None) };
        let (named, asked) = (given.clone(), request.clone());
        let look_up = move |txn: &Txn<'_>| match txn.card(&named)? {
            None => expect_sound(txn, &asked).map(|()| (None, txn.tenant().gateway)),
            known => Ok((known, txn.tenant().gateway)),
        };
        let (known, gateway) = self.store.read(look_up).await?;
        let (id, new) = match known {
            Some(card) => (card.id, None),
            None => {
                let stored = self.gateways.get(gateway)?.store_card(&given).await?;
                let card = Card {
                    token: Some(given).filter(|given| *given != stored.id),
                    id: stored.id,
                    team_id: None,
                    last4: stored.last4,
                    brand: stored.brand,
                    expiry_month: stored.expiry_month,
                    expiry_year: stored.expiry_year,
                };
                // A single-use token is now spent, so its card is kept whatever becomes of the request.
                if card.token.is_some() {
                    let kept = card.clone();
                    self.store.write(move |txn| txn.put(&kept)).await?;
                }
                (card.id.clone(), Some(card))
            }
        };
        card_of(request).into_iter().for_each(|named| *named = id.clone());
        Ok(new)
    }
}
