//! What limits are checked against: meters, profiles, tallies, and the index of those most at risk.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use super::Txn;
use super::record::Record;
use crate::domain::directory::User;
use crate::domain::group::Group;
use crate::domain::limits::counting::CLOCK_SLACK;
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::meter::{Meter, Moment, Suspension};
use crate::domain::limits::monthly::Tally;
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::limits::{Standing, Window};
use crate::domain::time::{DAY, HOUR, WEEK};
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, Result, Time, UsageUsd, UserKey};

/// What the risk index keeps of one window. It changes far less often than the meter does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct WindowRisk {
    /// The day or the hour in which the window ends.
    bucket: i64,
    percent: i64,
}

impl WindowRisk {
    fn of(window: Window, bucket_seconds: i64) -> Self {
        let percent = i64::from(window.share().whole_percent());
        let end = window.resets_at().filter(|_| percent > 0);
        Self { bucket: end.map_or(0, |end| end.unix() / bucket_seconds), percent }
    }

    fn of_both(standing: &Standing) -> [Self; 2] {
        [Self::of(standing.week, DAY), Self::of(standing.session, HOUR)]
    }
}

impl Txn<'_> {
    /// A user's meter, or an empty one.
    pub fn meter(&self, user: &UserKey) -> Result<Meter> {
        Ok(self.get(user)?.unwrap_or_else(|| Meter::new(user.clone())))
    }

    /// Now, and after every event that has been recorded so far.
    pub fn moment(&self) -> Result<Moment> {
        Ok(Moment { time: self.now, after_event: self.event_count()? })
    }

    /// Keeps the index of the seats most at risk in step with a change of standing.
    pub fn update_risk_index(
        &self,
        user: &UserKey,
        before: Option<&Standing>,
        after: Option<&Standing>,
    ) -> Result<()> {
        let risks = after.map(WindowRisk::of_both).unwrap_or_default();
        if before.map(WindowRisk::of_both) == Some(risks) {
            return Ok(());
        }
        let [week, session] = risks;
        if week.percent == 0 && session.percent == 0 {
            self.execute("DELETE FROM pressure WHERE user = ?", &[user])?;
        } else {
            let sql = "INSERT INTO pressure VALUES (?, ?, ?, ?, ?) ON CONFLICT (user) DO UPDATE SET
                           week_day = excluded.week_day, week_percent = excluded.week_percent,
                           session_hour = excluded.session_hour, session_percent = excluded.session_percent";
            self.execute(sql, &[user, &week.bucket, &week.percent, &session.bucket, &session.percent])?;
        }
        Ok(())
    }

    /// About the `count` users with the most used of a window that is still open, or else the first by name.
    pub fn most_pressed(&self, count: usize) -> Result<Vec<UserKey>> {
        let session_hours = i64::from(self.tenant().session_hours);
        let indexes =
            [("week_day", "week_percent", DAY, 7), ("session_hour", "session_percent", HOUR, session_hours)];
        let mut open = Vec::new();
        // Some windows of the present bucket may have lapsed, so they must not crowd the others out.
        let mut lapsing = Vec::new();
        for (bucket_column, percent_column, bucket_seconds, buckets) in indexes {
            let present = self.now.unix() / bucket_seconds;
            lapsing.extend(self.most_used_in(bucket_column, percent_column, present, count)?);
            for bucket in present + 1..=present + buckets {
                open.extend(self.most_used_in(bucket_column, percent_column, bucket, count)?);
            }
        }
        open.sort();
        let mut seen = HashSet::new();
        open.retain(|(_, user)| seen.len() < count && seen.insert(user.clone()));
        let cut_off = open.get(count - 1).map_or(0, |(rank, _)| *rank);
        lapsing.retain(|(rank, _)| *rank <= cut_off);
        let not_at_risk = if open.len() < count { self.first_holders(count as i64)? } else { Vec::new() };
        Ok(open.into_iter().chain(lapsing).map(|(_, user)| user).chain(not_at_risk).collect())
    }

    /// Each user comes with their percentage negated, so that sorting puts the fullest first.
    fn most_used_in(
        &self,
        bucket_column: &str,
        percent_column: &str,
        bucket: i64,
        count: usize,
    ) -> Result<Vec<(i64, UserKey)>> {
        let sql = format!(
            "SELECT -{percent_column}, user FROM pressure
             WHERE {bucket_column} = ? AND {percent_column} > 0 ORDER BY {percent_column} DESC LIMIT ?"
        );
        self.rows(&sql, &[&bucket, &(count as i64)], |cells| Ok((cells.take()?, cells.take()?)))
    }

    pub fn review_at(&self, time: Time, user: &UserKey) -> Result<()> {
        self.execute("INSERT INTO reviews VALUES (?, ?) ON CONFLICT DO NOTHING", &[&time, user])?;
        Ok(())
    }

    /// The users whose boost has expired, or whose window ends later than any that has begun by now could.
    pub fn due_reviews(&self) -> Result<Vec<UserKey>> {
        let latest_start = (self.now + CLOCK_SLACK).unix();
        let last_day = (latest_start + WEEK) / DAY;
        let last_hour = (latest_start + self.tenant().session_seconds()) / HOUR;
        let sql = "SELECT user FROM reviews WHERE at <= ?
                   UNION ALL SELECT user FROM pressure WHERE week_day > ? AND week_percent > 0
                   UNION ALL SELECT user FROM pressure WHERE session_hour > ? AND session_percent > 0";
        self.rows(sql, &[&self.now, &last_day, &last_hour], |cells| cells.take())
    }

    pub fn clear_due_reviews(&self) -> Result<()> {
        self.execute("DELETE FROM reviews WHERE at <= ?", &[&self.now])?;
        Ok(())
    }

    pub fn usage_profiles(&self) -> Result<Vec<UsageProfile>> {
        self.all()
    }

    /// The profile with the slug that a team gives, or else the default one.
    pub fn profile_in_force(&self, team_slug: Option<&String>) -> Result<Option<UsageProfile>> {
        static DEFAULT: LazyLock<String> = LazyLock::new(|| {
            format!("SELECT {} FROM usage_profiles WHERE is_default = ?", UsageProfile::COLUMNS)
        });
        match team_slug {
            Some(slug) => self.get(slug),
            None => self.first(&DEFAULT, &[&true], UsageProfile::read),
        }
    }

    pub fn entity_budgets(&self) -> Result<Vec<EntityBudget>> {
        self.select("ORDER BY key", &[])
    }

    /// A group's tally of a month, or an empty one.
    pub fn tally(&self, month: Month, owner: Group) -> Result<Tally> {
        let empty = Tally::empty(month, owner);
        Ok(self.get(&empty.id)?.unwrap_or(empty))
    }

    /// A tally's dollars and credits, without the work of reading its days.
    pub fn tallied(&self, month: Month, owner: &Group) -> Result<(UsageUsd, Credits)> {
        Ok(self.tallied_among(month, [owner])?.remove(owner).unwrap_or_default())
    }

    /// The same for those of these groups that have a tally.
    pub fn tallied_among<'g>(
        &self,
        month: Month,
        owners: impl IntoIterator<Item = &'g Group>,
    ) -> Result<HashMap<Group, (UsageUsd, Credits)>> {
        let ids: Vec<String> = owners.into_iter().map(|owner| Tally::id_of(month, owner)).collect();
        let mut sums = HashMap::with_capacity(ids.len());
        self.each_among("SELECT owner, cost, credits FROM tallies WHERE id IN ({keys})", &ids, |cells| {
            sums.insert(cells.take()?, (cells.take()?, cells.take()?));
            Ok(())
        })?;
        Ok(sums)
    }

    pub fn tallies_of(&self, month: Month) -> Result<Vec<Tally>> {
        self.select("WHERE month = ?", &[&month])
    }

    pub fn suspensions(&self) -> Result<HashMap<UserKey, Suspension>> {
        let sql = "SELECT meters.user, suspension FROM meters WHERE suspension IS NOT NULL";
        let rows = self.rows(sql, &[], |cells| Ok((cells.take()?, cells.take()?)))?;
        Ok(rows.into_iter().collect())
    }

    /// Everyone who has drawn credits in this month, and how many.
    pub fn credits_by_user(&self, month: Month) -> Result<Vec<(User, Credits)>> {
        let sql = format!(
            "SELECT {}, month_credits FROM meters JOIN users ON users.key = meters.user WHERE month = ?",
            User::COLUMNS
        );
        self.rows(&sql, &[&month], |cells| Ok((User::read(cells)?, cells.take()?)))
    }
}
