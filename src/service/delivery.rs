//! Moves alerts from the outbox to the channels that this process has configured.

use std::collections::HashMap;
use std::sync::OnceLock;
use std::time::Duration;

use futures_util::future::join_all;

use super::Service;
use crate::domain::alerts::outbox::{ChannelState, Delivery, Stage};
use crate::domain::alerts::{Alert, AlertKind};
use crate::domain::billing::backoff;
use crate::domain::credits::BillingConfig;
use crate::domain::time::DAY;
use crate::domain::{Error, Result};
use crate::license::Patience;
use crate::notify::{Channel, ChannelConfig, Event, Failure, Message};
use crate::operations::claims::{self, Guard};
use crate::store::{Txn, random_hex};
use crate::wire::alerts::ChannelTest;

const POLL: Duration = Duration::from_millis(50);
/// With `POLL`, longer than any channel's timeout.
const MOST_POLLS: u32 = 1200;

pub(super) struct Courier {
    config: ChannelConfig,
    channel: OnceLock<Result<Channel>>,
}

impl Courier {
    pub fn new(config: ChannelConfig) -> Self {
        Self { config, channel: OnceLock::new() }
    }

    pub fn name(&self) -> String {
        self.config.name()
    }

    /// Loads its secrets on first use, so that commands which send nothing need none.
    pub fn channel(&self) -> Result<&Channel, &Error> {
        self.channel.get_or_init(|| Channel::new(&self.config)).as_ref()
    }

    async fn send(&self, message: &Message) -> Result<(), Failure> {
        let channel =
            self.channel().map_err(|error| Failure { cause: error.message.clone(), retry_after: None })?;
        if message.event == Event::Resolved && !channel.wants_resolutions() {
            return Ok(());
        }
        channel.send(message).await
    }
}

#[derive(Debug, Default)]
pub(super) struct Round {
    pub delivered: usize,
    pub failure: Option<String>,
}

enum Next {
    Nothing,
    /// Another process is sending it.
    Taken,
    Send(Delivery, Box<Message>, Guard),
}

impl Service {
    /// Sends what one channel is owed, in order, and stops at the first failure.
    pub(super) async fn deliver(&self, courier: &Courier, patience: Patience) -> Result<Round> {
        let (mut round, mut polls) = (Round::default(), 0);
        let owns_alerts = self.license.owns_alerts();
        loop {
            let name = courier.name();
            if !self.store.read(move |txn| has_work(txn, &name)).await? {
                return Ok(round);
            }
            let name = courier.name();
            match self.store.write(move |txn| claim_next(txn, &name, owns_alerts)).await? {
                Next::Taken if patience == Patience::Wait && polls < MOST_POLLS => {
                    polls += 1;
                    tokio::time::sleep(POLL).await;
                }
                Next::Nothing | Next::Taken => return Ok(round),
                Next::Send(delivery, message, _guard) => {
                    let sent = courier.send(&message).await;
                    round.failure =
                        sent.as_ref().err().map(|failure| format!("{}: {failure}", courier.name()));
                    let wants_resolutions = courier.channel().is_ok_and(Channel::wants_resolutions);
                    self.store.write(move |txn| record(txn, delivery, sent, wants_resolutions)).await?;
                    if round.failure.is_some() {
                        return Ok(round);
                    }
                    round.delivered += 1;
                }
            }
        }
    }

    /// Sends a test message to every channel at once.
    pub async fn test_channels(&self) -> Result<Vec<ChannelTest>> {
        self.expect_writable()?;
        let dedup_key = format!("seatdeck-test-{}", random_hex(8)?);
        let message = &self.store.read(|txn| message(txn, Event::Test, Vec::new(), dedup_key)).await?;
        let tests = self.couriers.iter().map(|courier| async move {
            let error = courier.send(message).await.err().map(|failure| failure.cause);
            ChannelTest { name: courier.name(), success: error.is_none(), error }
        });
        Ok(join_all(tests).await)
    }
}

fn has_work(txn: &Txn<'_>, name: &String) -> Result<bool> {
    let checked_to = txn.get::<ChannelState>(name)?.map(|state| state.checked_to);
    Ok(checked_to != Some(txn.alerts_seq()?) || txn.next_delivery(name)?.is_some())
}

fn claim_next(txn: &Txn<'_>, name: &String, owns_alerts: bool) -> Result<Next> {
    let known = txn.get::<ChannelState>(name)?;
    let checked_to = txn.alerts_seq()?;
    if known.as_ref().is_none_or(|state| state.checked_to != checked_to) {
        // A new channel is told what is wrong now, not the whole history.
        let is_new = known.is_none();
        let state = known.unwrap_or_else(|| ChannelState { name: name.clone(), ..ChannelState::default() });
        txn.put(&ChannelState { queued_to: txn.last_alert_number()?, checked_to, ..state.clone() })?;
        txn.queue_alerts(name, state.queued_to, is_new, |kind| owns_alerts || kind == AlertKind::SyncFailed)?;
        txn.queue_resolutions(name)?;
    }
    let Some(mut delivery) = txn.next_delivery(name)? else { return Ok(Next::Nothing) };
    let work = format!("{name}/{}", delivery.dedup_key);
    if claims::is_held(&work, delivery.claim, txn.now) {
        return Ok(Next::Taken);
    }
    let (claim, guard) = Guard::take(&work, txn.now);
    delivery.claim = Some(claim);
    txn.put(&delivery)?;
    let event = if delivery.stage == Stage::Resolving { Event::Resolved } else { Event::Raised };
    let message =
        message(txn, event, worst_of_each(txn.delivered_alerts(&delivery)?), delivery.dedup_key.clone())?;
    Ok(Next::Send(delivery, message.into(), guard))
}

/// Someone who passed 80% and ran out between two messages is listed once.
fn worst_of_each(mut alerts: Vec<Alert>) -> Vec<Alert> {
    let mut worst = HashMap::new();
    for alert in &alerts {
        let severity = worst.entry(alert.subject.clone()).or_insert(alert.severity);
        *severity = alert.severity.max(*severity);
    }
    alerts.retain(|alert| worst.get(&alert.subject) == Some(&alert.severity));
    alerts.sort_by_key(|alert| std::cmp::Reverse(alert.severity));
    alerts
}

fn message(txn: &Txn<'_>, event: Event, alerts: Vec<Alert>, dedup_key: String) -> Result<Message> {
    let recipients = txn.document::<BillingConfig>()?.alerts.recipients;
    Ok(Message { tenant: txn.tenant().name.clone(), event, alerts, dedup_key, recipients, now: txn.now })
}

fn record(
    txn: &Txn<'_>,
    mut delivery: Delivery,
    sent: Result<(), Failure>,
    wants_resolutions: bool,
) -> Result<()> {
    let mut state: ChannelState = txn.get(&delivery.channel)?.unwrap_or_default();
    delivery.claim = None;
    match sent {
        Ok(()) => {
            let awaits_all_clear = delivery.stage == Stage::Raising && wants_resolutions;
            (delivery.stage, delivery.send_at) =
                (if awaits_all_clear { Stage::Raised } else { Stage::Done }, None);
            (state.last_sent_at, state.failing_since, state.error) = (Some(txn.now), None, None);
        }
        Err(failure) => {
            delivery.attempts += 1;
            let asked = failure.retry_after.map_or(0, |wait| wait.as_secs().min(DAY.unsigned_abs()) as i64);
            delivery.send_at = Some(txn.now + backoff(delivery.attempts).max(asked));
            (state.failing_since, state.error) = (state.failing_since.or(Some(txn.now)), Some(failure.cause));
        }
    }
    txn.put(&delivery)?;
    txn.put_channel(&state)?;
    // The alerts may have cleared while the message was waiting.
    txn.queue_resolutions(&delivery.channel)
}
