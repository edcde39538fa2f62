//! Holds, and their sums for the pool, each team and each entity.

use super::Txn;
use crate::domain::limits::counting::CLOCK_SLACK;
use crate::domain::limits::{HOLD_LIFE, Held, Hold};
use crate::domain::{Credits, EntityKey, HoldId, Result, TeamId, Time, UsageUsd, UserKey};

/// One statement, since every reservation runs it. Its last column says whether the sums of the team,
/// the entity and the pool include holds that have lapsed.
const HELD: &str = "
    SELECT coalesce(sum(cost), 0), coalesce(sum(credits), 0),
           coalesce((SELECT cost FROM held_by_team WHERE team_id = ?4), 0),
           coalesce((SELECT credits FROM held_by_entity WHERE entity = ?5), 0),
           (SELECT held_credits FROM state),
           EXISTS (SELECT 1 FROM holds WHERE expires_at <= ?1) OR EXISTS (SELECT 1 FROM holds WHERE expires_at > ?2)
    FROM holds INDEXED BY holds_by_user WHERE expires_at > ?1 AND expires_at <= ?2 AND holds.user = ?3";

/// A hold that would last longer than any can was made while the clock ran ahead, and has lapsed too.
const LAPSED: &str = "WHERE expires_at <= ?1 OR expires_at > ?2";

impl Txn<'_> {
    fn latest_hold_expiry(&self) -> Time {
        self.now + HOLD_LIFE + CLOCK_SLACK
    }

    pub fn has_lapsed(&self, hold: &Hold) -> bool {
        hold.expires_at <= self.now || hold.expires_at > self.latest_hold_expiry()
    }

    /// What the holds that have not lapsed set aside from the limits on a call by `user`.
    pub fn held(&self, user: &UserKey, team: Option<&TeamId>, entity: Option<&EntityKey>) -> Result<Held> {
        let values = [
            &self.now as _,
            &self.latest_hold_expiry() as _,
            user as _,
            &team.cloned() as _,
            &entity.cloned() as _,
        ];
        let sums = self.first(HELD, &values, |cells| {
            let held = Held {
                own_cost: cells.take()?,
                own_credits: cells.take()?,
                team: cells.take()?,
                entity: cells.take()?,
                pool: cells.take()?,
            };
            Ok((held, cells.take()?))
        })?;
        let (mut held, has_lapsed_holds): (Held, bool) = sums.unwrap_or_default();
        let lapsed = if has_lapsed_holds { self.lapsed_holds()? } else { Vec::new() };
        for hold in lapsed {
            held.pool -= hold.credits;
            if team.is_some() && hold.team_id.as_ref() == team {
                held.team -= hold.cost;
            }
            if entity.is_some() && hold.entity.as_ref() == entity {
                held.entity -= hold.credits;
            }
        }
        Ok(held)
    }

    pub fn holds_of(&self, user: &UserKey) -> Result<Vec<Hold>> {
        self.select("WHERE holds.user = ?", &[user])
    }

    /// A user's holds whose ids start with `prefix`.
    pub fn hold_ids_from(&self, prefix: &str, user: &UserKey) -> Result<Vec<HoldId>> {
        let sql = "SELECT id FROM holds WHERE id >= ? AND id < ? AND +holds.user = ? ORDER BY id";
        self.rows(sql, &[&prefix, &format!("{prefix}{}", char::MAX), user], |cells| cells.take())
    }

    pub fn add_hold(&self, hold: &Hold) -> Result<()> {
        self.put(hold)?;
        self.add_to_held(hold, hold.cost, hold.credits)
    }

    pub fn remove_hold(&self, hold: &Hold) -> Result<()> {
        if self.count_changed("DELETE FROM holds WHERE id = ?", &[&hold.id])? == 0 {
            return Ok(());
        }
        self.add_to_held(hold, UsageUsd::ZERO - hold.cost, Credits::ZERO - hold.credits)
    }

    fn add_to_held(&self, hold: &Hold, cost: UsageUsd, credits: Credits) -> Result<()> {
        self.execute("UPDATE state SET held_credits = held_credits + ?", &[&credits])?;
        if let Some(team) = &hold.team_id {
            let sql = "INSERT INTO held_by_team VALUES (?, ?)
                       ON CONFLICT (team_id) DO UPDATE SET cost = held_by_team.cost + excluded.cost";
            self.execute(sql, &[team, &cost])?;
        }
        if let Some(entity) = &hold.entity {
            let sql = "INSERT INTO held_by_entity VALUES (?, ?)
                       ON CONFLICT (entity) DO UPDATE SET credits = held_by_entity.credits + excluded.credits";
            self.execute(sql, &[entity, &credits])?;
            if !credits.is_positive() {
                // Callers choose entities, so a row for each would grow without end.
                self.execute("DELETE FROM held_by_entity WHERE entity = ? AND credits = 0", &[entity])?;
            }
        }
        Ok(())
    }

    pub fn has_lapsed_holds(&self) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM holds WHERE expires_at <= ?) OR EXISTS (SELECT 1 FROM holds WHERE expires_at > ?)";
        self.scalar(sql, &[&self.now, &self.latest_hold_expiry()])
    }

    fn lapsed_holds(&self) -> Result<Vec<Hold>> {
        self.select(LAPSED, &[&self.now, &self.latest_hold_expiry()])
    }

    pub fn remove_lapsed_holds(&self) -> Result<()> {
        if self.has_lapsed_holds()? {
            for hold in self.lapsed_holds()? {
                self.remove_hold(&hold)?;
            }
        }
        Ok(())
    }

    /// `doctor`'s proof that each sum equals its holds.
    pub fn hold_faults(&self) -> Result<Vec<String>> {
        self.faults(
            "SELECT 'the credits on hold differ from the holds' FROM state
             WHERE held_credits != (SELECT coalesce(sum(credits), 0) FROM holds)
             UNION ALL
             SELECT 'the dollars on hold for the team ' || team_id || ' differ from the holds'
             FROM (SELECT team_id, cost FROM held_by_team UNION ALL SELECT team_id, -cost FROM holds) AS both_sides
             WHERE team_id IS NOT NULL GROUP BY team_id HAVING sum(cost) != 0
             UNION ALL
             SELECT 'the credits on hold for ' || entity || ' differ from the holds'
             FROM (SELECT entity, credits FROM held_by_entity UNION ALL SELECT entity, -credits FROM holds) AS both_sides
             WHERE entity IS NOT NULL GROUP BY entity HAVING sum(credits) != 0",
        )
    }
}
