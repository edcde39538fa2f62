//! LiteLLM's spend logs, and the daily export of its Usage page.

use sha2::{Digest, Sha256};

use crate::domain::{Result, text};
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Grain, Origin, Verdict};
use crate::files::usage::row::Row;

pub const SPEND_LOGS: Format = Format {
    name: "LiteLLM spend logs",
    source: "litellm",
    origin: Origin::Gateway,
    signs: &[
        &["startTime", "call_type"],
        &["startTime", "custom_llm_provider"],
        &["startTime", "model_group"],
        &["startTime", "request_id", "spend"],
        &["request_id", "call_type", "spend"],
        &["request_id", "call_type", "custom_llm_provider"],
    ],
    grain: Grain::Call,
    columns: &[
        (Field::Id, &["request_id", "id"]),
        (Field::At, &["startTime", "endTime"]),
        (Field::Cost, &["spend", "response_cost", "cost"]),
        // `end_user` is the caller's customer, and not one of the company's people.
        (Field::Username, &["user", "user_id", "metadata.user_api_key_user_id"]),
        (Field::Account, &["metadata.user_api_key_user_email"]),
        (Field::Model, &["model", "model_group"]),
        (Field::PromptTokens, &["prompt_tokens"]),
        (Field::OutputTokens, &["completion_tokens"]),
        (
            Field::CacheReadTokens,
            &[
                "metadata.additional_usage_values.cache_read_input_tokens",
                "metadata.additional_usage_values.prompt_tokens_details.cached_tokens",
            ],
        ),
        (Field::CacheWriteTokens, &["metadata.additional_usage_values.cache_creation_input_tokens"]),
    ],
    interpret: interpret_call,
    ..EXPORT
};

pub const DAILY: Format = Format {
    name: "LiteLLM daily usage",
    source: "litellm",
    origin: Origin::Gateway,
    signs: &[
        &["Successful Requests", "Failed Requests"],
        &["Spend ($)", "Successful Requests"],
        &["Spend ($)", "Failed Requests"],
        &["Spend ($)", "Successful", "Failed"],
        &["Spend ($)", "Date", "Requests", "Total Tokens"],
    ],
    columns: &[
        (Field::At, &["Date"]),
        (Field::Cost, &["Spend ($)", "Spend (USD)", "Cost"]),
        (Field::Username, &["User", "User Email", "User ID"]),
        (Field::PromptTokens, &["Prompt Tokens"]),
        (Field::OutputTokens, &["Completion Tokens"]),
        (Field::CacheReadTokens, &["Cache Read Input Tokens"]),
        (Field::CacheWriteTokens, &["Cache Creation Input Tokens"]),
    ],
    // The exports by team and by tag repeat the spend of the one by user.
    required: &[Field::At, Field::Username],
    caution: Some("These totals add to any of the same calls that LiteLLM has reported one by one."),
    ..EXPORT
};

fn interpret_call(row: &mut Row) -> Result<Verdict> {
    // The Responses API's ids can be far longer than ours.
    if row.get(Field::Id).len() > text::MAX_TEXT {
        let digest = hex::encode(Sha256::digest(row.get(Field::Id)));
        row.set(Field::Id, &digest);
    }
    // The id that LiteLLM makes for a user matches nobody in a roster, but their address does.
    if is_uuid(row.get(Field::Username)) && row.has(Field::Account) {
        row.clear(Field::Username);
    }
    Ok(Verdict::Usage)
}

fn is_uuid(name: &str) -> bool {
    name.len() == 36 && name.chars().all(|c| c.is_ascii_hexdigit() || c == '-')
}
