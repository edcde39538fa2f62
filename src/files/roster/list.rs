//! Reads a roster with no header: names or addresses, as typed or pasted from a mail program.

use super::headers::{self, WANTED};
use super::people::People;
use super::person::{Mailbox, PersonCells, unquoted};
use crate::domain::{Error, Result};
use crate::files::cell::{Record, quoted, trimmed};
use crate::files::columns::key;
use crate::files::table::Table;

const MAX_TITLES: usize = 6;
const MAX_WORDS_IN_A_NAME: usize = 6;
#[rustfmt::skip]
const TITLE_WORDS: [&str; 20] = [
    "users", "people", "staff", "roster", "list", "starters", "joiners", "hires", "team", "members", "employees",
    "names", "emails", "addresses", "accounts", "seats", "report", "export", "exported", "licenses",
];

struct Line {
    number: u64,
    content: Content,
}

enum Content {
    Addresses(Vec<String>),
    /// An address beside cells that nothing explains.
    AddressAndMore(String),
    Name(String),
    Unclear(String),
}

impl Line {
    fn has_address(&self) -> bool {
        matches!(self.content, Content::Addresses(_) | Content::AddressAndMore(_))
    }

    /// Whether it is an address or a single word, as a title seldom is.
    fn is_plainly_a_person(&self) -> bool {
        self.has_address() || matches!(&self.content, Content::Name(name) if !is_phrase(name))
    }
}

pub fn read(table: &Table, people: &mut People) -> Result<()> {
    let lines = read_lines(table, people)?;
    let unclear = lines.iter().filter(|line| matches!(line.content, Content::Unclear(_))).count();
    let lists_addresses = lines.iter().any(|line| matches!(line.content, Content::Addresses(_)));
    if unclear * 2 >= lines.len() && !lists_addresses {
        return Err(table.lacks(WANTED));
    }
    if lines.iter().any(|line| matches!(line.content, Content::AddressAndMore(_))) {
        people.note(
            "There is no header row, so only addresses were read. Add one to import the other columns.",
        );
    }
    let rest_are_addresses = lines.len() > 3 && lines[1..].iter().all(Line::has_address);
    for (position, line) in lines.iter().enumerate() {
        add_line(line, position == 0 && rest_are_addresses, people);
    }
    Ok(())
}

/// The lines that may name people, without titles, headings and footers.
fn read_lines(table: &Table, people: &mut People) -> Result<Vec<Line>> {
    let mut rows = table.rows();
    let mut row = Record::default();
    let mut lines = Vec::new();
    while rows.next(&mut row)? {
        if !row.has_at_sign() && row.is_footer() {
            people.footers.add(row.line);
        } else if !row.has_at_sign() && headers::score(&row) > 0 {
            people.headers.add(row.line);
        } else {
            lines.push(Line { number: row.line, content: classify(&row) });
        }
    }
    let titles =
        (0..lines.len().min(MAX_TITLES)).take_while(|&at| is_title(&lines[at], &lines[at + 1..])).count();
    for title in lines.drain(..titles) {
        people.headers.add(title.number);
    }
    Ok(lines)
}

/// `heads_addresses` says that it is the first line, and that every other is an address.
fn add_line(line: &Line, heads_addresses: bool, people: &mut People) {
    let by_address = |email: &str| PersonCells { email, ..PersonCells::default() }.into_row(line.number);
    let refusal = |text: &str, cause: &str| Err(Error::invalid(format!("{} {cause}", quoted(text))));
    let person = match &line.content {
        Content::Addresses(addresses) => {
            for address in addresses {
                people.add(line.number, by_address(address));
            }
            return;
        }
        Content::AddressAndMore(address) => by_address(address),
        Content::Name(name) if heads_addresses => {
            refusal(name, "may be a heading; if it is a user, put a line \"username\" above it")
        }
        Content::Name(name) => PersonCells { username: name, ..PersonCells::default() }.into_row(line.number),
        Content::Unclear(text) => {
            refusal(text, "is not one name or address; put one on a line, or add a header row")
        }
    };
    people.add(line.number, person);
}

/// Whether a line is a title for those below it.
fn is_title(line: &Line, below: &[Line]) -> bool {
    let (Content::Name(text) | Content::Unclear(text)) = &line.content else { return false };
    let Some(next) = below.first() else { return false };
    let heads_a_table = matches!(next.content, Content::AddressAndMore(_));
    let has_title_word = text.split_whitespace().any(|word| TITLE_WORDS.contains(&key(word).as_str()));
    if text.ends_with(':') || heads_a_table || has_title_word {
        return true;
    }
    if !is_phrase(text) || below.len() < 2 {
        return false;
    }
    let has_gap_below = next.number > line.number + 1;
    let rest_has_no_gap = below.windows(2).all(|pair| pair[1].number == pair[0].number + 1);
    (has_gap_below && rest_has_no_gap) || below.iter().all(Line::is_plainly_a_person)
}

fn is_phrase(text: &str) -> bool {
    text.contains(char::is_whitespace)
}

fn classify(row: &Record) -> Content {
    let joined = row.filled().collect::<Vec<_>>().join("\t");
    let text = without_bullet(&joined);
    if text.starts_with(['{', '[']) {
        return Content::Unclear(text.to_owned());
    }
    let pieces = pieces(text);
    let (addresses, others) = separate_addresses(&pieces);
    let is_family_name_first =
        text.contains(", ") && pieces.iter().all(|piece| piece.starts_with(char::is_uppercase));
    match (&addresses[..], &others[..]) {
        ([_, ..], []) => Content::Addresses(addresses),
        ([address], _) => Content::AddressAndMore(address.clone()),
        ([], [name]) if is_name(unquoted(name)) => Content::Name(unquoted(name).to_owned()),
        ([], [_, _]) if is_family_name_first && is_name(text) => Content::Name(text.to_owned()),
        _ => Content::Unclear(text.to_owned()),
    }
}

/// The pieces that are addresses, and the others.
fn separate_addresses<'a>(pieces: &[&'a str]) -> (Vec<String>, Vec<&'a str>) {
    let mut addresses = Vec::new();
    let mut others = Vec::new();
    for &piece in pieces {
        if !piece.contains('@') {
            others.push(piece);
        } else if Mailbox::of(piece).name.is_empty() {
            addresses.push(unquoted(piece).to_owned());
        } else if let Some(family_name) = others.pop() {
            // Mail programs leave the comma of `Lee, Sam <sam@example.com>` unquoted.
            addresses.push(format!("{family_name}, {piece}"));
        } else {
            addresses.push(piece.to_owned());
        }
    }
    (addresses, others)
}

fn is_name(text: &str) -> bool {
    text.contains(char::is_alphanumeric)
        && !text.contains(|c| "=<>{}[]:/".contains(c))
        && text.split(' ').count() <= MAX_WORDS_IN_A_NAME
}

fn without_bullet(line: &str) -> &str {
    let Some((mark, rest)) = line.split_once([' ', '\t']) else { return line };
    let is_numbering = mark.strip_suffix(['.', ')']).is_some_and(|number| number.parse::<u32>().is_ok());
    if is_numbering || matches!(mark, "-" | "*" | "•") { trimmed(rest) } else { line }
}

/// Splits at separators outside quotes, and at spaces between bare addresses.
fn pieces(line: &str) -> Vec<&str> {
    let is_all_addresses = line.split_whitespace().all(|word| word.contains('@'));
    let mut in_quotes = false;
    let splits = |c: char| {
        in_quotes ^= c == '"';
        !in_quotes && (matches!(c, ',' | ';' | '\t' | '|') || (c == ' ' && is_all_addresses))
    };
    line.split(splits).map(trimmed).filter(|piece| !piece.is_empty()).collect()
}
