//! Starts and cancels member plans, here or at Stripe.

use super::manager::Embedded;
use crate::domain::billing::subscription::Status;
use crate::domain::catalog::GatewayKind;
use crate::domain::{Error, Result, SubscriptionId, Time};
use crate::operations::Caller;
use crate::operations::members::link::link_mut;
use crate::operations::members::plans::{self, Signup};
use crate::operations::receipts::IdempotencyKey;
use crate::store::Txn;
use crate::wire::Reply;
use crate::wire::members::{CancelMember, CanceledPlan, MemberCanceled, SubscribeMember};

impl Embedded {
    pub(super) async fn subscribe_member(
        &self,
        caller: &Caller,
        order: SubscribeMember,
        key: IdempotencyKey,
    ) -> Result<Reply> {
        let reply = {
            let by = caller.name.clone();
            let order = order.clone();
            let key = key.clone();
            self.store.write(move |txn| subscribe_here(txn, &by, &order, &key)).await?
        };
        match reply {
            Some(reply) => Ok(reply),
            None => self.subscribe_at_stripe(&caller.name, order, key).await,
        }
    }

    pub(super) async fn cancel_member(
        &self,
        caller: &Caller,
        order: CancelMember,
        key: IdempotencyKey,
    ) -> Result<Reply> {
        // Both come from one snapshot, so that a plan which this key cancelled is never an error.
        let (plan, earlier_reply) = {
            let key = key.clone();
            let read = move |txn: &Txn<'_>| {
                txn.ensure_not_retired()?;
                Ok((plans::cancellable(txn, &order), key.earlier_reply(txn, order)?))
            };
            self.store.read(read).await?
        };
        if let Some(reply) = earlier_reply {
            return Ok(reply);
        }
        let plan = plan?;

        // Stripe goes first: if it cannot be told, it would go on billing a plan that shows as cancelled.
        let canceled_at_stripe = self.cancel_at_stripe(&plan).await?;
        let by = caller.name.clone();
        let cancel = move |txn: &Txn<'_>| {
            let canceled = cancel_here(txn, &by, &plan.id, canceled_at_stripe)?;
            key.save_reply(txn, Reply::CancelMember(canceled.into()))
        };
        self.store.write(cancel).await
    }
}

/// Starts a plan that is free or invoiced. Gives no reply for one that Stripe must bill.
fn subscribe_here(
    txn: &Txn<'_>,
    by: &str,
    order: &SubscribeMember,
    key: &IdempotencyKey,
) -> Result<Option<Reply>> {
    if let Some(reply) = key.earlier_reply(txn, order.clone())? {
        return Ok(Some(reply));
    }
    let signup = Signup::new(txn, order)?;
    if signup.price.is_some() && txn.tenant().gateway == GatewayKind::Stripe {
        return Ok(None);
    }
    // A checkout left open could still be paid, and the member would then have two plans.
    if signup.history.iter().any(|plan| plan.status == Status::Incomplete && plan.ended_at.is_none()) {
        return Err(Error::invalid("A payment for another plan is pending; cancel that plan first"));
    }
    let subscription = plans::start(txn, by, &signup)?;
    let subscribed = plans::subscribed(txn, &subscription)?;
    key.save_reply(txn, Reply::SubscribeMember(subscribed.into())).map(Some)
}

fn cancel_here(
    txn: &Txn<'_>,
    by: &str,
    id: &SubscriptionId,
    canceled_at_stripe: Option<Time>,
) -> Result<MemberCanceled> {
    let mut plan = txn.subscription(id)?;
    if let Some(link) = link_mut(&mut plan) {
        link.as_of = link.as_of.max(canceled_at_stripe);
    }
    if plan.ended_at.is_none() && plan.status != Status::Canceled {
        plans::stop(txn, by, &mut plan)?;
    }
    let subscription = CanceledPlan {
        id: plan.id,
        status: Status::Canceled,
        canceled_at: plan.canceled_at,
        current_period_end: plan.period_end.map(|end| plan.ended_at.unwrap_or(end)),
    };
    Ok(MemberCanceled { message: "Subscription cancelled successfully".to_owned(), subscription })
}
