//! What replacing the catalog would change.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::Catalog;
use crate::domain::{BilledUsd, Time, Zone};

/// Importing sets these keys, so they are not the file's to hold.
pub const STAMPS: [&str; 2] = ["created_at", "updated_at"];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PreviewCatalog(pub Box<Catalog>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CatalogChange {
    /// Such as `tenant` or `plan advanced`.
    pub subject: String,
    /// Null if the whole subject is added or removed.
    pub key: Option<String>,
    /// Null for what is added or unset.
    pub from: Option<String>,
    pub to: Option<String>,
}

impl fmt::Display for CatalogChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = &self.subject;
        let from = self.from.as_deref().unwrap_or("unset");
        let to = self.to.as_deref().unwrap_or("unset");
        match (&self.key, &self.to) {
            (Some(key), _) => write!(f, "{subject}: {key} from {from} to {to}"),
            (None, Some(_)) => write!(f, "{subject}: added, with {to}"),
            (None, None) => write!(f, "{subject}: removed"),
        }
    }
}

/// A next bill under the present catalog and under the new one, with tax.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BillChange {
    /// A subscription's id, or how many member plans are added up here.
    pub subject: String,
    /// For member plans, the soonest.
    pub at: Time,
    pub from: BilledUsd,
    pub to: BilledUsd,
}

impl BillChange {
    pub fn sentence(&self, zone: &Zone) -> String {
        let Self { subject, at, from, to } = self;
        format!("{subject}: next bill, on {}, from {} to {}", zone.day(*at), from.dollars(), to.dollars())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CatalogPreview {
    pub changes: Vec<CatalogChange>,
    /// Only those that change.
    pub next_bills: Vec<BillChange>,
}

impl CatalogPreview {
    /// A line for each change, and then for each bill.
    pub fn lines(&self, zone: &Zone) -> Vec<String> {
        let changes = self.changes.iter().map(ToString::to_string);
        changes.chain(self.next_bills.iter().map(|bill| bill.sentence(zone))).collect()
    }
}
