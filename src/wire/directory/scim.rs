//! What a SCIM request asks for. The resources themselves are plain JSON.

use serde::{Deserialize, Deserializer};
use utoipa::ToSchema;

use crate::domain::ScimId;
use crate::domain::directory::scim::Attributes;
use crate::domain::directory::scim::patch::Edit;
use crate::domain::directory::scim::projection::Projection;
use crate::domain::directory::scim::schema::ResourceType;

/// The most resources on one page.
pub const MOST_RESULTS: i64 = 1000;

/// A query's parameters, or the body of a `.search`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Search {
    pub filter: Option<String>,
    /// Counts from 1.
    pub start_index: Option<i64>,
    pub count: Option<i64>,
    #[serde(default, deserialize_with = "names")]
    pub attributes: Vec<String>,
    #[serde(default, deserialize_with = "names")]
    pub excluded_attributes: Vec<String>,
}

/// A URL joins names with commas, and a body lists them.
fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "must be a list of attribute names")]
    enum Names {
        Joined(String),
        Listed(Vec<String>),
    }
    Ok(match Option::deserialize(deserializer)? {
        Some(Names::Joined(names)) => names.split(',').map(str::to_owned).collect(),
        Some(Names::Listed(names)) => names,
        None => Vec::new(),
    })
}

/// A request's search, and the URL of the API as its sender sees it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Query {
    pub base_url: String,
    pub search: Search,
}

impl Query {
    pub fn projection(&self, resource: ResourceType) -> Projection {
        Projection::new(resource, &self.search.attributes, &self.search.excluded_attributes)
    }

    pub fn location(&self, resource: ResourceType, id: &ScimId) -> String {
        format!("{}{}/{id}", self.base_url, resource.endpoint())
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Change {
    Create(Attributes),
    Replace(ScimId, Attributes),
    Patch(ScimId, Vec<Edit>),
    Delete(ScimId),
}
