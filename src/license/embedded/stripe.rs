//! The calls to Stripe that start and stop a member plan.

use super::manager::Embedded;
use crate::domain::billing::subscription::StripeLink;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::StripeFlow;
use crate::domain::time::HOUR;
use crate::domain::{Error, ErrorKind, Result, SubscriptionId, Time};
use crate::operations::SYSTEM;
use crate::operations::members;
use crate::operations::members::link::link;
use crate::operations::members::stripe::Prepared;
use crate::operations::members::stripe::Started;
use crate::operations::members::stripe::note_start;
use crate::operations::members::stripe::prepare;
use crate::operations::receipts::Ticket;
use crate::store::Txn;
use crate::wire::Reply;
use crate::wire::members::SubscribeMember;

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
                        members::plans::stop(txn, SYSTEM, &mut it)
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

    pub(super) async fn stop_if(&self, id: SubscriptionId, status: Status) -> Result<()> {
        let stop = move |txn: &Txn<'_>| {
            let mut it = txn.subscription(&id)?;
            if it.status == status && it.ended_at.is_none() {
                members::plans::stop(txn, SYSTEM, &mut it)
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
