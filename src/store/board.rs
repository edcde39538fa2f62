//! What only the dashboard asks.

use std::collections::HashSet;
use std::ops::Range;

use super::record::Cells;
use super::{Person, Txn};
use crate::domain::directory::User;
use crate::domain::limits::meter::{Meter, Windows};
use crate::domain::limits::monthly::MonthCredits;
use crate::domain::seats::Seat;
use crate::domain::{Result, SeatId, SubscriptionId, UserKey};

/// Each table's columns come in the order that they are read. Reading a column costs more than finding its row.
const LISTED_PEOPLE: &str = "
    SELECT users.key, username, display_name, email, role, team_id, deactivated_at,
           seats.id, plan_id, assigned_at, subscription_id, pending_plan_id, dropping, ends_at, exp, finding,
           restarts, counted_from, week_end, week_used, session_start, session_end, session_used, boosts,
           last_used, recent, minutes, data_mb, month, month_credits, suspension
    FROM users LEFT JOIN seats INDEXED BY seats_for_holders ON holder = users.key
    LEFT JOIN meters ON meters.user = users.key
    WHERE users.rowid >= ? AND users.rowid < ?";
const SEAT_COLUMNS: usize = 9;

impl Txn<'_> {
    pub fn has_members(&self) -> Result<bool> {
        self.scalar("SELECT 1 FROM subscriptions WHERE member IS NOT NULL LIMIT 1", &[])
    }

    /// Everyone who has or has had a member plan.
    pub fn member_keys(&self) -> Result<HashSet<UserKey>> {
        let sql = "SELECT DISTINCT member FROM subscriptions WHERE member IS NOT NULL";
        Ok(self.rows(sql, &[], |cells| cells.take())?.into_iter().collect())
    }

    /// The oldest few seats of a subscription.
    pub fn first_seats_in(&self, subscription: &SubscriptionId, limit: i64) -> Result<Vec<Seat>> {
        self.select("WHERE subscription_id = ? ORDER BY rowid LIMIT ?", &[subscription, &limit])
    }

    /// Users are numbered in the order that they were added, with gaps.
    pub fn user_places(&self) -> Result<Range<i64>> {
        let first = self.scalar("SELECT rowid FROM users ORDER BY rowid LIMIT 1", &[])?;
        let last: i64 = self.scalar("SELECT rowid FROM users ORDER BY rowid DESC LIMIT 1", &[])?;
        Ok(first..last + 1)
    }

    /// Visits the users in these places, with only what a list shows of them. The records must not be stored.
    pub fn each_listed_person(
        &self,
        places: Range<i64>,
        mut visit: impl FnMut(Person) -> Result<()>,
    ) -> Result<()> {
        self.each(LISTED_PEOPLE, &[&places.start, &places.end], |cells| {
            let user = listed_user(cells)?;
            let seat = listed_seat(cells, &user.key)?;
            let meter = listed_meter(cells, &user.key)?;
            visit(Person { user, seat, meter })
        })
    }
}

fn listed_user(cells: &mut Cells<'_>) -> Result<User> {
    Ok(User {
        key: cells.take()?,
        username: cells.take()?,
        display_name: cells.take()?,
        email: cells.take()?,
        role: cells.take()?,
        team_id: cells.take()?,
        deactivated_at: cells.take()?,
        aliases: Vec::new(),
    })
}

fn listed_seat(cells: &mut Cells<'_>, holder: &UserKey) -> Result<Option<Seat>> {
    let Some(id) = cells.take::<Option<SeatId>>()? else {
        cells.skip(SEAT_COLUMNS - 1);
        return Ok(None);
    };
    let spare = Seat::spare(id, cells.take()?);
    Ok(Some(Seat {
        holder: Some(holder.clone()),
        assigned_at: cells.take()?,
        subscription_id: cells.take()?,
        pending_plan_id: cells.take()?,
        dropping: cells.take()?,
        ends_at: cells.take()?,
        exp: cells.take()?,
        finding: cells.take()?,
        ..spare
    }))
}

fn listed_meter(cells: &mut Cells<'_>, user: &UserKey) -> Result<Option<Meter>> {
    let Some(restarts) = cells.take()? else { return Ok(None) };
    Ok(Some(Meter {
        restarts,
        counted_from: cells.take()?,
        windows: Windows {
            week_end: cells.take()?,
            week_used: cells.take()?,
            session_start: cells.take()?,
            session_end: cells.take()?,
            session_used: cells.take()?,
        },
        boosts: cells.take()?,
        last_used: cells.take()?,
        recent: cells.take()?,
        minutes: cells.take()?,
        data_mb: cells.take()?,
        credits: MonthCredits { month: cells.take()?, month_credits: cells.take()? },
        suspension: cells.take()?,
        ..Meter::new(user.clone())
    }))
}
