//! What importing one roster row does, and when a sync must change nothing.

use std::fmt;

use crate::domain::catalog::{Catalog, Plan};
use crate::domain::directory::{MOST_ALIASES, RosterRow, User};
use crate::domain::text::{count, word_enum};
use crate::domain::{Error, PlanId, Result, TeamId, Username};

/// A sync may always deactivate this many people, or one in this many of the holders.
const USUAL_LEAVERS: usize = 5;
const USUAL_SHARE: usize = 5;

word_enum! {
    LeaveReason {
        Disabled = "disabled",
        Absent = "absent",
    }
}

impl LeaveReason {
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Disabled => "disabled in the roster",
            Self::Absent => "not in the roster",
        }
    }
}

/// The user as the row would leave them. A blank cell erases nothing.
pub fn merged(existing: Option<&User>, row: &RosterRow, team_id: Option<TeamId>) -> User {
    let mut user = existing.cloned().unwrap_or_else(|| User::named(row.username.clone()));
    user.display_name = row.display_name.clone().or(user.display_name);
    user.team_id = team_id.or(user.team_id);
    // A sign-in name that looks like an address does not replace the one that their mail goes to.
    if user.email.is_none() || row.other_email().is_some() {
        user.email = row.email.clone().or(user.email);
    }
    let listed_as = row.username.key();
    if !user.names().any(|name| name == listed_as) && user.aliases.len() < MOST_ALIASES {
        user.aliases.push(listed_as);
    }
    user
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
    Ok(Some(wanted).filter(|wanted| held.is_none_or(|held| held.id != wanted.id)))
}

/// Refuses a row that would move its user from the plan `held`. Only a free seat is replaced.
pub fn ensure_no_plan_changes(row: &RosterRow, held: Option<&Plan>) -> Result<()> {
    let Some(held) = held.filter(|held| !held.is_free()) else { return Ok(()) };
    Err(Error::conflict(format!(
        "{} already has a seat on {}; an import changes no plan, so use `seatdeck seats change-plan`",
        row.username, held.name
    )))
}

/// Why a sync changes nothing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Objection {
    BadRows(usize),
    Empty { leavers: usize },
    OneWord { word: Username, leavers: usize },
    CutOff { last: Username, whole: Username },
    TooMany { leavers: usize, holders: usize },
    AboveMaximum { leavers: usize, maximum: usize },
}

impl Objection {
    /// The objection, if any, to deactivating this many people.
    pub fn to_count(leavers: usize, holders: usize, maximum: Option<usize>) -> Option<Self> {
        match maximum {
            Some(maximum) => (leavers > maximum).then_some(Self::AboveMaximum { leavers, maximum }),
            None => {
                let is_unusual = leavers > USUAL_LEAVERS && leavers * USUAL_SHARE > holders;
                is_unusual.then_some(Self::TooMany { leavers, holders })
            }
        }
    }
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("The sync changes nothing: ")?;
        match self {
            Self::BadRows(rows) => write!(
                f,
                "the file has {}, which may be someone who is still here; fix the file, or import it without --sync",
                count(*rows, "bad row")
            ),
            Self::Empty { leavers } => {
                write!(f, "the file lists nobody; if everyone has left, add --max-leavers {leavers}")
            }
            Self::OneWord { word, leavers } => write!(
                f,
                "the file holds only \"{word}\", so it may be cut off in its header; \
                 if everyone else has left, add --max-leavers {leavers}"
            ),
            Self::CutOff { last, whole } => write!(
                f,
                "the file seems cut off, as it ends with {last} and lacks {whole}; \
                 export it again, or if both are right, deactivate {whole} first"
            ),
            Self::TooMany { leavers, holders } => write!(
                f,
                "it would deactivate {leavers} of {}, so the file may be cut off; \
                 if it is whole, add --max-leavers {leavers}",
                count(*holders, "seat holder")
            ),
            Self::AboveMaximum { leavers, maximum } => {
                write!(f, "it would deactivate {}, and --max-leavers is {maximum}", count(*leavers, "user"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sync_is_stopped_above_five_leavers_and_a_fifth_of_the_holders() {
        for (leavers, holders, maximum, is_stopped) in [
            (5, 5, None, false),
            (6, 29, None, true),
            (6, 30, None, false),
            (21, 100, None, true),
            (21, 100, Some(21), false),
            (21, 100, Some(20), true),
            (1, 100, Some(0), true),
        ] {
            let objection = Objection::to_count(leavers, holders, maximum);
            assert_eq!(objection.is_some(), is_stopped, "{leavers} of {holders}, at most {maximum:?}");
        }
    }
}
