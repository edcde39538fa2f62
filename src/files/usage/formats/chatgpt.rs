//! A ChatGPT workspace's credit usage report. These credits are OpenAI's, and a contract prices them.

use crate::domain::Result;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Verdict};
use crate::files::usage::row::Row;

pub const CREDITS: Format = Format {
    name: "ChatGPT credit usage",
    source: "chatgpt",
    signs: &[&["usage_credits"], &["date_partition", "usage_type"], &["account_user_id", "usage_type"]],
    columns: &[
        (Field::At, &["date_partition", "date"]),
        (Field::Account, &["public_id"]),
        (Field::Units, &["usage_credits", "credits"]),
        (Field::Model, &["usage_type"]),
        (Field::Quantity, &["usage_quantity"]),
        (Field::QuantityUnit, &["usage_units"]),
    ],
    interpret,
    ..EXPORT
};

/// A usage type is a feature, such as `codex`, or a model's meter, such as `api.gpt_5_text_input_v_1`.
fn interpret(row: &mut Row) -> Result<Verdict> {
    let usage_type = row.get(Field::Model).to_owned();
    if let Some(meter) = usage_type.strip_prefix("api.")
        && let Some((model, kind_of_token)) = meter.split_once("_text_")
    {
        row.set(Field::Model, model);
        row.count_quantity_as_tokens(kind_of_token);
    }
    Ok(Verdict::Usage)
}
