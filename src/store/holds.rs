//! Holds, and their sums for the pool, each team and each entity.

use std::collections::{BTreeSet, HashMap};

use super::Txn;
use super::record::Record;
use crate::domain::limits::counting::CLOCK_SLACK;
use crate::domain::limits::held::HeldSums;
use crate::domain::limits::{HOLD_LIFE, Hold};
use crate::domain::{Credits, EntityKey, HoldId, Result, TeamId, Time, UsageUsd, UserKey};

/// One statement, since every reservation waits for it. Its keys are people's, teams' and entities' together.
const SUMS: &str = "
    SELECT 'person', holds.user, sum(cost), sum(credits) FROM holds WHERE holds.user IN ({keys}) GROUP BY holds.user
    UNION ALL SELECT 'team', team_id, cost, 0 FROM held_by_team WHERE team_id IN ({keys})
    UNION ALL SELECT 'entity', entity, 0, credits FROM held_by_entity WHERE entity IN ({keys})
    UNION ALL SELECT 'pool', '', 0, held_credits FROM state
    UNION ALL SELECT 'expiries', '', (SELECT min(expires_at) FROM holds), (SELECT max(expires_at) FROM holds)";

impl Txn<'_> {
    fn latest_hold_expiry(&self) -> Time {
        self.now + HOLD_LIFE + CLOCK_SLACK
    }

    /// A hold that would last longer than any can was made while the clock ran ahead, and has lapsed too.
    fn is_past(&self, expires_at: Time) -> bool {
        expires_at <= self.now || expires_at > self.latest_hold_expiry()
    }

    pub fn has_lapsed(&self, hold: &Hold) -> bool {
        self.is_past(hold.expires_at)
    }

    /// What the holds that have not lapsed set aside from the limits on these callers, and the holds that have.
    pub fn held<'k>(
        &self,
        callers: impl Iterator<Item = (&'k UserKey, Option<&'k TeamId>, Option<&'k EntityKey>)>,
    ) -> Result<(HeldSums, Vec<HoldId>)> {
        let mut keys = BTreeSet::new();
        for (user, team, entity) in callers {
            keys.insert(user.as_str());
            keys.extend(team.map(TeamId::as_str));
            keys.extend(entity.map(EntityKey::as_str));
        }
        let mut sums = HeldSums::default();
        let mut has_lapsed_holds = false;
        self.each_among(SUMS, &Vec::from_iter(keys), |cells| {
            let kind: String = cells.take()?;
            let key: String = cells.take()?;
            if kind == "expiries" {
                let expiries: [Option<Time>; 2] = [cells.take()?, cells.take()?];
                has_lapsed_holds = expiries.into_iter().flatten().any(|time| self.is_past(time));
                return Ok(());
            }
            let cost = cells.take()?;
            let credits = cells.take()?;
            match kind.as_str() {
                "person" => drop(sums.people.insert(UserKey::new(key), (cost, credits))),
                "team" => drop(sums.teams.insert(TeamId::new(key), cost)),
                "entity" => drop(sums.entities.insert(EntityKey::new(key), credits)),
                _ => sums.pool = credits,
            }
            Ok(())
        })?;
        let lapsed = if has_lapsed_holds { self.lapsed_holds()? } else { Vec::new() };
        for hold in &lapsed {
            sums.subtract(hold);
        }
        Ok((sums, lapsed.into_iter().map(|hold| hold.id).collect()))
    }

    pub fn holds_of(&self, user: &UserKey) -> Result<Vec<Hold>> {
        self.select("WHERE holds.user = ?", &[user])
    }

    /// A user's holds whose ids start with `prefix`.
    pub fn hold_ids_from(&self, prefix: &str, user: &UserKey) -> Result<Vec<HoldId>> {
        let sql = "SELECT id FROM holds WHERE id >= ? AND id < ? AND +holds.user = ? ORDER BY id";
        self.rows(sql, &[&prefix, &format!("{prefix}{}", char::MAX), user], |cells| cells.take())
    }

    /// Each must have an id that no hold has.
    pub fn add_holds(&self, holds: &[Hold]) -> Result<()> {
        if holds.is_empty() {
            return Ok(());
        }
        self.lock_shared()?;
        let mut changes = HeldSums::default();
        let mut rows = self.bulk_insert(
            "INSERT INTO holds (id, user, cost, credits, expires_at, team_id, entity) VALUES (?, ?, ?, ?, ?, ?, ?)",
        )?;
        for hold in holds {
            hold.with_values(|values| rows.add(values, &[]))?;
            changes.add(hold);
        }
        rows.finish()?;
        self.change_held(&changes)
    }

    /// Gives those that were still there.
    pub fn remove_holds(&self, ids: &[HoldId]) -> Result<Vec<Hold>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        self.lock_shared()?;
        let sql = "DELETE FROM holds WHERE id IN ({keys}) RETURNING id, user, cost, credits, expires_at, team_id, entity";
        let mut changes = HeldSums::default();
        let mut removed = Vec::with_capacity(ids.len());
        self.each_among(sql, ids, |cells| {
            changes.subtract(removed.push_mut(Hold::read(cells)?));
            Ok(())
        })?;
        self.change_held(&changes)?;
        Ok(removed)
    }

    fn change_held(&self, changes: &HeldSums) -> Result<()> {
        self.execute("UPDATE state SET held_credits = held_credits + ?", &[&changes.pool])?;
        self.change_held_by_teams(&changes.teams)?;
        self.change_held_by_entities(&changes.entities)
    }

    fn change_held_by_teams(&self, changes: &HashMap<TeamId, UsageUsd>) -> Result<()> {
        let mut rows = self.bulk_insert(
            "INSERT INTO held_by_team VALUES (?, ?)
             ON CONFLICT (team_id) DO UPDATE SET cost = held_by_team.cost + excluded.cost",
        )?;
        changes.iter().try_for_each(|(team, cost)| rows.add(&[team, cost], &[]))?;
        rows.finish()
    }

    fn change_held_by_entities(&self, changes: &HashMap<EntityKey, Credits>) -> Result<()> {
        let mut rows = self.bulk_insert(
            "INSERT INTO held_by_entity VALUES (?, ?)
             ON CONFLICT (entity) DO UPDATE SET credits = held_by_entity.credits + excluded.credits",
        )?;
        changes.iter().try_for_each(|(entity, credits)| rows.add(&[entity, credits], &[]))?;
        rows.finish()?;
        // Callers choose entities, so a row for each would grow without end.
        for (entity, _) in changes.iter().filter(|(_, credits)| !credits.is_positive()) {
            self.execute("DELETE FROM held_by_entity WHERE entity = ? AND credits = 0", &[entity])?;
        }
        Ok(())
    }

    pub fn has_lapsed_holds(&self) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM holds WHERE expires_at <= ?) OR EXISTS (SELECT 1 FROM holds WHERE expires_at > ?)";
        self.scalar(sql, &[&self.now, &self.latest_hold_expiry()])
    }

    fn lapsed_holds(&self) -> Result<Vec<Hold>> {
        let mut lapsed = self.select("WHERE expires_at <= ?", &[&self.now])?;
        lapsed.extend(self.select("WHERE expires_at > ?", &[&self.latest_hold_expiry()])?);
        Ok(lapsed)
    }

    pub fn remove_lapsed_holds(&self) -> Result<()> {
        let ids: Vec<_> = self.lapsed_holds()?.into_iter().map(|hold| hold.id).collect();
        self.remove_holds(&ids)?;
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
