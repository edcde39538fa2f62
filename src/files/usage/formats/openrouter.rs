//! OpenRouter's activity export, a row for each call.

use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Grain};

pub const ACTIVITY: Format = Format {
    name: "OpenRouter activity",
    source: "openrouter",
    signs: &[
        &["model_permaslug"],
        &["byok_usage_inference"],
        &["generation_id", "cost_total"],
        &["generation_id", "tokens_prompt"],
    ],
    grain: Grain::Call,
    columns: &[
        (Field::Id, &["generation_id", "id"]),
        (Field::At, &["created_at", "timestamp"]),
        // The total already includes `cost_cache`, `cost_web_search` and the other parts.
        (Field::Cost, &["cost_total", "total_cost", "cost"]),
        (Field::Username, &["user", "external_user"]),
        (Field::Model, &["model_permaslug"]),
        (Field::PromptTokens, &["tokens_prompt"]),
        (Field::OutputTokens, &["tokens_completion"]),
        (Field::CacheReadTokens, &["tokens_cached"]),
    ],
    ..EXPORT
};
