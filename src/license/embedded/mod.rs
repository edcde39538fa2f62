//! The License Manager in this process: the rules, over the local file and a payment gateway.

use async_trait::async_trait;

use super::{Caller, LicenseManager, Patience};
use crate::domain::{Error, ErrorKind, Result};
use crate::payments::GatewayConfig;
use crate::store::{Store, Txn};
use crate::wire::alerts::{Examination, TickReport};
use crate::wire::billing::PublicKey;
use crate::wire::roster::{ImportRoster, RosterReport};
use crate::wire::{Reply, Request};

pub struct Embedded;

fn pending<T>() -> Result<T> {
    Err(Error::new(ErrorKind::Unsupported, "not available yet"))
}

impl Embedded {
    pub fn new(_: Store, _: GatewayConfig) -> Self {
        Self
    }
}

pub fn public_key(_: &Txn<'_>) -> Result<PublicKey> {
    pending()
}

pub fn preview_roster(_: &Txn<'_>, _: &ImportRoster) -> Result<RosterReport> {
    pending()
}

#[async_trait]
impl LicenseManager for Embedded {
    async fn execute(&self, _: &Caller, _: Request) -> Result<Reply> {
        pending()
    }

    async fn tick(&self, _: Patience) -> Result<TickReport> {
        pending()
    }

    async fn examine(&self) -> Vec<Examination> {
        Vec::new()
    }
}
