//! Checks and names what an action applies to.

use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::service::board::Row;
use crate::tui::format::first_names;
use crate::tui::state::State;

/// The command table has checked the selection, but marked rows may turn out not to suit.
fn unsuitable() -> Error {
    Error::invalid("that does not apply to what is selected or marked")
}

pub fn require<T>(target: Option<T>) -> Result<T> {
    target.ok_or_else(unsuitable)
}

pub fn require_any<T>(targets: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let targets: Vec<_> = targets.into_iter().collect();
    if targets.is_empty() { Err(unsuitable()) } else { Ok(targets) }
}

/// The marked or selected people who hold a seat.
pub fn holders(state: &State) -> Result<Vec<&Row>> {
    require_any(state.target_rows().into_iter().filter(|row| row.is_holder()))
}

/// One by name, or several by number.
pub fn name_or_count<T: ToString>(names: &[T], noun: &str) -> String {
    if let [name] = names { name.to_string() } else { count(names.len(), noun) }
}

/// The names that `name_or_count` leaves out.
pub fn list_if_several<T: ToString>(names: &[T]) -> String {
    if names.len() > 1 { first_names(names) } else { String::new() }
}
