//! Anything billed by the period: seats, the credit term and member plans share these rules.

use serde::{Deserialize, Serialize};

pub use super::grant::HeldPack;
pub use super::schedule::Schedule;
use crate::domain::alerts::{Condition, Severity};
use crate::domain::catalog::{Interval, Tenant};
use crate::domain::text::word_enum;
use crate::domain::time::WEEK;
use crate::domain::{BilledUsd, CardId, Error, Period, Result, SubscriptionId, TeamId, Time, UserKey, Zone};

/// Days after a renewal first fails on which it is tried again, besides the last day of grace.
const RETRY_DAYS: [u32; 2] = [1, 3];

word_enum! {
    Product {
        Seats = "seats",
        Credits = "credits",
        Member = "member",
    }
}

word_enum! {
    Status {
        Incomplete = "incomplete",
        Trialing = "trialing",
        Active = "active",
        PastDue = "past_due",
        Canceled = "canceled",
        Expired = "expired",
        /// A remote server gave none, or one that seatdeck does not know.
        Unknown = "unknown",
    }
}

/// Only a remote server's subscriptions and free member plans lack a period, an interval or amounts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Subscription {
    pub id: SubscriptionId,
    pub product: Product,
    pub status: Status,
    pub interval: Option<Interval>,
    /// The interval from the next renewal on, if it differs.
    pub next_interval: Option<Interval>,
    pub schedule: Option<Schedule>,
    pub period_start: Option<Time>,
    pub period_end: Option<Time>,
    /// What the next renewal bills, before tax and before `carry`.
    pub amount: Option<BilledUsd>,
    pub taxes: Option<BilledUsd>,
    /// Owed, or if negative credited, before tax, on the next renewal.
    pub carry: BilledUsd,
    pub card_id: Option<CardId>,
    pub card_last4: Option<String>,
    pub team_id: Option<TeamId>,
    /// When due work must next look at it.
    pub due_at: Option<Time>,
    /// When the renewal now owed first failed.
    pub failed_at: Option<Time>,
    pub created_at: Option<Time>,
    pub canceled_at: Option<Time>,
    pub ended_at: Option<Time>,
    pub packs: Vec<HeldPack>,
    pub member: Option<UserKey>,
    pub membership: Option<Membership>,
}

impl Subscription {
    /// Active, with no period yet.
    pub fn new(id: SubscriptionId, product: Product, created_at: Option<Time>) -> Self {
        Self {
            id,
            product,
            status: Status::Active,
            interval: None,
            next_interval: None,
            schedule: None,
            period_start: None,
            period_end: None,
            amount: None,
            taxes: None,
            carry: BilledUsd::ZERO,
            card_id: None,
            card_last4: None,
            team_id: None,
            due_at: None,
            failed_at: None,
            created_at,
            canceled_at: None,
            ended_at: None,
            packs: Vec::new(),
            member: None,
            membership: None,
        }
    }

    pub fn period(&self) -> Option<Period> {
        Some(Period { start: self.period_start?, end: self.period_end? })
    }

    /// The interval that the next renewal bills.
    pub fn renewal_interval(&self) -> Option<Interval> {
        self.next_interval.or(self.interval)
    }

    pub fn next_period(&self, zone: &Zone) -> Option<(Period, Schedule)> {
        let mut schedule = self.schedule?;
        if self.product != Product::Member {
            schedule = schedule.anchored_at_midnight(zone);
        }
        let (period, schedule) = schedule.next(self.renewal_interval()?, zone);
        // After a change of time zone the schedule alone would leave a gap or an overlap.
        Some((Period { start: self.period_end.unwrap_or(period.start), ..period }, schedule))
    }

    /// The period that holds `now`, however many renewals are still to be done.
    pub fn period_at(mut self, zone: &Zone, now: Time) -> Option<Period> {
        while self.is_period_over(now) {
            let (next, _) = self.next_period(zone)?;
            if next.end <= next.start {
                return None;
            }
            self.enter_next_period(zone);
        }
        self.period()
    }

    /// Whether nothing from `now` on has been paid for.
    pub fn is_period_over(&self, now: Time) -> bool {
        self.period_end.is_none_or(|end| end <= now)
    }

    /// Moves on to the next period, which has been paid for.
    pub fn enter_next_period(&mut self, zone: &Zone) {
        let Some((period, schedule)) = self.next_period(zone) else { return };
        self.interval = self.next_interval.take().or(self.interval);
        self.schedule = Some(schedule);
        self.period_start = Some(period.start);
        self.period_end = Some(period.end);
        self.due_at = Some(period.end);
        self.failed_at = None;
        self.status = Status::Active;
    }

    /// What the next renewal bills, before tax.
    pub fn next_net(&self) -> BilledUsd {
        self.amount.unwrap_or_default() + self.carry
    }

    /// Whether it is a credit term from which every pack has been dropped.
    pub fn has_no_pack_to_renew(&self) -> bool {
        self.product == Product::Credits && self.packs.iter().all(|pack| pack.renewing() == 0)
    }

    /// When it will stop, if it is not going to renew.
    pub fn stops_at(&self) -> Option<Time> {
        self.period_end.filter(|_| self.status == Status::Canceled || self.has_no_pack_to_renew())
    }

    /// Whether it is a member plan that Stripe renews by itself.
    pub fn is_billed_by_stripe(&self) -> bool {
        self.membership.as_ref().is_some_and(|membership| membership.stripe.is_some())
    }

    /// When grace runs out for a renewal that has failed.
    pub fn grace_end(&self, tenant: &Tenant) -> Option<Time> {
        self.failed_at.map(|failed| tenant.timezone.add_days(failed, tenant.grace_days.into()))
    }

    /// Records a declined renewal. Gives the time of the next try, or `None` if grace is over.
    pub fn mark_declined(&mut self, tenant: &Tenant, now: Time) -> Option<Time> {
        let first_declined_at = *self.failed_at.get_or_insert(now);
        let days_in_grace = RETRY_DAYS.into_iter().filter(|&day| day < tenant.grace_days);
        let retry_days = days_in_grace.chain([tenant.grace_days]);
        let mut retries = retry_days.map(|day| tenant.timezone.add_days(first_declined_at, day.into()));
        self.status = Status::PastDue;
        self.due_at = retries.find(|&retry| retry > now);
        self.due_at
    }

    /// When a failed renewal is next tried.
    pub fn retry_at(&self) -> Option<Time> {
        self.due_at.filter(|_| self.status == Status::PastDue)
    }

    /// Stops renewals. What was paid for lasts until the period ends.
    pub fn cancel(&mut self, now: Time) {
        self.status = Status::Canceled;
        self.canceled_at = Some(now);
        self.failed_at = None;
        self.due_at = Some(self.period_end.unwrap_or(now));
    }

    pub fn reactivate(&mut self) {
        self.status = Status::Active;
        self.canceled_at = None;
    }

    /// Whether it is over, even if due work has not yet recorded that.
    pub fn has_ended(&self, now: Time) -> bool {
        let is_one_off = self.membership.as_ref().is_some_and(|membership| !membership.renews);
        let stops = self.status == Status::Canceled || is_one_off;
        self.ended_at.is_some() || (stops && self.period_end.is_some_and(|end| end <= now))
    }

    pub fn status_at(&self, now: Time) -> Status {
        if self.ended_at.is_none() && self.has_ended(now) { Status::Expired } else { self.status }
    }

    /// When it is next billed, if it ever is.
    pub fn next_bill(&self) -> Option<Time> {
        self.period_end.filter(|_| self.ended_at.is_none() && self.status != Status::Canceled)
    }

    /// The period that a purchase is prorated over, or why nothing can be added now.
    pub fn open_period(&self, now: Time) -> Result<(Period, Interval)> {
        let id = &self.id;
        match (self.status_at(now), self.period().zip(self.interval)) {
            (Status::Active, Some((period, interval))) if now < period.end => Ok((period, interval)),
            (Status::Active, _) => Err(Error::conflict(format!(
                "Subscription {id} is due for renewal; run `seatdeck tick` first"
            ))),
            (Status::PastDue, _) => {
                Err(Error::conflict(format!("Subscription {id} is past due; change its card first")))
            }
            (status, _) => {
                Err(Error::invalid(format!("Subscription {id} is {status}, so nothing can be added to it")))
            }
        }
    }

    /// When a cancelled subscription's `subscription_ending` alert is due.
    pub fn warn_at(&self) -> Option<Time> {
        let warns =
            self.status == Status::Canceled && self.product != Product::Member && self.ended_at.is_none();
        self.period_end.filter(|_| warns).map(|end| end + -WEEK)
    }

    pub fn ending_condition(&self, zone: &Zone, now: Time) -> Option<Condition> {
        let end = self.period_end?;
        if now < self.warn_at()? || end <= now {
            return None;
        }
        let message =
            format!("Subscription {} is cancelled: its {} end on {}", self.id, self.product, zone.day(end));
        Some(Condition::new(Severity::Warning, message).until(Some(end)))
    }
}

/// The ids that tie a member's subscription to Stripe's.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct StripeLink {
    /// The idempotency key that starts it.
    pub key: String,
    pub subscription: Option<String>,
    pub customer: Option<String>,
    pub session: Option<String>,
    /// When Stripe made the newest state applied, so that an older webhook cannot undo it.
    pub as_of: Option<Time>,
    /// The events of that second, so that one which is sent again cannot undo another.
    #[serde(default)]
    pub events: Vec<String>,
}

/// The part of a subscription that only member plans have.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Membership {
    pub plan_id: u32,
    pub pricing_id: Option<u32>,
    pub renews: bool,
    pub trial_end: Option<Time>,
    pub stripe: Option<StripeLink>,
}
