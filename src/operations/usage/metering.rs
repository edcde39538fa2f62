//! Recording usage. A batch reads and writes each user's counters, and each total, once.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::domain::catalog::Plan;
use crate::domain::credits::{CreditAccount, Pool};
use crate::domain::limits::meter::{Meter, Split};
use crate::domain::limits::{Hold, Standing};
use crate::domain::seats::{self, Seat};
use crate::domain::time::MINUTE;
use crate::domain::usage::{DailyTotal, LedgerEntry, Resource, UsageEvent};
use crate::domain::{Day, PlanId, Result, Time, UserKey};
use crate::operations::alerts;
use crate::operations::batch::expect_batch;
use crate::store::Txn;
use crate::wire::usage::{Rejection, UsageRecorded};

/// How far a reporter's clock may run ahead. Such an event counts as of now.
const CLOCK_SKEW: i64 = 5 * MINUTE;
const OVERFLOW: &str = "the amount would overflow a counter";

struct Account<'a> {
    seat: Option<(Seat, &'a Plan)>,
    meter: Meter,
    before: Option<Standing>,
    is_changed: bool,
    was_online: bool,
}

impl<'a> Account<'a> {
    fn read(txn: &'a Txn<'_>, user: &UserKey) -> Result<Self> {
        let seat = txn.seat_of(user)?.map(|seat| txn.plan_of(&seat).map(|plan| (seat, plan))).transpose()?;
        let mut account =
            Self { seat, meter: txn.meter(user)?, before: None, is_changed: false, was_online: false };
        account.before = account.standing(txn.now);
        Ok(account)
    }

    fn standing(&self, now: Time) -> Option<Standing> {
        let (seat, plan) = self.seat.as_ref().filter(|(seat, _)| !seat.has_ended(now))?;
        Some(seats::standing(seat, plan, Some(&self.meter), now))
    }

    /// The meter with the entry counted, and the entry with where it went. `None` on overflow.
    fn charged(&self, entry: &mut LedgerEntry, session_seconds: i64) -> Option<Meter> {
        let mut meter = self.meter.clone();
        meter.note(entry.at, entry.day, entry.cost, entry.minutes, entry.data_mb)?;
        let held_then =
            |(seat, _): &&(Seat, _)| seat.assigned_at <= Some(entry.at) && !seat.has_ended(entry.at);
        if let Some((seat, plan)) = self.seat.as_ref().filter(held_then) {
            let split: Split = meter.spend(entry.cost, entry.at, seat.assigned_at?, session_seconds)?;
            (entry.seat_id, entry.plan_id, entry.tenure) =
                (Some(seat.id.clone()), Some(plan.id.clone()), Some(meter.tenure));
            (entry.boosted, entry.week_end, entry.session_end) =
                (split.boosted, split.week_end, split.session_end);
            let standing = seats::standing(seat, plan, Some(&meter), entry.at);
            if split.week_end == Some(meter.windows.week_end) && standing.spendable().is_zero() {
                meter.recent.mark_blocked(entry.day);
            }
        }
        Some(meter)
    }

    fn save(&self, txn: &Txn<'_>) -> Result<()> {
        let (user, after) = (&self.meter.user, self.standing(txn.now));
        txn.put(&self.meter)?;
        txn.update_risk_index(user, self.before.as_ref(), after.as_ref())?;
        if self.before.map(|it| it.reached()) != after.map(|it| it.reached()) {
            alerts::seat_budget(txn, user, after.as_ref())?;
        }
        if self.was_online { alerts::review_member(txn, user) } else { Ok(()) }
    }
}

enum Fate {
    Recorded { is_unattributed: bool },
    Duplicate,
    Rejected(String),
}

struct Batch<'a> {
    txn: &'a Txn<'a>,
    /// In the order first seen, so that alerts are numbered the same way every time.
    accounts: Vec<Account<'a>>,
    places: HashMap<UserKey, usize>,
    totals: HashMap<(Day, Resource, Option<PlanId>), (DailyTotal, bool)>,
    pool: Option<Pool>,
}

pub fn record(txn: &Txn<'_>, events: &[UsageEvent]) -> Result<UsageRecorded> {
    expect_batch("events", events, 0)?;
    let account = txn.credit_account()?;
    let mut batch = Batch {
        txn,
        accounts: Vec::new(),
        places: HashMap::new(),
        totals: HashMap::new(),
        pool: account.pool,
    };
    // A session opens at its first event, so their order matters.
    let mut in_order: Vec<&UsageEvent> = events.iter().collect();
    in_order.sort_by_key(|event| event.at.unwrap_or(txn.now));
    let mut reply = UsageRecorded::default();
    for event in in_order {
        match batch.add(event)? {
            Fate::Recorded { is_unattributed } => {
                reply.recorded += 1;
                reply.unattributed += usize::from(is_unattributed);
            }
            Fate::Rejected(_) if txn.has_event(&event.id)? => reply.duplicates += 1,
            Fate::Duplicate => reply.duplicates += 1,
            Fate::Rejected(error) => reply.rejected.push(Rejection { id: Some(event.id.to_string()), error }),
        }
    }
    batch.save(account)?;
    Ok(reply)
}

fn fault(event: &UsageEvent, now: Time) -> Option<String> {
    let UsageEvent { cost, credits, minutes, data_mb, hold_id, .. } = event;
    if cost.is_none() && credits.is_none() && minutes.is_none() && data_mb.is_none() && hold_id.is_none() {
        return Some("cost: an event needs a cost, credits, minutes or dataMb".to_owned());
    }
    event.at.filter(|&at| at > now + CLOCK_SKEW).map(|at| format!("at: {at} is in the future; it is {now}"))
}

impl Batch<'_> {
    fn add(&mut self, event: &UsageEvent) -> Result<Fate> {
        let txn = self.txn;
        if let Some(fault) = fault(event, txn.now) {
            return Ok(Fate::Rejected(fault));
        }
        let named = event.username.as_ref().map(|name| name.key());
        let hold = event.hold_id.as_ref().map(|id| txn.get::<Hold>(id)).transpose()?.flatten();
        let hold = hold.filter(|hold| named.as_ref().is_none_or(|user| *user == hold.user));
        let user = named.or_else(|| hold.as_ref().map(|hold| hold.user.clone()));
        let mut entry = LedgerEntry::new(event, user, txn.tenant(), txn.now);

        let place = entry.user.as_ref().map(|user| self.place(user)).transpose()?;
        let meter =
            place.map(|place| self.accounts[place].charged(&mut entry, txn.tenant().session_seconds()));
        let (total, is_changed) = match self.totals.entry((entry.day, entry.resource, entry.plan_id.clone()))
        {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unread) => {
                let empty = DailyTotal::empty(entry.day, entry.resource, entry.plan_id.clone());
                unread.insert((txn.get(&empty.id)?.unwrap_or(empty), false))
            }
        };
        let pool = self.pool.as_mut().filter(|pool| pool.since <= entry.at);
        let drawn = pool.as_ref().map_or(Some(entry.credits), |pool| pool.used.checked_add(entry.credits));
        let (Some(cost), Some(credits), Some(drawn), None | Some(Some(_))) =
            (total.cost.checked_add(entry.cost), total.credits.checked_add(entry.credits), drawn, &meter)
        else {
            return Ok(Fate::Rejected(OVERFLOW.to_owned()));
        };

        if !txn.append_usage(&entry)? {
            return Ok(Fate::Duplicate);
        }
        (total.cost, total.credits, total.events, *is_changed) = (cost, credits, total.events + 1, true);
        pool.into_iter().for_each(|pool| pool.used = drawn);
        if let Some((place, meter)) = place.zip(meter.flatten()) {
            let account = &mut self.accounts[place];
            (account.meter, account.is_changed) = (meter, true);
            account.was_online |= entry.minutes.is_positive() || entry.data_mb.is_positive();
        }
        hold.iter().try_for_each(|hold| txn.remove_hold(hold))?;
        Ok(Fate::Recorded { is_unattributed: entry.seat_id.is_none() && entry.cost.is_positive() })
    }

    fn place(&mut self, user: &UserKey) -> Result<usize> {
        if let Some(&place) = self.places.get(user) {
            return Ok(place);
        }
        self.accounts.push(Account::read(self.txn, user)?);
        self.places.insert(user.clone(), self.accounts.len() - 1);
        Ok(self.accounts.len() - 1)
    }

    fn save(self, before: CreditAccount) -> Result<()> {
        let txn = self.txn;
        self.accounts
            .iter()
            .filter(|account| account.is_changed)
            .try_for_each(|account| account.save(txn))?;
        self.totals
            .values()
            .filter(|(_, is_changed)| *is_changed)
            .try_for_each(|(total, _)| txn.put(total))?;
        if self.pool == before.pool {
            return Ok(());
        }
        let percent = |pool: Option<Pool>| pool.map(|pool| pool.share_used().whole_percent());
        let has_moved = percent(self.pool) != percent(before.pool);
        txn.put_credit_account(&CreditAccount { pool: self.pool, ..before })?;
        if has_moved { alerts::review_pool(txn) } else { Ok(()) }
    }
}
