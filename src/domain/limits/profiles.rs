//! Usage profiles: a cap on each person's credits for the month, and the model tiers that they may use.

use serde::{Deserialize, Serialize};

use super::monthly::{MonthlyLimit, WholeCredits};
use crate::domain::amount::CreditUnit;
use crate::domain::catalog::Tier;
use crate::domain::{Credits, Error, Result, Time, text};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct UsageProfile {
    /// What teams know it by. It never changes.
    pub slug: String,
    /// A UUID, as Informer's routes have.
    pub id: String,
    pub name: String,
    pub description: String,
    /// None is no cap, and zero bars all spending.
    pub credit_cap_per_month: Option<WholeCredits>,
    pub allowed_model_tiers: Vec<Tier>,
    /// Whether it applies to everyone whose team gives them none.
    pub is_default: bool,
    pub created_at: Time,
    pub updated_at: Time,
}

impl UsageProfile {
    pub fn cap_with(&self, used: Credits) -> Option<MonthlyLimit<CreditUnit>> {
        Some(MonthlyLimit { limit: self.credit_cap_per_month?.credits(), used })
    }
}

/// The profile of someone whose team gives them the one with `team_slug`, or none.
pub fn in_force<'a>(all: &'a [UsageProfile], team_slug: Option<&str>) -> Option<&'a UsageProfile> {
    match team_slug {
        Some(slug) => all.iter().find(|profile| profile.slug == slug),
        None => all.iter().find(|profile| profile.is_default),
    }
}

pub fn checked_slug(slug: &str) -> Result<&str> {
    let is_allowed = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '-';
    let starts_well = slug.starts_with(|letter: char| letter.is_ascii_lowercase());
    if starts_well && slug.len() <= text::MAX_TEXT && slug.chars().all(is_allowed) {
        return Ok(slug);
    }
    Err(Error::invalid(format!(
        "slug: \"{slug}\" must start with a small letter, and hold only small letters, digits and dashes"
    )))
}
