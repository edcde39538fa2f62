//! Makes one person from the cells of a roster's row.

use unicode_normalization::UnicodeNormalization;

use crate::domain::directory::RosterRow;
use crate::domain::{Email, Error, Result, Username, text};
use crate::files::cell::ensure_not_sheet_error;

/// A person as a file's cells give them. Any may be empty.
#[derive(Default)]
pub struct PersonCells<'a> {
    pub username: &'a str,
    pub name: &'a str,
    pub email: &'a str,
    pub team: &'a str,
    pub plan: &'a str,
}

impl PersonCells<'_> {
    pub fn into_row(self, line: u64) -> Result<RosterRow> {
        let in_username = Mailbox::of(self.username);
        let in_email = Mailbox::of(self.email);
        if in_username.address.contains(['\n', '\t']) {
            return Err(Error::invalid("username: holds a line break or a tab; give each person a row"));
        }
        let email = email(in_email.address)?;
        let username = match (tidy("username", in_username.address)?, &email) {
            (Some(username), _) => Username::new(username),
            (None, Some(email)) => Username::new(email.as_str()),
            (None, None) => {
                return Err(Error::invalid("has no username or email; add one, or remove the row"));
            }
        };
        let name = [self.name, in_username.name, in_email.name].into_iter().find(|name| !name.is_empty());
        Ok(RosterRow {
            line,
            display_name: tidy("name", name.unwrap_or(""))?,
            email: email.or_else(|| username.as_str().parse().ok()),
            username,
            team: tidy("team", self.team)?,
            plan: tidy("plan", self.plan)?,
        })
    }
}

fn email(cell: &str) -> Result<Option<Email>> {
    let Some(address) = tidy("email", cell)? else { return Ok(None) };
    address.parse().map(Some).map_err(|error: Error| error.about("email"))
}

/// The two parts of `Name <address>`. Anything else is all address.
pub struct Mailbox<'a> {
    pub name: &'a str,
    pub address: &'a str,
}

impl<'a> Mailbox<'a> {
    pub fn of(cell: &'a str) -> Self {
        let mut mailbox = Self { name: "", address: cell };
        if let Some(unclosed) = cell.strip_suffix('>')
            && let Some((name, address)) = unclosed.rsplit_once('<')
            && address.contains('@')
        {
            mailbox = Self { name: unquoted(name.trim()), address: address.trim() };
        }
        mailbox.address = mailbox.address.strip_prefix("mailto:").unwrap_or(mailbox.address);
        mailbox
    }
}

pub fn unquoted(text: &str) -> &str {
    ['"', '\''].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// One line of composed text with plain spaces, or `None` for an empty cell.
fn tidy(field: &str, cell: &str) -> Result<Option<String>> {
    if cell.is_empty() {
        return Ok(None);
    }
    let spaced = cell.replace(['\n', '\t', '\u{a0}', '\u{202f}'], " ");
    let composed = if spaced.is_ascii() { spaced } else { spaced.nfc().collect() };
    ensure_not_sheet_error(&composed).and_then(text::checked).map_err(|error| error.about(field))?;
    Ok(Some(composed))
}
