//! Usage as a gateway, a command or a file reports it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::text::word_enum;
use crate::domain::time::serde_as_text;
use crate::domain::{
    Credits, EntityId, Error, EventId, HoldId, ModelName, Quantity, Result, SourceName, Time, UsageUsd,
    Username,
};

word_enum! {
    #[derive(Default)]
    Resource {
        #[default]
        Ai = "ai",
        AgentRun = "agent_run",
        AppCompute = "app_compute",
        JobCompute = "job_compute",
    }
}

/// What an event was spent on, such as an app or a dataset. It is written `app:ID`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entity {
    pub kind: EntityId,
    pub id: EntityId,
}

impl FromStr for Entity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((kind, id)) = text.split_once(':') else {
            return Err(Error::invalid(format!(
                "\"{text}\" is not a type and an id such as app:sales-report"
            )));
        };
        Ok(Self { kind: kind.parse()?, id: id.parse()? })
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.kind, self.id)
    }
}

serde_as_text!(Entity);

/// A reported fact: someone used something. It is one call, or with `period_end` a vendor's total.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageEvent {
    pub id: EventId,
    /// A username, an email address or an alias.
    pub username: Option<Username>,
    /// With none, the tokens are priced at the model's price of that day.
    pub cost: Option<UsageUsd>,
    pub credits: Option<Credits>,
    pub resource_type: Option<Resource>,
    pub at: Option<Time>,
    pub hold_id: Option<HoldId>,
    pub minutes: Option<Quantity>,
    pub data_mb: Option<Quantity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelName>,
    /// The tool or feed that reported it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceName>,
    /// Cached tokens are not among these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cache_read_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cache_write_tokens: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entity_type: Option<EntityId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entity_id: Option<EntityId>,
    /// Makes it the total from `at` up to this time, which replaces the earlier totals of the same
    /// source, person and model that it covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period_end: Option<Time>,
}

impl UsageEvent {
    /// An event with nothing but its id.
    pub fn new(id: EventId) -> Self {
        Self {
            id,
            username: None,
            cost: None,
            credits: None,
            resource_type: None,
            at: None,
            hold_id: None,
            minutes: None,
            data_mb: None,
            model: None,
            source: None,
            input_tokens: None,
            output_tokens: None,
            cache_read_tokens: None,
            cache_write_tokens: None,
            entity_type: None,
            entity_id: None,
            period_end: None,
        }
    }
}
