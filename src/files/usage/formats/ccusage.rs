//! The JSON reports of ccusage, which estimates one person's spend from the logs on their machine.

use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Grain};

pub const DAILY: Format = Format {
    name: "ccusage daily report",
    source: "ccusage",
    signs: &[
        &["modelBreakdowns"],
        &["modelsUsed", "totalTokens"],
        &["daily", "totalCost"],
        &["daily", "totalTokens"],
        &["date", "models", "costUSD", "totalTokens"],
    ],
    columns: &[
        (Field::At, &["date", "month", "period"]),
        (Field::Cost, &["totalCost", "costUSD", "cost"]),
        (Field::Model, &["modelName"]),
        (Field::InputTokens, &["inputTokens"]),
        (Field::OutputTokens, &["outputTokens"]),
        (Field::CacheReadTokens, &["cacheReadTokens"]),
        (Field::CacheWriteTokens, &["cacheCreationTokens"]),
    ],
    // With no person, each colleague's report would restate the one before.
    required: &[Field::At, Field::Username],
    breakdown: Some("modelBreakdowns"),
    caution: Some("These costs are ccusage's estimates, and not a bill."),
    ..EXPORT
};

pub const MONTHLY: Format = Format {
    name: "ccusage monthly report",
    signs: &[
        &["monthly", "totalTokens"],
        &["month", "modelBreakdowns"],
        &["month", "modelsUsed"],
        &["month", "models", "costUSD"],
    ],
    grain: Grain::Month,
    ..DAILY
};

pub const OTHER_REPORTS: Format = Format {
    name: "ccusage report",
    signs: &[
        &["weekly", "totalTokens"],
        &["week", "modelBreakdowns"],
        &["lastActivity", "totalTokens"],
        &["sessions", "modelBreakdowns"],
        &["isActive", "costUSD", "totalTokens"],
        &["projects", "totals"],
    ],
    refusal: Some(
        "a ccusage report by week, session, block or project; import what `ccusage daily --json` prints instead",
    ),
    ..DAILY
};
