//! Sends charges to the gateway, between the transaction that opens each and the one that settles it.

use super::manager::Embedded;
use crate::domain::billing::Charge;
use crate::domain::{ChargeId, Error, ErrorKind, Result};
use crate::operations::billing::charges::Sending;
use crate::operations::billing::charges::resume;
use crate::operations::billing::charges::settle;
use crate::operations::orders::open_charges::is_claimed;
use crate::store::Txn;
use std::time::Duration;

pub const POLL: Duration = Duration::from_millis(50);

/// With `POLL`, how long to wait on another process's claim: two minutes.
pub const MOST_POLLS: u32 = 2400;

impl Embedded {
    pub(super) async fn send(&self, sending: Sending) -> Result<Charge> {
        let outcome = self.gateways.get(sending.gateway)?.collect(&sending.attempt).await;
        let (id, number) = (sending.id().clone(), sending.number);
        // The claim is held until the outcome is on disk.
        let settled = self.store.write(move |txn| settle(txn, &id, number, outcome)).await;
        let unsaved = format!(
            "{} was sent, but its outcome could not be saved; due work will find it out",
            sending.id()
        );
        settled.map_err(|error| Error::new(ErrorKind::Unknown, error.about(unsaved).message))
    }

    /// Waits out anyone who is sending a charge, and if it is then still open, tries it once.
    pub(super) async fn pursue(&self, id: ChargeId) -> Result<Charge> {
        for _ in 0..MOST_POLLS {
            let id = id.clone();
            if !self.store.read(move |txn| Ok(is_claimed(txn, &txn.charge(&id)?))).await? {
                break;
            }
            tokio::time::sleep(POLL).await;
        }
        let gateways = self.gateways.clone();
        let claim = move |txn: &Txn<'_>| Ok((resume(txn, &gateways, txn.charge(&id)?)?, txn.charge(&id)?));
        match self.store.write(claim).await? {
            (Some(sending), _) => self.send(sending).await,
            (None, charge) => Ok(charge),
        }
    }
}
