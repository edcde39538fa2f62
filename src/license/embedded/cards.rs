//! Exchanges a request's card for one that the gateway can charge again.

use super::manager::Embedded;
use crate::domain::billing::Card;
use crate::domain::catalog::GatewayKind;
use crate::domain::{CardId, Result};
use crate::operations::billing::subscriptions;
use crate::operations::credits;
use crate::store::Txn;
use crate::wire::Request;

enum CardLookup {
    Known(Card),
    NewTo(GatewayKind),
}

impl Embedded {
    /// Replaces the card that a request names with the gateway's reusable one. Gives the card if it
    /// is new, so that it can be saved along with the request's change.
    pub(super) async fn make_card_reusable(&self, request: &mut Request) -> Result<Option<Card>> {
        let Some(given) = card_field(request).cloned() else { return Ok(None) };
        let lookup = {
            let given = given.clone();
            let request = request.clone();
            self.store
                .read(move |txn| txn.ensure_not_retired().and_then(|()| look_up(txn, &given, &request)))
                .await?
        };
        let is_new = matches!(lookup, CardLookup::NewTo(_));
        let card = match lookup {
            CardLookup::Known(card) => card,
            CardLookup::NewTo(gateway) => self.store_at_gateway(gateway, given).await?,
        };
        if let Some(field) = card_field(request) {
            field.clone_from(&card.id);
        }
        Ok(is_new.then_some(card))
    }

    async fn store_at_gateway(&self, gateway: GatewayKind, given: CardId) -> Result<Card> {
        let stored = self.gateways.get(gateway)?.store_card(&given).await?;
        let was_token = given != stored.id;
        let card = Card {
            id: stored.id,
            token: was_token.then_some(given),
            team_id: None,
            last4: stored.last4,
            brand: stored.brand,
            expiry_month: stored.expiry_month,
            expiry_year: stored.expiry_year,
        };
        // A single-use token is now spent, so its card is kept whatever becomes of the request.
        if was_token {
            let card = card.clone();
            self.store.write(move |txn| txn.put(&card)).await?;
        }
        Ok(card)
    }
}

fn card_field(request: &mut Request) -> Option<&mut CardId> {
    match request {
        Request::CreateSubscription(order) => Some(&mut order.card_id),
        Request::UpdateSubscription(order) => order.card_id.as_mut(),
        Request::PurchasePack(order) => Some(&mut order.card_id),
        Request::ChangeCreditsCard(order) => Some(&mut order.card_id),
        Request::AddCard(order) => Some(&mut order.card_id),
        Request::UpdateBillingConfig(order) => order.replenish.as_mut()?.card_id.as_mut()?.as_mut(),
        _ => None,
    }
}

fn look_up(txn: &Txn<'_>, card: &CardId, request: &Request) -> Result<CardLookup> {
    if let Some(known) = txn.card(card)? {
        return Ok(CardLookup::Known(known));
    }
    ensure_valid(txn, request)?;
    Ok(CardLookup::NewTo(txn.tenant().gateway))
}

/// A request that the rules would refuse must not reach the gateway at all.
fn ensure_valid(txn: &Txn<'_>, request: &Request) -> Result<()> {
    match request {
        Request::CreateSubscription(order) => {
            subscriptions::create(txn, order)?;
        }
        Request::UpdateSubscription(order) => {
            txn.seat_subscription(&order.id)?;
        }
        Request::PurchasePack(order) => {
            credits::purchase(txn, order)?;
        }
        Request::UpdateBillingConfig(order) => order.clone().applied_to(txn.document()?).validate()?,
        _ => {}
    }
    Ok(())
}
