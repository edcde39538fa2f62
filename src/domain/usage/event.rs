//! Usage as a gateway, a command or a file reports it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::DEFAULT_SOURCE;
use crate::domain::text::{self, word_enum};
use crate::domain::time::{DAY, MINUTE, serde_as_text};
use crate::domain::{
    Credits, Day, EntityId, EntityKey, Error, EventId, HoldId, ModelName, Quantity, Result, SourceName, Time,
    UsageUsd, Username, Zone,
};

/// No real event costs more, so one that does is a slip of the unit or the decimal point.
const MOST_DOLLARS: i64 = 1_000_000;
const MOST_TOKENS: u64 = 1_000_000_000_000;
/// How far a reporter's clock may run ahead. Such an event counts as of now.
const CLOCK_SKEW: i64 = 5 * MINUTE;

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

impl Entity {
    /// From a request's `entityType` and `entityId`, which come together or not at all.
    pub fn from_fields(kind: Option<&EntityId>, id: Option<&EntityId>) -> Result<Option<Self>> {
        match (kind, id) {
            (Some(kind), _) if kind.as_str().contains(':') => {
                Err(Error::invalid("entityType: must not hold a colon"))
            }
            (Some(kind), Some(id)) => Ok(Some(Self { kind: kind.clone(), id: id.clone() })),
            (Some(_), None) => Err(Error::invalid("entityId: is needed with an entityType")),
            (None, Some(_)) => Err(Error::invalid("entityType: is needed with an entityId")),
            (None, None) => Ok(None),
        }
    }

    pub fn key(&self) -> EntityKey {
        EntityKey::new(text::fold(&self.to_string()))
    }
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

    /// Refuses an event that the ledger cannot take, naming the field.
    pub fn validate(&self, now: Time) -> Result<()> {
        let has_amount = self.cost.is_some() || self.credits.is_some() || self.has_tokens();
        let has_time_online = self.minutes.is_some() || self.data_mb.is_some();
        if !has_amount && !has_time_online && self.hold_id.is_none() {
            return Err(Error::invalid("cost: an event needs a cost, credits, tokens, minutes or dataMb"));
        }
        if self.needs_pricing() && self.model.is_none() {
            return Err(Error::invalid(
                "model: an event with tokens and no cost needs a model to price them",
            ));
        }
        if let Some(cost) = self.cost {
            Self::ensure_plausible(cost)?;
        }
        for (field, tokens) in self.token_fields() {
            if tokens > Some(MOST_TOKENS) {
                return Err(Error::invalid(format!("{field}: must be at most {MOST_TOKENS}")));
            }
        }
        self.entity()?;
        self.validate_times(now)
    }

    pub fn ensure_plausible(cost: UsageUsd) -> Result<()> {
        let most = UsageUsd::whole(MOST_DOLLARS);
        if cost > most {
            let message =
                format!("cost: {} is more than the {} allowed for one event", cost.dollars(), most.dollars());
            return Err(Error::invalid(message));
        }
        Ok(())
    }

    fn validate_times(&self, now: Time) -> Result<()> {
        match (self.at, self.period_end) {
            (Some(at), _) if at > now + CLOCK_SKEW => {
                Err(Error::invalid(format!("at: {at} is in the future; it is {now}")))
            }
            (None, Some(_)) => Err(Error::invalid("at: a total needs the start of its period")),
            (Some(at), Some(end)) if end <= at => Err(Error::invalid("periodEnd: must come after at")),
            _ => Ok(()),
        }
    }

    fn token_fields(&self) -> [(&'static str, Option<u64>); 4] {
        [
            ("inputTokens", self.input_tokens),
            ("outputTokens", self.output_tokens),
            ("cacheReadTokens", self.cache_read_tokens),
            ("cacheWriteTokens", self.cache_write_tokens),
        ]
    }

    pub fn source_name(&self) -> &str {
        self.source.as_ref().map_or(DEFAULT_SOURCE, SourceName::as_str)
    }

    pub fn has_tokens(&self) -> bool {
        self.token_fields().iter().any(|(_, tokens)| tokens.is_some())
    }

    pub fn needs_pricing(&self) -> bool {
        self.cost.is_none() && self.has_tokens()
    }

    pub fn tokens(&self) -> Tokens {
        let count = |tokens: Option<u64>| tokens.map_or(0, |tokens| tokens.min(MOST_TOKENS) as i64);
        Tokens {
            input: count(self.input_tokens),
            output: count(self.output_tokens),
            cache_read: count(self.cache_read_tokens),
            cache_write: count(self.cache_write_tokens),
        }
    }

    pub fn entity(&self) -> Result<Option<Entity>> {
        Entity::from_fields(self.entity_type.as_ref(), self.entity_id.as_ref())
    }

    /// When it counts. An event with no time, or one a little ahead, counts as of `now`.
    pub fn time(&self, now: Time) -> Time {
        match self.at {
            Some(start) if self.period_end.is_some() => start,
            Some(at) => at.min(now),
            None => now,
        }
    }

    /// The day that reports put it on. A vendor's UTC day keeps its date, whatever the tenant's zone.
    pub fn day(&self, zone: &Zone, now: Time) -> Day {
        let at = self.time(now);
        let starts_a_utc_day = self.period_end.is_some() && at.unix() % DAY == 0;
        if starts_a_utc_day { Zone::default().day(at) } else { zone.day(at) }
    }
}

/// The four kinds of token. Cached ones are not among the input.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tokens {
    pub input: i64,
    pub output: i64,
    pub cache_read: i64,
    pub cache_write: i64,
}
