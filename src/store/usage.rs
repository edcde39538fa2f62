//! The usage ledger, its totals, holds, and the pool that it draws on.

use std::collections::HashSet;

use super::Txn;
use super::record::Cells;
use crate::domain::credits::{BURN_DAYS, CreditAccount, Forecast, Pool};
use crate::domain::limits::meter::Meter;
use crate::domain::limits::{Hold, Standing};
use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::{DailyTotal, LedgerEntry, Resource};
use crate::domain::{Credits, Day, EventId, Result, Time, UsageUsd, UserKey};

pub struct UserTotal {
    pub user: Option<UserKey>,
    pub resource: Resource,
    pub credits: Credits,
    pub events: i64,
}

/// What `pressure` keeps of a standing. It changes far less often than the meter does.
fn pressure(standing: &Standing) -> [i64; 4] {
    let [week, session] = [(standing.week, DAY), (standing.session, HOUR)].map(|(window, bucket)| {
        let percent = i64::from(window.share().whole_percent());
        [window.resets_at().filter(|_| percent > 0).map_or(0, |end| end.unix() / bucket), percent]
    });
    [week[0], week[1], session[0], session[1]]
}

impl Txn<'_> {
    /// A user's meter, or an empty one.
    pub fn meter(&self, user: &UserKey) -> Result<Meter> {
        Ok(self.get(user)?.unwrap_or_else(|| Meter::new(user.clone())))
    }

    /// `false` if an event with this id is already there.
    pub fn append_usage(&self, entry: &LedgerEntry) -> Result<bool> {
        let LedgerEntry { id, at, day, user, resource, cost, credits, minutes, data_mb, .. } = entry;
        let LedgerEntry { seat_id, plan_id, tenure, week_end, session_end, boosted, .. } = entry;
        let inserted = self.execute(
            "INSERT OR IGNORE INTO usage_events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            &[
                id,
                at,
                day,
                user,
                resource,
                cost,
                credits,
                minutes,
                data_mb,
                seat_id,
                plan_id,
                tenure,
                week_end,
                session_end,
                boosted,
            ],
        )?;
        Ok(inserted > 0)
    }

    pub fn has_event(&self, id: &EventId) -> Result<bool> {
        self.scalar("SELECT 1 FROM usage_events WHERE id = ?", &[id])
    }

    /// How many events the ledger holds, which is also the number of the last.
    pub fn event_count(&self) -> Result<i64> {
        self.scalar("SELECT ifnull(max(number), 0) FROM usage_events", &[])
    }

    /// What the ledger says that this pool has paid.
    pub fn drawn_from(&self, pool: &Pool) -> Result<Credits> {
        // A day's slack covers any change of time zone.
        let sql = "SELECT ifnull(sum(credits), 0) FROM usage_events INDEXED BY usage_by_day
                   WHERE day >= ? AND at >= ? AND number > ?";
        self.scalar(sql, &[&(self.zone().day(pool.since) + -2), &pool.since, &pool.after_event])
    }

    /// Read from the ledger itself, the largest first.
    pub fn usage_by_user(&self, first: Day, last: Day) -> Result<Vec<UserTotal>> {
        let sql = "SELECT user, resource, sum(credits), count(*) FROM usage_events
                   WHERE day BETWEEN ? AND ? GROUP BY user, resource ORDER BY 3 DESC";
        self.rows(sql, &[&first, &last], |cells| {
            Ok(UserTotal {
                user: cells.take()?,
                resource: cells.take()?,
                credits: cells.take()?,
                events: cells.take()?,
            })
        })
    }

    pub fn daily_totals(&self, first: Day, last: Day) -> Result<Vec<DailyTotal>> {
        self.select("WHERE day BETWEEN ? AND ? ORDER BY day, id", &[&first, &last])
    }

    /// The pool's recent burn, if there is enough history to tell.
    pub fn forecast(&self, pool: &Pool) -> Result<Option<Forecast>> {
        let first_day: Option<Day> = self.scalar("SELECT min(day) FROM daily_totals", &[])?;
        let totals = self.daily_totals(self.today() + -BURN_DAYS, self.today())?;
        let spent_on = |day| totals.iter().filter(|total| total.day == day).map(|total| total.credits).sum();
        Ok(first_day.and_then(|first_day| Forecast::new(pool, first_day, spent_on, self.zone(), self.now)))
    }

    /// Keeps the index of the seats most at risk in step with a change of standing.
    pub fn update_risk_index(
        &self,
        user: &UserKey,
        before: Option<&Standing>,
        after: Option<&Standing>,
    ) -> Result<()> {
        match after.map(pressure).unwrap_or_default() {
            now if before.map(pressure) == Some(now) => Ok(0),
            [_, 0, _, 0] => self.execute("DELETE FROM pressure WHERE user = ?", &[user]),
            [day, week, hour, session] => self.execute(
                "REPLACE INTO pressure VALUES (?, ?, ?, ?, ?)",
                &[user, &day, &week, &hour, &session],
            ),
        }
        .map(drop)
    }

    /// About the `count` users with the most used of a window that is still open, or else the first by name.
    pub fn most_pressed(&self, count: usize) -> Result<Vec<UserKey>> {
        let (mut open, mut nearest) = (Vec::new(), Vec::new());
        let hours = i64::from(self.tenant().session_hours);
        for (bucket, percent, length, buckets) in
            [("week_day", "week_percent", DAY, 7), ("session_hour", "session_percent", HOUR, hours)]
        {
            let sql = format!(
                "SELECT -{percent}, user FROM pressure WHERE {bucket} = ? AND {percent} > 0 ORDER BY {percent} DESC LIMIT ?"
            );
            for ahead in 0..=buckets {
                let bucket = self.now.unix() / length + ahead;
                let top: Vec<(i64, UserKey)> =
                    self.rows(&sql, &[&bucket, &(count as i64)], |cells| Ok((cells.take()?, cells.take()?)))?;
                // Some of the nearest bucket may have lapsed, so it must not crowd the others out.
                if ahead == 0 { nearest.extend(top) } else { open.extend(top) }
            }
        }
        open.sort();
        let mut seen = HashSet::new();
        open.retain(|(_, user)| seen.len() < count && seen.insert(user.clone()));
        let cut_off = open.get(count - 1).map_or(0, |(rank, _)| *rank);
        nearest.retain(|(rank, _)| *rank <= cut_off);
        let unpressed = if open.len() < count { self.first_holders(count as i64)? } else { Vec::new() };
        Ok(open.into_iter().chain(nearest).map(|(_, user)| user).chain(unpressed).collect())
    }

    pub fn review_at(&self, time: Time, user: &UserKey) -> Result<()> {
        self.execute("INSERT OR IGNORE INTO reviews VALUES (?, ?)", &[&time, user]).map(drop)
    }

    pub fn due_reviews(&self) -> Result<Vec<UserKey>> {
        self.rows("SELECT user FROM reviews WHERE at <= ?", &[&self.now], |cells| cells.take())
    }

    pub fn clear_due_reviews(&self) -> Result<()> {
        self.execute("DELETE FROM reviews WHERE at <= ?", &[&self.now]).map(drop)
    }

    pub fn held_by(&self, user: &UserKey) -> Result<UsageUsd> {
        let sql = "SELECT ifnull(sum(cost), 0) FROM holds INDEXED BY holds_by_user WHERE user = ? AND expires_at > ?";
        self.scalar(sql, &[user, &self.now])
    }

    /// The credits of every hold that has not lapsed.
    pub fn held_credits(&self) -> Result<Credits> {
        let sql = "SELECT held_credits - (SELECT ifnull(sum(credits), 0) FROM holds WHERE expires_at <= ?) FROM state";
        self.scalar(sql, &[&self.now])
    }

    pub fn add_hold(&self, hold: &Hold) -> Result<()> {
        self.put(hold)?;
        self.execute("UPDATE state SET held_credits = held_credits + ?", &[&hold.credits]).map(drop)
    }

    pub fn remove_hold(&self, hold: &Hold) -> Result<()> {
        self.execute("DELETE FROM holds WHERE id = ?", &[&hold.id])?;
        self.execute("UPDATE state SET held_credits = held_credits - ?", &[&hold.credits]).map(drop)
    }

    pub fn has_lapsed_holds(&self) -> Result<bool> {
        self.scalar("SELECT 1 FROM holds WHERE expires_at <= ?", &[&self.now])
    }

    pub fn remove_lapsed_holds(&self) -> Result<()> {
        if self.has_lapsed_holds()? {
            self.execute("UPDATE state SET held_credits = ?", &[&self.held_credits()?])?;
            self.execute("DELETE FROM holds WHERE expires_at <= ?", &[&self.now])?;
        }
        Ok(())
    }

    pub fn credit_account(&self) -> Result<CreditAccount> {
        let read = |cells: &mut Cells<'_>| {
            let (legacy_dollars, converted) = (cells.take()?, cells.take()?);
            let pool = cells.take::<Option<Credits>>()?.map(|included| -> Result<Pool> {
                let (used, since) = (cells.take()?, cells.take()?);
                Ok(Pool { included, used, since, after_event: cells.take()?, ends_at: cells.take()? })
            });
            Ok(CreditAccount { pool: pool.transpose()?, legacy_dollars, converted })
        };
        let sql = "SELECT legacy_dollars, converted, included, used, since, after_event, ends_at FROM credit_account";
        Ok(self.first(sql, &[], read)?.unwrap_or_default())
    }

    /// The pool, if the tenant has one now.
    pub fn pool(&self) -> Result<Option<Pool>> {
        Ok(self.credit_account()?.pool_at(self.now))
    }

    pub fn put_credit_account(&self, account: &CreditAccount) -> Result<()> {
        let pool = account.pool;
        self.execute(
            "REPLACE INTO credit_account VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?)",
            &[
                &pool.map(|pool| pool.included),
                &pool.map(|pool| pool.used),
                &pool.map(|pool| pool.since),
                &pool.map(|pool| pool.after_event),
                &pool.and_then(|pool| pool.ends_at),
                &account.legacy_dollars,
                &account.converted,
                &self.next_seq(),
            ],
        )
        .map(drop)
    }
}
