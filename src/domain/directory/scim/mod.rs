//! SCIM 2.0 (RFC 7643 and 7644): its schemas, filters and patches, and the records that it keeps.
//!
//! A resource is JSON. `values` brings what a provider sends into the spelling and types of `schema`,
//! and everything else works on that form.

pub mod filter;
pub mod patch;
pub mod path;
pub mod profile;
pub mod projection;
pub mod schema;
#[cfg(test)]
mod tests;
pub mod values;

use serde_json::{Map, Value};

use crate::domain::text::word_enum;
use crate::domain::{Error, ErrorKind, PlanId, ScimId, Time, UserKey};

/// A resource's attributes, under the names that its schema gives them.
pub type Attributes = Map<String, Value>;

word_enum! {
    /// The protocol's name for what is wrong with a request.
    ScimType {
        InvalidFilter = "invalidFilter",
        InvalidPath = "invalidPath",
        InvalidSyntax = "invalidSyntax",
        InvalidValue = "invalidValue",
        Mutability = "mutability",
        NoTarget = "noTarget",
        Uniqueness = "uniqueness",
    }
}

impl ScimType {
    pub fn error(self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Scim(self), message)
    }
}

/// A person as the identity provider knows them. Someone whom it has never written to has none stored.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ScimUser {
    pub id: ScimId,
    /// None once the person is removed, or is provisioned again under another id.
    pub person: Option<UserKey>,
    /// Their `userName` with its case folded. None once they are deleted.
    pub name_key: Option<UserKey>,
    pub external_id: Option<String>,
    /// As the provider sent them. None if it has only put the person in a group.
    pub attributes: Option<Attributes>,
    /// The plan that their groups last gave them.
    pub group_plan: Option<PlanId>,
    pub created_at: Time,
    pub modified_at: Time,
}

impl ScimUser {
    pub fn new(id: ScimId, person: &UserKey, now: Time) -> Self {
        Self {
            id,
            person: Some(person.clone()),
            name_key: Some(person.clone()),
            external_id: None,
            attributes: None,
            group_plan: None,
            created_at: now,
            modified_at: now,
        }
    }

    pub fn is_deleted(&self) -> bool {
        self.name_key.is_none()
    }

    /// Keeps the id, and nothing that the provider said of them.
    pub fn deleted(self) -> Self {
        Self { name_key: None, external_id: None, attributes: None, group_plan: None, ..self }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ScimGroup {
    pub id: ScimId,
    pub name: String,
    /// The name with its case folded.
    pub name_key: String,
    pub external_id: Option<String>,
    pub created_at: Time,
    pub modified_at: Time,
}

/// A read must give an id to someone who has none stored, so that id is made from their username.
impl ScimId {
    /// `earlier` counts the people who have had an id of this username.
    pub fn of_username(key: &UserKey, earlier: usize) -> Self {
        Self::new(format!("{}-{earlier}", hex::encode(key.as_str())))
    }

    /// The username that it was made from, if it was.
    pub fn username(&self) -> Option<UserKey> {
        let (digits, _) = self.as_str().split_once('-')?;
        String::from_utf8(hex::decode(digits).ok()?).ok()?.parse().ok()
    }
}
