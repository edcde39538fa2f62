//! Which plan the members of an identity provider's groups get.

use serde::{Deserialize, Serialize};

use super::{Catalog, Plan};
use crate::domain::{PlanId, text};

/// One of the catalog's `[[groups]]`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct GroupPlan {
    pub name: String,
    /// A plan's slug or id.
    pub plan: PlanId,
}

impl GroupPlan {
    pub fn name_key(&self) -> String {
        text::fold(self.name.trim())
    }
}

impl Catalog {
    /// The highest in rank of the plans that the groups with these folded names give.
    pub fn plan_of_groups(&self, name_keys: &[String]) -> Option<&Plan> {
        let groups = self.groups.iter().filter(|group| name_keys.contains(&group.name_key()));
        groups.filter_map(|group| self.plan(&group.plan).ok()).max_by_key(|plan| plan.rank)
    }
}
