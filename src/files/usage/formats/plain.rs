//! A plain table of events, or the same in JSON, which is what a file is if it is no vendor's.

use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Grain, Origin};

#[rustfmt::skip]
pub const TABLE: Format = Format {
    name: "Usage table",
    source: "file",
    origin: Origin::Unknown,
    grain: Grain::Call,
    columns: &[
        (Field::Id, &["id", "event id", "request id", "usage id", "transaction id"]),
        (Field::Username, &["username", "user", "user principal name", "login", "user email", "email",
            "email address", "user id"]),
        (Field::Cost, &["cost", "cost USD", "USD cost", "total cost", "total cost USD", "costs", "spend",
            "spend USD", "amount USD", "amount", "USD"]),
        (Field::Currency, &["currency", "currency code", "cost currency", "amount currency", "billing currency",
            "ccy", "cur", "wahrung", "devise", "moneda", "valuta"]),
        (Field::Units, &["units", "quantity", "requests"]),
        (Field::Credits, &["credits", "credit", "credits used"]),
        (Field::Minutes, &["minutes", "mins", "compute minutes", "duration minutes", "duration min"]),
        (Field::DataMb, &["data MB", "MB", "megabytes"]),
        (Field::Resource, &["resource type", "resource"]),
        (Field::HoldId, &["hold id", "hold"]),
        (Field::At, &["at", "at UTC", "timestamp", "timestamp UTC", "datetime", "datetime UTC", "occurred at",
            "created at", "event time", "start time", "ts", "when", "date", "date UTC", "day"]),
        (Field::Clock, &["time", "time UTC"]),
        (Field::Model, &["model", "model name", "model id"]),
        (Field::Source, &["source"]),
        (Field::Entity, &["entity"]),
        (Field::EntityType, &["entity type"]),
        (Field::EntityId, &["entity id"]),
        (Field::InputTokens, &["input tokens", "tokens in", "uncached input tokens"]),
        (Field::PromptTokens, &["prompt tokens"]),
        (Field::OutputTokens, &["output tokens", "tokens out", "completion tokens"]),
        (Field::CacheReadTokens, &["cache read tokens", "cache read input tokens", "cached tokens",
            "cached input tokens"]),
        (Field::CacheWriteTokens, &["cache write tokens", "cache creation tokens",
            "cache creation input tokens"]),
    ],
    required: &[],
    ..EXPORT
};
