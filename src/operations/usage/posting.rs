//! Writes a set of ledger entries together with everything that they change: their people's counters and
//! alerts, the daily totals, the tallies and the pool. Each of those is read and written once for the whole set.

use super::labels::Labels;
use super::totals::DailyChanges;
use super::{spikes, upkeep};
use crate::domain::directory::User;
use crate::domain::limits::monthly::MonthCredits;
use crate::domain::usage::ledger::{Attribution, Entry};
use crate::domain::usage::placement::Placements;
use crate::domain::usage::spend::Month;
use crate::domain::{QuickMap, Result, Time, UserKey};
use crate::operations::alerts;
use crate::operations::alerts::budgets::Caps;
use crate::operations::limits::counters::Counters;
use crate::operations::limits::tallies::TallyChanges;
use crate::store::Txn;

/// A user who has entries in the set.
pub struct Spender<'a> {
    /// Only what `each_metered_person` reads of them.
    pub user: User,
    pub counters: Counters<'a>,
    credits_before: MonthCredits,
    placements: Placements,
    seat_ends_at: Option<Time>,
    is_changed: bool,
}

impl Spender<'_> {
    pub fn attribution_at(&self, time: Time) -> Attribution {
        let attribution = self.placements.at(time);
        // A seat that has run out is nobody's, even before due work has taken it away.
        let is_present_seat = attribution.seat_id == self.placements.current().seat_id;
        if self.seat_ends_at.is_some_and(|end| end <= time) && is_present_seat {
            return Attribution { team: attribution.team, ..Attribution::default() };
        }
        attribution
    }
}

pub struct Posting<'a> {
    txn: &'a Txn<'a>,
    pub labels: Labels<'a>,
    entries: Vec<Entry>,
    last_number: i64,
    /// In the order of their keys, so that alerts are numbered the same way every time.
    spenders: Vec<Spender<'a>>,
    places: QuickMap<UserKey, usize>,
}

impl<'a> Posting<'a> {
    pub fn with_room_for(txn: &'a Txn<'a>, entries: usize) -> Result<Self> {
        Ok(Self {
            txn,
            labels: Labels::new(txn),
            entries: Vec::with_capacity(entries),
            last_number: txn.event_count()?,
            spenders: Vec::new(),
            places: QuickMap::default(),
        })
    }

    /// A posting that has read the people of these entries.
    pub fn for_entries(txn: &'a Txn<'a>, entries: &[Entry]) -> Result<Self> {
        let mut posting = Self::with_room_for(txn, entries.len())?;
        posting.read_spenders(entries.iter().filter_map(|entry| entry.person.clone()).collect())?;
        Ok(posting)
    }

    /// Reads at once those of these keys that are users'. An entry's person must be read before it is added.
    pub fn read_spenders(&mut self, mut keys: Vec<UserKey>) -> Result<()> {
        keys.retain(|key| !self.places.contains_key(key));
        keys.sort_unstable();
        keys.dedup();
        let mut placements = self.txn.placements_among(&keys)?;
        self.spenders.reserve(keys.len());
        self.places.reserve(keys.len());
        let txn = self.txn;
        txn.each_metered_person(&keys, |person| {
            let key = person.user.key.clone();
            let seat_ends_at = person.seat.as_ref().and_then(|seat| seat.ends_at);
            let counters = Counters::of(txn, key.clone(), person.seat, person.meter)?;
            self.spenders.push(Spender {
                user: person.user,
                credits_before: counters.meter.credits,
                counters,
                placements: placements.remove(&key).unwrap_or_default(),
                seat_ends_at,
                is_changed: false,
            });
            self.places.insert(key, self.spenders.len() - 1);
            Ok(())
        })
    }

    pub fn spender(&self, key: &UserKey) -> Option<&Spender<'a>> {
        self.places.get(key).map(|&place| &self.spenders[place])
    }

    pub fn next_number(&self) -> i64 {
        self.last_number + 1
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Gives the entry the next number, and counts it for its person.
    pub fn add(&mut self, mut entry: Entry) -> &Entry {
        self.last_number += 1;
        entry.number = self.last_number;
        if let Some(&place) = entry.person.as_ref().and_then(|key| self.places.get(key)) {
            let spender = &mut self.spenders[place];
            spender.is_changed = true;
            match entry.reverses {
                Some(reversed) => spender.counters.remove(reversed),
                None => spender.counters.add(entry.spend()),
            }
        }
        self.entries.push_mut(entry)
    }

    /// Works out every person's counters, and writes nothing.
    pub fn settle(&mut self) -> Result<()> {
        self.spenders.iter_mut().try_for_each(|spender| spender.counters.settle())
    }

    pub fn commit(&mut self) -> Result<()> {
        self.write()?;
        upkeep::fold_if_far_behind(self.txn)
    }

    /// As `commit`, for a caller that has more to post and folds the ledger at its end.
    pub fn write(&mut self) -> Result<()> {
        if self.entries.is_empty() {
            return Ok(());
        }
        self.settle()?;
        self.labels.save()?;
        self.take_numbers()?;
        self.txn.append_entries(&self.entries)?;
        self.save_counters()?;

        let mut daily = DailyChanges::default();
        let mut tallies = TallyChanges::default();
        for entry in &self.entries {
            let amounts = entry.amounts();
            daily.add(&entry.key(), amounts);
            tallies.add_entry(entry, amounts);
        }
        daily.save(self.txn)?;
        let tallies = tallies.save(self.txn)?;
        self.draw_from_pool()?;
        let recent_of = |key: &UserKey| self.spender(key).map(|spender| &spender.counters.meter.recent);
        spikes::watch(self.txn, &self.entries, recent_of, &tallies)
    }

    /// Other metering may have taken the numbers that the entries were given, so they move up past those.
    fn take_numbers(&mut self) -> Result<()> {
        let last_seen = self.last_number - self.entries.len() as i64;
        let shift = self.txn.reserve_entry_numbers(last_seen, self.entries.len())? - last_seen;
        for entry in &mut self.entries {
            let numbers = [Some(&mut entry.number), Some(&mut entry.position), entry.reverses.as_mut()];
            for number in numbers.into_iter().flatten().filter(|number| **number > last_seen) {
                *number += shift;
            }
        }
        self.last_number += shift;
        Ok(())
    }

    /// From here on the posting changes what everyone shares.
    fn save_counters(&self) -> Result<()> {
        let month = Month::of(self.txn.today());
        let mut caps = Caps::read(self.txn)?;
        let changed = || self.spenders.iter().filter(|spender| spender.is_changed);
        caps.read_teams(changed().map(|spender| &spender.user))?;
        self.txn.lock_shared()?;
        self.txn.put_all(changed().map(|spender| &spender.counters.meter))?;
        for spender in changed() {
            spender.counters.follow_saved()?;
            let before = spender.credits_before.in_month(month);
            caps.follow(&spender.user, before, spender.counters.meter.credits.in_month(month))?;
        }
        Ok(())
    }

    fn draw_from_pool(&self) -> Result<()> {
        let mut account = self.txn.credit_account()?;
        let Some(pool) = &mut account.pool else { return Ok(()) };
        let drawn = pool.drawn_by(&self.entries);
        if drawn.is_zero() {
            return Ok(());
        }
        let percent_before = pool.share_used().whole_percent();
        pool.used += drawn;
        let has_moved = pool.share_used().whole_percent() != percent_before;
        self.txn.put_credit_account(&account)?;
        if has_moved || !drawn.is_positive() {
            alerts::review_pool(self.txn)?;
        }
        Ok(())
    }
}
