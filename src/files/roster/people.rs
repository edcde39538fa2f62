//! Collects a roster's rows into one for each person.

use std::collections::{HashMap, HashSet};

use super::accounts::{Account, is_guests_name};
use crate::domain::directory::RosterRow;
use crate::domain::{Email, Error, Result, UserKey, text};
use crate::files::cell::quoted;
use crate::files::columns::key;
use crate::files::report::{BadRow, Skipped};

const MAX_TEAM_NOTES: usize = 10;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Roster {
    /// One row a person, in the file's order.
    pub rows: Vec<RosterRow>,
    /// The accounts that the file says are disabled or deleted.
    pub disabled: Vec<RosterRow>,
    pub bad: Vec<BadRow>,
    /// A last row that stops short, as if the file had been cut off in it.
    pub cut_off: Option<BadRow>,
    /// What was assumed or skipped, as sentences.
    pub notes: Vec<String>,
}

/// A roster being read.
#[derive(Default)]
pub struct People {
    roster: Roster,
    /// Where each person is in the roster's rows.
    positions: HashMap<UserKey, usize>,
    pub headers: Skipped,
    pub footers: Skipped,
    disabled: Skipped,
    guests: Skipped,
    bots: Skipped,
    unseated: Skipped,
    repeats: Skipped,
}

impl People {
    pub fn with_notes(notes: Vec<String>) -> Self {
        Self { roster: Roster { notes, ..Roster::default() }, ..Self::default() }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.roster.notes.push(note.into());
    }

    /// Adds the person on a line, or the reason that there is none.
    pub fn add(&mut self, line: u64, person: Result<RosterRow>) {
        if person.as_ref().is_ok_and(|person| is_guests_name(person.username.as_str())) {
            return self.guests.add(line);
        }
        if let Err(error) = person.and_then(|person| self.merge(person)) {
            self.roster.bad.push(BadRow::new(line, error));
        }
    }

    /// Adds a line's person, or counts the line as skipped. A skipped line is never a bad row.
    pub fn add_account(&mut self, line: u64, account: Account, person: Result<RosterRow>) {
        match account {
            Account::Person => self.add(line, person),
            Account::Disabled => {
                self.disabled.add(line);
                self.roster.disabled.extend(person);
            }
            Account::Guest => self.guests.add(line),
            Account::Bot => self.bots.add(line),
            Account::Unseated => self.unseated.add(line),
        }
    }

    pub fn mark_cut_off(&mut self, line: u64) {
        let cause = "the file ends in the middle of this row; export it again";
        self.roster.cut_off = Some(BadRow::new(line, cause));
    }

    /// A person's later row fills the gaps in their first, unless it contradicts it.
    fn merge(&mut self, row: RosterRow) -> Result<()> {
        let rows = &mut self.roster.rows;
        let position = *self.positions.entry(row.username.key()).or_insert(rows.len());
        let Some(first) = rows.get_mut(position) else {
            rows.push(row);
            return Ok(());
        };
        ensure_agreement(first, &row)?;
        self.repeats.add(row.line);
        first.display_name = first.display_name.take().or(row.display_name);
        first.email = first.email.take().or(row.email);
        first.team = first.team.take().or(row.team);
        first.plan = first.plan.take().or(row.plan);
        Ok(())
    }

    pub fn finish(self) -> Roster {
        let mut roster = self.roster;
        roster.notes.extend(self.headers.note("heading"));
        roster.notes.extend(self.footers.note("footer row"));
        roster.notes.extend(self.disabled.note("disabled account"));
        roster.notes.extend(self.guests.note("guest"));
        roster.notes.extend(self.bots.note("bot"));
        roster.notes.extend(self.unseated.note("seatless account"));
        roster.notes.extend(self.repeats.note("repeated row"));
        roster.notes.extend(lookalike_teams(&roster.rows));
        for note in &mut roster.notes {
            *note = text::printable(note).into_owned();
        }
        roster
    }
}

fn ensure_agreement(first: &RosterRow, later: &RosterRow) -> Result<()> {
    for ((field, before), (_, now)) in details(first).into_iter().zip(details(later)) {
        if let Some(before) = before
            && let Some(now) = now
            && text::fold(before) != text::fold(now)
        {
            return Err(Error::invalid(format!(
                "{} is also on line {}, where the {field} is {}, not {}; keep one of the rows",
                later.username,
                first.line,
                quoted(before),
                quoted(now)
            )));
        }
    }
    Ok(())
}

fn details(row: &RosterRow) -> [(&'static str, Option<&str>); 4] {
    [
        ("name", row.display_name.as_deref()),
        ("email", row.email.as_ref().map(Email::as_str)),
        ("team", row.team.as_deref()),
        ("plan", row.plan.as_deref()),
    ]
}

/// `Sales.` is probably `Sales`, but `C#` is not `C`, so such teams are pointed out and not merged.
fn lookalike_teams(rows: &[RosterRow]) -> Vec<String> {
    let mut seen = HashSet::new();
    let mut first_spellings = HashMap::new();
    let mut notes = Vec::new();
    for row in rows {
        let Some(team) = row.team.as_deref() else { continue };
        if !seen.insert(text::fold(team)) {
            continue;
        }
        let first = *first_spellings.entry(key(team)).or_insert(team);
        if first != team && notes.len() < MAX_TEAM_NOTES {
            notes.push(format!(
                "The team {} (line {}) looks like {}, but is kept as another team.",
                quoted(team),
                row.line,
                quoted(first)
            ));
        }
    }
    notes
}
