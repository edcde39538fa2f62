//! The ledger's entries. An event's amounts are never changed: a later entry reverses them.

use super::spend::{Hour, Label, SpendAmounts, SpendKey};
use super::{Resource, Tokens};
use crate::domain::limits::counting::Spend;
use crate::domain::text::word_enum;
use crate::domain::time::DAY;
use crate::domain::{Credits, Day, EventId, ImportId, Period, Quantity, SeatId, Time, UsageUsd, UserKey};

word_enum! {
    /// Where an event's cost came from.
    Pricing {
        Stated = "stated",
        /// From its tokens and the price table.
        Priced = "priced",
        /// Its model has no price yet, so it costs nothing for now.
        Unpriced = "unpriced",
    }
}

word_enum! {
    EventStatus {
        Counted = "counted",
        /// It counts, at another cost than it was reported with.
        Corrected = "corrected",
        Void = "void",
        /// A later total for the same period took its place.
        Restated = "restated",
        /// Its import was undone.
        Undone = "undone",
    }
}

/// The team, plan and seat that a person had at some time.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Attribution {
    pub team: Label,
    pub plan: Label,
    pub seat_id: Option<SeatId>,
}

/// One row of the ledger: an event, or the reversal of one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// Entries are numbered as they are written.
    pub number: i64,
    pub id: EventId,
    /// How many earlier entries have this id. The last one says whether the event counts.
    pub revision: u32,
    /// The entry that this one takes back.
    pub reverses: Option<i64>,
    /// The event's status once this entry is written.
    pub status: EventStatus,
    /// The number of the entry that first recorded the event. A correction keeps its place among what
    /// happened in the same second.
    pub position: i64,
    pub recorded_at: Time,
    pub import_id: Option<ImportId>,

    pub at: Time,
    pub day: Day,
    pub period_end: Option<Time>,
    /// The user's key, or the unmatched name.
    pub person: Option<UserKey>,
    /// The email address or alias that it came under.
    pub reported_as: Option<UserKey>,
    pub attribution: Attribution,
    pub model: Label,
    pub source: Label,
    pub entity: Label,
    pub resource: Resource,

    pub cost: UsageUsd,
    pub credits: Credits,
    pub tokens: Tokens,
    pub minutes: Quantity,
    pub data_mb: Quantity,
    pub pricing: Pricing,
    pub draws_credits: bool,
    pub counts_toward_budgets: bool,
}

impl Entry {
    pub fn is_reversal(&self) -> bool {
        self.reverses.is_some()
    }

    /// The period of a vendor's total.
    pub fn period(&self) -> Option<Period> {
        self.period_end.map(|end| Period { start: self.at, end })
    }

    /// The last day that it covers. Rounding forgives a day that the clocks made an hour longer.
    pub fn last_day(&self) -> Day {
        let seconds = self.period_end.map_or(0, |end| end - self.at);
        let days = (seconds + DAY / 2) / DAY;
        self.day + (days - 1).max(0) as i32
    }

    /// The entry that takes this one back, and leaves the event with `status`.
    pub fn reversal(&self, status: EventStatus, now: Time) -> Self {
        Self {
            revision: self.revision + 1,
            reverses: Some(self.number),
            status,
            recorded_at: now,
            ..self.clone()
        }
    }

    /// The entry that follows this reversal, and makes the event count again.
    pub fn reinstated(&self, status: EventStatus) -> Self {
        Self { revision: self.revision + 1, reverses: None, status, ..self.clone() }
    }

    /// The name that it came under.
    pub fn reported_name(&self) -> Option<&UserKey> {
        self.reported_as.as_ref().or(self.person.as_ref())
    }

    pub fn key(&self) -> SpendKey {
        SpendKey {
            day: self.day,
            hour: self.period_end.is_none().then(|| Hour::of(self.at)),
            person: self.person.clone(),
            team: self.attribution.team,
            plan: self.attribution.plan,
            model: self.model,
            source: self.source,
            entity: self.entity,
            resource: self.resource,
        }
    }

    /// What it adds to every sum. A reversal's amounts are below zero.
    pub fn amounts(&self) -> SpendAmounts {
        let amounts = SpendAmounts::of_event(self.cost, self.credits, self.tokens);
        if self.is_reversal() { -amounts } else { amounts }
    }

    /// The event as its person's counters see it.
    pub fn spend(&self) -> Spend {
        Spend {
            number: self.number,
            position: self.position,
            at: self.at,
            day: self.day,
            period_end: self.period_end,
            cost: self.cost,
            credits: self.credits,
            minutes: self.minutes,
            data_mb: self.data_mb,
            counts_toward_budgets: self.counts_toward_budgets,
        }
    }
}
