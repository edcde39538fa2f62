mod exports;
mod plain;
mod totals;

use super::*;
use crate::domain::Zone;
use crate::files::testing::saved;

type Rows = Vec<RowOutcome>;

/// Berlin is an hour ahead of UTC in winter, and two in summer.
fn berlin() -> UsageOptions {
    UsageOptions { zone: "Europe/Berlin".parse().unwrap(), ..UsageOptions::default() }
}

fn open_with(bytes: impl AsRef<[u8]>, options: &UsageOptions) -> Result<UsageFile> {
    UsageFile::open(saved(bytes).path(), options)
}

fn open(bytes: impl AsRef<[u8]>) -> Result<UsageFile> {
    open_with(bytes, &berlin())
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    open(bytes).err().unwrap().message
}

fn rows_with(bytes: impl AsRef<[u8]>, options: &UsageOptions) -> Rows {
    let file = open_with(bytes, options).unwrap();
    let rows: Rows = file.rows().unwrap().collect();
    assert_eq!(rows.len() as u64, file.event_count());
    rows
}

fn rows(bytes: impl AsRef<[u8]>) -> Rows {
    rows_with(bytes, &berlin())
}

fn events_with(bytes: impl AsRef<[u8]>, options: &UsageOptions) -> Vec<UsageEvent> {
    rows_with(bytes, options).into_iter().map(|row| row.unwrap().1).collect()
}

fn events(bytes: impl AsRef<[u8]>) -> Vec<UsageEvent> {
    events_with(bytes, &berlin())
}

/// `source|person|model|time or period|cost|input/output/cache read/cache write`, with midnights as dates.
fn summary(event: &UsageEvent) -> String {
    fn shown(value: Option<impl ToString>) -> String {
        value.map_or("-".to_owned(), |value| value.to_string())
    }
    let mut when = shown(event.at);
    if let Some(end) = event.period_end {
        when = format!("{when}..{end}").replace("T00:00:00Z", "");
    }
    let tokens = [event.input_tokens, event.output_tokens, event.cache_read_tokens, event.cache_write_tokens];
    let source = shown(event.source.as_ref());
    let person = shown(event.username.as_ref());
    let model = shown(event.model.as_ref());
    format!("{source}|{person}|{model}|{when}|{}|{}", shown(event.cost), tokens.map(shown).join("/"))
}

fn summaries(bytes: impl AsRef<[u8]>, options: &UsageOptions) -> Vec<String> {
    events_with(bytes, options).iter().map(summary).collect()
}
