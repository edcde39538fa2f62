//! Member plans. Those that Stripe bills go on in `stripe`; the rest run on the shared renewals.

use crate::domain::billing::DaysLeft;
use crate::domain::billing::subscription::Membership;
use crate::domain::billing::subscription::{Product, Schedule, Status, Subscription};
use crate::domain::catalog::{MemberPlan, Price};
use crate::domain::directory::User;
use crate::domain::{BilledUsd, Error, Result, SubscriptionId};
use crate::operations::alerts;
use crate::operations::billing::charges;
use crate::operations::billing::lifecycle;
use crate::operations::orders::next_bill;
use crate::store::Txn;
use crate::wire::members::*;

/// A request to subscribe that the rules allow.
pub struct Wish<'a> {
    pub user: User,
    pub plan: &'a MemberPlan,
    pub price: Option<&'a Price>,
    pub trial_days: u32,
    /// The user's subscriptions so far, oldest first.
    pub history: Vec<Subscription>,
}

/// Whether it bars another: it is running, or in its grace.
fn is_binding(txn: &Txn<'_>, subscription: &Subscription) -> bool {
    let is_running = matches!(subscription.status, Status::Trialing | Status::Active | Status::PastDue);
    is_running && !subscription.has_ended(txn.now)
}

impl<'a> Wish<'a> {
    pub fn new(txn: &'a Txn<'_>, order: &SubscribeMember) -> Result<Self> {
        let user = txn.user(&order.username)?;
        let plan = txn.catalog.member_plan(order.plan_id).filter(|plan| plan.available);
        let plan = plan.ok_or_else(|| Error::invalid("Plan not available"))?;
        let history = txn.memberships_of(&user.key)?;
        let default = txn.catalog.default_member_plan().map(|default| default.id).filter(|&id| id != plan.id);
        let is_on_default = |it: &Subscription| it.membership.as_ref().map(|it| it.plan_id) == default;
        if history.iter().any(|it| is_binding(txn, it) && !is_on_default(it)) {
            return Err(Error::invalid("User already has an active subscription"));
        }
        let price = plan.price(order.pricing_id)?;
        let had_trial =
            history.iter().any(|it| it.membership.as_ref().is_some_and(|it| it.trial_end.is_some()));
        let trial_days = price.filter(|_| !had_trial).map_or(0, |price| price.trial_period_days);
        Ok(Self { user, plan, price, trial_days, history })
    }

    pub fn is_for(&self, subscription: &Subscription) -> bool {
        let wanted = (self.plan.id, self.price.map(|price| price.id));
        subscription.membership.as_ref().is_some_and(|it| (it.plan_id, it.pricing_id) == wanted)
    }

    pub fn subscription(&self, txn: &Txn<'_>) -> Result<Subscription> {
        let mut new =
            Subscription::new(SubscriptionId::new(txn.next_id("sub")?), Product::Member, Some(txn.now));
        (new.interval, new.amount) = self.price.map(|price| (price.interval, price.amount)).unzip();
        new.taxes = new.amount.map(|amount| txn.tenant().tax_on(amount));
        new.member = Some(self.user.key.clone());
        new.membership = Some(Membership {
            plan_id: self.plan.id,
            pricing_id: self.price.map(|price| price.id),
            renews: self.plan.renews(),
            trial_end: None,
            stripe: None,
        });
        Ok(new)
    }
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

fn is_at_stripe(subscription: &Subscription) -> bool {
    subscription.membership.as_ref().is_some_and(|membership| membership.stripe.is_some())
}

/// Starts a plan that is free, or invoiced on seatdeck's own clock.
pub fn start(txn: &Txn<'_>, by: &str, wish: &Wish<'_>) -> Result<Subscription> {
    txn.audit(by, "member.subscribe", wish.user.key.as_str(), &wish.plan.name)?;
    // Days of a cancelled plan that have been invoiced are not invoiced again.
    let is_invoiced = |it: &&Subscription| {
        let is_past_trial =
            it.membership.as_ref().is_some_and(|membership| membership.trial_end < it.period_end);
        it.status == Status::Canceled && !it.has_ended(txn.now) && is_past_trial && !is_at_stripe(it)
    };
    let leaving = wish.history.iter().find(is_invoiced);
    if let Some(mut same) = leaving.filter(|it| wish.is_for(it)).cloned() {
        lifecycle::reactivate(txn, by, &mut same)?;
        return Ok(same);
    }
    let mut new = wish.subscription(txn)?;
    new.period_start = Some(txn.now);
    let unused = |it: &Subscription| {
        Some(DaysLeft::new(it.period()?, txn.zone(), txn.now).line("", 1, -it.amount?).amount)
    };
    new.carry = leaving.and_then(unused).unwrap_or(BilledUsd::ZERO);
    // A member's credit follows them from plan to plan, through a free one too.
    for earlier in wish.history.iter().filter(|it| !it.carry.is_zero()) {
        new.carry += earlier.carry;
        txn.put(&Subscription { carry: BilledUsd::ZERO, ..earlier.clone() })?;
    }
    if wish.price.is_some() {
        let first_bill = txn.zone().add_days(txn.now, wish.trial_days.into());
        (new.schedule, new.period_end, new.due_at) =
            (Some(Schedule::starting(first_bill)), Some(first_bill), Some(first_bill));
        if let Some(membership) = new.membership.as_mut().filter(|_| wish.trial_days > 0) {
            (new.status, membership.trial_end, membership.renews) =
                (Status::Trialing, Some(first_bill), true);
        }
    }
    txn.put(&new)?;
    if wish.price.is_some() && wish.trial_days == 0 {
        charges::invoice(txn, by, next_bill::order(txn, &new)?)?;
    }
    supersede(txn, &new)?;
    txn.subscription(&new.id)
}

pub fn subscribed(txn: &Txn<'_>, subscription: &Subscription) -> Result<MemberSubscribed> {
    let membership = subscription.membership.as_ref();
    let plan = membership.and_then(|membership| txn.catalog.member_plan(membership.plan_id));
    Ok(MemberSubscribed {
        checkout_url: None,
        client_secret: None,
        subscription_id: subscription.id.clone(),
        status: subscription.status,
        plan: plan.ok_or_else(|| Error::invalid("Plan not available"))?.into(),
        current_period_end: subscription.period_end,
        trial_end: membership.and_then(|membership| membership.trial_end),
    })
}

pub fn cancellable(txn: &Txn<'_>, order: &CancelMember) -> Result<Subscription> {
    let latest = txn.latest_membership(&txn.user(&order.username)?.key)?;
    let is_live = |it: &Subscription| is_binding(txn, it) || it.status == Status::Incomplete;
    latest.filter(is_live).ok_or_else(|| Error::invalid("No active subscription found"))
}

/// Access lasts to the end of the period, unless that period was never paid for.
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

/// Lets go of a user who is being removed. A plan that is still being billed stops that.
pub fn withdraw(txn: &Txn<'_>, user: &User) -> Result<()> {
    for mut plan in txn.memberships_of(&user.key)?.into_iter().filter(|it| it.ended_at.is_none()) {
        if plan.amount.is_some() && plan.status != Status::Canceled && !plan.has_ended(txn.now) {
            return Err(Error::conflict(format!(
                "{} has a paid member plan; cancel it first",
                user.username
            )));
        }
        lifecycle::expire(txn, &mut plan)?;
    }
    alerts::set(txn, crate::domain::alerts::AlertKind::MemberLimit, user.key.as_str(), &[])
}
