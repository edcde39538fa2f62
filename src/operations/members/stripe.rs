//! Member plans that are Stripe subscriptions: starting and stopping them there.

use crate::domain::billing::subscription::StripeLink;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::StripeFlow;
use crate::domain::time::HOUR;
use crate::domain::{Error, Result, SubscriptionId};
use crate::operations::members;
use crate::operations::members::link::PAYMENT_WINDOW;
use crate::operations::members::link::link;
use crate::operations::members::link::link_mut;
use crate::operations::members::plans::Wish;
use crate::operations::members::webhooks;
use crate::payments::{Checkout, Enrolment, Subscribed};
use crate::store::{Txn, random_hex};
use crate::wire::members::{MemberSubscribed, SubscribeMember};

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
    let wish = Wish::new(txn, order)?;
    let price_id = wish.price.and_then(|price| price.stripe_price_id.clone()).filter(|id| !id.is_empty());
    let price_id = price_id.ok_or_else(|| Error::invalid("Plan pricing unavailable"))?;
    let unpaid = wish.history.iter().find(|it| it.status == Status::Incomplete && it.ended_at.is_none());
    let is_recent = |it: &Subscription| it.due_at > Some(txn.now + 2 * HOUR);
    let subscription = match unpaid {
        Some(same) if wish.is_for(same) && is_recent(same) => same.clone(),
        Some(other) => return Ok(Prepared::Unfinished(other.clone().into())),
        None => {
            let mut new = wish.subscription(txn)?;
            (new.status, new.due_at) = (Status::Incomplete, Some(txn.now + PAYMENT_WINDOW));
            let stripe = Some(StripeLink { key: random_hex(16)?, ..StripeLink::default() });
            new.membership.iter_mut().for_each(|membership| membership.stripe.clone_from(&stripe));
            txn.put(&new)?;
            txn.audit(
                by,
                "member.subscribe",
                wish.user.key.as_str(),
                &format!("{}, through Stripe", wish.plan.name),
            )?;
            new
        }
    };
    // Only earlier plans' customers: a repeat must send Stripe just what the first try did.
    let mut earlier = wish.history.iter().rev().filter(|it| it.id != subscription.id);
    let enrolment = Enrolment {
        key: link(&subscription).map(|link| link.key.clone()).unwrap_or_default(),
        username: wish.user.username.to_string(),
        email: wish.user.email.as_ref().map(ToString::to_string),
        customer: earlier.find_map(|it| link(it)?.customer.clone()),
        price_id,
        trial_days: wish.trial_days,
        auto_renew: wish.plan.renews(),
        invoiced: wish.plan.requires_invoice,
        tax_percent: txn.tenant().tax_percent,
        subscription_id: subscription.id.clone(),
    };
    Ok(Prepared::Ready(enrolment.into(), txn.tenant().stripe_flow))
}

pub fn note_start(txn: &Txn<'_>, id: &SubscriptionId, started: Started) -> Result<MemberSubscribed> {
    let mut subscription = txn.subscription(id)?;
    let (checkout_url, client_secret) = match started {
        Started::Checkout(Checkout { session_id, url }) => {
            link_mut(&mut subscription).into_iter().for_each(|link| link.session = Some(session_id.clone()));
            txn.put(&subscription)?;
            (Some(url), None)
        }
        Started::Subscribed(Subscribed { state, client_secret }) => {
            webhooks::apply(txn, &mut subscription, &state, None)?;
            (None, client_secret)
        }
    };
    Ok(MemberSubscribed { checkout_url, client_secret, ..members::plans::subscribed(txn, &subscription)? })
}
