//! Parses filters such as `userName eq "ada"`, and tests resources against them.

use serde_json::Value;

use super::path::AttributePath;
use super::schema::{Attribute, AttributeType, ResourceType};
use super::{Attributes, ScimType, values};
use crate::domain::text::{self, word_enum};
use crate::domain::{Error, Result};

/// A filter that no index answers is tried on everyone, so its size is bounded. That bounds its depth too.
const MOST_TERMS: usize = 200;

word_enum! {
    Operator {
        Equal = "eq",
        NotEqual = "ne",
        Contains = "co",
        StartsWith = "sw",
        EndsWith = "ew",
        Greater = "gt",
        AtLeast = "ge",
        Less = "lt",
        AtMost = "le",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Filter {
    Compare(AttributePath, Operator, Value),
    Present(AttributePath),
    /// One entry of a list meets the whole of the inner filter.
    AnyEntry(AttributePath, Box<Filter>),
    And(Vec<Filter>),
    Or(Vec<Filter>),
    Not(Box<Filter>),
}

impl Filter {
    pub fn parse(resource: ResourceType, text: &str) -> Result<Self> {
        Parser { rest: text, terms: 0 }.whole(Subject::Resource(resource))
    }

    /// Parses what stands between the brackets of `emails[type eq "work"]`.
    pub(super) fn parse_for_entries(list: &'static Attribute, text: &str) -> Result<Self> {
        Parser { rest: text, terms: 0 }.whole(Subject::EntryOf(list))
    }

    pub fn matches(&self, resource: &Value) -> bool {
        match self {
            Self::Compare(path, operator, wanted) => {
                path.values(resource).into_iter().any(|value| operator.holds(path.attribute, value, wanted))
            }
            Self::Present(path) => path.values(resource).into_iter().any(|value| value != ""),
            Self::AnyEntry(path, inner) => {
                path.values(resource).into_iter().any(|entry| inner.matches(entry))
            }
            Self::And(filters) => filters.iter().all(|filter| filter.matches(resource)),
            Self::Or(filters) => filters.iter().any(|filter| filter.matches(resource)),
            Self::Not(inner) => !inner.matches(resource),
        }
    }

    /// Text that every match has at this path, so that an index can find the matches.
    pub fn required_text(&self, names: &[&str]) -> Option<&str> {
        match self {
            Self::Compare(path, Operator::Equal, wanted) if path.names() == names => wanted.as_str(),
            Self::AnyEntry(path, inner) => inner.required_text(names.strip_prefix(path.names().as_slice())?),
            Self::And(filters) => filters.iter().find_map(|filter| filter.required_text(names)),
            _ => None,
        }
    }

    /// Whether it looks at this attribute of the resource.
    pub fn reads(&self, name: &str) -> bool {
        match self {
            Self::Compare(path, ..) | Self::Present(path) | Self::AnyEntry(path, _) => {
                path.names().first() == Some(&name)
            }
            Self::And(filters) | Self::Or(filters) => filters.iter().any(|filter| filter.reads(name)),
            Self::Not(inner) => inner.reads(name),
        }
    }

    /// The least entry that meets a filter made only of `eq` and `and`.
    pub(super) fn least_entry(&self) -> Option<Attributes> {
        let mut entry = Attributes::new();
        match self {
            Self::Compare(path, Operator::Equal, wanted) => {
                entry.insert(path.attribute.name.to_owned(), wanted.clone());
            }
            Self::And(filters) => {
                for filter in filters {
                    entry.extend(filter.least_entry()?);
                }
            }
            _ => return None,
        }
        Some(entry)
    }
}

impl Operator {
    fn holds(self, attribute: &Attribute, value: &Value, wanted: &Value) -> bool {
        let (Some(value), Some(wanted)) = (value.as_str(), wanted.as_str()) else {
            return (value == wanted) == (self == Self::Equal);
        };
        if attribute.kind == AttributeType::DateTime {
            let times = timestamp(value).zip(timestamp(wanted));
            return times.is_some_and(|(time, wanted)| self.orders(time, wanted));
        }
        let comparable =
            |text: &str| if attribute.is_case_exact { text.to_owned() } else { text::fold(text) };
        let value = comparable(value);
        let wanted = comparable(wanted);
        match self {
            Self::Contains => value.contains(&wanted),
            Self::StartsWith => value.starts_with(&wanted),
            Self::EndsWith => value.ends_with(&wanted),
            _ => self.orders(value, wanted),
        }
    }

    fn orders<T: Ord>(self, value: T, wanted: T) -> bool {
        match self {
            Self::Equal => value == wanted,
            Self::NotEqual => value != wanted,
            Self::Greater => value > wanted,
            Self::AtLeast => value >= wanted,
            Self::Less => value < wanted,
            Self::AtMost => value <= wanted,
            Self::Contains | Self::StartsWith | Self::EndsWith => false,
        }
    }
}

fn timestamp(text: &str) -> Option<jiff::Timestamp> {
    text.parse().ok()
}

/// What the names in a filter are attributes of.
#[derive(Clone, Copy)]
enum Subject {
    Resource(ResourceType),
    EntryOf(&'static Attribute),
}

impl Subject {
    fn path(self, name: &str) -> Result<AttributePath> {
        let path = match self {
            Self::Resource(resource) => AttributePath::find(resource, name),
            Self::EntryOf(list) => list.sub_attribute(name).map(AttributePath::of),
        };
        path.ok_or_else(|| invalid(format_args!("\"{name}\" is not an attribute")))
    }
}

struct Parser<'a> {
    rest: &'a str,
    terms: usize,
}

impl<'a> Parser<'a> {
    fn whole(mut self, subject: Subject) -> Result<Filter> {
        let filter = self.alternatives(subject)?;
        match self.rest.trim() {
            "" => Ok(filter),
            rest => Err(invalid(format_args!("expected \"and\" or \"or\" before {rest}"))),
        }
    }

    fn alternatives(&mut self, subject: Subject) -> Result<Filter> {
        let mut filters = vec![self.conjunction(subject)?];
        while self.takes_word("or") {
            filters.push(self.conjunction(subject)?);
        }
        Ok(if filters.len() == 1 { filters.remove(0) } else { Filter::Or(filters) })
    }

    fn conjunction(&mut self, subject: Subject) -> Result<Filter> {
        let mut filters = vec![self.term(subject)?];
        while self.takes_word("and") {
            filters.push(self.term(subject)?);
        }
        Ok(if filters.len() == 1 { filters.remove(0) } else { Filter::And(filters) })
    }

    fn term(&mut self, subject: Subject) -> Result<Filter> {
        self.terms += 1;
        if self.terms > MOST_TERMS {
            return Err(invalid(format_args!("may have at most {MOST_TERMS} terms")));
        }
        if self.takes_word("not") {
            return Ok(Filter::Not(Box::new(self.term(subject)?)));
        }
        if self.takes('(') {
            return self.enclosed(subject, ')');
        }
        let path = subject.path(self.word())?;
        if !self.takes('[') {
            return self.comparison(path);
        }
        let entry = Subject::EntryOf(path.attribute);
        let mut inner = self.enclosed(entry, ']')?;
        // Entra writes `emails[type eq "work"].value eq "…"`, which the standard's grammar lacks.
        if self.takes('.') {
            let part = entry.path(self.word())?;
            inner = Filter::And(vec![inner, self.comparison(part)?]);
        }
        Ok(Filter::AnyEntry(path, Box::new(inner)))
    }

    fn enclosed(&mut self, subject: Subject, closing: char) -> Result<Filter> {
        let filter = self.alternatives(subject)?;
        if self.takes(closing) { Ok(filter) } else { Err(invalid(format_args!("a {closing} is missing"))) }
    }

    fn comparison(&mut self, path: AttributePath) -> Result<Filter> {
        if self.takes_word("pr") {
            return Ok(Filter::Present(path));
        }
        let operator = self.word().parse().map_err(invalid)?;
        if self.takes_word("null") {
            return match operator {
                Operator::Equal => Ok(Filter::Not(Box::new(Filter::Present(path)))),
                Operator::NotEqual => Ok(Filter::Present(path)),
                _ => Err(invalid("null takes only eq and ne")),
            };
        }
        // A complex attribute stands for its `value`.
        let path = path.clone().down("value").unwrap_or(path);
        let wanted = typed(path.attribute, operator, self.text()?)?;
        Ok(Filter::Compare(path, operator, wanted))
    }

    /// A JSON string, or a bare word, which is how Entra has been known to send one.
    fn text(&mut self) -> Result<String> {
        self.rest = self.rest.trim_start();
        if !self.rest.starts_with('"') {
            let word = Some(self.word()).filter(|word| !word.is_empty());
            return word.map(str::to_owned).ok_or_else(|| invalid("a value is missing"));
        }
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let Some(Ok(text)) = strings.next() else {
            return Err(invalid("a string is not closed, or has a bad escape"));
        };
        self.rest = &self.rest[strings.byte_offset()..];
        Ok(text)
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let end = rest.find(|next: char| next.is_whitespace() || "()[]\"".contains(next));
        let (word, rest) = rest.split_at(end.unwrap_or(rest.len()));
        self.rest = rest;
        word
    }

    fn takes_word(&mut self, wanted: &str) -> bool {
        let before = self.rest;
        let is_next = self.word().eq_ignore_ascii_case(wanted);
        if !is_next {
            self.rest = before;
        }
        is_next
    }

    fn takes(&mut self, mark: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(mark);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }
}

/// Gives the value in its attribute's type, if the two can be compared in this way.
fn typed(attribute: &Attribute, operator: Operator, text: String) -> Result<Value> {
    let name = attribute.name;
    match attribute.kind {
        AttributeType::Boolean => {
            let flag = values::boolean(&text.into());
            let flag = flag.filter(|_| matches!(operator, Operator::Equal | Operator::NotEqual));
            flag.map(Value::Bool)
                .ok_or_else(|| invalid(format_args!("{name} takes eq or ne, and true or false")))
        }
        AttributeType::DateTime if timestamp(&text).is_none() => {
            Err(invalid(format_args!("{name} takes a time such as \"2026-03-02T09:00:00Z\"")))
        }
        AttributeType::Complex(_) => Err(invalid(format_args!("{name} has parts; compare one of them"))),
        _ => Ok(text.into()),
    }
}

fn invalid(problem: impl std::fmt::Display) -> Error {
    ScimType::InvalidFilter.error(format!("filter: {problem}"))
}
