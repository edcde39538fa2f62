//! Starts and cancels member plans, here or at Stripe.

use super::manager::Embedded;
use crate::domain::billing::subscription::Status;
use crate::domain::catalog::GatewayKind;
use crate::domain::{Error, Result};
use crate::operations::Caller;
use crate::operations::members::plans::Wish;
use crate::operations::members::plans::cancellable;
use crate::operations::members::plans::start;
use crate::operations::members::plans::stop;
use crate::operations::members::plans::subscribed;
use crate::operations::receipts::Ticket;
use crate::store::Txn;
use crate::wire::Reply;
use crate::wire::members::*;

impl Embedded {
    pub(super) async fn subscribe_member(
        &self,
        caller: &Caller,
        order: SubscribeMember,
        ticket: Ticket,
    ) -> Result<Reply> {
        let (by, asked, first) = (caller.name.clone(), order.clone(), ticket.clone());
        let locally = move |txn: &Txn<'_>| {
            if let Some(reply) = first.replay(txn, asked.clone())? {
                return Ok(Some(reply));
            }
            let wish = Wish::new(txn, &asked)?;
            if wish.price.is_some() && txn.tenant().gateway == GatewayKind::Stripe {
                return Ok(None);
            }
            // A checkout left open could still be paid, and the member would then have two plans.
            if wish.history.iter().any(|it| it.status == Status::Incomplete && it.ended_at.is_none()) {
                return Err(Error::invalid("A payment for another plan is pending; cancel that plan first"));
            }
            let reply = subscribed(txn, &start(txn, &by, &wish)?)?;
            first.keep(txn, Reply::SubscribeMember(reply.into())).map(Some)
        };
        match self.store.write(locally).await? {
            Some(reply) => Ok(reply),
            None => self.enrol_at_stripe(&caller.name, order, ticket).await,
        }
    }

    pub(super) async fn cancel_member(
        &self,
        caller: &Caller,
        order: CancelMember,
        ticket: Ticket,
    ) -> Result<Reply> {
        let (asked, first) = (order.clone(), ticket.clone());
        let look = move |txn: &Txn<'_>| match first.replay(txn, asked.clone())? {
            Some(reply) => Ok(Err(reply)),
            None => cancellable(txn, &asked).map(Ok),
        };
        let found = match self.store.read(look).await? {
            Ok(found) => found,
            Err(replayed) => return Ok(replayed),
        };
        // Stripe first: if it cannot be told, it would go on billing a plan that shows as cancelled.
        let told_at = self.cancel_at_stripe(&found).await?;
        let by = caller.name.clone();
        let finish = move |txn: &Txn<'_>| {
            let mut it = txn.subscription(&found.id)?;
            if let Some(link) = it.membership.as_mut().and_then(|membership| membership.stripe.as_mut()) {
                link.as_of = link.as_of.max(told_at);
            }
            if it.ended_at.is_none() && it.status != Status::Canceled {
                stop(txn, &by, &mut it)?;
            }
            let subscription = CanceledPlan {
                id: it.id,
                status: Status::Canceled,
                canceled_at: it.canceled_at,
                current_period_end: it.period_end.map(|end| it.ended_at.unwrap_or(end)),
            };
            let message = "Subscription cancelled successfully".to_owned();
            ticket.keep(txn, Reply::CancelMember(MemberCanceled { message, subscription }.into()))
        };
        self.store.write(finish).await
    }
}
