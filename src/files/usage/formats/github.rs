//! GitHub's usage reports: Copilot's premium requests or AI credits, or the bill for every product.

use crate::domain::Result;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Verdict};
use crate::files::usage::row::Row;

pub const USAGE_REPORT: Format = Format {
    name: "GitHub usage report",
    source: "github-copilot",
    signs: &[
        &["applied_cost_per_quantity"],
        &["sku", "net_amount"],
        &["sku", "gross_amount"],
        &["sku", "price_per_unit", "unit_type"],
        &["total_monthly_quota"],
        &["aic_quantity"],
    ],
    columns: &[
        (Field::At, &["date", "formatted_date", "usage_at"]),
        (Field::Cost, &["net_amount", "net_amount_usd"]),
        (Field::Kind, &["sku", "unit_type"]),
        (Field::InputTokens, &["total_input_tokens", "input"]),
        (Field::OutputTokens, &["total_output_tokens", "output"]),
        (Field::CacheReadTokens, &["total_cache_read_tokens", "cache_read"]),
        (Field::CacheWriteTokens, &["total_cache_creation_tokens", "cache_write"]),
    ],
    required: &[Field::At, Field::Kind],
    interpret,
    caution: Some(
        "GitHub's reports with and without models hold the same spend, so import only one of them for a day.",
    ),
    ..EXPORT
};

fn interpret(row: &mut Row) -> Result<Verdict> {
    let sku = row.word(Field::Kind);
    // Credits and requests are billed apart and exported apart, so neither restates the other.
    if sku.contains("aicredit") {
        row.set(Field::Source, "github-copilot-credits");
        return Ok(Verdict::Usage);
    }
    if row.has(Field::Model) || sku.is_empty() || sku.contains("request") || sku.starts_with("models") {
        return Ok(Verdict::Usage);
    }
    let is_seat_fee = sku.starts_with("copilot") || sku == "usermonths";
    Ok(Verdict::Skip(if is_seat_fee { "seat fee" } else { "non-AI row" }))
}
