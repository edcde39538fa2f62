//! The groups that share a monthly limit, and that an alert can be about.

use std::fmt;
use std::str::FromStr;

use super::time::serde_as_text;
use super::{EntityKey, Error, Result, TeamId};

/// A group whose spend is tallied. It is written `tenant`, `team:ID` or `entity:TYPE:ID`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Group {
    Tenant,
    Team(TeamId),
    Entity(EntityKey),
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tenant => f.write_str("tenant"),
            Self::Team(id) => write!(f, "team:{id}"),
            Self::Entity(key) => write!(f, "entity:{key}"),
        }
    }
}

impl FromStr for Group {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once(':') {
            Some(("team", id)) => Ok(Self::Team(TeamId::new(id))),
            Some(("entity", key)) => Ok(Self::Entity(EntityKey::new(key))),
            None if text == "tenant" => Ok(Self::Tenant),
            _ => Err(Error::invalid(format!("\"{text}\" is not a team, an entity or the tenant"))),
        }
    }
}

serde_as_text!(Group);
