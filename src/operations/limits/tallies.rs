//! Keeps the monthly tallies of the tenant, each team and each entity equal to the ledger.

use std::collections::BTreeMap;

use crate::domain::limits::monthly::{Group, Tally};
use crate::domain::usage::ledger::Entry;
use crate::domain::usage::spend::{Label, Month, SpendAmounts, SpendKey};
use crate::domain::{Credits, Day, EntityKey, Result, TeamId, UsageUsd};
use crate::operations::alerts::budgets;
use crate::store::{MOST_LISTED, Txn};

/// A group as the ledger knows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum GroupLabel {
    Team(Label),
    Entity(Label),
    Tenant,
}

impl GroupLabel {
    pub fn group(self, txn: &Txn<'_>) -> Result<Group> {
        Ok(match self {
            Self::Team(label) => Group::Team(TeamId::new(txn.label_texts(label)?.0)),
            Self::Entity(label) => Group::Entity(EntityKey::new(txn.label_texts(label)?.0)),
            Self::Tenant => Group::Tenant,
        })
    }
}

pub type Tallies = BTreeMap<(Month, GroupLabel), Tally>;

/// Amounts that are to be added to the tallies, gathered so that each is written once.
#[derive(Default)]
pub struct TallyChanges(BTreeMap<(GroupLabel, Day), (UsageUsd, Credits)>);

impl TallyChanges {
    /// `amounts` are the entry's, or their opposite to take it out.
    pub fn add_entry(&mut self, entry: &Entry, amounts: SpendAmounts) {
        if entry.counts_toward_budgets {
            self.add(entry.day, entry.attribution.team, entry.entity, amounts);
        }
    }

    fn add(&mut self, day: Day, team: Label, entity: Label, amounts: SpendAmounts) {
        let team = (!team.is_none()).then_some(GroupLabel::Team(team));
        let entity = (!entity.is_none()).then_some(GroupLabel::Entity(entity));
        for group in [team, entity, Some(GroupLabel::Tenant)].into_iter().flatten() {
            let (cost, credits) = self.0.entry((group, day)).or_default();
            *cost += amounts.cost;
            *credits += amounts.credits;
        }
    }

    fn of_ledger(txn: &Txn<'_>, first_day: Day, last_day: Day) -> Result<Self> {
        let mut changes = Self::default();
        let add = |key: SpendKey, amounts| changes.add(key.day, key.team, key.entity, amounts);
        txn.each_budgeted_spend(first_day, last_day, add)?;
        Ok(changes)
    }

    /// Gives each tally that changes, from where `start` says that it stands.
    fn applied(self, txn: &Txn<'_>, start: impl Fn(Month, Group) -> Result<Tally>) -> Result<Tallies> {
        let mut tallies = Tallies::new();
        for ((label, day), (cost, credits)) in self.0 {
            if cost.is_zero() && credits.is_zero() {
                continue;
            }
            let month = Month::of(day);
            let mut tally = match tallies.remove(&(month, label)) {
                Some(tally) => tally,
                None => start(month, label.group(txn)?)?,
            };
            tally.add(day, cost, credits);
            tallies.insert((month, label), tally);
        }
        Ok(tallies)
    }

    /// Stores the tallies with the alerts that follow from them, and gives them as they now are.
    pub fn save(self, txn: &Txn<'_>) -> Result<Tallies> {
        let tallies = self.applied(txn, |month, group| txn.tally(month, group))?;
        let this_month = Month::of(txn.today());
        for tally in tallies.values() {
            txn.put(tally)?;
            if tally.month == this_month {
                budgets::follow_tally(txn, tally)?;
            }
        }
        Ok(tallies)
    }
}

/// Format 1 kept no tallies.
pub fn count_whole_ledger(txn: &Txn<'_>) -> Result<()> {
    let last_day = txn.latest_day_with_spend()?.unwrap_or_default();
    TallyChanges::of_ledger(txn, Day(0), last_day)?.save(txn)?;
    Ok(())
}

/// `doctor`'s check of the tallies that limits are now held against.
pub fn faults(txn: &Txn<'_>) -> Result<Vec<String>> {
    let month = Month::of(txn.today());
    let changes = TallyChanges::of_ledger(txn, month.first_day(), month.last_day())?;
    let counted = changes.applied(txn, |month, group| Ok(Tally::empty(month, group)))?;
    let mut counted: BTreeMap<Group, Tally> =
        counted.into_values().map(|tally| (tally.owner.clone(), tally)).collect();

    let mut wrong = Vec::new();
    for stored in txn.tallies_of(month)? {
        let due = counted.remove(&stored.owner).unwrap_or_else(|| Tally::empty(month, stored.owner.clone()));
        if stored != due {
            wrong.push(stored.owner);
        }
    }
    wrong.extend(counted.into_keys());
    wrong.truncate(MOST_LISTED);
    Ok(wrong.iter().map(|group| format!("the {month} tally of {group} differs from the ledger")).collect())
}
