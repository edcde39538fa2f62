//! What each source's spend does: whether it draws credits, and whether it counts toward budgets.

use serde::{Deserialize, Serialize};

use crate::domain::{SourceName, text};

/// The source of an event that names none.
pub const DEFAULT_SOURCE: &str = "api";

/// Tools whose vendors bill for them, so that drawing credits as well would pay twice.
const BILLED_BY_VENDORS: [&str; 13] = [
    "anthropic",
    "ccusage",
    "chatgpt",
    "claude",
    "claude-code",
    "codex",
    "cursor",
    "focus",
    "gemini-cli",
    "github-copilot",
    "openai",
    "openrouter",
    "otel",
];

/// One of the catalog's `[[sources]]`. What it leaves out stays as it is by default.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceSettings {
    pub name: SourceName,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pool: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budgets: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SourceRules {
    pub draws_credits: bool,
    pub counts_toward_budgets: bool,
}

impl SourceRules {
    /// `is_vendors_export` holds for a vendor's file, under whatever source it is imported.
    pub fn of(source: &str, is_vendors_export: bool, settings: &[SourceSettings]) -> Self {
        let name = text::fold(source);
        let is_billed_by_vendor = is_vendors_export || BILLED_BY_VENDORS.contains(&name.as_str());
        let chosen = settings.iter().find(|setting| text::fold(setting.name.as_str()) == name);
        Self {
            draws_credits: chosen.and_then(|setting| setting.pool).unwrap_or(!is_billed_by_vendor),
            counts_toward_budgets: chosen.and_then(|setting| setting.budgets).unwrap_or(true),
        }
    }
}
