//! The numbers that stand for teams, plans, models, sources and entities in the ledger.

use std::collections::{BTreeSet, HashMap};

use crate::domain::usage::spend::{Label, LabelKind};
use crate::domain::{Error, Result};
use crate::store::Txn;

fn missing_label() -> Error {
    Error::storage("the ledger names a label that is missing; restore a backup")
}

impl Txn<'_> {
    pub fn find_label(&self, kind: LabelKind, key: &str) -> Result<Option<Label>> {
        self.scalar("SELECT id FROM labels WHERE kind = ? AND key = ?", &[&kind, &key])
    }

    pub fn last_label(&self) -> Result<Label> {
        self.scalar("SELECT coalesce(max(id), 0) FROM labels", &[])
    }

    pub fn label_count(&self, kind: LabelKind) -> Result<i64> {
        self.scalar("SELECT count(*) FROM labels WHERE kind = ?", &[&kind])
    }

    pub fn add_label(&self, label: Label, kind: LabelKind, key: &str, name: &str) -> Result<()> {
        self.execute("INSERT INTO labels VALUES (?, ?, ?, ?)", &[&label, &kind, &key, &name])?;
        Ok(())
    }

    /// A label's key, and its name as it was first spelled.
    pub fn label_texts(&self, label: Label) -> Result<(String, String)> {
        let sql = "SELECT key, name FROM labels WHERE id = ?";
        let found = self.first(sql, &[&label], |cells| Ok((cells.take()?, cells.take()?)))?;
        found.ok_or_else(missing_label)
    }

    /// The key of each of these labels, but for `Label::NONE`.
    pub fn label_keys(&self, labels: impl Iterator<Item = Label>) -> Result<HashMap<Label, String>> {
        let labels = Vec::from_iter(labels.filter(|label| !label.is_none()).collect::<BTreeSet<_>>());
        let mut keys = HashMap::with_capacity(labels.len());
        self.each_among("SELECT id, key FROM labels WHERE id IN ({keys})", &labels, |cells| {
            keys.insert(cells.take()?, cells.take()?);
            Ok(())
        })?;
        if keys.len() == labels.len() { Ok(keys) } else { Err(missing_label()) }
    }

    pub fn labels_of_kind(&self, kind: LabelKind) -> Result<Vec<Label>> {
        self.rows("SELECT id FROM labels WHERE kind = ? ORDER BY id", &[&kind], |cells| cells.take())
    }
}
