//! Keeps the monthly tallies of the tenant, each team and each entity equal to the ledger.

use std::collections::{BTreeMap, HashMap};

use crate::domain::group::Group;
use crate::domain::limits::monthly::Tally;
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
    fn label(self) -> Label {
        match self {
            Self::Team(label) | Self::Entity(label) => label,
            Self::Tenant => Label::NONE,
        }
    }

    pub fn group(self, txn: &Txn<'_>) -> Result<Group> {
        Ok(self.group_among(&txn.label_keys([self.label()].into_iter())?))
    }

    fn group_among(self, keys: &HashMap<Label, String>) -> Group {
        let key = || keys.get(&self.label()).cloned().unwrap_or_default();
        match self {
            Self::Team(_) => Group::Team(TeamId::new(key())),
            Self::Entity(_) => Group::Entity(EntityKey::new(key())),
            Self::Tenant => Group::Tenant,
        }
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

    /// An empty tally for each that changes.
    fn empty_tallies(&self, txn: &Txn<'_>) -> Result<Tallies> {
        let keys = txn.label_keys(self.0.keys().map(|(label, _)| label.label()))?;
        let mut tallies = Tallies::new();
        for (&(label, day), (cost, credits)) in &self.0 {
            if !cost.is_zero() || !credits.is_zero() {
                let month = Month::of(day);
                tallies
                    .entry((month, label))
                    .or_insert_with(|| Tally::empty(month, label.group_among(&keys)));
            }
        }
        Ok(tallies)
    }

    fn apply_to(self, tallies: &mut Tallies) {
        for ((label, day), (cost, credits)) in self.0 {
            if let Some(tally) = tallies.get_mut(&(Month::of(day), label)) {
                tally.add(day, cost, credits);
            }
        }
    }

    /// Stores the tallies with the alerts that follow from them, and gives them as they now are.
    pub fn save(self, txn: &Txn<'_>) -> Result<Tallies> {
        let mut tallies = self.empty_tallies(txn)?;
        let ids: Vec<_> = tallies.values().map(|tally| tally.id.clone()).collect();
        let stored = txn.get_all::<Tally>(&ids)?.into_iter();
        let mut stored: HashMap<_, _> = stored.map(|tally| (tally.id.clone(), tally)).collect();
        for tally in tallies.values_mut() {
            if let Some(stored) = stored.remove(&tally.id) {
                *tally = stored;
            }
        }
        self.apply_to(&mut tallies);
        txn.put_all(tallies.values())?;
        let this_month = Month::of(txn.today());
        let current: Vec<_> = tallies.values().filter(|tally| tally.month == this_month).collect();
        budgets::follow_tallies(txn, &current)?;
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
    let mut counted = changes.empty_tallies(txn)?;
    changes.apply_to(&mut counted);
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
