//! Sums an export's rows into one total for each source, person, model and period.
//!
//! The ledger lets a total replace any earlier one that it covers, so two rows of one file that were
//! sent apart would replace each other.

use std::collections::BTreeMap;

use super::convert::{Converter, Part, add_counts};
use super::read::Reader;
use super::row::Row;
use crate::domain::usage::UsageEvent;
use crate::domain::{Error, EventId, ModelName, Period, Result, SourceName, Time, UsageUsd, Username, text};
use crate::files::report::BadRow;

/// The folded source, person and model, by which the ledger tells totals apart.
type Subject = [String; 3];

pub struct Total {
    /// The line of its first row.
    pub line: u64,
    source: Option<SourceName>,
    person: Option<Username>,
    model: Option<ModelName>,
    period: Period,
    charged: UsageUsd,
    refunded: UsageUsd,
    /// Input, output, cache read and cache write.
    tokens: [Option<u64>; 4],
}

impl Total {
    fn new(line: u64, part: Part) -> Self {
        let event = part.event;
        let cost = event.cost.unwrap_or_default();
        let tokens =
            [event.input_tokens, event.output_tokens, event.cache_read_tokens, event.cache_write_tokens];
        Self {
            line,
            source: event.source,
            person: event.username,
            model: event.model,
            period: part.period,
            charged: if part.is_refund { UsageUsd::ZERO } else { cost },
            refunded: if part.is_refund { cost } else { UsageUsd::ZERO },
            tokens,
        }
    }

    fn subject(&self) -> Subject {
        let source = self.source.as_ref().map(SourceName::as_str);
        let person = self.person.as_ref().map(Username::as_str);
        let model = self.model.as_ref().map(ModelName::as_str);
        [source, person, model].map(|name| text::fold(name.unwrap_or("")))
    }

    fn absorb(&mut self, other: Self) {
        self.line = self.line.min(other.line);
        self.period.start = self.period.start.min(other.period.start);
        self.period.end = self.period.end.max(other.period.end);
        self.charged += other.charged;
        self.refunded += other.refunded;
        for (count, more) in self.tokens.iter_mut().zip(other.tokens) {
            *count = add_counts(*count, more);
        }
    }

    /// Its event, with an empty id.
    pub fn event(&self) -> Result<UsageEvent> {
        if self.refunded > self.charged {
            let cost = self.charged - self.refunded;
            return Err(Error::invalid(format!("cost: must not be negative, but its rows add up to {cost}")));
        }
        let [input_tokens, output_tokens, cache_read_tokens, cache_write_tokens] = self.tokens;
        Ok(UsageEvent {
            username: self.person.clone(),
            cost: Some((self.charged - self.refunded).not_too_large("cost")?),
            at: Some(self.period.start),
            period_end: Some(self.period.end),
            model: self.model.clone(),
            source: self.source.clone(),
            input_tokens,
            output_tokens,
            cache_read_tokens,
            cache_write_tokens,
            ..UsageEvent::new(EventId::new(""))
        })
    }
}

/// Reads the whole file. Its totals and bad rows come in the order of their lines.
pub fn sum(reader: &Reader, converter: &Converter) -> Result<Vec<Result<Total, BadRow>>> {
    let mut subjects: BTreeMap<Subject, BTreeMap<Time, Total>> = BTreeMap::new();
    let mut outcomes = Vec::new();
    let mut pass = reader.pass()?;
    let mut row = Row::default();
    while pass.next(&mut row)? {
        match converter.part(&row) {
            Ok(part) => {
                let total = Total::new(row.line, part);
                add(subjects.entry(total.subject()).or_default(), total);
            }
            Err(error) => outcomes.push(Err(BadRow::new(row.line, error))),
        }
    }
    outcomes.extend(subjects.into_values().flat_map(BTreeMap::into_values).map(Ok));
    outcomes.sort_by_key(|outcome| match outcome {
        Ok(total) => total.line,
        Err(bad) => bad.line,
    });
    Ok(outcomes)
}

/// Adds a row to one subject's totals, which are kept by their starts. Periods that overlap become one.
fn add(totals: &mut BTreeMap<Time, Total>, mut total: Total) {
    while let Some((&start, earlier)) = totals.range(..total.period.end).next_back()
        && earlier.period.end > total.period.start
        && let Some(mut earlier) = totals.remove(&start)
    {
        earlier.absorb(total);
        total = earlier;
    }
    totals.insert(total.period.start, total);
}
