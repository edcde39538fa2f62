//! Takes a request from its start to its reply.
//!
//! Most writes are one transaction. A purchase has three steps: a transaction stores its charge,
//! the charge is sent to the gateway, and a last transaction makes the reply.

use std::sync::Arc;

use super::dispatch;
use super::manager::Embedded;
use super::metering::Job;
use crate::domain::billing::Card;
use crate::domain::seats::Signatures;
use crate::domain::{ChargeId, Result};
use crate::operations::Caller;
use crate::operations::billing::charges::{self, ClaimedCharge, NewCharge};
use crate::operations::billing::{outcomes, presigning, quotes};
use crate::operations::orders::Step;
use crate::operations::orders::tax::{self, TaxAnswers};
use crate::operations::receipts::{EarlierTry, IdempotencyKey};
use crate::payments::Gateways;
use crate::store::Txn;
use crate::wire::billing::GetQuote;
use crate::wire::{Reply, Request};

/// A request that changes something, with what its transactions need.
struct Write {
    caller: Caller,
    request: Request,
    key: IdempotencyKey,
    /// A card that the gateway has just stored. It is saved only if the request goes through.
    new_card: Option<Card>,
}

/// What is left to do after a write's first transaction.
enum Remaining {
    Nothing(Reply),
    /// The purchase was granted without a gateway, but Stripe Tax may have to be told of it.
    RecordSale(Reply),
    SendCharge(ClaimedCharge),
    /// An earlier try under the same idempotency key made this charge.
    AwaitCharge(ChargeId),
}

impl Embedded {
    pub(super) async fn answer(&self, caller: &Caller, request: Request) -> Result<Reply> {
        if let Request::GetQuote(asked) = request {
            return self.quote(asked).await;
        }
        if !request.route().writes() {
            return self.store.read(move |txn| dispatch::read(txn, &request)).await;
        }
        let key = IdempotencyKey::of(caller, &request)?;
        match request {
            Request::RecordUsage(order) => self.metering.events.submit(Job { order, key }).await,
            Request::Reserve(order) => self.metering.reservations.submit(Job { order, key }).await,
            Request::ReleaseHold(order) => self.metering.releases.submit(Job { order, key }).await,
            Request::NoteDelivery(order) => self.metering.deliveries.submit(Job { order, key }).await,
            Request::SubscribeMember(order) => self.subscribe_member(caller, order, key).await,
            Request::CancelMember(order) => self.cancel_member(caller, order, key).await,
            Request::ResolveCharge(order) => self.resolve_charge(caller, order, key).await,
            request => self.write(caller, request, key).await,
        }
    }

    async fn quote(&self, asked: GetQuote) -> Result<Reply> {
        let price = |taxes| {
            let asked = asked.clone();
            self.store.read(move |txn| quotes::quote(txn, &asked, &taxes))
        };
        Ok(Reply::GetQuote(self.with_tax(price).await?.into()))
    }

    async fn write(&self, caller: &Caller, mut request: Request, key: IdempotencyKey) -> Result<Reply> {
        let new_card = self.make_card_reusable(&mut request).await?;
        let signatures = self.presign_purchase(&request).await;
        let write = Arc::new(Write { caller: caller.clone(), request, key, new_card });

        let begin = |taxes| {
            let write = write.clone();
            let gateways = self.gateways.clone();
            let signatures = signatures.clone();
            self.store
                .write(move |txn| txn.with_signatures(&signatures, |txn| write.begin(txn, &gateways, &taxes)))
        };
        let charge = match self.with_tax(begin).await? {
            Remaining::Nothing(reply) => return Ok(reply),
            Remaining::RecordSale(reply) => {
                self.try_to_record_sales().await;
                return Ok(reply);
            }
            Remaining::SendCharge(claimed) => self.send_charge(claimed).await?,
            Remaining::AwaitCharge(id) => self.await_or_retry_charge(id).await?,
        };
        let reply = self.store.write(move |txn| write.finish(txn, &charge.id)).await?;
        self.try_to_record_sales().await;
        Ok(reply)
    }

    async fn presign_purchase(&self, request: &Request) -> Arc<Signatures> {
        let Request::CreateSubscription(order) = request else { return Arc::default() };
        let order = order.clone();
        self.store.presign(move |txn| presigning::for_invoiced_purchase(txn, &order)).await
    }

    /// The purchase has been made, so a failure here must not look like its own. Due work tries again.
    async fn try_to_record_sales(&self) {
        if let Err(error) = self.record_sales().await {
            tracing::warn!("a sale's tax is not yet recorded: {error}");
        }
    }
}

impl Write {
    /// Applies the request, or stores the charge that must be paid first.
    fn begin(&self, txn: &Txn<'_>, gateways: &Gateways, taxes: &TaxAnswers) -> Result<Remaining> {
        match self.key.earlier_try(txn, &self.request)? {
            Some(EarlierTry::Replied(reply)) => return Ok(Remaining::Nothing(reply)),
            Some(EarlierTry::Charged(id)) => return Ok(Remaining::AwaitCharge(id)),
            None => {}
        }
        if let Some(card) = &self.new_card {
            txn.put(card)?;
        }
        let mut order = match dispatch::write(txn, &self.caller, &self.request)? {
            Step::Done(reply) => return self.key.save_reply(txn, reply).map(Remaining::Nothing),
            Step::Pay(order) => *order,
        };
        tax::finish_pricing(txn, &mut order, taxes)?;
        match charges::create(txn, gateways, &self.caller.name, order)? {
            NewCharge::Closed(charge) => self.finish(txn, &charge.id).map(Remaining::RecordSale),
            NewCharge::ToSend(claimed) => {
                self.key.save_charge(txn, claimed.id())?;
                Ok(Remaining::SendCharge(claimed))
            }
        }
    }

    /// Makes the reply to a purchase, or the error that says why it was not paid.
    fn finish(&self, txn: &Txn<'_>, id: &ChargeId) -> Result<Reply> {
        let charge = txn.charge(id)?;
        outcomes::ensure_granted(&charge)?;
        let reply = dispatch::paid(txn, &self.request, charge)?;
        self.key.save_reply(txn, reply)
    }
}
