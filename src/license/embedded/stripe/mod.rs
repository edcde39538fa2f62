//! Member plans that are Stripe subscriptions: starting and stopping them there.

mod webhooks;

use super::members::{self, Wish};
use super::receipt::Ticket;
use super::{Embedded, SYSTEM};
use crate::domain::catalog::StripeFlow;
use crate::domain::member::StripeLink;
use crate::domain::subscription::{Status, Subscription};
use crate::domain::time::{DAY, HOUR};
use crate::domain::{Error, ErrorKind, Result, SubscriptionId, Time};
use crate::payments::{Checkout, Enrolment, Subscribed};
use crate::store::{Txn, random_hex};
use crate::wire::Reply;
use crate::wire::members::{MemberSubscribed, SubscribeMember};

/// Stripe closes an unpaid checkout or subscription within a day.
const PAYMENT_WINDOW: i64 = DAY;

fn link(subscription: &Subscription) -> Option<&StripeLink> {
    subscription.membership.as_ref()?.stripe.as_ref()
}

fn link_mut(subscription: &mut Subscription) -> Option<&mut StripeLink> {
    subscription.membership.as_mut()?.stripe.as_mut()
}

enum Prepared {
    Ready(Box<Enrolment>, StripeFlow),
    /// An unpaid start at another plan, or an old one, must be closed first.
    Unfinished(Box<Subscription>),
}

enum Started {
    Checkout(Checkout),
    Subscribed(Subscribed),
}

/// Stores the subscription and its key before Stripe hears of it. Asking again reuses both.
fn prepare(txn: &Txn<'_>, by: &str, order: &SubscribeMember) -> Result<Prepared> {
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

fn note_start(txn: &Txn<'_>, id: &SubscriptionId, started: Started) -> Result<MemberSubscribed> {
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
    Ok(MemberSubscribed { checkout_url, client_secret, ..members::subscribed(txn, &subscription)? })
}

impl Embedded {
    pub(super) async fn enrol_at_stripe(
        &self,
        by: &str,
        order: SubscribeMember,
        ticket: Ticket,
    ) -> Result<Reply> {
        let stripe = self.gateways.stripe()?;
        let (enrolment, flow) = loop {
            let (actor, asked) = (by.to_owned(), order.clone());
            match self.store.write(move |txn| prepare(txn, &actor, &asked)).await? {
                Prepared::Ready(enrolment, flow) => break (enrolment, flow),
                Prepared::Unfinished(unpaid) => {
                    self.cancel_at_stripe(&unpaid).await?;
                    self.stop_if(unpaid.id, Status::Incomplete).await?;
                }
            }
        };
        let id = enrolment.subscription_id.clone();
        let started = match flow {
            StripeFlow::Checkout if !enrolment.invoiced => {
                stripe.checkout(&enrolment).await.map(Started::Checkout)
            }
            _ => stripe.subscribe(&enrolment).await.map(Started::Subscribed),
        };
        match started {
            Ok(started) => {
                let finish = move |txn: &Txn<'_>| {
                    ticket.keep(txn, Reply::SubscribeMember(note_start(txn, &id, started)?.into()))
                };
                self.store.write(finish).await
            }
            // It may exist at Stripe, so its key is kept for the next try.
            Err(error) if error.kind == ErrorKind::Unknown => Err(error),
            Err(error) => {
                let unstarted = move |txn: &Txn<'_>| {
                    let mut it = txn.subscription(&id)?;
                    let is_unknown_there =
                        link(&it).is_some_and(|it| it.session.is_none() && it.subscription.is_none());
                    if is_unknown_there && it.ended_at.is_none() {
                        members::stop(txn, SYSTEM, &mut it)
                    } else {
                        Ok(())
                    }
                };
                self.store.write(unstarted).await?;
                Err(if error.kind == ErrorKind::NotFound { Error::upstream(error.message) } else { error })
            }
        }
    }

    /// Stops Stripe billing it, if Stripe does. Gives Stripe's time of the cancellation.
    pub(super) async fn cancel_at_stripe(&self, subscription: &Subscription) -> Result<Option<Time>> {
        let is_paid_up = matches!(subscription.status, Status::Active | Status::Trialing);
        match link(subscription) {
            Some(StripeLink { subscription: Some(id), .. }) => {
                Ok(self.gateways.stripe()?.cancel_subscription(id, is_paid_up).await?.canceled_at)
            }
            Some(StripeLink { session: Some(id), .. }) => {
                self.gateways.stripe()?.expire_checkout(id).await.map(|()| None)
            }
            _ => Ok(None),
        }
    }

    async fn stop_if(&self, id: SubscriptionId, status: Status) -> Result<()> {
        let stop = move |txn: &Txn<'_>| {
            let mut it = txn.subscription(&id)?;
            if it.status == status && it.ended_at.is_none() {
                members::stop(txn, SYSTEM, &mut it)
            } else {
                Ok(())
            }
        };
        self.store.write(stop).await
    }

    /// Ends one that was never paid for, or whose grace has run out.
    pub(super) async fn lapse_at_stripe(&self, subscription: Subscription) -> Result<()> {
        // Stripe drops an unpaid start by itself. Should a late webhook say that it was paid, it begins.
        let told = match subscription.status {
            Status::PastDue => self.cancel_at_stripe(&subscription).await.map(drop),
            _ => Ok(()),
        };
        let id = subscription.id.clone();
        let Err(error) = told else { return self.stop_if(id, subscription.status).await };
        if self.gateways.stripe().is_ok() {
            let postpone = move |txn: &Txn<'_>| {
                let it = txn.subscription(&id)?;
                txn.put(&Subscription { due_at: it.due_at.map(|at| at.max(txn.now + HOUR)), ..it })
            };
            self.store.write(postpone).await?;
        }
        Err(error.about(format_args!("{} could not be cancelled at Stripe", subscription.id)))
    }
}
