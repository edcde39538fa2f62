//! Which spare seat to give out, and the refusal when none may change hands yet.

use std::collections::{BTreeMap, HashMap};

use super::seat::Seat;
use crate::domain::catalog::{Plan, Tenant};
use crate::domain::{Error, Period, Time, UserKey};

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

    pub fn is_empty(&self) -> bool {
        self.seats.is_empty()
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
    pub(super) fn take_last_held_by(&mut self, user: &UserKey) -> Option<Seat> {
        let preference = self.by_last_holder.remove(user)?;
        let (seat, _) = self.seats.remove(&preference)?;
        Some(seat)
    }

    pub(super) fn take_best(&mut self) -> Option<Seat> {
        let best = self.seats.first_entry().filter(|best| !best.key().is_barred)?;
        let (seat, _) = best.remove();
        Some(seat)
    }
}
