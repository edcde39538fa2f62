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

/// How often to look again while another process is sending.
const POLL: Duration = Duration::from_millis(50);
/// With `POLL`, longer than any channel's timeout.
const MOST_POLLS: u32 = 1200;

/// A channel in this process's config file.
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

    fn wants_resolutions(&self) -> bool {
        self.channel().is_ok_and(Channel::wants_resolutions)
    }

    async fn send(&self, message: &Message) -> Result<(), Failure> {
        let channel = self.channel().map_err(|error| Failure::new(&error.message))?;
        if message.event == Event::Resolved && !channel.wants_resolutions() {
            return Ok(());
        }
        channel.send(message).await
    }
}

/// What one pass over a channel's outbox did.
#[derive(Debug, Default)]
pub(super) struct DeliveryReport {
    pub delivered: usize,
    pub failure: Option<String>,
}

enum NextDelivery {
    Nothing,
    /// Another process is sending it.
    ClaimedByAnother,
    /// This process's claim on it lasts as long as the guard.
    Claimed(Delivery, Box<Message>, Guard),
}

impl Service {
    /// Sends what one channel is owed, in order, and stops at the first failure.
    pub(super) async fn deliver(&self, courier: &Courier, patience: Patience) -> Result<DeliveryReport> {
        let mut report = DeliveryReport::default();
        let mut polls = 0;
        while report.failure.is_none() {
            match self.claim_next_delivery(courier).await? {
                NextDelivery::ClaimedByAnother if patience == Patience::Wait && polls < MOST_POLLS => {
                    polls += 1;
                    tokio::time::sleep(POLL).await;
                }
                NextDelivery::Nothing | NextDelivery::ClaimedByAnother => break,
                NextDelivery::Claimed(delivery, message, _guard) => {
                    let sent = courier.send(&message).await;
                    match &sent {
                        Ok(()) => report.delivered += 1,
                        Err(failure) => report.failure = Some(format!("{}: {failure}", courier.name())),
                    }
                    let wants_resolutions = courier.wants_resolutions();
                    self.store
                        .write(move |txn| record_attempt(txn, delivery, sent, wants_resolutions))
                        .await?;
                }
            }
        }
        Ok(report)
    }

    async fn claim_next_delivery(&self, courier: &Courier) -> Result<NextDelivery> {
        // This runs every second, so it takes the write lock only when there is something to do.
        let name = courier.name();
        if !self.store.read(move |txn| has_work(txn, &name)).await? {
            return Ok(NextDelivery::Nothing);
        }
        let name = courier.name();
        let owns_alerts = self.license.owns_alerts();
        let claimed = self.store.write(move |txn| {
            queue_new_messages(txn, &name, owns_alerts)?;
            claim_next(txn, &name)
        });
        claimed.await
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
        let results = join_all(tests).await;
        for result in results.iter().filter(|result| result.success) {
            let name = result.name.clone();
            self.store.write(move |txn| clear_failure_if_nothing_waits(txn, &name)).await?;
        }
        Ok(results)
    }
}

fn has_work(txn: &Txn<'_>, name: &String) -> Result<bool> {
    let checked_to = txn.get::<ChannelState>(name)?.map(|state| state.checked_to);
    Ok(checked_to != Some(txn.alerts_seq()?) || txn.next_delivery(name)?.is_some())
}

/// Queues a message for each alert that was raised or resolved since the channel was last checked.
fn queue_new_messages(txn: &Txn<'_>, name: &String, owns_alerts: bool) -> Result<()> {
    let alerts_seq = txn.alerts_seq()?;
    let stored = txn.get::<ChannelState>(name)?;
    if stored.as_ref().is_some_and(|state| state.checked_to == alerts_seq) {
        return Ok(());
    }
    // A new channel is told what is wrong now, not the whole history.
    let open_only = stored.is_none();
    let mut state = stored.unwrap_or_else(|| ChannelState { name: name.clone(), ..ChannelState::default() });
    let queued_before = state.queued_to;
    state.queued_to = txn.last_alert_number()?;
    state.checked_to = alerts_seq;
    txn.put(&state)?;
    txn.queue_alerts(name, queued_before, open_only, |kind| owns_alerts || kind == AlertKind::SyncFailed)?;
    txn.queue_resolutions(name)
}

fn claim_next(txn: &Txn<'_>, name: &str) -> Result<NextDelivery> {
    let Some(mut delivery) = txn.next_delivery(name)? else { return Ok(NextDelivery::Nothing) };
    let work = format!("{name}/{}", delivery.dedup_key);
    if claims::is_held(&work, delivery.claim, txn.now) {
        return Ok(NextDelivery::ClaimedByAnother);
    }
    let (claim, guard) = Guard::take(&work, txn.now);
    delivery.claim = Some(claim);
    txn.put(&delivery)?;
    let event = if delivery.stage == Stage::Resolving { Event::Resolved } else { Event::Raised };
    let alerts = worst_per_subject(txn.delivered_alerts(&delivery)?);
    let message = message(txn, event, alerts, delivery.dedup_key.clone())?;
    Ok(NextDelivery::Claimed(delivery, message.into(), guard))
}

/// Someone who passed 80% and ran out between two messages is listed once.
fn worst_per_subject(mut alerts: Vec<Alert>) -> Vec<Alert> {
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

fn seconds_until_retry(attempts: u32, failure: &Failure) -> i64 {
    let asked = failure.retry_after.map_or(0, |wait| wait.as_secs().min(DAY.unsigned_abs()) as i64);
    backoff(attempts).max(asked)
}

/// A channel that refused a message for good has no retry that could show it working again, so a test does.
fn clear_failure_if_nothing_waits(txn: &Txn<'_>, name: &String) -> Result<()> {
    match txn.get::<ChannelState>(name)? {
        Some(state) if state.error.is_some() && txn.waiting_deliveries(name)? == 0 => {
            txn.put_channel(&ChannelState { failing_since: None, error: None, ..state })
        }
        _ => Ok(()),
    }
}

fn record_attempt(
    txn: &Txn<'_>,
    mut delivery: Delivery,
    sent: Result<(), Failure>,
    wants_resolutions: bool,
) -> Result<()> {
    let mut state: ChannelState = txn.get(&delivery.channel)?.unwrap_or_default();
    delivery.claim = None;
    match sent {
        Ok(()) => {
            let awaits_resolution = delivery.stage == Stage::Raising && wants_resolutions;
            delivery.stage = if awaits_resolution { Stage::Raised } else { Stage::Done };
            delivery.send_at = None;
            state.last_sent_at = Some(txn.now);
            state.failing_since = None;
            state.error = None;
        }
        Err(failure) => {
            delivery.attempts += 1;
            if failure.is_permanent {
                delivery.stage = Stage::Done;
                delivery.send_at = None;
            } else {
                delivery.send_at = Some(txn.now + seconds_until_retry(delivery.attempts, &failure));
            }
            state.failing_since.get_or_insert(txn.now);
            let outlook = if failure.is_permanent { "; the message is not sent again" } else { "" };
            state.error = Some(format!("{failure}{outlook}"));
        }
    }
    txn.put(&delivery)?;
    txn.put_channel(&state)?;
    // The alerts may have cleared while the message was waiting.
    txn.queue_resolutions(&delivery.channel)
}
