//! Bills, the charges that collect them, and what each one buys.

pub mod subscription;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::billing::subscription::HeldPack;
use crate::domain::catalog::Interval;
use crate::domain::catalog::{GatewayKind, Plan, Tenant};
use crate::domain::text::word_enum;
use crate::domain::time::{HOUR, MINUTE};
use crate::domain::{
    BilledUsd, CardId, ChargeId, Credits, Error, Period, PlanId, Result, SeatId, SubscriptionId, TeamId,
    Time, Zone,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Line {
    pub description: String,
    pub quantity: u32,
    /// For the whole quantity. A credit is negative.
    pub amount: BilledUsd,
}

impl Line {
    pub fn new(description: impl Into<String>, quantity: u32, amount: BilledUsd) -> Self {
        Self { description: description.into(), quantity, amount }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bill {
    pub lines: Vec<Line>,
    /// The sum of the lines.
    pub subtotal: BilledUsd,
    pub tax: BilledUsd,
    pub total: BilledUsd,
    /// What is left for the next renewal because it cannot be charged.
    pub carried: BilledUsd,
}

impl Bill {
    /// Taxes the net. A net credit, or a total that the gateway would refuse, is carried instead.
    pub fn new(mut lines: Vec<Line>, tenant: &Tenant, gateway: GatewayKind) -> Self {
        let subtotal: BilledUsd = lines.iter().map(|line| line.amount).sum();
        let tax = tenant.tax_on(subtotal);
        if subtotal.is_zero() || subtotal + tax >= gateway.minimum() {
            return Self { lines, subtotal, tax, total: subtotal + tax, carried: BilledUsd::ZERO };
        }
        lines.push(Line::new("Carried to the next bill", 1, -subtotal));
        Self {
            lines,
            subtotal: BilledUsd::ZERO,
            tax: BilledUsd::ZERO,
            total: BilledUsd::ZERO,
            carried: subtotal,
        }
    }
}

/// Refuses a total that is not the one its buyer was shown.
pub fn expect_total(total: BilledUsd, shown: Option<BilledUsd>) -> Result<()> {
    match shown {
        Some(shown) if shown != total => Err(Error::conflict(format!(
            "The price is now {}, not {}; nothing was charged. Ask for a new quote",
            total.dollars(),
            shown.dollars()
        ))),
        _ => Ok(()),
    }
}

/// The whole days left of a period, today among them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DaysLeft {
    pub left: i32,
    pub of: i32,
}

impl DaysLeft {
    pub fn new(period: Period, zone: &Zone, now: Time) -> Self {
        let end = zone.day(period.end);
        let of = end - zone.day(period.start);
        Self { left: (end - zone.day(now)).clamp(0, of.max(0)), of }
    }

    /// A line for `quantity` at `price` a period, for these days only, rounded once.
    pub fn line(self, what: &str, quantity: u32, price: BilledUsd) -> Line {
        let amount = price.times(quantity).prorated(self.left, self.of);
        Line::new(format!("{what}, {} of {} days", self.left, self.of), quantity, amount)
    }

    /// The credit for the old plan's unused days, and the charge for the new plan's.
    pub fn plan_change(self, from: &Plan, paid: BilledUsd, to: &Plan, price: BilledUsd) -> Vec<Line> {
        vec![self.line(&format!("Unused {}", from.name), 1, -paid), self.line(&to.name, 1, price)]
    }
}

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

word_enum! {
    ChargeStatus {
        /// Stored, and perhaps on its way to the gateway.
        Pending = "pending",
        /// Sent, with no clear answer yet.
        Unknown = "unknown",
        Paid = "paid",
        /// Recorded under the `manual` gateway. No money moved.
        Invoiced = "invoiced",
        /// Nothing to collect: it was zero, or went onto the next bill.
        Carried = "carried",
        Declined = "declined",
        /// Not charged, through no fault of the card.
        Failed = "failed",
    }
}

impl ChargeStatus {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Pending | Self::Unknown)
    }

    pub fn is_granted(self) -> bool {
        matches!(self, Self::Paid | Self::Invoiced | Self::Carried)
    }
}

/// A process's hold on a piece of due work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub process: u32,
    pub until: Time,
}

impl Claim {
    const LIFE: i64 = 5 * MINUTE;

    pub fn new(process: u32, now: Time) -> Self {
        Self { process, until: now + Self::LIFE }
    }
}

/// Seconds to wait after `failures` tries: half a minute, doubling up to an hour.
pub fn backoff(failures: u32) -> i64 {
    (30_i64 << failures.saturating_sub(1).min(7)).min(HOUR)
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Charge {
    pub id: ChargeId,
    /// The gateway's idempotency key.
    pub key: String,
    /// The subscription that it is for. A first charge names the one that it would start.
    pub subscription_id: SubscriptionId,
    pub purpose: Purpose,
    pub grant: Grant,
    pub description: String,
    pub lines: Vec<Line>,
    pub subtotal: BilledUsd,
    pub tax: BilledUsd,
    pub total: BilledUsd,
    pub carried: BilledUsd,
    pub gateway: GatewayKind,
    pub card_id: Option<CardId>,
    pub actor: String,
    pub created_at: Time,
    pub status: ChargeStatus,
    /// The gateway's id for the payment.
    pub reference: Option<String>,
    pub error: Option<String>,
    pub attempts: u32,
    pub first_sent_at: Option<Time>,
    /// When to ask the gateway next. An open charge with none waits for an operator.
    pub retry_at: Option<Time>,
    pub claim: Option<Claim>,
    pub settled_at: Option<Time>,
}

impl Charge {
    /// Refuses what must wait until this charge has an outcome.
    pub fn in_the_way(&self) -> Error {
        Error::conflict(format!(
            "{} ({}) has no outcome yet, so nothing was changed; run `seatdeck tick`, or resolve it",
            self.id, self.description
        ))
    }
}

/// What is known of a card: never its number.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Card {
    pub id: CardId,
    /// The single-use token that it was stored from, which goes on naming it.
    pub token: Option<CardId>,
    pub team_id: Option<TeamId>,
    pub last4: Option<String>,
    pub brand: Option<String>,
    pub expiry_month: Option<u8>,
    pub expiry_year: Option<u16>,
}
