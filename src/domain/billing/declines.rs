//! The declines that decide whether due work may try a card again.

use serde::{Deserialize, Serialize};

use crate::domain::{CardId, SubscriptionId, Time};

/// Card networks limit retries, and Stripe advises no more than eight.
pub const MOST_TRIES: u32 = 8;

/// What a card has been declined for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Debt {
    Renewal(SubscriptionId),
    TopUp,
}

/// One card's declines for one debt.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DeclinedCard {
    pub debt: Debt,
    pub card_id: CardId,
    pub count: u32,
    pub last_at: Time,
    /// Whether the bank said not to try again, as it does of a stolen card.
    pub is_hard: bool,
}

impl DeclinedCard {
    /// Whether due work has stopped trying it.
    pub fn is_given_up(&self) -> bool {
        self.is_hard || self.count >= MOST_TRIES
    }
}

/// The declines of debts that are still unpaid.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declines(Vec<DeclinedCard>);

impl Declines {
    pub fn of(&self, debt: &Debt, card_id: Option<&CardId>) -> Option<&DeclinedCard> {
        self.0.iter().find(|declined| declined.debt == *debt && Some(&declined.card_id) == card_id)
    }

    pub fn add(&mut self, debt: Debt, card_id: CardId, is_hard: bool, now: Time) {
        let earlier = self.of(&debt, Some(&card_id)).map_or(0, |declined| declined.count);
        self.0.retain(|declined| declined.debt != debt || declined.card_id != card_id);
        self.0.push(DeclinedCard { debt, card_id, count: earlier + 1, last_at: now, is_hard });
    }

    /// A payment settles its debt, if it had one, and shows that its card works again.
    pub fn forget(&mut self, debt: Option<&Debt>, card_id: Option<&CardId>) {
        self.0.retain(|declined| Some(&declined.debt) != debt && Some(&declined.card_id) != card_id);
    }
}
