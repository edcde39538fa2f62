//! What each command asks, says and sends. Every one is a function from the state to its first step.

pub mod alerts;
pub mod assign;
pub mod billing;
pub mod credits;
pub mod directory;
mod fields;
pub mod import;
pub mod members;
pub mod savings;
pub mod seats;
pub mod subscriptions;
pub mod upkeep;

use crate::domain::text::count;
use crate::domain::{Error, Result};

/// The command table has checked the selection, but marked rows may turn out not to suit.
fn selected<T>(item: Option<T>) -> Result<T> {
    item.ok_or_else(|| Error::invalid("that does not apply to what is selected or marked"))
}

fn some<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    selected(Some(items.into_iter().collect::<Vec<_>>()).filter(|items| !items.is_empty()))
}

/// One by name, or several by number.
fn named<T: ToString>(names: &[T], noun: &str) -> String {
    if let [name] = names { name.to_string() } else { count(names.len(), noun) }
}

/// The names that `named` leaves out.
fn listed<T: ToString>(names: &[T]) -> String {
    if names.len() > 1 { super::view::words::some_of(names) } else { String::new() }
}
