//! Due work. Each piece is decided inside the transaction that does or claims it, so it happens
//! once however many processes run.

use std::collections::HashSet;

use super::charges::{self, MOST_POLLS, Opened, POLL, Sending};
use super::gateways::Gateways;
use super::receipt::RECEIPT_LIFE;
use super::{Embedded, SYSTEM, credits, renewals};
use crate::domain::billing::{Charge, Purpose};
use crate::domain::subscription::{Product, Status, Subscription};
use crate::domain::time::HOUR;
use crate::domain::{ChargeId, Result, SubscriptionId};
use crate::license::{Patience, alerting};
use crate::store::Txn;
use crate::wire::alerts::TickReport;

/// How many subscriptions one commit takes.
const BATCH: usize = 500;

/// What a read finds to do. With nothing due, a tick writes nothing.
struct Agenda {
    charges: Vec<ChargeId>,
    is_any_claimed: bool,
    subscriptions: Vec<SubscriptionId>,
}

fn is_due(txn: &Txn<'_>, charge: &Charge) -> bool {
    charge.retry_at.is_some_and(|at| at <= txn.now)
}

fn agenda(txn: &Txn<'_>) -> Result<Agenda> {
    let (claimed, free): (Vec<_>, _) =
        txn.open_charges()?.into_iter().partition(|it| charges::is_claimed(txn, it));
    Ok(Agenda {
        charges: free.into_iter().filter(|charge| is_due(txn, charge)).map(|charge| charge.id).collect(),
        is_any_claimed: !claimed.is_empty(),
        subscriptions: txn.due_subscriptions()?,
    })
}

/// What one commit did to some due subscriptions.
#[derive(Default)]
struct Progress {
    looked_at: usize,
    invoiced: Vec<Charge>,
    ended: usize,
    /// The batch stops at the first that needs the network.
    errand: Option<Errand>,
}

enum Errand {
    Charge(Sending),
    EndAtStripe(Box<Subscription>),
    Leave(SubscriptionId, String),
}

fn advance(txn: &Txn<'_>, gateways: &Gateways, ids: &[SubscriptionId]) -> Result<Progress> {
    let mut progress = Progress::default();
    for id in ids {
        progress.looked_at += 1;
        let mut it = txn.subscription(id)?;
        if it.due_at.is_none_or(|at| txn.now < at) || !txn.open_charges_of(id)?.is_empty() {
            continue;
        }
        let is_at_stripe = it.membership.as_ref().is_some_and(|membership| membership.stripe.is_some());
        let has_nothing_to_renew =
            it.product == Product::Credits && it.packs.iter().all(|pack| pack.renewing() == 0);
        if it.status == Status::Canceled && !it.has_ended(txn.now) {
            renewals::put_with_warning(txn, &mut it)?;
        } else if it.has_ended(txn.now) || has_nothing_to_renew {
            renewals::expire(txn, &mut it)?;
            progress.ended += 1;
        } else if is_at_stripe {
            progress.errand = Some(Errand::EndAtStripe(it.into()));
        } else {
            let order = renewals::order(txn, &it)?;
            match gateways.get(order.gateway).err().filter(|_| order.needs_gateway()) {
                Some(error) => progress.errand = Some(Errand::Leave(it.id, error.message)),
                None => match charges::open(txn, gateways, SYSTEM, order)? {
                    Opened::Settled(charge) => progress.invoiced.push(*charge),
                    Opened::Sending(sending) => progress.errand = Some(Errand::Charge(sending)),
                },
            }
        }
        if progress.errand.is_some() {
            break;
        }
    }
    Ok(progress)
}

fn needs_sweeping(txn: &Txn<'_>) -> Result<bool> {
    Ok(!txn.lapsed_alerts()?.is_empty()
        || !txn.due_reviews()?.is_empty()
        || txn.has_lapsed_holds()?
        // An hour's slack keeps a busy server from sweeping every second.
        || txn.has_receipts_before(txn.now + -(RECEIPT_LIFE + HOUR))?
        || alerting::pool_needs_review(txn)?)
}

/// The usual case, told by one read.
fn is_all_done(txn: &Txn<'_>) -> Result<bool> {
    let Agenda { charges, is_any_claimed, subscriptions } = agenda(txn)?;
    let is_due = is_any_claimed || !charges.is_empty() || !subscriptions.is_empty();
    Ok(!is_due && credits::top_up(txn)?.is_none() && !needs_sweeping(txn)?)
}

/// Records what time alone has changed.
fn sweep(txn: &Txn<'_>) -> Result<()> {
    txn.resolve_lapsed_alerts()?;
    txn.due_reviews()?.iter().try_for_each(|user| alerting::review_seat(txn, user))?;
    txn.clear_due_reviews()?;
    txn.remove_lapsed_holds()?;
    txn.forget_receipts_before(txn.now + -RECEIPT_LIFE)?;
    alerting::review_pool(txn)
}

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
