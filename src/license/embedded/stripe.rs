//! The calls to Stripe that start and stop a member plan.

use super::manager::Embedded;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::StripeFlow;
use crate::domain::time::HOUR;
use crate::domain::{Error, ErrorKind, Result, SubscriptionId, Time};
use crate::operations::SYSTEM;
use crate::operations::members::link::link;
use crate::operations::members::plans;
use crate::operations::members::stripe::{Prepared, Started, note_start, prepare};
use crate::operations::receipts::IdempotencyKey;
use crate::payments::Enrolment;
use crate::store::Txn;
use crate::wire::Reply;
use crate::wire::members::SubscribeMember;

impl Embedded {
    pub(super) async fn subscribe_at_stripe(
        &self,
        by: &str,
        order: SubscribeMember,
        key: IdempotencyKey,
    ) -> Result<Reply> {
        let stripe = self.gateways.stripe()?;
        let (enrolment, flow) = self.prepare_enrolment(by, &order).await?;
        let started = if flow == StripeFlow::Checkout && !enrolment.invoiced {
            stripe.checkout(&enrolment).await.map(Started::Checkout)
        } else {
            stripe.subscribe(&enrolment).await.map(Started::Subscribed)
        };

        let id = enrolment.subscription_id;
        match started {
            Ok(started) => {
                let save = move |txn: &Txn<'_>| {
                    let subscribed = note_start(txn, &id, started)?;
                    key.save_reply(txn, Reply::SubscribeMember(subscribed.into()))
                };
                self.store.write(save).await
            }
            // It may exist at Stripe, so its key is kept for the next try.
            Err(error) if error.kind == ErrorKind::Unknown => Err(error),
            Err(mut error) => {
                self.store.write(move |txn| stop_if_unknown_to_stripe(txn, &id)).await?;
                // What Stripe could not find is a price or a customer, not what the caller asked for.
                if error.kind == ErrorKind::NotFound {
                    error.kind = ErrorKind::Upstream;
                }
                Err(error)
            }
        }
    }

    /// Stores the new plan, after closing any earlier one that the member began and never paid for.
    async fn prepare_enrolment(&self, by: &str, order: &SubscribeMember) -> Result<(Enrolment, StripeFlow)> {
        loop {
            let by = by.to_owned();
            let order = order.clone();
            match self.store.write(move |txn| prepare(txn, &by, &order)).await? {
                Prepared::Ready(enrolment, flow) => return Ok((*enrolment, flow)),
                Prepared::Unfinished(unpaid) => {
                    self.cancel_at_stripe(&unpaid).await?;
                    self.stop_if_still(unpaid.id, Status::Incomplete).await?;
                }
            }
        }
    }

    /// Stops Stripe billing a plan, if Stripe does. Gives Stripe's time of the cancellation.
    pub(super) async fn cancel_at_stripe(&self, plan: &Subscription) -> Result<Option<Time>> {
        let Some(link) = link(plan) else { return Ok(None) };
        if let Some(stripe_id) = &link.subscription {
            let at_period_end = matches!(plan.status, Status::Active | Status::Trialing);
            let state = self.gateways.stripe()?.cancel_subscription(stripe_id, at_period_end).await?;
            return Ok(state.canceled_at);
        }
        if let Some(session_id) = &link.session {
            self.gateways.stripe()?.expire_checkout(session_id).await?;
        }
        Ok(None)
    }

    /// Stops a plan, unless a webhook has changed its status since it was read.
    pub(super) async fn stop_if_still(&self, id: SubscriptionId, status: Status) -> Result<()> {
        let stop = move |txn: &Txn<'_>| {
            let mut plan = txn.subscription(&id)?;
            if plan.status == status && plan.ended_at.is_none() {
                plans::stop(txn, SYSTEM, &mut plan)?;
            }
            Ok(())
        };
        self.store.write(stop).await
    }

    /// Ends a plan that was never paid for, or whose grace has run out.
    pub(super) async fn end_unpaid_plan(&self, plan: Subscription) -> Result<()> {
        // Stripe drops an unpaid start by itself. Should a late webhook say that it was paid, it begins.
        if plan.status == Status::PastDue
            && let Err(error) = self.cancel_at_stripe(&plan).await
        {
            return Err(self.postpone_cancellation(plan.id, error).await?);
        }
        self.stop_if_still(plan.id, plan.status).await
    }

    /// Gives the error to report. A process without credentials leaves the plan due, for one with them.
    async fn postpone_cancellation(&self, id: SubscriptionId, cause: Error) -> Result<Error> {
        let error = cause.about(format_args!("{id} could not be cancelled at Stripe"));
        if self.gateways.stripe().is_ok() {
            let postpone = move |txn: &Txn<'_>| {
                let mut plan = txn.subscription(&id)?;
                plan.due_at = plan.due_at.map(|due| due.max(txn.now + HOUR));
                txn.put(&plan)
            };
            self.store.write(postpone).await?;
        }
        Ok(error)
    }
}

fn stop_if_unknown_to_stripe(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    let mut plan = txn.subscription(id)?;
    let is_unknown = link(&plan).is_some_and(|link| link.session.is_none() && link.subscription.is_none());
    if is_unknown && plan.ended_at.is_none() {
        plans::stop(txn, SYSTEM, &mut plan)?;
    }
    Ok(())
}
