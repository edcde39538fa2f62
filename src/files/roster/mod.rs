//! Rosters: the people in a spreadsheet, a directory's export or a bare list.

mod headed;
mod list;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::cell::{not_failed, quoted};
use super::decode::TextFile;
use super::report::{BadRow, Skipped};
use super::source::{Source, blame};
use super::table::Table;
use super::workbook;
use crate::domain::directory::RosterRow;
use crate::domain::{Email, Error, Result, UserKey, Username, text};

const MAX_ROSTER: u64 = 512 << 20;
const WANTED: &str = "a username or email column";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Roster {
    /// One row a person, in the file's order.
    pub rows: Vec<RosterRow>,
    pub bad: Vec<BadRow>,
    /// What was assumed or skipped, as sentences.
    pub notes: Vec<String>,
}

/// Reads a roster; `-` is standard input. An error means that none of the file can be trusted.
pub fn read_roster(path: &Path) -> Result<Roster> {
    read(path).map_err(|error| blame(path, error))
}

fn read(path: &Path) -> Result<Roster> {
    let source = Source::open(path, MAX_ROSTER)?;
    let table = match workbook::is_workbook(&source)? {
        true => Table::in_workbook(source, headed::score)?,
        false => Table::in_text(TextFile::detect(source)?, headed::score)?,
    };
    let mut people = People::default();
    people.roster.notes.clone_from(&table.notes);
    match &table.header {
        Some(header) => headed::read(&table, header.clone(), &mut people)?,
        None => list::read(&table, &mut people)?,
    }
    Ok(people.finish())
}

/// A roster being read.
#[derive(Default)]
struct People {
    roster: Roster,
    places: HashMap<UserKey, usize>,
    headers: Skipped,
    footers: Skipped,
    disabled: Skipped,
    repeats: Skipped,
}

impl People {
    fn add(&mut self, line: u64, person: Result<RosterRow>) {
        if let Err(error) = person.and_then(|person| self.merge(person)) {
            self.roster.bad.push(BadRow::new(line, error));
        }
    }

    /// A person's later row fills the gaps in their first, unless it contradicts it.
    fn merge(&mut self, row: RosterRow) -> Result<()> {
        let first = match self.places.entry(row.username.key()) {
            Entry::Occupied(place) => &mut self.roster.rows[*place.get()],
            Entry::Vacant(place) => {
                place.insert(self.roster.rows.len());
                self.roster.rows.push(row);
                return Ok(());
            }
        };
        for ((field, before), (_, now)) in details(first).into_iter().zip(details(&row)) {
            if let Some((before, now)) = before.zip(now)
                && text::fold(before) != text::fold(now)
            {
                let (before, now) = (quoted(before), quoted(now));
                return Err(Error::invalid(format!(
                    "{} is also on line {}, where the {field} is {before}, not {now}; keep one of the rows",
                    row.username, first.line
                )));
            }
        }
        self.repeats.add(row.line);
        first.display_name = first.display_name.take().or(row.display_name);
        first.email = first.email.take().or(row.email);
        first.team = first.team.take().or(row.team);
        first.plan = first.plan.take().or(row.plan);
        Ok(())
    }

    fn finish(mut self) -> Roster {
        let skipped = [
            self.headers.note("heading"),
            self.footers.note("footer row"),
            self.disabled.note("disabled account"),
            self.repeats.note("repeated row"),
        ];
        self.roster.notes.extend(skipped.into_iter().flatten().chain(lookalike_teams(&self.roster.rows)));
        self.roster.notes.iter_mut().for_each(|note| *note = text::printable(note).into_owned());
        self.roster
    }
}

/// `Sales.` is probably `Sales`, but `C#` is not `C`, so they are pointed out and not merged.
fn lookalike_teams(rows: &[RosterRow]) -> Vec<String> {
    let (mut spellings, mut firsts, mut notes) = (HashSet::new(), HashMap::new(), Vec::new());
    for (line, team) in rows.iter().filter_map(|row| Some((row.line, row.team.as_deref()?))) {
        if !spellings.insert(text::fold(team)) {
            continue;
        }
        let first = *firsts.entry(super::columns::key(team)).or_insert(team);
        if first != team && notes.len() < 10 {
            let (team, first) = (quoted(team), quoted(first));
            notes.push(format!(
                "The team {team} (line {line}) looks like {first}, but is kept as another team."
            ));
        }
    }
    notes
}

fn details(row: &RosterRow) -> [(&'static str, Option<&str>); 4] {
    [
        ("name", row.display_name.as_deref()),
        ("email", row.email.as_ref().map(Email::as_str)),
        ("team", row.team.as_deref()),
        ("plan", row.plan.as_deref()),
    ]
}

/// A person as a file's cells give them. Any may be empty.
#[derive(Default)]
struct Cells<'a> {
    username: &'a str,
    name: &'a str,
    email: &'a str,
    team: &'a str,
    plan: &'a str,
}

impl Cells<'_> {
    fn person(self, line: u64) -> Result<RosterRow> {
        let ((beside_username, username), (beside_email, email)) =
            (mailbox(self.username), mailbox(self.email));
        if username.contains(['\n', '\t']) {
            return Err(Error::invalid("username: holds a line break or a tab; give each person a row"));
        }
        let email = tidy("email", email)?.map(|email| email.parse::<Email>()).transpose();
        let email = email.map_err(|error| error.about("email"))?;
        let username = match (tidy("username", username)?, &email) {
            (Some(username), _) => Username::new(username),
            (None, Some(email)) => Username::new(email.as_str()),
            (None, None) => {
                return Err(Error::invalid("has no username or email; add one, or remove the row"));
            }
        };
        // A guest's sign-in name in Entra ID looks like an address, but receives no mail.
        let own_address = || username.as_str().parse().ok().filter(|_| !username.as_str().contains("#EXT#"));
        let name = [self.name, beside_username, beside_email].into_iter().find(|name| !name.is_empty());
        Ok(RosterRow {
            line,
            display_name: tidy("name", name.unwrap_or(""))?,
            email: email.or_else(own_address),
            username,
            team: tidy("team", self.team)?,
            plan: tidy("plan", self.plan)?,
        })
    }
}

/// Splits `Name <address>`. Anything else is all address.
fn mailbox(cell: &str) -> (&str, &str) {
    let parts =
        cell.strip_suffix('>').and_then(|rest| rest.rsplit_once('<')).filter(|(_, it)| it.contains('@'));
    let (name, address) = parts.map_or(("", cell), |(name, address)| (unquoted(name.trim()), address.trim()));
    (name, address.strip_prefix("mailto:").unwrap_or(address))
}

fn unquoted(text: &str) -> &str {
    ['"', '\''].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// One line of composed text with plain spaces, or `None` for an empty cell.
fn tidy(field: &str, cell: &str) -> Result<Option<String>> {
    if cell.is_empty() {
        return Ok(None);
    }
    let spaced = cell.replace(['\n', '\t', '\u{a0}', '\u{202f}'], " ");
    let composed = if spaced.is_ascii() { spaced } else { spaced.nfc().collect() };
    not_failed(&composed).and_then(text::checked).map_err(|error| error.about(field))?;
    Ok(Some(composed))
}
