//! The License Manager is what every write goes through. `embedded` applies the rules to the local
//! database, and `remote` sends each request to a server and keeps a cache of its answers.

pub mod embedded;
pub mod remote;

use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value;

use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::{Error, ErrorKind, Result};
pub use crate::operations::Caller;
use crate::wire::alerts::{Examination, TickReport};
use crate::wire::directory::scim::{Change, Query};
use crate::wire::{Reply, Request};

/// Whether to wait for due work that another process has claimed, or to skip it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    Wait,
    Skip,
}

#[async_trait]
pub trait LicenseManager: Send + Sync {
    /// When this returns `Ok`, the local file shows the change.
    async fn execute(&self, caller: &Caller, request: Request) -> Result<Reply>;

    /// Does what is due: renewals and the like for a record, a refresh for a cache.
    async fn tick(&self, patience: Patience) -> Result<TickReport>;

    /// Lets due work go on after the clock has jumped. A cache does no billing, so it never stops.
    async fn confirm_clock(&self, _caller: &Caller) -> Result<()> {
        Ok(())
    }

    /// How long to rest between ticks.
    fn pause(&self) -> Duration {
        Duration::from_secs(1)
    }

    /// Brings a cache up to date. A record always is.
    async fn refresh(&self) -> Result<()> {
        Ok(())
    }

    /// How many records a long refresh has fetched so far, while one runs.
    fn sync_progress(&self) -> Option<u64> {
        None
    }

    /// Whether the alerts in the file were raised here, and so are this side's to deliver.
    fn owns_alerts(&self) -> bool {
        true
    }

    async fn stripe_webhook(&self, _signature: &str, _body: &[u8]) -> Result<()> {
        Err(Error::new(
            ErrorKind::Unsupported,
            "Stripe's webhooks must go to the server that keeps the record",
        ))
    }

    /// Makes a change that an identity provider has sent, and gives the resource if the reply is to hold it.
    async fn provision(&self, _: &Caller, _: ResourceType, _: Change, _: Query) -> Result<Option<Value>> {
        Err(Error::new(ErrorKind::Unsupported, "SCIM must go to the server that keeps the record"))
    }

    /// `doctor`'s checks of what lies beyond the file.
    async fn examine(&self) -> Vec<Examination>;
}
