//! Member plans that are Stripe subscriptions: starting and stopping them there.

use super::link::{PAYMENT_WINDOW, link, link_mut};
use super::plans::{self, Signup};
use super::webhooks;
use crate::domain::billing::subscription::{Status, StripeLink, Subscription};
use crate::domain::catalog::StripeFlow;
use crate::domain::time::HOUR;
use crate::domain::{Error, Result, SubscriptionId};
use crate::payments::{Checkout, Enrolment, Subscribed};
use crate::store::{Txn, random_hex};
use crate::wire::members::{MemberSubscribed, SubscribeMember};

/// An unpaid start is offered again only while the member has this long left to pay.
const TIME_TO_PAY: i64 = 2 * HOUR;

pub enum Prepared {
    Ready(Box<Enrolment>, StripeFlow),
    /// An unpaid start at another plan, or an old one, must be closed first.
    Unfinished(Box<Subscription>),
}

pub enum Started {
    Checkout(Checkout),
    Subscribed(Subscribed),
}

/// Stores the subscription and its key before Stripe hears of it. Asking again reuses both.
pub fn prepare(txn: &Txn<'_>, by: &str, order: &SubscribeMember) -> Result<Prepared> {
    let signup = Signup::new(txn, order)?;
    let price_id = signup.price.and_then(|price| price.stripe_price_id.clone()).filter(|id| !id.is_empty());
    let price_id = price_id.ok_or_else(|| Error::invalid("Plan pricing unavailable"))?;
    let is_unpaid =
        |earlier: &&Subscription| earlier.status == Status::Incomplete && earlier.ended_at.is_none();
    let subscription = match signup.history.iter().find(is_unpaid) {
        Some(same) if signup.matches(same) && same.due_at > Some(txn.now + TIME_TO_PAY) => same.clone(),
        Some(other) => return Ok(Prepared::Unfinished(Box::new(other.clone()))),
        None => store_incomplete(txn, by, &signup)?,
    };
    // Only earlier plans' customers: a repeat must send Stripe just what the first try did.
    let mut others = signup.history.iter().rev().filter(|earlier| earlier.id != subscription.id);
    let enrolment = Enrolment {
        key: link(&subscription).map(|link| link.key.clone()).unwrap_or_default(),
        username: signup.user.username.to_string(),
        email: signup.user.email.as_ref().map(ToString::to_string),
        customer: others.find_map(|earlier| link(earlier)?.customer.clone()),
        price_id,
        trial_days: signup.trial.days_from(subscription.created_at.unwrap_or(txn.now)),
        auto_renew: signup.plan.renews(),
        invoiced: signup.plan.requires_invoice,
        tax_percent: txn.tenant().tax_percent,
        subscription_id: subscription.id.clone(),
    };
    Ok(Prepared::Ready(enrolment.into(), txn.tenant().stripe_flow))
}

fn store_incomplete(txn: &Txn<'_>, by: &str, signup: &Signup<'_>) -> Result<Subscription> {
    let mut subscription = signup.new_subscription(txn)?;
    subscription.status = Status::Incomplete;
    subscription.due_at = Some(txn.now + PAYMENT_WINDOW);
    if let Some(membership) = &mut subscription.membership {
        membership.stripe = Some(StripeLink { key: random_hex(16)?, ..StripeLink::default() });
    }
    txn.put(&subscription)?;
    let detail = format!("{}, through Stripe", signup.plan.name);
    txn.audit(by, "member.subscribe", signup.user.key.as_str(), &detail)?;
    Ok(subscription)
}

/// Stores Stripe's answer to an enrolment, and gives the reply to the member's request.
pub fn note_start(txn: &Txn<'_>, id: &SubscriptionId, started: Started) -> Result<MemberSubscribed> {
    let mut subscription = txn.subscription(id)?;
    let (checkout_url, client_secret) = match started {
        Started::Checkout(Checkout { session_id, url }) => {
            if let Some(link) = link_mut(&mut subscription) {
                link.session = Some(session_id);
            }
            txn.put(&subscription)?;
            (Some(url), None)
        }
        Started::Subscribed(Subscribed { state, client_secret }) => {
            webhooks::apply(txn, &mut subscription, &state, None)?;
            (None, client_secret)
        }
    };
    Ok(MemberSubscribed { checkout_url, client_secret, ..plans::subscribed(txn, &subscription)? })
}
