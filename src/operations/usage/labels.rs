//! Turns the names of teams, plans, models, sources and entities into the ledger's numbers, and back.

use crate::domain::directory::Team;
use crate::domain::usage::spend::{Label, LabelKind, OTHER_LABEL};
use crate::domain::{PlanId, QuickMap, Result, TeamId, text};
use crate::store::Txn;

struct NewLabel {
    label: Label,
    kind: LabelKind,
    key: String,
    name: String,
}

/// Hands out labels. New ones are kept in memory until `save`, so that a preview writes nothing.
pub struct Labels<'a> {
    txn: &'a Txn<'a>,
    /// By kind and spelling.
    known: QuickMap<LabelKind, QuickMap<String, Label>>,
    new: Vec<NewLabel>,
    /// How many of each kind there are, once one has been added.
    counts: QuickMap<LabelKind, i64>,
}

impl<'a> Labels<'a> {
    pub fn new(txn: &'a Txn<'a>) -> Self {
        Self { txn, known: QuickMap::default(), new: Vec::new(), counts: QuickMap::default() }
    }

    /// The label of a name that a reporter chose, in which case does not matter.
    pub fn reported(&mut self, kind: LabelKind, name: &str) -> Result<Label> {
        if let Some(label) = self.remembered(kind, name) {
            return Ok(label);
        }
        let label = self.find_or_add(kind, &text::fold(name), name)?;
        self.remember(kind, name, label);
        Ok(label)
    }

    pub fn team(&mut self, id: &TeamId) -> Result<Label> {
        if let Some(label) = self.remembered(LabelKind::Team, id.as_str()) {
            return Ok(label);
        }
        // Its name outlives the team.
        let name = self.txn.team_name(Some(id))?.unwrap_or_else(|| id.to_string());
        self.find_or_add(LabelKind::Team, id.as_str(), &name)
    }

    pub fn plan(&mut self, id: &PlanId) -> Result<Label> {
        let slug = self.txn.catalog.plan(id).map_or(id.as_str(), |plan| &plan.slug);
        self.find_or_add(LabelKind::Plan, id.as_str(), slug)
    }

    fn remembered(&self, kind: LabelKind, spelling: &str) -> Option<Label> {
        self.known.get(&kind)?.get(spelling).copied()
    }

    fn remember(&mut self, kind: LabelKind, spelling: &str, label: Label) {
        self.known.entry(kind).or_default().insert(spelling.to_owned(), label);
    }

    fn find_or_add(&mut self, kind: LabelKind, key: &str, name: &str) -> Result<Label> {
        if let Some(label) = self.remembered(kind, key) {
            return Ok(label);
        }
        let label = match self.txn.find_label(kind, key)? {
            Some(label) => label,
            None if key != OTHER_LABEL && self.count(kind)? >= kind.most() => {
                self.find_or_add(kind, OTHER_LABEL, OTHER_LABEL)?
            }
            None => self.add(kind, key, name)?,
        };
        self.remember(kind, key, label);
        Ok(label)
    }

    fn count(&mut self, kind: LabelKind) -> Result<i64> {
        if let Some(&count) = self.counts.get(&kind) {
            return Ok(count);
        }
        let count = self.txn.label_count(kind)?;
        self.counts.insert(kind, count);
        Ok(count)
    }

    fn add(&mut self, kind: LabelKind, key: &str, name: &str) -> Result<Label> {
        let last = match self.new.last() {
            Some(newest) => newest.label,
            None => self.txn.last_label()?,
        };
        let label = Label(last.0 + 1);
        self.new.push(NewLabel { label, kind, key: key.to_owned(), name: name.to_owned() });
        *self.counts.entry(kind).or_default() += 1;
        Ok(label)
    }

    pub fn save(&mut self) -> Result<()> {
        for new in self.new.drain(..) {
            self.txn.add_label(new.label, new.kind, &new.key, &new.name)?;
        }
        Ok(())
    }
}

/// Gives labels their names as reports show them: a team's present name, and a plan's slug.
pub struct LabelNames<'a> {
    txn: &'a Txn<'a>,
    known: QuickMap<Label, String>,
}

impl<'a> LabelNames<'a> {
    pub fn new(txn: &'a Txn<'a>) -> Self {
        Self { txn, known: QuickMap::default() }
    }

    pub fn name(&mut self, kind: LabelKind, label: Label) -> Result<Option<String>> {
        if label.is_none() {
            return Ok(None);
        }
        if let Some(name) = self.known.get(&label) {
            return Ok(Some(name.clone()));
        }
        let (key, first_name) = self.txn.label_texts(label)?;
        let present_name = match kind {
            LabelKind::Team => self.txn.get::<Team>(&TeamId::new(key))?.map(|team| team.name),
            LabelKind::Plan => self.txn.catalog.plan(&PlanId::new(key)).ok().map(|plan| plan.slug.clone()),
            LabelKind::Model | LabelKind::Source | LabelKind::Entity => None,
        };
        let name = present_name.unwrap_or(first_name);
        self.known.insert(label, name.clone());
        Ok(Some(name))
    }
}
