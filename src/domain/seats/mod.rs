//! Seats, and the rule that limits how often one changes hands.

pub mod savings;

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use crate::domain::catalog::{Plan, Tenant};
use crate::domain::directory::User;
use crate::domain::limits::Standing;
use crate::domain::limits::meter::Meter;
use crate::domain::text::word_enum;
use crate::domain::{
    BilledUsd, Error, Period, PlanId, Result, SeatId, SubscriptionId, Time, UserKey, within,
};

word_enum! {
    /// What a cache has found out about a remote seat.
    Finding {
        BadSignature = "bad_signature",
        /// The server left out its budgets or counters.
        UsageUnknown = "usage_unknown",
        /// The signature is good, so `exp` can be trusted and held against the clock.
        Verified = "verified",
        /// A verified seat whose `exp` has passed. It is worked out when read, and never stored.
        ExpiredSignature = "expired_signature",
    }
}

word_enum! {
    /// Whether a change of plan moves the holder to a spare, or changes their seat and its bill.
    #[derive(Default)]
    Strategy {
        #[default]
        Swap = "swap",
        Direct = "direct",
    }
}

/// Refuses a quantity of seats or packs that one order cannot hold.
pub fn quantity(quantity: i64) -> Result<u32> {
    within("quantity", quantity, 1..=100).map(|quantity| quantity as u32)
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Seat {
    pub id: SeatId,
    pub plan_id: PlanId,
    pub holder: Option<UserKey>,
    pub assigned_at: Option<Time>,
    pub assigned_by: Option<String>,
    pub last_holder: Option<UserKey>,
    /// How often it changed hands in the period that holds `reassigned_at`.
    pub reassignments: u32,
    pub reassigned_at: Option<Time>,
    /// With none, the seat is unbilled.
    pub subscription_id: Option<SubscriptionId>,
    /// The price of a full period, as last billed.
    pub price: Option<BilledUsd>,
    pub pending_plan_id: Option<PlanId>,
    /// A spare that the next renewal leaves out.
    pub dropping: bool,
    /// When its cancelled subscription runs out.
    pub ends_at: Option<Time>,
    pub exp: Option<Time>,
    pub sig: Option<String>,
    pub finding: Option<Finding>,
}

impl Seat {
    pub fn spare(id: SeatId, plan_id: PlanId) -> Self {
        Self {
            id,
            plan_id,
            holder: None,
            assigned_at: None,
            assigned_by: None,
            last_holder: None,
            reassignments: 0,
            reassigned_at: None,
            subscription_id: None,
            price: None,
            pending_plan_id: None,
            dropping: false,
            ends_at: None,
            exp: None,
            sig: None,
            finding: None,
        }
    }

    pub fn has_ended(&self, now: Time) -> bool {
        self.ends_at.is_some_and(|end| end <= now)
    }

    /// Whether it is set to end, or to change plan, when its period does.
    pub fn is_leaving(&self) -> bool {
        self.dropping || self.ends_at.is_some() || self.pending_plan_id.is_some()
    }

    pub fn finding_at(&self, now: Time) -> Option<Finding> {
        let has_expired = self.finding == Some(Finding::Verified) && self.exp.is_some_and(|exp| exp <= now);
        if has_expired { Some(Finding::ExpiredSignature) } else { self.finding }
    }

    /// Whether its signature was checked and found bad or out of date.
    pub fn is_suspect(&self, now: Time) -> bool {
        matches!(self.finding_at(now), Some(Finding::BadSignature | Finding::ExpiredSignature))
    }

    fn reassignments_in(&self, period: Period) -> u32 {
        if self.reassigned_at.is_some_and(|at| at >= period.start) { self.reassignments } else { 0 }
    }

    /// Whether it may not pass to anyone but its last holder during `period`.
    pub fn is_barred(&self, plan: &Plan, tenant: &Tenant, period: Period) -> bool {
        plan.purchasable
            && self.last_holder.is_some()
            && self.reassignments_in(period) >= tenant.reassignments_per_period
    }

    /// Makes `user` the holder, and counts it if the seat has changed hands.
    pub fn give(&mut self, user: &UserKey, by: &str, period: Period, now: Time) {
        if self.last_holder.as_ref().is_some_and(|last| last != user) {
            self.reassignments = self.reassignments_in(period) + 1;
            self.reassigned_at = Some(now);
        }
        self.holder = Some(user.clone());
        self.last_holder = Some(user.clone());
        self.assigned_at = Some(now);
        self.assigned_by = Some(by.to_owned());
        self.dropping = false;
    }

    pub fn release(&mut self) {
        self.holder = None;
        self.assigned_at = None;
        self.assigned_by = None;
    }
}

/// The bytes that a seat's `sig` signs.
pub fn signed_bytes(id: &SeatId, plan_slug: &str, exp: Time) -> Vec<u8> {
    format!("seatdeck-seat-v1\n{id}\n{plan_slug}\n{}", exp.unix()).into_bytes()
}

const BARRED: &str = "Seat reassignment not allowed yet";

/// Whether an assignment failed only because no spare may change hands yet.
///
/// Informer marks this refusal by its words alone, as do the rows of a bulk reply.
pub fn is_barred_error(error: &Error) -> bool {
    error.message.contains(BARRED)
}

pub fn barred_error(until: Time, tenant: &Tenant) -> Error {
    Error::conflict(format!(
        "{BARRED}: it has already changed hands this billing period, and can again on {}",
        tenant.timezone.day(until)
    ))
}

/// What assigning someone to a plan would take.
#[derive(Debug, PartialEq, Eq)]
pub enum Pick {
    Spare(Box<Seat>),
    /// There are spares, but none may change hands before this time.
    Barred(Time),
    NoSpare,
}

/// One plan's spare seats, handed out in the best order.
#[derive(Debug, Default)]
pub struct Spares {
    /// Each with the end of its billing period. The first is the best to give.
    seats: BTreeMap<Preference, (Seat, Time)>,
    by_last_holder: HashMap<UserKey, Preference>,
}

/// Orders spares by each field in turn, the best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Preference {
    is_barred: bool,
    is_leaving: bool,
    is_unbilled: bool,
    was_held: bool,
    position: usize,
}

impl Spares {
    /// Takes each spare with its billing period, oldest first.
    pub fn new(spares: impl IntoIterator<Item = (Seat, Period)>, plan: &Plan, tenant: &Tenant) -> Self {
        let mut all = Self::default();
        for (position, (seat, period)) in spares.into_iter().enumerate() {
            let preference = Preference {
                is_barred: seat.is_barred(plan, tenant, period),
                is_leaving: seat.is_leaving(),
                is_unbilled: seat.subscription_id.is_none(),
                was_held: seat.last_holder.is_some(),
                position,
            };
            if let Some(user) = &seat.last_holder {
                all.by_last_holder.insert(user.clone(), preference);
            }
            all.seats.insert(preference, (seat, period.end));
        }
        all
    }

    pub fn take(&mut self, user: &UserKey) -> Pick {
        if let Some(seat) = self.take_last_held_by(user).or_else(|| self.take_best()) {
            return Pick::Spare(Box::new(seat));
        }
        match self.seats.values().map(|&(_, period_end)| period_end).min() {
            Some(soonest) => Pick::Barred(soonest),
            None => Pick::NoSpare,
        }
    }

    /// A seat may always go back to its last holder.
    fn take_last_held_by(&mut self, user: &UserKey) -> Option<Seat> {
        let preference = self.by_last_holder.remove(user)?;
        let (seat, _) = self.seats.remove(&preference)?;
        Some(seat)
    }

    fn take_best(&mut self) -> Option<Seat> {
        let best = self.seats.first_entry().filter(|best| !best.key().is_barred)?;
        let (seat, _) = best.remove();
        Some(seat)
    }
}

/// A seat with its plan, and with its holder and their counters if it has one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Holding {
    pub seat: Seat,
    pub plan: Plan,
    pub user: Option<User>,
    pub meter: Option<Meter>,
}

impl Holding {
    pub fn standing(&self, now: Time) -> Standing {
        standing(&self.seat, &self.plan, self.meter.as_ref(), now)
    }
}

pub fn standing(seat: &Seat, plan: &Plan, meter: Option<&Meter>, now: Time) -> Standing {
    let (windows, boosts) = meter.map(|meter| (meter.windows, meter.boosts.as_slice())).unwrap_or_default();
    Standing::new(plan, seat.assigned_at.unwrap_or(now), &windows, boosts, now)
}
