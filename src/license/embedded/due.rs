//! Runs due work to its end: commits, and the calls to gateways between them.

use super::charges::{MOST_POLLS, POLL};
use super::manager::Embedded;
use crate::domain::billing::{Charge, Purpose};
use crate::domain::{ChargeId, Result, SubscriptionId};
use crate::license::Patience;
use crate::operations::SYSTEM;
use crate::operations::billing::charges;
use crate::operations::billing::charges::Opened;
use crate::operations::credits;
use crate::operations::due::Agenda;
use crate::operations::due::Errand;
use crate::operations::due::advance;
use crate::operations::due::agenda;
use crate::operations::due::is_all_done;
use crate::operations::due::is_due;
use crate::operations::due::needs_sweeping;
use crate::operations::due::sweep;
use crate::store::Txn;
use crate::wire::alerts::TickReport;
use std::collections::HashSet;

/// How many subscriptions one commit takes.
const BATCH: usize = 500;

/// One tick's report, and what it has had its one go at.
#[derive(Default)]
struct Round {
    report: TickReport,
    charges: HashSet<ChargeId>,
    subscriptions: HashSet<SubscriptionId>,
}

impl Round {
    fn count(&mut self, charge: Charge) {
        let report = &mut self.report;
        report.settled += usize::from(charge.attempts > 1 && !charge.status.is_open());
        match charge.purpose {
            _ if charge.status.is_open() => report.unknown += 1,
            _ if !charge.status.is_granted() => report.failed += 1,
            Purpose::Renewal => report.renewed += 1,
            Purpose::TopUp => report.topped_up += 1,
            _ => {}
        }
        if let Some(error) = &charge.error {
            report.notes.push(format!("{} is {}: {error}", charge.id, charge.status));
        }
        self.charges.insert(charge.id);
    }
}

impl Embedded {
    pub(super) async fn do_due_work(&self, patience: Patience) -> Result<TickReport> {
        if self.store.read(is_all_done).await? {
            return Ok(TickReport::default());
        }
        let (mut round, mut polls, mut has_topped_up) = (Round::default(), 0, false);
        loop {
            let Agenda { mut charges, is_any_claimed, mut subscriptions } = self.store.read(agenda).await?;
            charges.retain(|id| !round.charges.contains(id));
            subscriptions.retain(|id| !round.subscriptions.contains(id));
            if !charges.is_empty() || !subscriptions.is_empty() {
                self.retry_charges(charges, &mut round).await?;
                self.advance_subscriptions(&subscriptions, &mut round).await?;
            } else if !std::mem::replace(&mut has_topped_up, true) && self.top_up(&mut round).await? {
                continue;
            } else if is_any_claimed && patience == Patience::Wait && polls < MOST_POLLS {
                polls += 1;
                tokio::time::sleep(POLL).await;
            } else {
                break;
            }
        }
        if self.store.read(needs_sweeping).await? {
            self.store.write(sweep).await?;
        }
        Ok(round.report)
    }

    async fn retry_charges(&self, ids: Vec<ChargeId>, round: &mut Round) -> Result<()> {
        for id in ids {
            round.charges.insert(id.clone());
            let gateways = self.gateways.clone();
            let claim = move |txn: &Txn<'_>| {
                let charge = txn.charge(&id)?;
                Ok(match gateways.get(charge.gateway) {
                    Err(error) => Err(format!("{id} is left to another process. {error}")),
                    Ok(_) if is_due(txn, &charge) => Ok(charges::resume(txn, &gateways, charge)?),
                    Ok(_) => Ok(None),
                })
            };
            match self.store.write(claim).await? {
                Ok(Some(sending)) => round.count(self.send(sending).await?),
                Ok(None) => {}
                Err(note) => round.report.notes.push(note),
            }
        }
        Ok(())
    }

    async fn advance_subscriptions(&self, mut ids: &[SubscriptionId], round: &mut Round) -> Result<()> {
        while !ids.is_empty() {
            let (batch, gateways) = (ids[..ids.len().min(BATCH)].to_vec(), self.gateways.clone());
            let progress = self.store.write(move |txn| advance(txn, &gateways, &batch)).await?;
            ids = &ids[progress.looked_at..];
            round.report.ended += progress.ended;
            progress.invoiced.into_iter().for_each(|charge| round.count(charge));
            match progress.errand {
                Some(Errand::Charge(sending)) => round.count(self.send(sending).await?),
                Some(Errand::EndAtStripe(subscription)) => {
                    round.subscriptions.insert(subscription.id.clone());
                    match self.lapse_at_stripe(*subscription).await {
                        Ok(()) => round.report.ended += 1,
                        Err(error) => round.report.notes.push(error.message),
                    }
                }
                Some(Errand::Leave(id, why)) => {
                    round.report.notes.push(format!("The renewal of {id} is left to another process. {why}"));
                    round.subscriptions.insert(id);
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Whether one was due, even if another process got to it first.
    async fn top_up(&self, round: &mut Round) -> Result<bool> {
        let Some(order) = self.store.read(credits::top_up).await? else { return Ok(false) };
        if let Err(error) = self.gateways.get(order.gateway) {
            round.report.notes.push(format!("A top-up is left to another process. {error}"));
            return Ok(false);
        }
        let gateways = self.gateways.clone();
        let open = move |txn: &Txn<'_>| {
            credits::top_up(txn)?.map(|it| charges::open(txn, &gateways, SYSTEM, it)).transpose()
        };
        match self.store.write(open).await? {
            Some(Opened::Settled(charge)) => round.count(*charge),
            Some(Opened::Sending(sending)) => round.count(self.send(sending).await?),
            None => {}
        }
        Ok(true)
    }
}
