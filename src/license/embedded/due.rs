//! Runs due work to its end: the transactions in `operations::due`, and the calls to gateways
//! between them.

use std::collections::HashSet;

use super::charges::{MOST_POLLS, POLL_INTERVAL};
use super::manager::Embedded;
use crate::domain::billing::{Charge, Purpose};
use crate::domain::{ChargeId, Result, SubscriptionId};
use crate::license::Patience;
use crate::operations::billing::presigning;
use crate::operations::credits::top_ups;
use crate::operations::due::{self, NextStep};
use crate::operations::usage::upkeep;
use crate::store::Txn;
use crate::wire::alerts::TickReport;

/// How many subscriptions one transaction takes.
const BATCH_SIZE: usize = 500;

/// One run of due work. It tries each thing once, so that it ends even while a gateway is down.
#[derive(Default)]
struct Run {
    report: TickReport,
    tried_charges: HashSet<ChargeId>,
    tried_subscriptions: HashSet<SubscriptionId>,
    has_tried_top_up: bool,
}

impl Run {
    fn report_charge(&mut self, charge: Charge) {
        let report = &mut self.report;
        if charge.attempts > 1 && !charge.status.is_open() {
            report.settled += 1;
        }
        if charge.status.is_open() {
            report.unknown += 1;
        } else if !charge.status.is_granted() {
            report.failed += 1;
        } else if charge.purpose == Purpose::Renewal {
            report.renewed += 1;
        } else if charge.purpose == Purpose::TopUp {
            report.topped_up += 1;
        }
        if let Some(error) = &charge.error {
            report.notes.push(format!("{} is {}: {error}", charge.id, charge.status));
        }
        self.tried_charges.insert(charge.id);
    }
}

impl Embedded {
    pub(super) async fn do_due_work(&self, patience: Patience) -> Result<TickReport> {
        let mut run = Run::default();
        let is_worth_folding =
            |txn: &Txn<'_>| txn.ensure_not_retired().and_then(|()| upkeep::is_worth_folding(txn));
        if self.store.read(is_worth_folding).await? {
            self.store.fold_ledger().await?;
        }
        self.look_for_restore().await?;
        self.renew_quickbooks_token().await?;
        if let Some(why_stalled) = self.check_clock().await? {
            run.report.notes.push(why_stalled);
            return Ok(run.report);
        }
        if !self.store.read(due::is_all_done).await? {
            self.do_due_billing(patience, &mut run).await?;
            if self.store.read(due::needs_sweeping).await? {
                self.store.write(due::sweep).await?;
            }
        }
        self.record_sales().await?;
        self.compare_payments_once().await?;
        while self.store.read(upkeep::has_entries_to_prune).await? {
            self.store.write(due::prune).await?;
        }
        Ok(run.report)
    }

    /// Finishing one thing can make another due, so this goes round until nothing new is.
    async fn do_due_billing(&self, patience: Patience, run: &mut Run) -> Result<()> {
        let mut polls_left = if patience == Patience::Wait { MOST_POLLS } else { 0 };
        loop {
            let mut due = self.store.read(due::find).await?;
            due.charges.retain(|id| !run.tried_charges.contains(id));
            due.subscriptions.retain(|id| !run.tried_subscriptions.contains(id));
            if !due.charges.is_empty() || !due.subscriptions.is_empty() {
                self.retry_charges(due.charges, run).await?;
                self.renew_or_end(&due.subscriptions, run).await?;
            } else if !run.has_tried_top_up {
                run.has_tried_top_up = true;
                self.top_up(run).await?;
            } else if due.is_any_charge_claimed && polls_left > 0 {
                polls_left -= 1;
                tokio::time::sleep(POLL_INTERVAL).await;
            } else {
                return Ok(());
            }
        }
    }

    async fn retry_charges(&self, ids: Vec<ChargeId>, run: &mut Run) -> Result<()> {
        for id in ids {
            run.tried_charges.insert(id.clone());
            let gateways = self.gateways.clone();
            let step = self.store.write(move |txn| due::retry_charge(txn, &gateways, &id)).await?;
            self.take_step(step, run).await?;
        }
        Ok(())
    }

    async fn renew_or_end(&self, mut ids: &[SubscriptionId], run: &mut Run) -> Result<()> {
        while !ids.is_empty() {
            let batch = &ids[..ids.len().min(BATCH_SIZE)];
            let renewing = batch.to_vec();
            let signatures =
                self.store.presign(move |txn| presigning::for_invoiced_renewals(txn, &renewing)).await;
            let renew = |taxes| {
                let batch = batch.to_vec();
                let gateways = self.gateways.clone();
                let signatures = signatures.clone();
                let renew_batch =
                    move |txn: &Txn<'_>| due::renew_or_end_batch(txn, &gateways, &batch, &taxes);
                self.store.write(move |txn| txn.with_signatures(&signatures, renew_batch))
            };
            let steps = self.with_tax(renew).await?;
            let (handled, rest) = ids.split_at(steps.len());
            for (id, step) in handled.iter().zip(steps) {
                if matches!(step, NextStep::CancelAtStripe(_) | NextStep::LeaveToAnotherProcess(_)) {
                    run.tried_subscriptions.insert(id.clone());
                }
                self.take_step(step, run).await?;
            }
            ids = rest;
        }
        Ok(())
    }

    async fn top_up(&self, run: &mut Run) -> Result<()> {
        if self.store.read(top_ups::due_order).await?.is_none() {
            return Ok(());
        }
        let buy = |taxes| {
            let gateways = self.gateways.clone();
            self.store.write(move |txn| due::top_up(txn, &gateways, &taxes))
        };
        let step = self.with_tax(buy).await?;
        self.take_step(step, run).await
    }

    /// Does what a transaction left to be done outside it.
    async fn take_step(&self, step: NextStep, run: &mut Run) -> Result<()> {
        match step {
            NextStep::Nothing => {}
            NextStep::ReportEnded => run.report.ended += 1,
            NextStep::ReportCharge(charge) => run.report_charge(*charge),
            NextStep::SendCharge(claimed) => run.report_charge(self.send_charge(claimed).await?),
            NextStep::CancelAtStripe(subscription) => match self.end_unpaid_plan(*subscription).await {
                Ok(()) => run.report.ended += 1,
                Err(error) => run.report.notes.push(error.message),
            },
            NextStep::LeaveToAnotherProcess(note) => run.report.notes.push(note),
        }
        Ok(())
    }
}
