//! Provisioning over SCIM: an identity provider's users are the people here, and its groups give plans.

mod accounts;
mod groups;
mod plans;
pub mod reads;
mod users;

use serde_json::Value;

pub use self::accounts::unlink;
pub use self::plans::follow_catalog;
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::{Error, Result, ScimId};
use crate::store::Txn;
use crate::wire::directory::scim::{Change, Query};

/// Gives the resource as it now is, if the sender is owed it.
pub fn write(
    txn: &Txn<'_>,
    by: &str,
    resource: ResourceType,
    change: Change,
    query: &Query,
) -> Result<Option<Value>> {
    let is_answered = match change {
        Change::Create(_) | Change::Replace(..) => true,
        // A group may have a hundred thousand members, and they join one patch at a time.
        Change::Patch(..) => resource == ResourceType::User || !query.search.attributes.is_empty(),
        Change::Delete(_) => false,
    };
    let id = match resource {
        ResourceType::User => users::write(txn, by, change)?,
        ResourceType::Group => groups::write(txn, by, change)?,
    };
    is_answered.then(|| reads::get(txn, resource, &id, query)).transpose()
}

fn not_found(resource: ResourceType, id: &ScimId) -> Error {
    Error::not_found(format!("{resource} not found: {id}"))
}
