//! Follows an operator's finding on a charge, which may be to send it again.

use super::manager::Embedded;
use crate::domain::Result;
use crate::domain::billing::Charge;
use crate::operations::Caller;
use crate::operations::billing::resolution::resolve;
use crate::operations::receipts::Ticket;
use crate::store::Txn;
use crate::wire::Reply;
use crate::wire::billing::{ResolveCharge, Verdict};

impl Embedded {
    pub(super) async fn resolve_charge(
        &self,
        caller: &Caller,
        order: ResolveCharge,
        ticket: Ticket,
    ) -> Result<Reply> {
        let (by, id, is_retry) = (caller.name.clone(), order.id.clone(), order.outcome == Verdict::Retry);
        let answer = |charge: Charge| Reply::ResolveCharge(Box::new(charge.into()));
        let first = ticket.clone();
        let decide = move |txn: &Txn<'_>| match first.replay(txn, order.clone())? {
            None if is_retry => resolve(txn, &by, &order).map(|_| None),
            None => first.keep(txn, answer(resolve(txn, &by, &order)?)).map(Some),
            replayed => Ok(replayed),
        };
        if let Some(reply) = self.store.write(decide).await? {
            return Ok(reply);
        }
        let reply = answer(self.pursue(id).await?);
        self.store.write(move |txn| ticket.keep(txn, reply)).await
    }
}
