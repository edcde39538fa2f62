//! Checks of the file and of every counter against the ledger.

use std::collections::HashMap;

use super::Txn;
use super::record::Record;
use crate::domain::limits::meter::{Meter, RECENT_DAYS};
use crate::domain::{Day, Quantity, Result, UsageUsd, UserKey};

/// How many faults one check lists.
const MOST_LISTED: usize = 20;

impl Txn<'_> {
    fn faults(&self, sql: &str) -> Result<Vec<String>> {
        self.rows(&format!("SELECT * FROM ({sql}) LIMIT {MOST_LISTED}"), &[], |cells| cells.take())
    }

    pub fn file_faults(&self) -> Result<Vec<String>> {
        self.faults("SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'")
    }

    pub fn reference_faults(&self) -> Result<Vec<String>> {
        self.faults(r#"SELECT format('a row of %s names a missing one of %s', "table", parent) FROM pragma_foreign_key_check"#)
    }

    pub fn meter_faults(&self) -> Result<Vec<String>> {
        let sql = "SELECT e.user,
                          ifnull(sum(cost - boosted) FILTER (WHERE e.tenure = m.tenure AND e.week_end = m.week_end), 0),
                          ifnull(sum(cost - boosted) FILTER (WHERE e.tenure = m.tenure AND e.session_end = m.session_end), 0),
                          sum(boosted)
                   FROM usage_events e LEFT JOIN meters m USING (user) WHERE e.user IS NOT NULL GROUP BY e.user";
        let read = |cells: &mut super::record::Cells<'_>| {
            Ok((cells.take()?, [cells.take()?, cells.take()?, cells.take()?]))
        };
        let mut ledger: HashMap<UserKey, [UsageUsd; 3]> = self.rows(sql, &[], read)?.into_iter().collect();
        let mut faults = Vec::new();
        self.each(&format!("SELECT {} FROM meters", Meter::COLUMNS), &[], |cells| {
            let meter = Meter::read(cells)?;
            let boosted = meter.boost_retired + meter.boosts.iter().map(|boost| boost.used).sum();
            let counted = [
                ("week", meter.windows.week_used),
                ("session", meter.windows.session_used),
                ("boost", boosted),
            ];
            for ((counter, found), due) in
                counted.into_iter().zip(ledger.remove(&meter.user).unwrap_or_default())
            {
                if found != due {
                    faults.push(format!(
                        "{}'s {counter} counter is {found}, but the ledger has {due}",
                        meter.user
                    ));
                }
            }
            Ok(())
        })?;
        faults.extend(ledger.keys().map(|user| format!("{user} has usage but no counters")));
        faults.extend(self.history_faults()?);
        faults.truncate(MOST_LISTED);
        Ok(faults)
    }

    /// Checks each meter's last days, and its minutes and data.
    fn history_faults(&self) -> Result<Vec<String>> {
        let sql = "SELECT user, day, sum(cost), sum(minutes), sum(data_mb) FROM usage_events
                   WHERE day > ? AND user IS NOT NULL GROUP BY user, day";
        let mut faults = Vec::new();
        self.each(sql, &[&(self.today() + -(RECENT_DAYS as i32))], |cells| {
            let (user, day, cost): (UserKey, Day, UsageUsd) = (cells.take()?, cells.take()?, cells.take()?);
            let online: (Quantity, Quantity) = (cells.take()?, cells.take()?);
            let meter = self.meter(&user)?;
            if meter.recent.on(day) != cost || (day == meter.recent.last_day && meter.online(day) != online) {
                faults.push(format!("{user}'s figures for {day} differ from the ledger"));
            }
            Ok(())
        })?;
        Ok(faults)
    }

    pub fn total_faults(&self) -> Result<Vec<String>> {
        let mut faults = self.faults(
            "SELECT DISTINCT format('the totals of %s differ from the ledger', date(day * 86400, 'unixepoch')) FROM (
                 SELECT day, resource, plan_id, cost, credits, 1 AS events FROM usage_events
                 UNION ALL SELECT day, resource, plan_id, -cost, -credits, -events FROM daily_totals
             ) GROUP BY day, resource, plan_id HAVING sum(cost) != 0 OR sum(credits) != 0 OR sum(events) != 0
             UNION ALL SELECT 'the credits on hold differ from the holds' FROM state
             WHERE held_credits != (SELECT ifnull(sum(credits), 0) FROM holds)",
        )?;
        if let Some(pool) =
            self.credit_account()?.pool.filter(|pool| pool.ends_at.is_none_or(|end| self.now < end))
        {
            let drawn = self.drawn_from(&pool)?;
            if drawn != pool.used {
                faults.push(format!("the pool has {} credits used, but the ledger has {drawn}", pool.used));
            }
        }
        Ok(faults)
    }
}
