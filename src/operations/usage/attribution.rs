//! Gives spend to its person, team and seat when those change: a name finds its person, or someone gets
//! their first team or seat.

use std::collections::BTreeSet;

use super::labels::Labels;
use super::totals::DailyChanges;
use crate::domain::directory::{NameMatch, User};
use crate::domain::limits::meter::Meter;
use crate::domain::usage::ledger::Attribution;
use crate::domain::usage::placement::{Placement, Placements};
use crate::domain::usage::spend::{Label, SpendAmounts, SpendKey};
use crate::domain::{Result, Time, UserKey, Username};
use crate::operations::alerts::budgets;
use crate::operations::limits::tallies::{self, TallyChanges};
use crate::operations::limits::{counters, holds};
use crate::store::{SpendChanges, Txn};
use crate::wire::usage::MAX_BATCH;

/// The roll-ups' changes are written whenever they have grown to this many rows.
const MOST_GATHERED: usize = 200_000;

/// Follows whatever this transaction did to users and seats. Every write ends with it.
pub fn follow_changes(txn: &Txn<'_>) -> Result<()> {
    let names = txn.take_changed_names()?;
    if names.is_empty() {
        return Ok(());
    }
    let mut moves = Moves::new(txn);
    for name in &names {
        moves.follow_placement(&name.key())?;
    }
    for name in &names {
        moves.follow_names(name)?;
    }
    moves.finish()
}

/// Makes the spend that came under an alias unmatched again, once its person no longer has it.
pub fn release_alias(txn: &Txn<'_>, user: &UserKey, alias: &Username) -> Result<()> {
    let mut moves = Moves::new(txn);
    let name = alias.key();
    let has_moved = moves.move_spend(user, |spend| {
        if spend.reported_as.as_ref() == Some(&name) {
            spend.person = name.clone();
            spend.reported_as = None;
            spend.attribution = Attribution::default();
        }
    })?;
    if has_moved {
        txn.add_unmatched_name(alias)?;
        moves.recounted.insert(user.clone());
        moves.claim(alias)?;
    }
    moves.finish()
}

/// Puts a person's spend under their new key.
pub fn follow_rename(txn: &Txn<'_>, from: &UserKey, to: &UserKey) -> Result<()> {
    let mut moves = Moves::new(txn);
    moves.move_spend(from, |spend| {
        spend.person = to.clone();
        spend.reported_as.take_if(|name| name == to);
    })?;
    moves.finish()
}

/// Applies today's rules to what format 1 recorded, which matched only usernames and present seats.
pub fn upgrade_from_format_1(txn: &Txn<'_>) -> Result<()> {
    txn.fold_ledger()?;
    tallies::count_whole_ledger(txn)?;
    let mut moves = Moves::new(txn);
    for name in txn.unmatched_names()? {
        txn.delete::<Meter>(&name.key())?;
        moves.claim(&name)?;
    }
    for user in txn.metered_users()? {
        moves.give_to_first_placements(&user, &txn.placements(&user)?)?;
        moves.recounted.insert(user);
    }
    moves.finish()
}

/// The part of an entry, or of a sum of pruned ones, that says whose it is.
#[derive(Clone, PartialEq)]
struct Ownership {
    at: Time,
    person: UserKey,
    reported_as: Option<UserKey>,
    attribution: Attribution,
}

/// Moves spend between people, teams and plans, and gathers what that does to the sums.
struct Moves<'a> {
    txn: &'a Txn<'a>,
    labels: Labels<'a>,
    rollups: SpendChanges,
    daily: DailyChanges,
    tallies: TallyChanges,
    /// The users who were given a seat in this transaction.
    newly_seated: BTreeSet<UserKey>,
    /// The users whose entries are no longer the ones that their meters counted.
    recounted: BTreeSet<UserKey>,
}

impl<'a> Moves<'a> {
    fn new(txn: &'a Txn<'a>) -> Self {
        Self {
            txn,
            labels: Labels::new(txn),
            rollups: SpendChanges::default(),
            daily: DailyChanges::default(),
            tallies: TallyChanges::default(),
            newly_seated: BTreeSet::new(),
            recounted: BTreeSet::new(),
        }
    }

    /// Notes a person's new team or seat. Their spend so far goes to it if it is their first.
    fn follow_placement(&mut self, key: &UserKey) -> Result<()> {
        let next = self.present_attribution(key)?;
        let mut placements = self.txn.placements(key)?;
        let current = placements.current();
        if next == current {
            return Ok(());
        }
        if next.seat_id.is_some() && next.seat_id != current.seat_id {
            self.newly_seated.insert(key.clone());
        }
        if next.team != current.team {
            self.follow_team(key)?;
        }
        let is_first = placements.is_first(&next);
        let placement = Placement { since: self.txn.now, attribution: next };
        self.txn.add_placement(key, &placement)?;
        placements.0.push(placement);
        if is_first {
            self.give_to_first_placements(key, &placements)?;
        }
        Ok(())
    }

    /// Their holds and their cap are now the new team's.
    fn follow_team(&self, key: &UserKey) -> Result<()> {
        let team_id = self.txn.get::<User>(key)?.and_then(|user| user.team_id);
        holds::move_to_team(self.txn, key, team_id.as_ref())?;
        budgets::review_cap(self.txn, key)
    }

    fn present_attribution(&mut self, key: &UserKey) -> Result<Attribution> {
        let Some(person) = self.txn.person(key)? else { return Ok(Attribution::default()) };
        let team = person.user.team_id.as_ref().map(|id| self.labels.team(id)).transpose()?;
        let plan = person.seat.as_ref().map(|seat| self.labels.plan(&seat.plan_id)).transpose()?;
        Ok(Attribution {
            team: team.unwrap_or(Label::NONE),
            plan: plan.unwrap_or(Label::NONE),
            seat_id: person.seat.map(|seat| seat.id),
        })
    }

    fn give_to_first_placements(&mut self, key: &UserKey, placements: &Placements) -> Result<()> {
        self.move_spend(key, |spend| {
            spend.attribution = placements.with_first_placements(spend.attribution.clone(), spend.at);
        })?;
        Ok(())
    }

    /// `name` is the key of a user who changed, or an email address that someone had before.
    fn follow_names(&mut self, name: &Username) -> Result<()> {
        let Some(user) = self.txn.get::<User>(&name.key())? else {
            // What a removed user spent stays under their username.
            if self.txn.has_spend(&name.key())? {
                self.txn.add_unmatched_name(name)?;
            }
            return self.claim(name);
        };
        let email = user.email.iter().map(|email| email.as_str());
        let aliases = user.aliases.iter().map(UserKey::as_str);
        for name in [user.key.as_str()].into_iter().chain(email).chain(aliases) {
            self.claim(&Username::new(name))?;
        }
        Ok(())
    }

    /// Gives an unmatched name's spend to the one person whom it now fits.
    fn claim(&mut self, name: &Username) -> Result<()> {
        let key = name.key();
        if self.txn.unmatched_name(&key)?.is_none() {
            return Ok(());
        }
        let NameMatch::One(user) = self.txn.match_name(name)? else { return Ok(()) };
        self.txn.remove_unmatched_name(&key)?;
        let placements = self.txn.placements(&user.key)?;
        let is_own_name = key == user.key;
        self.move_spend(&key, |spend| {
            // A user who was removed and is added again keeps the teams and seats that they had.
            if !is_own_name || spend.attribution == Attribution::default() {
                spend.attribution = placements.at(spend.at);
            }
            if !is_own_name {
                spend.person = user.key.clone();
                spend.reported_as.get_or_insert_with(|| key.clone());
            }
        })?;
        self.recounted.insert(user.key);
        Ok(())
    }

    /// Lets `change` say anew whose each piece of the spend under `key` is. Gives whether any moved.
    fn move_spend(&mut self, key: &UserKey, change: impl Fn(&mut Ownership)) -> Result<bool> {
        if !self.txn.has_spend(key)? {
            return Ok(false);
        }
        self.txn.fold_ledger()?;
        let has_moved_entries = self.move_entries(key, &change)?;
        let has_moved_sums = self.move_pruned_spend(key, &change)?;
        if self.rollups.row_count() > MOST_GATHERED {
            self.txn.change_rollups(std::mem::take(&mut self.rollups))?;
        }
        Ok(has_moved_entries || has_moved_sums)
    }

    fn move_entries(&mut self, key: &UserKey, change: &impl Fn(&mut Ownership)) -> Result<bool> {
        let mut has_moved = false;
        for numbers in self.txn.entry_numbers_of(key)?.chunks(MAX_BATCH) {
            for mut entry in self.txn.entries_numbered(numbers)? {
                let before = Ownership {
                    at: entry.at,
                    person: key.clone(),
                    reported_as: entry.reported_as.clone(),
                    attribution: entry.attribution.clone(),
                };
                let mut after = before.clone();
                change(&mut after);
                if after == before {
                    continue;
                }
                self.move_sums(&entry.key(), &after, entry.amounts());
                self.tallies.add_entry(&entry, -entry.amounts());
                entry.person = Some(after.person);
                entry.reported_as = after.reported_as;
                entry.attribution = after.attribution;
                self.tallies.add_entry(&entry, entry.amounts());
                self.txn.reattribute_entry(&entry)?;
                has_moved = true;
            }
        }
        Ok(has_moved)
    }

    fn move_pruned_spend(&mut self, key: &UserKey, change: &impl Fn(&mut Ownership)) -> Result<bool> {
        let mut has_moved = false;
        for pruned in self.txn.take_pruned_spend(key)? {
            let before = Ownership {
                at: self.txn.zone().midnight(pruned.key.day),
                person: key.clone(),
                reported_as: pruned.reported_as,
                attribution: Attribution { team: pruned.key.team, plan: pruned.key.plan, seat_id: None },
            };
            let mut after = before.clone();
            change(&mut after);
            has_moved |= after != before;
            let moved_key = self.move_sums(&pruned.key, &after, pruned.amounts);
            self.txn.add_pruned_spend(&moved_key, after.reported_as.as_ref(), &pruned.amounts)?;
        }
        Ok(has_moved)
    }

    /// Gives the key that the amounts are now under.
    fn move_sums(&mut self, from: &SpendKey, to: &Ownership, amounts: SpendAmounts) -> SpendKey {
        let Attribution { team, plan, .. } = to.attribution;
        let moved = SpendKey { person: Some(to.person.clone()), team, plan, ..from.clone() };
        self.rollups.add(from, -amounts);
        self.rollups.add(&moved, amounts);
        if from.plan != plan {
            self.daily.add(from, -amounts);
            self.daily.add(&moved, amounts);
        }
        moved
    }

    fn finish(mut self) -> Result<()> {
        self.labels.save()?;
        self.txn.change_rollups(self.rollups)?;
        self.daily.save(self.txn)?;
        self.tallies.save(self.txn)?;
        for user in &self.recounted {
            // What came before the seat fills no window, even if it came within the same second.
            if self.newly_seated.contains(user) {
                let mut meter = self.txn.meter(user)?;
                meter.restart(self.txn.moment()?);
                self.txn.put(&meter)?;
            }
            counters::recount(self.txn, user)?;
        }
        Ok(())
    }
}
