//! The License Manager in this process. It runs the rules in `operations` on the local database,
//! and calls the payment gateway between their transactions.
//!
//! `requests` takes a request from its start to its reply, and `due` does the same for due work.
//! Both send their charges through `charges`. What comes with every model call goes through `metering`.

mod cards;
mod charges;
mod dispatch;
mod doctor;
mod due;
mod groups;
mod manager;
mod members;
mod metering;
mod requests;
mod resolve;
mod safeguards;
mod shared_tokens;
mod stripe;
mod tax;
mod webhooks;

use async_trait::async_trait;
use serde_json::Value;

pub use self::manager::Embedded;
use super::{Caller, LicenseManager, Patience};
use crate::domain::Result;
use crate::domain::directory::scim::schema::ResourceType;
use crate::operations::directory::scim;
use crate::wire::alerts::{Examination, TickReport};
use crate::wire::directory::scim::{Change, Query};
use crate::wire::{Reply, Request};

#[async_trait]
impl LicenseManager for Embedded {
    async fn execute(&self, caller: &Caller, request: Request) -> Result<Reply> {
        self.answer(caller, request).await
    }

    async fn tick(&self, patience: Patience) -> Result<TickReport> {
        self.do_due_work(patience).await
    }

    async fn confirm_clock(&self, caller: &Caller) -> Result<()> {
        self.accept_clock(caller).await
    }

    async fn stripe_webhook(&self, signature: &str, body: &[u8]) -> Result<()> {
        self.handle_webhook(signature, body).await
    }

    async fn provision(
        &self,
        caller: &Caller,
        resource: ResourceType,
        change: Change,
        query: Query,
    ) -> Result<Option<Value>> {
        let by = caller.name.clone();
        self.store.write(move |txn| scim::write(txn, &by, resource, change, &query)).await
    }

    async fn examine(&self) -> Vec<Examination> {
        self.examine_billing().await
    }
}
