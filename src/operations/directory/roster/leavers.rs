//! Finds the people whom a roster shows to have left.

use std::collections::HashSet;

use super::matching::{self, MatchedRow, RowPerson};
use crate::domain::directory::roster::{LeaveReason, Objection};
use crate::domain::directory::{Role, User};
use crate::domain::seats::Seat;
use crate::domain::{Result, UserKey};
use crate::operations::directory::activation;
use crate::operations::seats::moves;
use crate::store::{Person, Txn};
use crate::wire::directory::roster::{ImportRoster, Leaver};

struct Found {
    user: User,
    seat: Option<Seat>,
    reason: LeaveReason,
}

pub struct Leavers {
    found: Vec<Found>,
    is_sync: bool,
    /// How many people hold a seat. Counted only when absentees are looked for.
    holders: usize,
}

impl Leavers {
    pub fn find(txn: &Txn<'_>, order: &ImportRoster, rows: &[MatchedRow<'_>]) -> Result<Self> {
        let mut listed = HashSet::new();
        for matched in rows {
            if let RowPerson::Known(user) = &matched.person {
                listed.insert(user.key.clone());
            }
        }
        let mut leavers = Self { found: Vec::new(), is_sync: order.sync, holders: 0 };
        leavers.add_disabled(txn, order, &mut listed)?;
        if order.finds_absentees() {
            leavers.add_absent(txn, &listed)?;
        }
        Ok(leavers)
    }

    /// Someone with both a live account and a disabled one is still here.
    fn add_disabled(
        &mut self,
        txn: &Txn<'_>,
        order: &ImportRoster,
        listed: &mut HashSet<UserKey>,
    ) -> Result<()> {
        for row in &order.disabled {
            let user = match txn.match_name(&row.username)?.user() {
                Some(user) => Some(user),
                None => matching::by_email(txn, row)?,
            };
            let Some(user) = user.filter(|user| user.is_active() && listed.insert(user.key.clone())) else {
                continue;
            };
            let seat = moves::held_seat(txn, &user.key)?;
            if seat.is_some() || order.sync {
                self.found.push(Found { user, seat, reason: LeaveReason::Disabled });
            }
        }
        Ok(())
    }

    fn add_absent(&mut self, txn: &Txn<'_>, listed: &HashSet<UserKey>) -> Result<()> {
        txn.each_person(i64::MAX, |Person { user, seat, .. }| {
            let Some(seat) = seat.filter(|seat| !seat.has_ended(txn.now)) else { return Ok(()) };
            self.holders += 1;
            if !listed.contains(&user.key) {
                self.found.push(Found { user, seat: Some(seat), reason: LeaveReason::Absent });
            }
            Ok(())
        })
    }

    /// A file never locks out someone who runs seatdeck.
    fn is_deactivated(&self, leaver: &Found) -> bool {
        self.is_sync && leaver.user.role == Role::Subscriber
    }

    fn to_deactivate(&self) -> impl Iterator<Item = &Found> {
        self.found.iter().filter(|leaver| self.is_deactivated(leaver))
    }

    pub fn freed_seats(&self) -> Vec<Seat> {
        self.to_deactivate().filter_map(|leaver| leaver.seat.clone()).collect()
    }

    pub fn deactivate(&self, txn: &Txn<'_>, by: &str) -> Result<()> {
        for leaver in self.to_deactivate() {
            activation::deactivate(txn, by, leaver.user.clone(), leaver.reason.phrase())?;
        }
        Ok(())
    }

    pub fn describe(&self, txn: &Txn<'_>) -> Result<Vec<Leaver>> {
        let describe = |leaver: &Found| {
            let plan = leaver.seat.as_ref().map(|seat| txn.plan_of(seat)).transpose()?;
            Ok(Leaver {
                username: leaver.user.username.clone(),
                role: leaver.user.role,
                reason: leaver.reason,
                seat_id: leaver.seat.as_ref().map(|seat| seat.id.clone()),
                plan_name: plan.map(|plan| plan.name.clone()),
                deactivated: self.is_deactivated(leaver),
            })
        };
        self.found.iter().map(describe).collect()
    }

    /// Why this file cannot be trusted to say who has left.
    pub fn objection(
        &self,
        order: &ImportRoster,
        rows: &[MatchedRow<'_>],
        bad_rows: usize,
    ) -> Option<Objection> {
        let bad_rows = bad_rows.saturating_add(order.unread_rows);
        if bad_rows > 0 {
            return Some(Objection::BadRows(bad_rows));
        }
        let leavers = self.to_deactivate().count();
        if leavers > 0 && rows.is_empty() && order.disabled.is_empty() && order.max_leavers.is_none() {
            return Some(Objection::Empty { leavers });
        }
        if let [MatchedRow { row, person: RowPerson::New }] = rows
            && row.line == 1
            && row.email.is_none()
            && leavers > 1
            && order.max_leavers.is_none()
        {
            return Some(Objection::OneWord { word: row.username.clone(), leavers });
        }
        self.cut_off_name(rows).or_else(|| Objection::to_count(leavers, self.holders, order.max_leavers))
    }

    /// A file that ends in the middle of a name seems to swap that person for a newcomer.
    fn cut_off_name(&self, rows: &[MatchedRow<'_>]) -> Option<Objection> {
        let MatchedRow { row, person: RowPerson::New } = rows.last()? else { return None };
        let is_whole = |leaver: &&Found| {
            leaver.reason == LeaveReason::Absent && leaver.user.has_name_starting(&row.username.key())
        };
        let whole = self.found.iter().find(is_whole)?;
        Some(Objection::CutOff { last: row.username.clone(), whole: whole.user.username.clone() })
    }
}
