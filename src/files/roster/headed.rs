//! Reads a roster that has a header row.

use std::borrow::Cow;

use super::accounts::Account;
use super::headers::{self, Columns, Field, WANTED, is_address};
use super::people::People;
use super::person::PersonCells;
use crate::domain::Result;
use crate::domain::directory::RosterRow;
use crate::files::cell::{Record, quoted};
use crate::files::columns::key;
use crate::files::table::{Header, Table};

/// Words in the header of a column of addresses that are not the person's own.
const OTHER_ADDRESSES: [&str; 7] =
    ["manager", "supervisor", "approver", "reportsto", "recovery", "second", "alternate"];

pub fn read(table: &Table, mut header: Header, people: &mut People) -> Result<()> {
    let mut columns = choose_columns(table, &header.record, people)?;
    let mut rows = table.rows();
    let mut row = Record::default();
    while rows.next(&mut row)? {
        if !row.has_at_sign() && is_heading(&header.record, &row) {
            people.headers.add(row.line);
            // Two exports pasted together need not order their columns alike.
            if headers::score(&row) > 1 && !row.cells().eq(header.record.cells()) {
                header = Header::new(row.clone());
                columns = choose_columns(table, &header.record, people)?;
            }
        } else if row.is_footer() && !row.filled().any(is_address) {
            people.footers.add(row.line);
        } else if let Err(error) = table.ensure_unshifted(&header, &row) {
            people.add(row.line, Err(error));
        } else {
            people.add_account(row.line, Account::of(&columns, &row), person(&columns, &row));
        }
        if rows.ended_without_line_break(&row) && row.len() < header.record.len() && !row.is_footer() {
            people.mark_cut_off(row.line);
        }
    }
    Ok(())
}

/// Whether a row is nothing but column names. `user,Member,Active` is a person under a longer header.
fn is_heading(header: &Record, row: &Record) -> bool {
    if row.filled().count() < header.filled().count().min(2) {
        return false;
    }
    let repeats_header =
        row.filled().zip(header.filled()).all(|(cell, name)| cell.eq_ignore_ascii_case(name));
    if repeats_header {
        return true;
    }
    let opens_with_a_name = row.filled().take(2).any(|cell| headers::field_named(cell).is_some());
    opens_with_a_name
        && Columns::of(row).has_any(&[Field::Username, Field::Email])
        && headers::score(row) >= headers::score(header).min(2)
}

/// Decides what identifies a person, and notes it when that is a guess.
fn choose_columns(table: &Table, header: &Record, people: &mut People) -> Result<Columns> {
    let mut columns = Columns::of(header);
    // Beside a first name, `Name` and `Nom` are the family name.
    let may_be_family_name = matches!(key(columns.cell(header, Field::Name)).as_str(), "name" | "nom");
    if may_be_family_name && columns.has(Field::FirstName) && !columns.has(Field::LastName) {
        columns.set(Field::LastName, columns.position(Field::Name));
        columns.set(Field::Name, None);
    }
    if columns.has_any(&[Field::Username, Field::Email]) {
        return Ok(columns);
    }
    if let Some(column) = address_column(table, header, &columns) {
        people.note(format!("Took the column {} for email addresses.", quoted(header.get(column))));
        columns.set(Field::Email, Some(column));
    } else if let Some(column) = columns.position(Field::User).or(columns.position(Field::UserId)) {
        columns.set(Field::User, Some(column));
    } else if columns.has_any(&[Field::Name, Field::FirstName, Field::LastName]) {
        people.note("There is no username or email column, so names are used as usernames.");
    } else {
        return Err(table.lacks(WANTED));
    }
    Ok(columns)
}

/// The one column with an unknown header that holds people's own addresses.
fn address_column(table: &Table, header: &Record, columns: &Columns) -> Option<usize> {
    let holds_own_addresses = |&column: &usize| {
        let addresses = table.sample.iter().filter(|row| is_address(row.get(column))).count();
        let name = key(header.get(column));
        let is_someone_elses = OTHER_ADDRESSES.iter().any(|word| name.contains(word));
        !columns.reads(column) && addresses * 2 > table.sample.len() && !is_someone_elses
    };
    let found: Vec<usize> = (0..header.len()).filter(holds_own_addresses).collect();
    match found[..] {
        [column] => Some(column),
        _ => None,
    }
}

fn person(columns: &Columns, row: &Record) -> Result<RosterRow> {
    let cell = |field| columns.cell(row, field);
    let user_is_full_name = columns.has(Field::Username)
        || (columns.has(Field::Email) && cell(Field::User).contains(char::is_whitespace));
    let first_and_last = [cell(Field::FirstName), cell(Field::LastName)].join(" ");
    let name_as_user = if user_is_full_name { cell(Field::User) } else { "" };
    let names = [cell(Field::Name), first_and_last.trim(), name_as_user];
    let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or("");
    let username = if !columns.has_any(&[Field::Username, Field::User, Field::Email]) {
        name
    } else if user_is_full_name {
        cell(Field::Username)
    } else {
        cell(Field::User)
    };
    let mut team = first_of_list(cell(Field::Team));
    if team.is_empty() {
        team = cell(Field::OrgUnit).rsplit('/').next().unwrap_or("").trim().into();
    }
    let email = match cell(Field::Email) {
        "" => primary_address(cell(Field::ProxyAddresses)),
        email => email,
    };
    PersonCells { username, name, email, team: &team, plan: cell(Field::Plan) }.into_row(row.line)
}

/// ChatGPT gives departments as a list, in JSON's quotes or Python's. `[Ops]` is a name.
fn first_of_list(cell: &str) -> Cow<'_, str> {
    let Some(inside) = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else {
        return cell.into();
    };
    if let Ok(names) = serde_json::from_str::<Vec<Option<String>>>(cell) {
        return names.into_iter().flatten().next().unwrap_or_default().trim().to_owned().into();
    }
    let first_quoted = inside.trim_start().strip_prefix('\'').and_then(|rest| rest.split_once('\''));
    first_quoted.map_or(cell, |(name, _)| name.trim()).into()
}

/// Microsoft marks the address that someone's mail comes from with `SMTP:`, in capitals.
fn primary_address(proxy_addresses: &str) -> &str {
    let mut addresses = proxy_addresses.split(['+', ';', ',']).map(str::trim);
    let primary = addresses.find_map(|address| address.strip_prefix("SMTP:"));
    primary.filter(|address| is_address(address)).unwrap_or("")
}
