//! One verdict for a monitoring system.

use super::View;
use crate::domain::Result;
use crate::domain::alerts::{AlertKind, Severity};
use crate::domain::text::count;
use crate::store::AlertCount;
use crate::wire::alerts::{Check, Health, Measure};

fn measure(label: &str, value: impl ToString, unit: &str, bounds: impl Into<String>) -> Measure {
    Measure {
        label: label.to_owned(),
        value: value.to_string(),
        unit: unit.to_owned(),
        bounds: bounds.into(),
    }
}

impl View<'_> {
    /// An acknowledged alert still counts, as its cause still holds. A snoozed one does not.
    pub fn check(&self) -> Result<Check> {
        let counts = self.txn.alert_counts()?;
        let awake = |is_wanted: &dyn Fn(&AlertCount) -> bool| -> i64 {
            counts.iter().filter(|count| is_wanted(count)).map(|count| count.unresolved - count.snoozed).sum()
        };
        let critical = awake(&|count| count.severity == Severity::Critical);
        let warning = awake(&|count| count.severity == Severity::Warning);
        let is_blocked =
            |count: &&AlertCount| (count.kind, count.severity) == (AlertKind::SeatBudget, Severity::Critical);
        let failing: Vec<_> =
            self.channels()?.into_iter().filter(|channel| channel.error.is_some()).collect();

        let mut performance = vec![
            measure("critical_alerts", critical, "", ";0;0;"),
            measure("warning_alerts", warning, "", "0;;0;"),
            measure(
                "blocked_seats",
                counts.iter().find(is_blocked).map_or(0, |count| count.unresolved),
                "",
                ";;0;",
            ),
            measure("failing_channels", failing.len(), "", "0;;0;"),
        ];
        let pool = self.txn.pool()?;
        if let Some(pool) = pool {
            performance.push(measure(
                "pool_used",
                pool.share_used().whole_percent().min(100),
                "%",
                "80;95;0;100",
            ));
            performance.push(measure(
                "pool_remaining",
                pool.remaining(),
                "",
                format!(";;0;{}", pool.included),
            ));
        }

        // The tenant's troubles come before any one user's.
        let worst = counts
            .iter()
            .filter(|count| count.unresolved > count.snoozed)
            .min_by_key(|count| (std::cmp::Reverse(count.severity), count.kind.is_personal()));
        let headline =
            worst.map(|count| self.txn.newest_alert(count.kind, count.severity)).transpose()?.flatten();
        let (status, summary) = match (self.staleness()?, headline, failing.first()) {
            (Some(stale), ..) => (Health::Unknown, format!("the data is stale, {stale}")),
            (_, Some(alert), _) => {
                let others = Some(critical + warning - 1).filter(|&others| others > 0);
                let others = others.map(|others| format!(" (and {})", count(others, "more alert")));
                let status = if critical > 0 { Health::Critical } else { Health::Warning };
                (status, alert.message + &others.unwrap_or_default())
            }
            (.., Some(channel)) => (Health::Warning, format!("alerts are not reaching {}", channel.name)),
            _ => {
                let left = pool.map(|pool| format!(", {} credits left", pool.remaining().grouped(0)));
                (Health::Ok, format!("no open alerts{}", left.unwrap_or_default()))
            }
        };
        Ok(Check { status, summary, performance })
    }
}
