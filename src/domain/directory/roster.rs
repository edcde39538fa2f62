//! What importing one roster row does. The preview and the import both ask here.

use crate::domain::catalog::{Catalog, Plan};
use crate::domain::directory::{RosterRow, User};
use crate::domain::{Error, PlanId, Result, TeamId};

/// The user as the row would leave them. A blank cell erases nothing.
pub fn merged(existing: Option<&User>, row: &RosterRow, team_id: Option<TeamId>) -> User {
    let user = existing.cloned().unwrap_or_else(|| User::named(row.username.clone()));
    User {
        display_name: row.display_name.clone().or(user.display_name),
        email: row.email.clone().or(user.email),
        team_id: team_id.or(user.team_id),
        ..user
    }
}

/// The plan to seat the row's user on, or `None` if the seat that they hold stands.
pub fn seating<'a>(
    catalog: &'a Catalog,
    row: &RosterRow,
    default: Option<&PlanId>,
    held: Option<&Plan>,
) -> Result<Option<&'a Plan>> {
    let wanted = match (&row.plan, held) {
        (Some(spelling), _) => catalog.plan_spelled(spelling)?,
        (None, Some(held)) if !held.is_free() || default.is_none() => return Ok(None),
        (None, _) => catalog.plan_or_default(default).map_err(|error| match default {
            Some(_) => error,
            None => Error::invalid("the row names no plan; add a plan column, or choose one with --plan"),
        })?,
    };
    match held {
        Some(held) if held.id == wanted.id => Ok(None),
        Some(held) if !held.is_free() => Err(Error::conflict(format!(
            "{} already has a seat on {}; an import changes no plan, so use `seatdeck seats change-plan`",
            row.username, held.name
        ))),
        _ => Ok(Some(wanted)),
    }
}
