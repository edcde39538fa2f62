//! Payments as the gateway knows them, and whether one is for the same thing as a charge.
//!
//! A charge's description says what it is for, and is all that format 1 told the gateway. So two
//! things are the same if their descriptions say so.

use super::charge::Charge;
use super::grant::Purpose;
use crate::domain::{BilledUsd, ChargeId, Day, SubscriptionId};

/// A gateway may shorten a description, so only this many characters are compared.
const COMPARED_LENGTH: usize = 200;
/// A change of time zone can move the dates of one period by this much.
pub(super) const DRIFT_DAYS: i32 = 2;

/// Money that the gateway has taken, or is taking, for some seatdeck database.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Payment {
    /// The gateway's id for it.
    pub reference: String,
    pub amount: BilledUsd,
    pub description: String,
    pub charge_id: ChargeId,
    pub key: String,
    /// Format 1 sent neither of these.
    pub tenant: Option<String>,
    pub subscription_id: Option<SubscriptionId>,
}

impl Payment {
    /// Whether paying `charge` would pay for some of the same again.
    pub fn overlaps(&self, charge: &Charge) -> bool {
        let is_same_subscription =
            self.subscription_id.as_ref().is_none_or(|id| *id == charge.subscription_id);
        let is_same_kind = kind(&self.description) == kind(&charge.description);
        match charge.purpose {
            Purpose::Renewal => is_same_subscription && is_same_kind && self.covers_start_of(charge),
            Purpose::TopUp => is_same_kind,
            Purpose::Seats | Purpose::PlanChange => is_same_subscription && self.has_description_of(charge),
            // Bought again after a restore, a subscription or a term may get another id.
            Purpose::Subscription | Purpose::Pack => self.has_description_of(charge),
        }
    }

    /// Whether it paid for just what `charge` is for, and just as much.
    pub fn settles(&self, charge: &Charge) -> bool {
        let is_same_extent = match (BilledDays::of(&self.description), charge.billed_days()) {
            (Some(paid), Some(owed)) => (paid.start - owed.start).abs() <= DRIFT_DAYS,
            _ => self.has_description_of(charge),
        };
        self.overlaps(charge) && is_same_extent && self.amount == charge.total
    }

    fn covers_start_of(&self, charge: &Charge) -> bool {
        match (BilledDays::of(&self.description), charge.billed_days()) {
            (Some(paid), Some(owed)) => (paid.start..paid.end).contains(&(owed.start + DRIFT_DAYS)),
            _ => false,
        }
    }

    fn has_description_of(&self, charge: &Charge) -> bool {
        let paid_for = self.description.trim().chars().take(COMPARED_LENGTH);
        paid_for.eq(charge.description.trim().chars().take(COMPARED_LENGTH))
    }
}

/// What stands before the first comma: `Seats`, `Credits` or `Auto-replenish`.
fn kind(description: &str) -> &str {
    description.split_once(", ").map_or(description, |(kind, _)| kind)
}

/// The days that a renewal is for. The end is the first day of the next period.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BilledDays {
    pub start: Day,
    pub end: Day,
}

impl BilledDays {
    /// Such as `Seats, 2024-02-10 to 2024-03-10`.
    pub fn describe(self, what: &str) -> String {
        format!("{what}, {} to {}", self.start, self.end)
    }

    /// Reads back what `describe` wrote.
    fn of(description: &str) -> Option<Self> {
        let (_, days) = description.rsplit_once(", ")?;
        let (start, end) = days.split_once(" to ")?;
        Some(Self { start: start.parse().ok()?, end: end.parse().ok()? })
    }
}

impl Charge {
    /// Only a renewal has any.
    pub fn billed_days(&self) -> Option<BilledDays> {
        BilledDays::of(&self.description).filter(|_| self.purpose == Purpose::Renewal)
    }
}
