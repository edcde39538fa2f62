//! What a charge buys.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::{CreditPack, Interval};
use crate::domain::text::word_enum;
use crate::domain::{BilledUsd, Credits, PlanId, SeatId, TeamId};

/// Seats of one plan, with the price of each for a full period.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Lot {
    pub plan_id: PlanId,
    pub quantity: u32,
    pub price: BilledUsd,
}

impl Lot {
    pub fn total(lots: &[Self]) -> BilledUsd {
        lots.iter().map(|lot| lot.price.times(lot.quantity)).sum()
    }
}

/// Packs of one kind that a term holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct HeldPack {
    pub slug: String,
    pub name: String,
    /// Credits and full price of one pack.
    pub credits: Credits,
    pub price: BilledUsd,
    pub quantity: u32,
    /// How many of them the next renewal leaves out.
    pub dropped: u32,
}

impl HeldPack {
    pub fn new(pack: &CreditPack, quantity: u32) -> Self {
        let CreditPack { slug, name, credits, price } = pack.clone();
        Self { slug, name, credits, price, quantity, dropped: 0 }
    }

    pub fn total_credits(&self) -> Credits {
        self.credits.times(self.quantity)
    }

    /// How many of them the next renewal bills.
    pub fn renewing(&self) -> u32 {
        self.quantity.saturating_sub(self.dropped)
    }
}

/// What a charge buys. It is stored with the charge, so any process can grant it once it is paid.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Grant {
    NewSubscription {
        interval: Interval,
        team_id: Option<TeamId>,
        lots: Vec<Lot>,
    },
    MoreSeats(Lot),
    PlanChange {
        seat_id: SeatId,
        from: PlanId,
        to: PlanId,
        price: BilledUsd,
    },
    Pack(HeldPack),
    TopUp {
        credits: Credits,
    },
    /// The next period, with the seats or packs that it was priced on.
    Renewal {
        lots: Vec<Lot>,
        packs: Vec<HeldPack>,
    },
}

impl Grant {
    pub fn purpose(&self) -> Purpose {
        match self {
            Self::NewSubscription { .. } => Purpose::Subscription,
            Self::MoreSeats(_) => Purpose::Seats,
            Self::PlanChange { .. } => Purpose::PlanChange,
            Self::Pack(_) => Purpose::Pack,
            Self::TopUp { .. } => Purpose::TopUp,
            Self::Renewal { .. } => Purpose::Renewal,
        }
    }

    /// The plans that must still be in the catalog when it is granted.
    pub fn plans(&self) -> Vec<&PlanId> {
        match self {
            Self::NewSubscription { lots, .. } | Self::Renewal { lots, .. } => {
                lots.iter().map(|lot| &lot.plan_id).collect()
            }
            Self::MoreSeats(lot) => vec![&lot.plan_id],
            Self::PlanChange { to, .. } => vec![to],
            Self::Pack(_) | Self::TopUp { .. } => Vec::new(),
        }
    }
}

word_enum! {
    Purpose {
        Subscription = "subscription",
        Seats = "seats",
        PlanChange = "plan_change",
        Pack = "pack",
        TopUp = "top_up",
        Renewal = "renewal",
    }
}
