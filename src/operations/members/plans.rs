//! Member plans. Those that Stripe bills go on in `stripe`; the rest run on the shared renewals.

use super::link::link;
use crate::domain::alerts::AlertKind;
use crate::domain::billing::DaysLeft;
use crate::domain::billing::subscription::{Membership, Product, Schedule, Status, Subscription};
use crate::domain::catalog::{MemberPlan, Price};
use crate::domain::directory::User;
use crate::domain::time::DAY;
use crate::domain::{BilledUsd, Error, Result, SubscriptionId, Time, Zone};
use crate::operations::alerts;
use crate::operations::billing::{charges, lifecycle};
use crate::operations::orders::next_bill;
use crate::store::Txn;
use crate::wire::members::*;

/// The free time before a paid plan's first bill.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trial {
    None,
    /// The user's first, of this many days.
    Days(u32),
    /// They cancelled this plan during its trial, which goes on to the end that it had.
    Until(Time),
}

impl Trial {
    /// Each user gets one trial, on the first plan that they take with one.
    fn offered(price: &Price, plan: &MemberPlan, history: &[Subscription], now: Time) -> Self {
        let first_trial = history.iter().find_map(|earlier| Some((plan_id(earlier)?, trial_end(earlier)?)));
        match first_trial {
            None => Self::Days(price.trial_period_days),
            Some((tried, end)) if tried == plan.id && now < end => Self::Until(end),
            Some(_) => Self::None,
        }
    }

    fn first_bill(self, zone: &Zone, now: Time) -> Time {
        match self {
            Self::None => now,
            Self::Days(days) => zone.add_days(now, days.into()),
            Self::Until(end) => end,
        }
    }

    /// Its length from `start` in whole days, rounded up so that nothing is billed before it ends.
    pub fn days_from(self, start: Time) -> u32 {
        match self {
            Self::None => 0,
            Self::Days(days) => days,
            Self::Until(end) => u32::try_from((end - start + DAY - 1) / DAY).unwrap_or(0),
        }
    }
}

/// A request to subscribe that the rules allow.
pub struct Signup<'a> {
    pub user: User,
    pub plan: &'a MemberPlan,
    /// A free plan has none.
    pub price: Option<&'a Price>,
    pub trial: Trial,
    /// The user's subscriptions so far, oldest first.
    pub history: Vec<Subscription>,
}

impl<'a> Signup<'a> {
    pub fn new(txn: &'a Txn<'_>, order: &SubscribeMember) -> Result<Self> {
        let user = txn.user(&order.username)?;
        let plan = txn.catalog.member_plan(order.plan_id).filter(|plan| plan.available);
        let plan = plan.ok_or_else(|| Error::invalid("Plan not available"))?;
        let history = txn.memberships_of(&user.key)?;
        if history.iter().any(|earlier| bars_taking(txn, earlier, plan)) {
            return Err(Error::invalid("User already has an active subscription"));
        }
        let price = plan.price(order.pricing_id)?;
        let trial = price.map_or(Trial::None, |price| Trial::offered(price, plan, &history, txn.now));
        Ok(Self { user, plan, price, trial, history })
    }

    /// Whether a subscription is to this same plan and price.
    pub fn matches(&self, subscription: &Subscription) -> bool {
        let Some(membership) = &subscription.membership else { return false };
        membership.plan_id == self.plan.id && membership.pricing_id == self.price.map(|price| price.id)
    }

    /// A subscription for it, with no period yet and not stored.
    pub fn new_subscription(&self, txn: &Txn<'_>) -> Result<Subscription> {
        Ok(self.subscription(SubscriptionId::new(txn.next_id("sub")?), txn))
    }

    fn subscription(&self, id: SubscriptionId, txn: &Txn<'_>) -> Subscription {
        let mut subscription = Subscription::new(id, Product::Member, Some(txn.now));
        if let Some(price) = self.price {
            subscription.interval = Some(price.interval);
            subscription.amount = Some(price.amount);
            subscription.taxes = Some(txn.tenant().tax_on(price.amount));
        }
        subscription.member = Some(self.user.key.clone());
        subscription.membership = Some(Membership {
            plan_id: self.plan.id,
            pricing_id: self.price.map(|price| price.id),
            renews: self.plan.renews(),
            trial_end: None,
            stripe: None,
        });
        subscription
    }
}

fn plan_id(subscription: &Subscription) -> Option<u32> {
    Some(subscription.membership.as_ref()?.plan_id)
}

fn trial_end(subscription: &Subscription) -> Option<Time> {
    subscription.membership.as_ref()?.trial_end
}

/// Whether it is on trial, paid up or in its grace, and has not been cancelled.
fn is_running(txn: &Txn<'_>, subscription: &Subscription) -> bool {
    matches!(subscription.status, Status::Trialing | Status::Active | Status::PastDue)
        && !subscription.has_ended(txn.now)
}

/// A running plan bars every other, except that the default plan bars only itself.
fn bars_taking(txn: &Txn<'_>, held: &Subscription, wanted: &MemberPlan) -> bool {
    let default = txn.catalog.default_member_plan().map(|plan| plan.id);
    let is_leaving_default = plan_id(held) == default && default != Some(wanted.id);
    is_running(txn, held) && !is_leaving_default
}

/// Ends the member's other plans, now that this one has begun.
pub fn supersede(txn: &Txn<'_>, current: &Subscription) -> Result<()> {
    let Some(member) = &current.member else { return Ok(()) };
    for mut other in txn.memberships_of(member)? {
        if other.id != current.id && other.ended_at.is_none() && other.status != Status::Incomplete {
            other.status = Status::Expired;
            lifecycle::finish(txn, &mut other, txn.now)?;
        }
    }
    alerts::review_member(txn, member)
}

/// Starts a plan that is free, or invoiced on seatdeck's own clock.
pub fn start(txn: &Txn<'_>, by: &str, signup: &Signup<'_>) -> Result<Subscription> {
    txn.audit(by, "member.subscribe", signup.user.key.as_str(), &signup.plan.name)?;
    // Days of a cancelled plan that have been invoiced are not invoiced again.
    let cancelled = signup.history.iter().find(|earlier| has_invoiced_days_left(txn, earlier));
    if let Some(cancelled) = cancelled
        && signup.matches(cancelled)
    {
        let mut resumed = cancelled.clone();
        lifecycle::reactivate(txn, by, &mut resumed)?;
        return Ok(resumed);
    }

    let mut subscription = signup.new_subscription(txn)?;
    subscription.period_start = Some(txn.now);
    subscription.carry = cancelled.and_then(|cancelled| unused_credit(txn, cancelled)).unwrap_or_default();
    subscription.carry += take_carries(txn, &signup.history)?;
    if signup.price.is_some() {
        let first_bill = signup.trial.first_bill(txn.zone(), txn.now);
        schedule_first_bill(&mut subscription, first_bill, txn.now);
    }
    txn.put(&subscription)?;
    if signup.price.is_some() && subscription.status != Status::Trialing {
        charges::invoice(txn, by, next_bill::order(txn, &subscription)?)?;
    }
    supersede(txn, &subscription)?;
    txn.subscription(&subscription.id)
}

/// The subscription that `start` would leave, before any invoice. It is not stored, and has no id yet.
pub fn preview(txn: &Txn<'_>, signup: &Signup<'_>) -> Subscription {
    let cancelled = signup.history.iter().find(|earlier| has_invoiced_days_left(txn, earlier));
    if let Some(cancelled) = cancelled.filter(|cancelled| signup.matches(cancelled)) {
        return cancelled.clone();
    }
    let mut subscription = signup.subscription(SubscriptionId::new(""), txn);
    subscription.carry = cancelled.and_then(|cancelled| unused_credit(txn, cancelled)).unwrap_or_default();
    subscription.carry += signup.history.iter().map(|earlier| earlier.carry).sum();
    schedule_first_bill(&mut subscription, signup.trial.first_bill(txn.zone(), txn.now), txn.now);
    subscription
}

/// Whether it is cancelled, with part of a period left that seatdeck itself invoiced.
fn has_invoiced_days_left(txn: &Txn<'_>, subscription: &Subscription) -> bool {
    let is_past_trial = trial_end(subscription) < subscription.period_end;
    subscription.status == Status::Canceled
        && !subscription.has_ended(txn.now)
        && is_past_trial
        && link(subscription).is_none()
}

/// The credit, as a negative amount, for the days that are left of its period.
fn unused_credit(txn: &Txn<'_>, subscription: &Subscription) -> Option<BilledUsd> {
    let days_left = DaysLeft::new(subscription.period()?, txn.zone(), txn.now);
    Some(days_left.line("", 1, -subscription.amount?).amount)
}

/// Clears and adds up what earlier plans carry. A member's credit follows them, through a free plan too.
fn take_carries(txn: &Txn<'_>, history: &[Subscription]) -> Result<BilledUsd> {
    let mut total = BilledUsd::ZERO;
    for earlier in history.iter().filter(|earlier| !earlier.carry.is_zero()) {
        total += earlier.carry;
        txn.put(&Subscription { carry: BilledUsd::ZERO, ..earlier.clone() })?;
    }
    Ok(total)
}

/// Any time before the first bill is a trial.
fn schedule_first_bill(subscription: &mut Subscription, first_bill: Time, now: Time) {
    subscription.schedule = Some(Schedule::starting(first_bill));
    subscription.period_end = Some(first_bill);
    subscription.due_at = Some(first_bill);
    if first_bill > now
        && let Some(membership) = &mut subscription.membership
    {
        subscription.status = Status::Trialing;
        membership.trial_end = Some(first_bill);
        // Even a plan that does not renew has one paid period after its trial.
        membership.renews = true;
    }
}

/// The reply to a request to subscribe.
pub fn subscribed(txn: &Txn<'_>, subscription: &Subscription) -> Result<MemberSubscribed> {
    let plan = plan_id(subscription).and_then(|id| txn.catalog.member_plan(id));
    Ok(MemberSubscribed {
        checkout_url: None,
        client_secret: None,
        subscription_id: subscription.id.clone(),
        status: subscription.status,
        plan: plan.ok_or_else(|| Error::invalid("Plan not available"))?.into(),
        current_period_end: subscription.period_end,
        trial_end: trial_end(subscription),
    })
}

/// The subscription that a request to cancel is about.
pub fn cancellable(txn: &Txn<'_>, order: &CancelMember) -> Result<Subscription> {
    let user = txn.user(&order.username)?;
    match txn.latest_membership(&user.key)? {
        Some(latest) if is_running(txn, &latest) || latest.status == Status::Incomplete => Ok(latest),
        _ => Err(Error::invalid("No active subscription found")),
    }
}

/// Cancels a plan. Access lasts to the end of the period, unless that period was never paid for.
pub fn stop(txn: &Txn<'_>, by: &str, subscription: &mut Subscription) -> Result<()> {
    let subject = subscription.member.as_ref().map(ToString::to_string).unwrap_or_default();
    txn.audit(by, "member.cancel", &subject, subscription.id.as_str())?;
    match subscription.status {
        // It stays incomplete, which marks a plan that never began.
        Status::Incomplete => subscription.canceled_at = Some(txn.now),
        Status::PastDue => subscription.cancel(txn.now),
        _ => {
            subscription.cancel(txn.now);
            if subscription.period_end > Some(txn.now) {
                return txn.put(subscription);
            }
        }
    }
    lifecycle::finish(txn, subscription, txn.now)
}

/// Ends the plans of a user who is being removed. It refuses while one is still being billed.
pub fn withdraw(txn: &Txn<'_>, user: &User) -> Result<()> {
    for mut subscription in txn.memberships_of(&user.key)? {
        if subscription.ended_at.is_some() {
            continue;
        }
        let is_paid = subscription.amount.is_some();
        if is_paid && subscription.status != Status::Canceled && !subscription.has_ended(txn.now) {
            return Err(Error::conflict(format!(
                "{} has a paid member plan; cancel it first",
                user.username
            )));
        }
        lifecycle::expire(txn, &mut subscription)?;
    }
    alerts::set(txn, AlertKind::MemberLimit, user.key.as_str(), &[])
}
