//! Finds a password in libpq's password file, whose lines are `host:port:database:user:password`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::domain::{Error, Result};

/// The password of the first line that matches one of `logins`. The file is `~/.pgpass` unless one is named.
pub fn find(named: Option<&Path>, logins: &[[String; 4]]) -> Result<Option<String>> {
    let usual = std::env::home_dir().map(|home| home.join(".pgpass")).filter(|file| file.exists());
    let Some(file) = named.or(usual.as_deref()) else { return Ok(None) };
    let unreadable = |cause| Error::storage(format!("the password file {} {cause}", file.display()));
    let text = fs::read_to_string(file).map_err(|error| unreadable(format!("cannot be read: {error}")))?;
    let password = matching_password(&text, logins);
    let is_shared = fs::metadata(file).is_ok_and(|file| file.permissions().mode() & 0o077 != 0);
    if password.is_some() && is_shared {
        return Err(unreadable("can be read by others; make it private with `chmod 600`".to_owned()));
    }
    Ok(password)
}

fn matching_password(text: &str, logins: &[[String; 4]]) -> Option<String> {
    let mut lines = text.lines().filter(|line| !line.starts_with('#')).map(fields);
    let fits = |fields: &[String], login: &[String; 4]| {
        fields.len() > login.len()
            && fields.iter().zip(login).all(|(field, wanted)| field == "*" || field == wanted)
    };
    let mut line = lines.find(|fields| logins.iter().any(|login| fits(fields, login)))?;
    Some(line.swap_remove(4))
}

/// A backslash takes the next character as it is.
fn fields(line: &str) -> Vec<String> {
    let mut fields = Vec::new();
    let mut field = String::new();
    let mut letters = line.chars();
    while let Some(letter) = letters.next() {
        match letter {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(letters.next().unwrap_or(letter)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_line_that_matches_wins() {
        let file = "# db:5432:ai:ann:comment\ndb:5432:ai\ndb:5433:*:ann:other port\r\n\
                    \\:\\:1:*:ai:ann:a\\:b\\\\c\r\n*:*:*:ann:anywhere\n";
        let find = |login: [&str; 4]| matching_password(file, &[login.map(str::to_owned)]);
        assert_eq!(find(["db", "5433", "ai", "ann"]).unwrap(), "other port");
        assert_eq!(find(["::1", "5432", "ai", "ann"]).unwrap(), "a:b\\c");
        assert_eq!(find(["db", "5432", "ai", "ann"]).unwrap(), "anywhere");
        assert_eq!(find(["db", "5432", "ai", "bob"]), None);
    }
}
