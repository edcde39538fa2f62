//! Sends a charge to the gateway, between the transaction that claims it and the one that records
//! its outcome.

use std::sync::Arc;
use std::time::Duration;

use super::manager::Embedded;
use crate::domain::billing::Charge;
use crate::domain::seats::Signatures;
use crate::domain::{ChargeId, Error, ErrorKind, Result};
use crate::operations::billing::charges::{self, ClaimedCharge};
use crate::operations::billing::duplicates::{self, Decision};
use crate::operations::billing::{outcomes, presigning};
use crate::operations::orders::open_charges::is_claimed;
use crate::payments::Outcome;
use crate::store::Txn;

/// How often to look whether another process has finished with a charge.
pub const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// With `POLL_INTERVAL`, this waits two minutes.
pub const MOST_POLLS: u32 = 2400;

impl Embedded {
    /// Gives the charge as it is once the gateway's answer has been recorded.
    pub(super) async fn send_charge(&self, claimed: ClaimedCharge) -> Result<Charge> {
        let outcome = self.collect_unless_paid(&claimed).await?;

        // `claimed` lives to the end of this function, so the claim holds until the outcome is on disk.
        let id = claimed.id().clone();
        let try_number = claimed.try_number;
        let signatures = self.presign_if_paid(id.clone(), &outcome).await;
        let record = move |txn: &Txn<'_>| outcomes::record(txn, &id, try_number, outcome);
        let recorded = self.store.write(move |txn| txn.with_signatures(&signatures, record)).await;
        recorded.map_err(|error| outcome_not_saved(claimed.id(), &error))
    }

    async fn presign_if_paid(&self, id: ChargeId, outcome: &Outcome) -> Arc<Signatures> {
        if !matches!(outcome, Outcome::Paid { .. }) {
            return Arc::default();
        }
        self.store.presign(move |txn| presigning::for_charge(txn, &id)).await
    }

    /// Asks the gateway what it has been paid, and charges the card only if that leaves this charge owed.
    async fn collect_unless_paid(&self, claimed: &ClaimedCharge) -> Result<Outcome> {
        let gateway = self.gateways.get(claimed.gateway)?;
        let history = gateway.history().await;
        let decision = {
            let attempt = claimed.attempt.clone();
            let try_number = claimed.try_number;
            self.store.write(move |txn| duplicates::decide(txn, &attempt, try_number, &history)).await
        };
        Ok(match decision {
            Ok(Decision::Send) => gateway.collect(&claimed.attempt).await,
            Ok(Decision::UsePayment(reference)) => {
                gateway.confirm_payment(&claimed.attempt, &reference).await
            }
            Ok(Decision::DoNotSend(outcome)) => outcome,
            Err(error) => claimed.attempt.outcome_if_not_read(false, error.message),
        })
    }

    /// Waits for whoever is sending a charge. If it then still has no outcome, sends it once more.
    pub(super) async fn await_or_retry_charge(&self, id: ChargeId) -> Result<Charge> {
        self.wait_until_unclaimed(&id).await?;
        let claimed = {
            let id = id.clone();
            let gateways = self.gateways.clone();
            self.store.write(move |txn| charges::claim_for_retry(txn, &gateways, txn.charge(&id)?)).await?
        };
        match claimed {
            Some(claimed) => self.send_charge(claimed).await,
            None => self.store.read(move |txn| txn.charge(&id)).await,
        }
    }

    async fn wait_until_unclaimed(&self, id: &ChargeId) -> Result<()> {
        for _ in 0..MOST_POLLS {
            let id = id.clone();
            let is_being_sent = self.store.read(move |txn| Ok(is_claimed(txn, &txn.charge(&id)?))).await?;
            if !is_being_sent {
                break;
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
        Ok(())
    }
}

fn outcome_not_saved(id: &ChargeId, cause: &Error) -> Error {
    let message = format!(
        "{id} may have been sent, but its outcome could not be saved; due work will find it out: {cause}"
    );
    Error::new(ErrorKind::Unknown, message)
}
