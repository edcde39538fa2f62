//! What each feed has delivered.

use crate::domain::limits::HOLD_LIFE;
use crate::domain::usage::feeds::FeedCounts;
use crate::domain::usage::spend::Label;
use crate::domain::{Day, Result, Time, UsageUsd, Username};
use crate::store::Txn;

use super::entries::COUNTS;

impl Txn<'_> {
    pub fn add_feed_counts(&self, source: Label, day: Day, counts: FeedCounts) -> Result<()> {
        let sql = "INSERT INTO feed_days VALUES (?, ?, ?, ?, ?) ON CONFLICT (source, day) DO UPDATE SET
                       recorded = feed_days.recorded + excluded.recorded,
                       nameless = feed_days.nameless + excluded.nameless,
                       rejected = feed_days.rejected + excluded.rejected";
        self.execute(sql, &[&source, &day, &counts.recorded, &counts.nameless, &counts.rejected])?;
        Ok(())
    }

    /// Both days are included.
    pub fn feed_counts(&self, source: Label, first: Day, last: Day) -> Result<FeedCounts> {
        let sql = "SELECT coalesce(sum(recorded), 0), coalesce(sum(nameless), 0), coalesce(sum(rejected), 0)
                   FROM feed_days WHERE source = ? AND day BETWEEN ? AND ?";
        let counts = self.first(sql, &[&source, &first, &last], |cells| {
            Ok(FeedCounts { recorded: cells.take()?, nameless: cells.take()?, rejected: cells.take()? })
        })?;
        Ok(counts.unwrap_or_default())
    }

    /// Whether a feed has been heard from since then, or a reservation made that is still open.
    pub fn has_metered_since(&self, time: Time) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM feeds WHERE heard_at >= ?) OR EXISTS (SELECT 1 FROM holds WHERE expires_at >= ?)";
        self.scalar(sql, &[&time, &(time + HOLD_LIFE)])
    }

    /// The first day for which a source delivered an event live.
    pub fn first_live_day(&self, source: Label) -> Result<Option<Day>> {
        self.scalar("SELECT min(day) FROM feed_days WHERE source = ? AND recorded > 0", &[&source])
    }

    /// Visits the source, name and cost of each event since a time whose name is nobody's.
    pub fn each_unmatched_event(
        &self,
        since: Time,
        mut visit: impl FnMut(Label, Username, UsageUsd),
    ) -> Result<()> {
        let sql = format!(
            "SELECT source, unmatched_names.name, cost FROM unmatched_names CROSS JOIN ledger
             WHERE person = unmatched_names.key AND at >= ? AND {COUNTS}"
        );
        self.each(&sql, &[&since], |cells| {
            visit(cells.take()?, cells.take()?, cells.take()?);
            Ok(())
        })
    }
}
