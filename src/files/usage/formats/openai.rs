//! The exports of the OpenAI platform's Usage page.

use crate::domain::Result;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Verdict};
use crate::files::usage::row::Row;

pub const COSTS: Format = Format {
    name: "OpenAI costs",
    source: "openai",
    signs: &[
        &["amount_value", "start_time"],
        &["amount_value", "start_time_iso"],
        &["amount_value", "line_item"],
        &["line_item", "start_time"],
        &["amount_currency", "start_time_iso"],
    ],
    columns: &[
        (Field::At, &["start_time", "start_time_iso", "date"]),
        (Field::End, &["end_time", "end_time_iso"]),
        (Field::Cost, &["amount_value", "amount", "cost_usd", "cost"]),
        (Field::Currency, &["amount_currency"]),
        (Field::Account, &["user_id"]),
        (Field::Kind, &["line_item"]),
        (Field::Quantity, &["quantity"]),
        (Field::QuantityUnit, &["quantity_unit"]),
    ],
    interpret,
    ..EXPORT
};

pub const ACTIVITY: Format = Format {
    name: "OpenAI activity",
    source: "openai",
    signs: &[
        &["num_model_requests"],
        &["input_uncached_tokens", "start_time"],
        &["start_time", "start_time_iso"],
    ],
    refusal: Some(
        "OpenAI's activity export, which has tokens but no dollars; on the Usage page, export the cost data instead",
    ),
    ..EXPORT
};

fn interpret(row: &mut Row) -> Result<Verdict> {
    if !row.has_any(&[Field::Cost, Field::Kind, Field::Quantity]) {
        return Ok(Verdict::Skip("idle day"));
    }
    // A line item is `gpt-5, cached input` or `batch | gpt-5, output`. One for a tool has no comma.
    let line_item = row.get(Field::Kind).to_owned();
    if let Some((product, kind_of_token)) = line_item.rsplit_once(',') {
        let model = product.rsplit('|').next().unwrap_or(product);
        row.set(Field::Model, model.trim());
        row.count_quantity_as_tokens(kind_of_token);
    }
    Ok(Verdict::Usage)
}
