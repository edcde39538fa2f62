//! SCIM's reads and writes.

use serde_json::Value;

use super::{Caller, Service, View};
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::{Result, ScimId};
use crate::operations::directory::scim::reads::{self, Found};
use crate::wire::directory::scim::{Change, Query};

impl Service {
    /// Makes a change that an identity provider has sent, and gives the resource if the reply is to hold it.
    pub async fn provision(
        &self,
        caller: &Caller,
        resource: ResourceType,
        change: Change,
        query: Query,
    ) -> Result<Option<Value>> {
        self.expect_writable()?;
        self.license.provision(caller, resource, change, query).await
    }
}

impl View<'_> {
    pub fn scim_get(&self, resource: ResourceType, id: &ScimId, query: &Query) -> Result<Value> {
        reads::get(self.txn, resource, id, query)
    }

    pub fn scim_search(&self, resources: &[ResourceType], query: &Query) -> Result<Found> {
        reads::search(self.txn, resources, query)
    }
}
