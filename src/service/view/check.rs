//! One verdict for a monitoring system.

use std::cmp::Reverse;

use super::View;
use crate::domain::Result;
use crate::domain::alerts::{AlertKind, Severity};
use crate::domain::credits::Pool;
use crate::domain::text::count;
use crate::domain::time::{DAY, HOUR, span};
use crate::operations::billing::clock;
use crate::operations::due;
use crate::store::AlertCount;
use crate::wire::alerts::{ChannelInfo, Check, Health, Measure};

/// Something that keeps the verdict from being OK.
struct Trouble {
    status: Health,
    summary: String,
}

impl View<'_> {
    /// An acknowledged alert still counts, as its cause still holds. A snoozed one does not.
    pub fn check(&self) -> Result<Check> {
        let counts = self.txn.alert_counts()?;
        let mut failing_channels = self.channels()?;
        failing_channels.retain(|channel| channel.error.is_some());
        let pool = self.txn.pool()?;

        // Alerts are raised by writes and by due work, so trouble with those is looked for directly.
        let troubles = [
            self.stale_data()?,
            self.failing_writes(),
            self.jumped_clock()?,
            self.worst_alert(&counts)?,
            self.overdue_work()?,
            failing_channels.first().map(failing_channel),
        ];
        let worst = troubles.into_iter().flatten().min_by_key(|trouble| Reverse(trouble.status));
        let performance = performance(&counts, failing_channels.len(), pool);
        Ok(match worst {
            Some(Trouble { status, summary }) => Check { status, summary, performance },
            None => Check { status: Health::Ok, summary: all_clear(pool), performance },
        })
    }

    fn stale_data(&self) -> Result<Option<Trouble>> {
        let Some(stale) = self.staleness()? else { return Ok(None) };
        Ok(Some(Trouble { status: Health::Unknown, summary: format!("the data is stale, {stale}") }))
    }

    /// A cache that cannot be written shows as stale.
    fn failing_writes(&self) -> Option<Trouble> {
        if self.is_cache {
            return None;
        }
        let error = self.txn.try_writing().err()?;
        Some(Trouble { status: Health::Critical, summary: format!("writes are failing: {error}") })
    }

    /// A cache learns of its server's clock by the alert.
    fn jumped_clock(&self) -> Result<Option<Trouble>> {
        if self.is_cache {
            return Ok(None);
        }
        Ok(clock::stall(self.txn)?.map(|summary| Trouble { status: Health::Critical, summary }))
    }

    fn overdue_work(&self) -> Result<Option<Trouble>> {
        let Some(since) = due::waiting_since(self.txn)? else { return Ok(None) };
        let waited = self.txn.now - since;
        let status = match waited {
            ..HOUR => return Ok(None),
            HOUR..DAY => Health::Warning,
            DAY.. => Health::Critical,
        };
        let summary = format!(
            "billing is overdue by {}; run `seatdeck tick` or `seatdeck serve`, with the gateway's credentials",
            span(waited)
        );
        Ok(Some(Trouble { status, summary }))
    }

    /// The tenant's alerts come before any one user's.
    fn worst_alert(&self, counts: &[AlertCount]) -> Result<Option<Trouble>> {
        let awake = counts.iter().filter(|count| count.unresolved > count.snoozed);
        let Some(worst) = awake.min_by_key(|count| (Reverse(count.severity), count.kind.is_personal()))
        else {
            return Ok(None);
        };
        let Some(alert) = self.txn.newest_alert(worst.kind, worst.severity)? else { return Ok(None) };
        let others = not_snoozed(counts, Severity::Critical) + not_snoozed(counts, Severity::Warning) - 1;
        let mut summary = alert.message;
        if others > 0 {
            summary += &format!(" (and {})", count(others, "more alert"));
        }
        let status = if worst.severity == Severity::Critical { Health::Critical } else { Health::Warning };
        Ok(Some(Trouble { status, summary }))
    }
}

fn failing_channel(channel: &ChannelInfo) -> Trouble {
    Trouble { status: Health::Warning, summary: format!("alerts are not reaching {}", channel.name) }
}

fn all_clear(pool: Option<Pool>) -> String {
    match pool {
        Some(pool) => format!("no open alerts, {} credits left", pool.remaining().grouped(0)),
        None => "no open alerts".to_owned(),
    }
}

fn not_snoozed(counts: &[AlertCount], severity: Severity) -> i64 {
    counts
        .iter()
        .filter(|count| count.severity == severity)
        .map(|count| count.unresolved - count.snoozed)
        .sum()
}

fn performance(counts: &[AlertCount], failing_channels: usize, pool: Option<Pool>) -> Vec<Measure> {
    let blocked = counts
        .iter()
        .find(|count| count.kind == AlertKind::SeatBudget && count.severity == Severity::Critical);
    let mut measures = vec![
        measure("critical_alerts", not_snoozed(counts, Severity::Critical), "", ";0;0;"),
        measure("warning_alerts", not_snoozed(counts, Severity::Warning), "", "0;;0;"),
        measure("blocked_seats", blocked.map_or(0, |count| count.unresolved), "", ";;0;"),
        measure("failing_channels", failing_channels, "", "0;;0;"),
    ];
    if let Some(pool) = pool {
        let percent_used = pool.share_used().whole_percent().min(100);
        measures.push(measure("pool_used", percent_used, "%", "80;95;0;100"));
        measures.push(measure("pool_remaining", pool.remaining(), "", &format!(";;0;{}", pool.included)));
    }
    measures
}

fn measure(label: &str, value: impl ToString, unit: &str, bounds: &str) -> Measure {
    Measure {
        label: label.to_owned(),
        value: value.to_string(),
        unit: unit.to_owned(),
        bounds: bounds.to_owned(),
    }
}
