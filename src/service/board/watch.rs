//! Finds what others have changed while an operator was deciding on a change of their own.

use std::collections::HashSet;

use crate::domain::Result;
use crate::domain::directory::AuditEntry;
use crate::operations::SYSTEM;
use crate::service::View;

/// The actions that record a purchase which did, or may have, cost money.
const PURCHASES: [&str; 3] = ["charge.paid", "charge.invoiced", "charge.unknown"];

#[derive(Debug, Clone, Default)]
pub struct Watch {
    /// As the audit trail names them.
    pub subjects: HashSet<String>,
    pub has_purchases: bool,
    /// The newest audit entry that the operator could have seen.
    pub since: Option<i64>,
}

impl Watch {
    pub fn of(subjects: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            subjects: subjects.into_iter().map(|subject| subject.to_string()).collect(),
            ..Self::default()
        }
    }

    pub fn purchases() -> Self {
        Self { has_purchases: true, ..Self::default() }
    }

    fn concerns(&self, entry: &AuditEntry) -> bool {
        let is_purchase = self.has_purchases && PURCHASES.contains(&entry.action.as_str());
        entry.actor != SYSTEM && (is_purchase || self.subjects.contains(&entry.subject))
    }
}

impl View<'_> {
    pub fn last_change(&self) -> Result<i64> {
        self.txn.last_audit_id()
    }

    /// Newest first. Due work, such as a renewal, is nobody's decision and does not count.
    pub fn watched_changes(&self, watch: &Watch) -> Result<Vec<AuditEntry>> {
        const PAGE: i64 = 200;
        let is_watching = watch.has_purchases || !watch.subjects.is_empty();
        let Some(since) = watch.since.filter(|_| is_watching) else { return Ok(Vec::new()) };
        let only_subject =
            watch.subjects.iter().next().filter(|_| watch.subjects.len() == 1 && !watch.has_purchases);
        let mut changes = Vec::new();
        let mut before = i64::MAX;
        while before > since {
            let entries = self.txn.audit_trail(only_subject.map(String::as_str), before, PAGE)?;
            before = entries.last().map_or(since, |oldest| oldest.id);
            changes.extend(entries.into_iter().filter(|entry| entry.id > since && watch.concerns(entry)));
        }
        Ok(changes)
    }
}
