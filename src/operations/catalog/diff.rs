//! Lists the differences between two catalogs, by the keys of the catalog file.
//!
//! It compares their JSON, so that a new setting is listed with no change here.

use serde_json::{Map, Value};

use crate::domain::catalog::Catalog;
use crate::domain::{Error, Result};
use crate::wire::catalog::{CatalogChange, STAMPS};

type Table = Map<String, Value>;

pub fn between(before: &Catalog, after: &Catalog) -> Result<Vec<CatalogChange>> {
    let mut changes = Vec::new();
    compare_tables("", &to_table(before)?, &to_table(after)?, &mut changes);
    Ok(changes)
}

fn to_table(catalog: &Catalog) -> Result<Table> {
    match serde_json::to_value(catalog) {
        Ok(Value::Object(table)) => Ok(table),
        _ => Err(Error::storage("the catalog cannot be written as JSON")),
    }
}

fn compare_tables(subject: &str, before: &Table, after: &Table, changes: &mut Vec<CatalogChange>) {
    let removed_keys = before.keys().filter(|key| !after.contains_key(*key));
    for key in after.keys().chain(removed_keys) {
        let old = before.get(key).unwrap_or(&Value::Null);
        let new = after.get(key).unwrap_or(&Value::Null);
        if old == new || STAMPS.contains(&key.as_str()) {
            continue;
        }
        let old_rows = rows(old);
        let new_rows = rows(new);
        if let (Value::Object(old), Value::Object(new)) = (old, new) {
            compare_tables(&within(subject, key), old, new, changes);
        } else if old_rows.is_empty() && new_rows.is_empty() {
            let subject = if subject.is_empty() { "catalog" } else { subject }.to_owned();
            changes.push(CatalogChange { subject, key: Some(key.clone()), from: shown(old), to: shown(new) });
        } else {
            compare_lists(subject, key, &old_rows, &new_rows, changes);
        }
    }
}

fn compare_lists(
    parent: &str,
    key: &str,
    before: &[&Table],
    after: &[&Table],
    changes: &mut Vec<CatalogChange>,
) {
    let subject = |row: &Table| within(parent, &format!("{} {}", singular(key), label(row)));
    for new in after {
        match find(before, new) {
            Some(old) => compare_tables(&subject(new), old, new, changes),
            None => changes.push(CatalogChange {
                subject: subject(new),
                key: None,
                from: None,
                to: Some(summary(new)),
            }),
        }
    }
    for old in before.iter().filter(|old| find(after, old).is_none()) {
        changes.push(CatalogChange { subject: subject(old), key: None, from: Some(summary(old)), to: None });
    }

    // Order matters: a member plan's first price is its default.
    let old_order: Vec<_> = before.iter().filter_map(|old| find(after, old)).map(label).collect();
    let new_order: Vec<_> =
        after.iter().filter(|new| find(before, new).is_some()).map(|new| label(new)).collect();
    if old_order != new_order {
        changes.push(CatalogChange {
            subject: within(parent, key),
            key: Some("order".to_owned()),
            from: Some(old_order.join(", ")),
            to: Some(new_order.join(", ")),
        });
    }
}

/// The tables of a list such as `[[plans]]`. Any other value has none.
fn rows(value: &Value) -> Vec<&Table> {
    value.as_array().into_iter().flatten().filter_map(Value::as_object).collect()
}

fn find<'a>(rows: &[&'a Table], wanted: &Table) -> Option<&'a Table> {
    let identity = |row: &Table| first_of(row, ["id", "slug", "name"]);
    rows.iter().copied().find(|row| identity(row) == identity(wanted))
}

fn label(row: &Table) -> String {
    first_of(row, ["slug", "id", "name"]).unwrap_or_default()
}

fn first_of(row: &Table, keys: [&str; 3]) -> Option<String> {
    match keys.iter().find_map(|key| row.get(*key))? {
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}

fn singular(key: &str) -> String {
    if key == "pricing" { "price".to_owned() } else { key.trim_end_matches('s').replace('_', " ") }
}

fn within(parent: &str, subject: &str) -> String {
    if parent.is_empty() { subject.to_owned() } else { format!("{parent}, {subject}") }
}

fn shown(value: &Value) -> Option<String> {
    (!value.is_null()).then(|| value.to_string())
}

/// Every key that a row sets.
fn summary(row: &Table) -> String {
    let settings = row.iter().filter(|(key, value)| !value.is_null() && !STAMPS.contains(&key.as_str()));
    settings.map(|(key, value)| format!("{key} {value}")).collect::<Vec<_>>().join(", ")
}
