//! Rosters with a header row.

use super::{Cells, People, WANTED};
use crate::domain::directory::RosterRow;
use crate::domain::{Email, Result};
use crate::files::cell::{Record, quoted};
use crate::files::columns::{Columns, Vocabulary, key};
use crate::files::table::{Header, Table};

const USERNAME: usize = 0;
/// A username in some files, and a full name in others.
const USER: usize = 1;
/// Often a directory's opaque id, so it is the username only if nothing else can be.
const USER_ID: usize = 2;
const EMAIL: usize = 3;
const NAME: usize = 4;
const FIRST: usize = 5;
const LAST: usize = 6;
const TEAM: usize = 7;
const ORG_UNIT: usize = 8;
const PLAN: usize = 9;
const STATUS: usize = 10;
const ENABLED: usize = 11;
const DISABLED: usize = 12;
const FIELDS: usize = 13;

/// `Licenses` is not a plan: Microsoft lists its own products there.
#[rustfmt::skip]
const HEADERS: Vocabulary<FIELDS> = Vocabulary {
    has_remarks: true,
    spellings: [
        &["username", "usernames", "userprincipalname", "upn", "login", "oktausername", "loginname", "loginid",
          "userlogin", "signinname", "samaccountname", "benutzername", "benutzerprinzipalname",
          "nomdutilisateur", "identifiant", "nombredeusuario", "gebruikersnaam"],
        &["user", "users", "benutzer", "utilisateur", "usuario"],
        &["userid", "uid", "account", "accountname"],
        &["email", "emailaddress", "primaryemail", "primaryemailaddress", "workemail", "workemailaddress", "mail",
          "useremail", "emails", "emailaddresses", "emailid", "mailaddress", "businessemail", "companyemail",
          "employeeemail", "primarysmtpaddress", "emailadresse", "mailadresse", "adresseemail", "adressemail",
          "courriel", "correo", "correoelectronico", "emailadres", "epost", "メールアドレス", "邮箱"],
        &["displayname", "fullname", "userfullname", "name", "names", "employeename", "employee", "person",
          "member", "anzeigename", "nomcomplet", "nom", "nombrecompleto", "nombre", "nome", "naam", "氏名", "姓名"],
        &["firstname", "givenname", "first", "forename", "vorname", "prenom", "voornaam"],
        &["lastname", "surname", "familyname", "last", "nachname", "nomdefamille", "apellido", "apellidos",
          "achternaam"],
        &["team", "teamname", "department", "dept", "group", "abteilung", "equipe", "departement", "equipo",
          "departamento", "afdeling"],
        &["orgunitpath", "orgunit"],
        &["plan", "planname", "planslug", "planid", "aiplan", "seatplan", "seattype", "tier", "tarif"],
        &["accountstatus", "oktauserstatus", "userstatus", "status", "employmentstatus"],
        &["accountenabled", "enabled", "active", "isactive"],
        &["blockcredential", "blocksignin", "signinblocked", "suspended", "disabled", "accountdisabled"],
    ],
};

pub fn score(row: &Record) -> usize {
    let columns = HEADERS.columns(row);
    // `Active` or `Sales team` alone is a value or a title.
    let names_people = columns.has_any(&[USERNAME, USER, USER_ID, EMAIL, NAME, FIRST, LAST]);
    let has_address = || row.cells().any(is_address);
    if (names_people || columns.count() > 1) && !has_address() { columns.count() } else { 0 }
}

fn is_address(cell: &str) -> bool {
    cell.contains('@') && cell.parse::<Email>().is_ok()
}

pub fn read(table: &Table, mut header: Header, people: &mut People) -> Result<()> {
    let mut columns = settle(table, &header.record, &mut people.roster.notes)?;
    let (mut rows, mut row) = (table.rows(), Record::default());
    while rows.next(&mut row)? {
        if !row.has_at_sign() && is_heading(&header.record, &row) {
            people.headers.add(row.line);
            // Two exports pasted together need not order their columns alike.
            if score(&row) > 1 && !row.cells().eq(header.record.cells()) {
                header = Header::new(row.clone());
                columns = settle(table, &header.record, &mut people.roster.notes)?;
            }
        } else if row.is_footer() && !row.filled().any(is_address) {
            people.footers.add(row.line);
        } else if let Err(error) = table.ensure_unshifted(&header, &row) {
            people.add(row.line, Err(error));
        } else if is_disabled(&columns, &row) {
            people.disabled.add(row.line);
        } else {
            people.add(row.line, person(&columns, &row));
        }
    }
    Ok(())
}

/// A row of nothing but column names. `user,Member,Active` is a person under a longer header.
fn is_heading(header: &Record, row: &Record) -> bool {
    let is_name = |cell: &str| HEADERS.field(cell).is_some();
    let repeats = || row.filled().zip(header.filled()).all(|(cell, name)| cell.eq_ignore_ascii_case(name));
    let is_whole = row.filled().count() >= header.filled().count().min(2);
    let names_identity = || HEADERS.columns(row).has_any(&[USERNAME, EMAIL]);
    is_whole
        && (repeats()
            || (row.filled().take(2).any(is_name) && names_identity() && score(row) >= score(header).min(2)))
}

/// Decides what identifies a person, and notes it when that is a guess.
fn settle(table: &Table, header: &Record, notes: &mut Vec<String>) -> Result<Columns<FIELDS>> {
    let mut columns = HEADERS.columns(header);
    // Beside a first name, `Name` and `Nom` are the family name.
    if columns.has_any(&[FIRST])
        && !columns.has_any(&[LAST])
        && matches!(&*key(columns.get(header, NAME)), "name" | "nom")
    {
        columns.0.swap(NAME, LAST);
    }
    if columns.has_any(&[USERNAME, EMAIL]) {
        return Ok(columns);
    }
    if let Some(at) = address_column(table, header, &columns) {
        notes.push(format!("Took the column {} for email addresses.", quoted(header.get(at))));
        columns.0[EMAIL] = Some(at);
    } else if columns.has_any(&[USER, USER_ID]) {
        columns.0[USER] = columns.0[USER].or(columns.0[USER_ID]);
    } else if columns.has_any(&[NAME, FIRST, LAST]) {
        notes.push("There is no username or email column, so names are used as usernames.".into());
    } else {
        return Err(table.lacks(WANTED));
    }
    Ok(columns)
}

/// The one column with an unknown header that holds people's own addresses.
fn address_column(table: &Table, header: &Record, columns: &Columns<FIELDS>) -> Option<usize> {
    const OTHERS: [&str; 7] =
        ["manager", "supervisor", "approver", "reportsto", "recovery", "second", "alternate"];
    let mut found = (0..header.len()).filter(|&at| {
        let addresses = table.sample.iter().filter(|row| is_address(row.get(at))).count();
        let name = key(header.get(at));
        !columns.holds(at) && addresses * 2 > table.sample.len() && !OTHERS.iter().any(|it| name.contains(it))
    });
    found.next().filter(|_| found.next().is_none())
}

fn is_disabled(columns: &Columns<FIELDS>, row: &Record) -> bool {
    // Not `blocked`, which seatdeck's own export says of a spent budget.
    const GONE: [&str; 8] = [
        "suspended",
        "archived",
        "deprovisioned",
        "deactivated",
        "disabled",
        "inactive",
        "deleted",
        "terminated",
    ];
    let says =
        |field, words: &[&str]| words.iter().any(|word| columns.get(row, field).eq_ignore_ascii_case(word));
    says(STATUS, &GONE)
        || says(ENABLED, &["false", "no", "n", "0", "falsch", "faux", "falso"])
        || says(DISABLED, &["true", "yes", "y", "1", "wahr", "vrai", "verdadero"])
}

fn person(columns: &Columns<FIELDS>, row: &Record) -> Result<RosterRow> {
    let cell = |field| columns.get(row, field);
    let user_is_name = columns.has_any(&[USERNAME])
        || (columns.has_any(&[EMAIL]) && cell(USER).contains(char::is_whitespace));
    let joined = [cell(FIRST), cell(LAST)].join(" ");
    let names = [cell(NAME), joined.trim(), if user_is_name { cell(USER) } else { "" }];
    let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or("");
    let username = match columns.has_any(&[USERNAME, USER, EMAIL]) {
        true => cell(if user_is_name { USERNAME } else { USER }),
        false => name,
    };
    let team = match cell(TEAM) {
        "" => cell(ORG_UNIT).rsplit('/').next().unwrap_or("").trim(),
        team => team,
    };
    Cells { username, name, email: cell(EMAIL), team, plan: cell(PLAN) }.person(row.line)
}
