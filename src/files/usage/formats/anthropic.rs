//! The exports of the Claude Console, which is where Anthropic bills for its API.

use crate::domain::Result;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Verdict};
use crate::files::usage::row::Row;

pub const COSTS: Format = Format {
    name: "Anthropic costs",
    source: "anthropic",
    signs: &[
        &["list_price_usd", "token_type"],
        &["list_price_usd", "usage_date_utc"],
        &["token_type", "cost_type"],
        &["usage_date_utc", "token_type"],
        &["usage_date_utc", "workspace"],
        &["usage_date_utc", "api_key"],
    ],
    columns: &[
        (Field::At, &["usage_date_utc", "usage_date", "date"]),
        (Field::Cost, &["cost_usd", "cost"]),
        // A key's name only hints at a person, so it is kept whole, to be given to them as an alias.
        (Field::Account, &["api_key", "api_key_name", "api_key_id"]),
        (Field::Model, &["model", "model_version"]),
    ],
    interpret,
    ..EXPORT
};

pub const TOKENS: Format = Format {
    name: "Anthropic token usage",
    source: "anthropic",
    signs: &[&["usage_input_tokens_no_cache"], &["usage_output_tokens", "model_version"]],
    refusal: Some(
        "Anthropic's usage export, which has tokens but no dollars; in the Console, export from the Cost page instead",
    ),
    ..EXPORT
};

fn interpret(row: &mut Row) -> Result<Verdict> {
    if row.get(Field::Cost) == "--" {
        row.set_number(Field::Cost, "0");
    }
    Ok(Verdict::Usage)
}
