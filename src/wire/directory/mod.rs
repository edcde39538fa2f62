//! Users, teams, tokens, the catalog, the clock and the audit trail.

pub mod roster;
pub mod scim;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::Catalog;
use crate::domain::directory::{AuditEntry, Role, Scope, User};
use crate::domain::{Email, TeamId, Time, TokenId, UsageUsd, Username};
use crate::wire::limits::SuspensionInfo;
use crate::wire::seats::changes::UserResult;
use crate::wire::{Patch, patch};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserInfo {
    pub username: Username,
    pub display_name: String,
    /// Informer keeps these two; seatdeck keeps only the whole name.
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub email: Option<Email>,
    /// False once they are deactivated.
    pub enabled: bool,
    pub role: Role,
    pub team_id: Option<TeamId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<String>,
    /// Given when users are listed or shown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspension: Option<SuspensionInfo>,
}

impl From<User> for UserInfo {
    fn from(user: User) -> Self {
        Self {
            display_name: user.shown_name().to_owned(),
            enabled: user.is_active(),
            username: user.username,
            given_name: None,
            family_name: None,
            email: user.email,
            role: user.role,
            team_id: user.team_id,
            aliases: user.aliases.iter().map(ToString::to_string).collect(),
            suspension: None,
        }
    }
}

/// One page of a directory list, which is sent as HAL.
#[derive(Debug, Clone, PartialEq)]
pub struct Page<T> {
    pub href: String,
    /// Such as `inf:user`.
    pub relation: &'static str,
    pub items: Vec<T>,
    pub start: i64,
    pub total: i64,
}

impl<T: Serialize> Serialize for Page<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("_links", &serde_json::json!({"self": {"href": self.href}}))?;
        map.serialize_entry("_embedded", &std::collections::BTreeMap::from([(self.relation, &self.items)]))?;
        map.serialize_entry("start", &self.start)?;
        map.serialize_entry("count", &self.items.len())?;
        map.serialize_entry("total", &self.total)?;
        map.end()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AddUser {
    pub username: Username,
    pub display_name: Option<String>,
    pub email: Option<Email>,
    /// Only a superadmin may give a role above subscriber.
    pub role: Option<Role>,
    /// A team's id or name. One that does not exist is added.
    pub team_id: Option<TeamId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpdateUser {
    pub username: Username,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub display_name: Patch<String>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Email>)]
    pub email: Patch<Email>,
    pub role: Option<Role>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<TeamId>)]
    pub team_id: Patch<TeamId>,
    /// Other names that their spend arrives under. What has arrived under them becomes theirs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub add_aliases: Vec<Username>,
    /// What arrived under these is unmatched again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remove_aliases: Vec<Username>,
}

impl UpdateUser {
    /// A request that changes nothing yet.
    pub fn of(username: Username) -> Self {
        Self {
            username,
            display_name: None,
            email: None,
            role: None,
            team_id: None,
            add_aliases: Vec::new(),
            remove_aliases: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RemoveUser {
    pub username: Username,
}

/// Frees their seats and revokes their tokens. Their history stays.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DeactivateUsers {
    pub usernames: Vec<Username>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ReactivateUsers {
    pub usernames: Vec<Username>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ActivationChanged {
    pub success: bool,
    pub failed: usize,
    /// A `seatId` is the seat that was freed.
    pub results: Vec<UserResult>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AddTeam {
    pub name: String,
    /// Made from the name, by default.
    pub id: Option<TeamId>,
    pub description: Option<String>,
    pub color: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpdateTeam {
    /// The team's id or name.
    pub id: TeamId,
    pub name: Option<String>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub description: Patch<String>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub color: Patch<String>,
    /// Dollars for each calendar month, which its people share.
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub monthly_budget: Patch<UsageUsd>,
    /// A usage profile's slug or id.
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub usage_profile: Patch<String>,
}

impl UpdateTeam {
    /// A request that changes nothing yet.
    pub fn of(id: TeamId) -> Self {
        Self { id, name: None, description: None, color: None, monthly_budget: None, usage_profile: None }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RemoveTeam {
    pub id: TeamId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ImportCatalog(pub Box<Catalog>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SetClock {
    pub now: Time,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Clock {
    pub now: Time,
    /// Whether the clock stands still until it is set.
    pub sandbox: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListTokens {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenInfo {
    pub id: TokenId,
    pub username: String,
    pub scope: Option<Scope>,
    pub created_at: Time,
    pub revoked_at: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Tokens {
    pub tokens: Vec<TokenInfo>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreateToken {
    pub username: Username,
    pub scope: Option<Scope>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenCreated {
    /// The secret. It is shown once, so a replayed reply has none.
    pub token: Option<String>,
    #[serde(flatten)]
    pub info: TokenInfo,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RevokeToken {
    pub id: TokenId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AuditTrail {
    /// Newest first.
    pub entries: Vec<AuditEntry>,
}
