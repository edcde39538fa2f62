//! The reports of Claude's Team and Enterprise plans, and of Claude Code's analytics.

use crate::domain::Result;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Grain, Verdict};
use crate::files::usage::row::Row;

pub const SPEND_REPORT: Format = Format {
    name: "Claude spend report",
    source: "claude",
    signs: &[&["total_net_spend_usd"], &["total_gross_spend_usd"], &["account_uuid", "total_requests"]],
    grain: Grain::Export,
    columns: &[
        (Field::At, &["date", "usage_date"]),
        (Field::Cost, &["total_net_spend_usd", "net_spend_usd"]),
        (Field::Account, &["account_uuid"]),
        (Field::InputTokens, &["total_uncached_input_tokens"]),
        (Field::PromptTokens, &["total_prompt_tokens"]),
        (Field::OutputTokens, &["total_completion_tokens"]),
        (Field::CacheReadTokens, &["total_cache_read_tokens"]),
        (Field::CacheWriteTokens, &["total_cache_write_5m_tokens"]),
        (Field::LongCacheWriteTokens, &["total_cache_write_1h_tokens"]),
    ],
    required: &[],
    interpret,
    ..EXPORT
};

pub const CODE_TEAM: Format = Format {
    name: "Claude Code team spend",
    source: "claude-code",
    signs: &[&["Spend this Month (USD)"], &["Spend this Month"], &["Lines this Month"]],
    grain: Grain::Export,
    columns: &[(Field::Cost, &["Spend this Month (USD)", "Spend this Month", "Spend (USD)"])],
    required: &[Field::Username],
    ..EXPORT
};

/// A remark in brackets, such as `(org service usage)`, stands where nobody was the user.
fn interpret(row: &mut Row) -> Result<Verdict> {
    for field in [Field::Username, Field::Account] {
        if row.get(field).starts_with('(') {
            row.clear(field);
        }
    }
    Ok(Verdict::Usage)
}
