//! Records what an operator found out about a charge, or asks the gateway again for them.

use super::manager::Embedded;
use crate::domain::Result;
use crate::domain::billing::Charge;
use crate::operations::Caller;
use crate::operations::billing::resolution;
use crate::operations::receipts::IdempotencyKey;
use crate::store::Txn;
use crate::wire::Reply;
use crate::wire::billing::{ResolveCharge, Verdict};

impl Embedded {
    pub(super) async fn resolve_charge(
        &self,
        caller: &Caller,
        order: ResolveCharge,
        key: IdempotencyKey,
    ) -> Result<Reply> {
        let id = order.id.clone();
        let reply = {
            let by = caller.name.clone();
            let key = key.clone();
            self.store.write(move |txn| record_verdict(txn, &by, &order, &key)).await?
        };
        if let Some(reply) = reply {
            return Ok(reply);
        }
        let charge = self.await_or_retry_charge(id).await?;
        self.store.write(move |txn| key.save_reply(txn, reply_with(charge))).await
    }
}

/// Gives no reply if the verdict is to ask the gateway again.
fn record_verdict(
    txn: &Txn<'_>,
    by: &str,
    order: &ResolveCharge,
    key: &IdempotencyKey,
) -> Result<Option<Reply>> {
    if let Some(reply) = key.earlier_reply(txn, order.clone())? {
        return Ok(Some(reply));
    }
    let charge = resolution::resolve(txn, by, order)?;
    if order.outcome == Verdict::Retry {
        return Ok(None);
    }
    key.save_reply(txn, reply_with(charge)).map(Some)
}

fn reply_with(charge: Charge) -> Reply {
    Reply::ResolveCharge(Box::new(charge.into()))
}
