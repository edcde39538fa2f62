//! The License Manager in this process: the rules, over the local file and a payment gateway.

mod cards;
mod charges;
mod dispatch;
mod due;
mod manager;
mod members;
mod resolution;
mod stripe;
mod webhooks;

use async_trait::async_trait;

pub use self::manager::Embedded;
use super::{Caller, LicenseManager, Patience};
use crate::domain::{ChargeId, Result};
use crate::operations::billing;
use crate::operations::billing::charges::Sending;
use crate::operations::orders::Step;
use crate::operations::receipts::Earlier;
use crate::operations::receipts::Ticket;
use crate::operations::seats::signing;
use crate::store::Txn;
use crate::wire::alerts::{Examination, TickReport};
use crate::wire::{Reply, Request};

/// How far a request got in its first transaction.
enum Begun {
    Answered(Reply),
    Charging(Request, Sending),
    /// An earlier try under the same idempotency key made this charge.
    Charged(Request, ChargeId),
}

impl Embedded {
    async fn write(&self, caller: &Caller, mut request: Request, ticket: Ticket) -> Result<Reply> {
        let card = self.prepare_card(&mut request).await?;
        let (caller, gateways, first) = (caller.clone(), self.gateways.clone(), ticket.clone());
        let begin = move |txn: &Txn<'_>| {
            match first.earlier(txn, &request)? {
                Some(Earlier::Reply(reply)) => return Ok(Begun::Answered(reply)),
                Some(Earlier::Charge(id)) => return Ok(Begun::Charged(request, id)),
                None => {}
            }
            card.iter().try_for_each(|card| txn.put(card))?;
            let reply = match dispatch::write(txn, &caller, &request)? {
                Step::Done(reply) => reply,
                Step::Pay(order) => match billing::charges::open(txn, &gateways, &caller.name, *order)? {
                    billing::charges::Opened::Settled(charge) => dispatch::paid(txn, &request, *charge)?,
                    billing::charges::Opened::Sending(sending) => {
                        first.await_charge(txn, sending.id())?;
                        return Ok(Begun::Charging(request, sending));
                    }
                },
            };
            first.keep(txn, reply).map(Begun::Answered)
        };
        let (request, id) = match self.store.write(begin).await? {
            Begun::Answered(reply) => return Ok(reply),
            Begun::Charging(request, sending) => (request, self.send(sending).await?.id),
            Begun::Charged(request, id) => (request, self.pursue(id).await?.id),
        };
        let finish = move |txn: &Txn<'_>| {
            let charge = billing::charges::expect_granted(txn.charge(&id)?)?;
            ticket.keep(txn, dispatch::paid(txn, &request, charge)?)
        };
        self.store.write(finish).await
    }
}

#[async_trait]
impl LicenseManager for Embedded {
    async fn execute(&self, caller: &Caller, request: Request) -> Result<Reply> {
        if !request.route().writes() {
            return self.store.read(move |txn| dispatch::read(txn, &request)).await;
        }
        let ticket = Ticket::new(caller, &request)?;
        match request {
            Request::SubscribeMember(order) => self.subscribe_member(caller, order, ticket).await,
            Request::CancelMember(order) => self.cancel_member(caller, order, ticket).await,
            Request::ResolveCharge(order) => self.resolve_charge(caller, order, ticket).await,
            request => self.write(caller, request, ticket).await,
        }
    }

    async fn tick(&self, patience: Patience) -> Result<TickReport> {
        self.do_due_work(patience).await
    }

    async fn stripe_webhook(&self, signature: &str, body: &[u8]) -> Result<()> {
        self.follow_webhook(signature, body).await
    }

    async fn examine(&self) -> Vec<Examination> {
        let gateways = self.gateways.clone();
        let examine = move |txn: &Txn<'_>| {
            let kind = txn.tenant().gateway;
            let missing = gateways.get(kind).err().map(|error| error.message);
            Ok(vec![
                Examination::new("seat signatures", "against the tenant's key", signing::faults(txn)),
                Examination::new("charges", "that wait for an operator", billing::resolution::faults(txn)),
                Examination::new("gateway", kind.word(), Ok(missing.into_iter().collect())),
            ])
        };
        self.store
            .read(examine)
            .await
            .unwrap_or_else(|error| vec![Examination::new("billing", "", Err(error))])
    }
}
