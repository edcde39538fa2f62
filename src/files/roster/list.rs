//! Rosters with no header: names or addresses, as typed or pasted from a mail program.

use super::{Cells, People, WANTED, headed, mailbox, unquoted};
use crate::domain::{Error, Result};
use crate::files::cell::{Record, quoted, trimmed};
use crate::files::columns::key;
use crate::files::table::Table;

/// What one line holds.
enum Line {
    Addresses(Vec<String>),
    /// An address beside cells that nothing explains.
    AddressAndMore(String),
    Name(String),
    Unclear(String),
}

pub fn read(table: &Table, people: &mut People) -> Result<()> {
    let (mut rows, mut row, mut lines) = (table.rows(), Record::default(), Vec::new());
    while rows.next(&mut row)? {
        if !row.has_at_sign() && row.is_footer() {
            people.footers.add(row.line);
        } else if !row.has_at_sign() && headed::score(&row) > 0 {
            people.headers.add(row.line);
        } else {
            lines.push((row.line, classify(&row)));
        }
    }
    let titles = (0..lines.len().min(6)).take_while(|&at| is_title(&lines[at..])).count();
    lines.drain(..titles).for_each(|(line, _)| people.headers.add(line));
    let unclear = lines.iter().filter(|(_, line)| matches!(line, Line::Unclear(_))).count();
    if unclear * 2 >= lines.len() && !lines.iter().any(|(_, line)| matches!(line, Line::Addresses(_))) {
        return Err(table.lacks(WANTED));
    }
    if lines.iter().any(|(_, line)| matches!(line, Line::AddressAndMore(_))) {
        let note =
            "There is no header row, so only addresses were read. Add one to import the other columns.";
        people.roster.notes.push(note.into());
    }
    let odd_first = lines.len() > 3 && lines[1..].iter().all(|(_, line)| line.has_address());
    for (at, (number, line)) in lines.into_iter().enumerate() {
        let by_address = |email: &str| Cells { email, ..Cells::default() }.person(number);
        let refusal = |text: &str, cause: &str| Err(Error::invalid(format!("{} {cause}", quoted(text))));
        match line {
            Line::Addresses(all) => all.iter().for_each(|address| people.add(number, by_address(address))),
            Line::AddressAndMore(address) => people.add(number, by_address(&address)),
            Line::Name(name) if at == 0 && odd_first => {
                people.add(
                    number,
                    refusal(&name, "may be a heading; if it is a user, put a line \"username\" above it"),
                );
            }
            Line::Name(name) => {
                people.add(number, Cells { username: &name, ..Cells::default() }.person(number))
            }
            Line::Unclear(text) => {
                people.add(
                    number,
                    refusal(&text, "is not one name or address; put one on a line, or add a header row"),
                );
            }
        }
    }
    Ok(())
}

impl Line {
    fn has_address(&self) -> bool {
        matches!(self, Self::Addresses(_) | Self::AddressAndMore(_))
    }
}

/// Whether the first of these lines is a title for the rest.
fn is_title(lines: &[(u64, Line)]) -> bool {
    #[rustfmt::skip]
    const WORDS: [&str; 20] = [
        "users", "people", "staff", "roster", "list", "starters", "joiners", "hires", "team", "members", "employees",
        "names", "emails", "addresses", "accounts", "seats", "report", "export", "exported", "licenses",
    ];
    let [(number, first), rest @ ..] = lines else { return false };
    let (Line::Name(text) | Line::Unclear(text)) = first else { return false };
    let Some(((next, _), (last, _))) = rest.first().zip(rest.last()) else { return false };
    let is_phrase = |text: &str| text.contains(char::is_whitespace);
    let is_plain = |line: &Line| line.has_address() || matches!(line, Line::Name(name) if !is_phrase(name));
    let stands_apart = *next > number + 1 && rest.len() > 1 && last - next < rest.len() as u64;
    let heads_a_table = matches!(rest[0].1, Line::AddressAndMore(_));
    text.ends_with(':')
        || heads_a_table
        || text.split_whitespace().any(|word| WORDS.contains(&&*key(word)))
        || (is_phrase(text)
            && (stands_apart || (rest.len() > 1 && rest.iter().all(|(_, line)| is_plain(line)))))
}

fn classify(row: &Record) -> Line {
    let whole = row.filled().collect::<Vec<_>>().join("\t");
    let whole = without_bullet(&whole);
    let pieces = pieces(whole);
    let (mut addresses, mut others) = (Vec::new(), Vec::new());
    for piece in &pieces {
        if !piece.contains('@') {
            others.push(*piece);
        } else if mailbox(piece).0.is_empty() {
            addresses.push(unquoted(piece).to_owned());
        } else {
            // Mail programs leave the comma of `Lee, Sam <sam@example.com>` unquoted.
            addresses.push(
                others.pop().map_or_else(|| (*piece).to_owned(), |family| format!("{family}, {piece}")),
            );
        }
    }
    let is_family_first =
        || pieces.iter().all(|it| it.starts_with(char::is_uppercase)) && whole.contains(", ");
    match (&addresses[..], &others[..]) {
        _ if whole.starts_with(['{', '[']) => Line::Unclear(whole.to_owned()),
        ([_, ..], []) => Line::Addresses(addresses),
        ([address], _) => Line::AddressAndMore(address.clone()),
        ([], [name]) if is_name(unquoted(name)) => Line::Name(unquoted(name).to_owned()),
        ([], [_, _]) if is_family_first() && is_name(whole) => Line::Name(whole.to_owned()),
        _ => Line::Unclear(whole.to_owned()),
    }
}

fn is_name(text: &str) -> bool {
    text.contains(char::is_alphanumeric)
        && !text.contains(|c| "=<>{}[]:/".contains(c))
        && text.split(' ').count() <= 6
}

fn without_bullet(line: &str) -> &str {
    let is_bullet = |mark: &str| {
        matches!(mark, "-" | "*" | "•")
            || mark.strip_suffix(['.', ')']).is_some_and(|it| it.parse::<u32>().is_ok())
    };
    line.split_once([' ', '\t']).filter(|(mark, _)| is_bullet(mark)).map_or(line, |(_, rest)| trimmed(rest))
}

/// Splits at separators outside quotes, and at spaces between bare addresses.
fn pieces(line: &str) -> Vec<&str> {
    let all_addresses = line.split_whitespace().all(|word| word.contains('@'));
    let mut in_quotes = false;
    let splits = |c: char| {
        in_quotes ^= c == '"';
        !in_quotes && (matches!(c, ',' | ';' | '\t' | '|') || (c == ' ' && all_addresses))
    };
    line.split(splits).map(trimmed).filter(|piece| !piece.is_empty()).collect()
}
