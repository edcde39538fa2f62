//! The requests that come with every model call. They are written in groups, and on PostgreSQL side by side.

use crate::domain::Result;
use crate::operations::limits::holds;
use crate::operations::receipts::IdempotencyKey;
use crate::operations::usage::{feeds, recording};
use crate::store::Txn;
use crate::wire::limits::{ReleaseHold, Reserve};
use crate::wire::usage::RecordUsage;
use crate::wire::usage::feeds::NoteDelivery;
use crate::wire::{Operation, Reply};

/// How many events a group takes, unless its first request has more.
pub(super) const FULL_GROUP: usize = 1000;

/// A request that changes no user and no seat, and is safe to send again.
pub(super) trait Metered: Operation + Clone + Send + Sync + 'static {
    /// How much of a group it fills.
    fn weight(&self) -> usize {
        1
    }

    /// Gives each order's outcome. One that is refused must have changed nothing.
    fn apply_all(txn: &Txn<'_>, orders: &[&Self]) -> Result<Vec<Result<Self::Reply>>>;
}

impl Metered for RecordUsage {
    fn weight(&self) -> usize {
        if recording::can_share_a_batch(&self.events) { self.events.len().max(1) } else { FULL_GROUP }
    }

    fn apply_all(txn: &Txn<'_>, orders: &[&Self]) -> Result<Vec<Result<Self::Reply>>> {
        let reports: Vec<_> = orders.iter().map(|order| order.events.as_slice()).collect();
        Ok(recording::record_all(txn, &reports)?.into_iter().map(Ok).collect())
    }
}

impl Metered for Reserve {
    fn apply_all(txn: &Txn<'_>, orders: &[&Self]) -> Result<Vec<Result<Self::Reply>>> {
        holds::reserve_all(txn, orders)
    }
}

impl Metered for ReleaseHold {
    fn apply_all(txn: &Txn<'_>, orders: &[&Self]) -> Result<Vec<Result<Self::Reply>>> {
        holds::release_all(txn, orders)
    }
}

impl Metered for NoteDelivery {
    fn apply_all(txn: &Txn<'_>, orders: &[&Self]) -> Result<Vec<Result<Self::Reply>>> {
        orders.iter().map(|order| feeds::note_delivery(txn, order).map(Ok)).collect()
    }
}

pub(super) struct Job<O> {
    pub order: O,
    pub key: IdempotencyKey,
}

impl<O: Metered> Job<O> {
    /// Whether both came under one idempotency key, so that the second must find the first one's receipt.
    pub fn repeats(&self, other: &Self) -> bool {
        self.key.text().is_some_and(|key| other.key.text() == Some(key))
    }

    /// The reply or the refusal that its key has settled already.
    fn settled(&self, txn: &Txn<'_>) -> Option<Result<Reply>> {
        self.key.text()?;
        self.key.earlier_reply(txn, self.order.clone()).transpose()
    }
}

/// Gives each job's outcome, in their order.
pub(super) fn apply_group<O: Metered>(txn: &Txn<'_>, jobs: &[Job<O>]) -> Result<Vec<Result<Reply>>> {
    if jobs.is_empty() {
        return Ok(Vec::new());
    }
    txn.lock_receipts(jobs.iter().filter_map(|job| job.key.text()))?;
    let mut outcomes: Vec<_> = jobs.iter().map(|job| job.settled(txn)).collect();
    let unsettled: Vec<_> = jobs.iter().zip(&mut outcomes).filter(|(_, outcome)| outcome.is_none()).collect();
    let orders: Vec<&O> = unsettled.iter().map(|(job, _)| &job.order).collect();
    for ((job, outcome), answer) in unsettled.into_iter().zip(O::apply_all(txn, &orders)?) {
        *outcome = Some(match answer {
            Ok(answer) => Ok(job.key.save_reply(txn, O::wrap_reply(answer))?),
            Err(refusal) => Err(refusal),
        });
    }
    Ok(outcomes.into_iter().flatten().collect())
}
