//! Usage profiles and `GET /api/ai-budget`, in Informer's shapes.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::domain::catalog::Tier;
use crate::domain::directory::Team;
use crate::domain::limits::monthly::WholeCredits;
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::{Credits, Time};
use crate::wire::credits::Balance;
use crate::wire::{Patch, or_default, patch};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ProfileInfo {
    pub id: String,
    pub name: String,
    pub slug: String,
    #[serde(default, deserialize_with = "or_default")]
    pub description: String,
    /// Null is no cap, and 0 bars all spending.
    pub credit_cap_per_month: Option<Credits>,
    /// Text, since an Informer may know more tiers than seatdeck does.
    #[serde(default, deserialize_with = "or_default")]
    pub allowed_model_tiers: Vec<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub is_unlimited: bool,
    /// Whether it applies to everyone whose team gives them none.
    #[serde(default, deserialize_with = "or_default")]
    pub is_default: bool,
    /// The names of the teams that give it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub teams: Vec<String>,
    pub created_at: Option<Time>,
    pub updated_at: Option<Time>,
}

impl ProfileInfo {
    pub fn new(profile: UsageProfile, all_teams: &[Team]) -> Self {
        let giving = all_teams.iter().filter(|team| team.usage_profile.as_ref() == Some(&profile.slug));
        Self {
            teams: giving.map(|team| team.name.clone()).collect(),
            id: profile.id,
            name: profile.name,
            slug: profile.slug,
            description: profile.description,
            credit_cap_per_month: profile.credit_cap_per_month.map(WholeCredits::credits),
            allowed_model_tiers: profile.allowed_model_tiers.iter().map(ToString::to_string).collect(),
            is_unlimited: profile.credit_cap_per_month.is_none(),
            is_default: profile.is_default,
            created_at: Some(profile.created_at),
            updated_at: Some(profile.updated_at),
        }
    }

    /// `5,000 credits a month; everyday, advanced; the default`.
    pub fn terms(&self) -> String {
        let cap = match self.credit_cap_per_month {
            Some(cap) => format!("{} credits a month", cap.grouped(0)),
            None => "no cap".to_owned(),
        };
        let tiers = match self.allowed_model_tiers.as_slice() {
            [] => "no model tier".to_owned(),
            tiers => tiers.join(", "),
        };
        format!("{cap}; {tiers}{}", if self.is_default { "; the default" } else { "" })
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListUsageProfiles {}

/// HAL, oldest first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct UsageProfiles {
    #[serde(default, rename = "_links")]
    #[schema(value_type = Object)]
    links: Value,
    #[serde(default, rename = "_embedded", deserialize_with = "or_default")]
    pub embedded: EmbeddedProfiles,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct EmbeddedProfiles {
    #[serde(default, rename = "inf:usage-profile")]
    pub profiles: Vec<ProfileInfo>,
}

impl UsageProfiles {
    pub fn new(profiles: Vec<ProfileInfo>) -> Self {
        Self {
            links: json!({"self": {"href": "/api/usage-profiles"}}),
            embedded: EmbeddedProfiles { profiles },
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetUsageProfile {
    /// Its id or slug.
    pub id: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AddUsageProfile {
    pub name: String,
    pub slug: String,
    pub description: String,
    /// Whole credits for each person. Left out or null, there is no cap.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u32>)]
    pub credit_cap_per_month: Option<WholeCredits>,
    /// Left out, every tier.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub allowed_model_tiers: Option<Vec<Tier>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_default: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpdateUsageProfile {
    /// Its id or slug.
    pub id: String,
    pub name: Option<String>,
    pub description: Option<String>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u32>)]
    pub credit_cap_per_month: Patch<WholeCredits>,
    pub allowed_model_tiers: Option<Vec<Tier>>,
    /// True takes the place of the present default.
    pub is_default: Option<bool>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RemoveUsageProfile {
    /// Its id or slug.
    pub id: String,
}

/// The caller's own profile and month.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AiBudget {
    /// Always true, as seatdeck needs no entitlement token.
    pub configured: bool,
    /// Always false, as is `slushActive`.
    pub byok: bool,
    pub slush_active: bool,
    pub profile: Option<OwnProfile>,
    pub monthly: OwnMonth,
    pub pool: Option<Balance>,
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct OwnProfile {
    pub name: String,
    pub slug: String,
    pub credit_cap_per_month: Option<Credits>,
    pub allowed_model_tiers: Vec<Tier>,
    /// Always empty.
    #[schema(value_type = Object)]
    pub features: serde_json::Map<String, Value>,
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct OwnMonth {
    pub credits_used: Credits,
    pub credit_cap: Option<Credits>,
    /// From 0 to 100, rounded down.
    pub percent_used: u32,
    pub resets_at: Time,
    pub is_unlimited: bool,
}
