//! Turns the store's SQL, which is written for SQLite, into PostgreSQL's.
//!
//! `?` and `?2` become `$1` and `$2`, `ifnull` becomes `coalesce`, and the columns `user` and `grant` are
//! quoted. The hints `INDEXED BY name` and `AND +column` are dropped. In a table's definition the four types
//! of a strict table become PostgreSQL's. Everything else must mean the same to both.

/// Text is compared byte by byte, as SQLite does, whatever the database's locale.
const TYPES: [(&str, &str); 4] =
    [("INTEGER", "bigint"), ("TEXT", "text COLLATE \"C\""), ("BLOB", "bytea"), ("ANY", "numeric")];

pub fn statement(sql: &str) -> String {
    translate(sql, &[])
}

/// Translates a `CREATE TABLE`, without the options that follow its columns.
pub fn table(sql: &str) -> String {
    let end = sql.rfind(')').map_or(sql.len(), |place| place + 1);
    translate(&sql[..end], &TYPES)
}

fn translate(sql: &str, types: &[(&str, &str)]) -> String {
    let mut translated = String::with_capacity(sql.len() + 16);
    let mut last_parameter = 0;
    let mut rest = sql;
    while let Some(token) = next_token(&mut rest) {
        match token {
            "user" | "grant" => translated += &format!("\"{token}\""),
            "ifnull" => translated += "coalesce",
            "+" if translated.ends_with("AND ") => {}
            "INDEXED" => {
                let name = rest.trim_start().trim_start_matches("BY").trim_start();
                rest = name.trim_start_matches(is_in_word);
            }
            _ if token.starts_with('?') => {
                let number = token[1..].parse().unwrap_or(last_parameter + 1);
                last_parameter = last_parameter.max(number);
                translated += &format!("${number}");
            }
            _ => {
                translated +=
                    types.iter().find(|(ours, _)| *ours == token).map_or(token, |(_, theirs)| theirs)
            }
        }
    }
    translated
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// Takes a word, a parameter, a quoted text, a comment or one other character off the front.
fn next_token<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let first = rest.chars().next()?;
    let after = &rest[first.len_utf8()..];
    let more = match first {
        '\'' | '"' => after.find(first).map(|place| place + 1),
        '-' if after.starts_with('-') => after.find('\n'),
        _ if first == '?' || is_in_word(first) => after.find(|letter| !is_in_word(letter)),
        _ => Some(0),
    };
    let (token, remainder) = rest.split_at(first.len_utf8() + more.unwrap_or(after.len()));
    *rest = remainder;
    Some(token)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_are_numbered_as_sqlite_numbers_them() {
        assert_eq!(statement("SELECT ?, ?3, ?, ?1, '?''?'"), "SELECT $1, $3, $4, $1, '?''?'");
    }

    #[test]
    fn reserved_words_are_quoted_and_hints_are_dropped() {
        assert_eq!(
            statement(
                "SELECT ifnull(a + 1, 'user') FROM users INDEXED BY by_user WHERE b AND +users.user = \"user\""
            ),
            "SELECT coalesce(a + 1, 'user') FROM users  WHERE b AND users.\"user\" = \"user\""
        );
    }

    #[test]
    fn a_table_gets_postgresqls_types() {
        assert_eq!(
            table(
                "CREATE TABLE t (grant TEXT, -- it's TEXT\n n INTEGER, sum ANY, b BLOB) STRICT, WITHOUT ROWID"
            ),
            "CREATE TABLE t (\"grant\" text COLLATE \"C\", -- it's TEXT\n n bigint, sum numeric, b bytea)"
        );
    }
}
