//! Keeps the answer to one query current, while never making a key wait for it.

use std::sync::Arc;
use std::time::Duration;

use crate::domain::{Day, Result};

/// A second query may start while a slow one that nobody wants any more runs out.
const MAX_IN_FLIGHT: usize = 2;
/// Live refreshes take no more than about a fifth of the time, and come at most once a second.
const PAUSE_PER_QUERY_TIME: u32 = 4;
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);

/// The state of the books that an answer was read from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Version {
    /// Rises with every write, by anyone.
    pub seq: i64,
    /// Rises when the operator makes a change or asks for a refresh.
    pub epoch: u64,
    pub today: Day,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Asked<Query> {
    pub query: Query,
    pub version: Version,
}

pub struct Answer<Query, Value> {
    pub asked: Asked<Query>,
    pub value: Result<Arc<Value>>,
    pub took: Duration,
}

impl<Query, Value> Answer<Query, Value> {
    /// How long to leave the database alone before following further writes.
    pub fn pause(&self) -> Duration {
        (self.took * PAUSE_PER_QUERY_TIME).max(SHORTEST_PAUSE)
    }
}

pub struct Lookup<Query, Value> {
    wanted: Option<Query>,
    answer: Option<Arc<Answer<Query, Value>>>,
    in_flight: Vec<Asked<Query>>,
    /// How many pauses are running. Other people's writes are followed only when none is.
    pauses: usize,
}

impl<Query, Value> Default for Lookup<Query, Value> {
    fn default() -> Self {
        Self { wanted: None, answer: None, in_flight: Vec::new(), pauses: 0 }
    }
}

impl<Query: Clone + PartialEq, Value> Lookup<Query, Value> {
    /// The latest answer that was wanted when it came. It may be to an earlier query.
    pub fn answer(&self) -> Option<&Arc<Answer<Query, Value>>> {
        self.answer.as_ref()
    }

    pub fn value(&self) -> Option<&Value> {
        self.answer.as_ref()?.value.as_deref().ok()
    }

    pub fn answers(&self, query: &Query) -> bool {
        self.answer.as_ref().is_some_and(|answer| answer.asked.query == *query)
    }

    /// Says what is wanted now, and gives the query to start if one is due.
    pub fn want(&mut self, query: Option<Query>, version: Version) -> Option<Asked<Query>> {
        self.wanted.clone_from(&query);
        let query = query?;
        let is_running = self.in_flight.iter().any(|asked| asked.query == query);
        let is_due = match &self.answer {
            Some(answer) if answer.asked.query == query => {
                let read = answer.asked.version;
                read.epoch != version.epoch || (read != version && self.pauses == 0)
            }
            _ => true,
        };
        if !is_due || is_running || self.in_flight.len() >= MAX_IN_FLIGHT {
            return None;
        }
        let asked = Asked { query, version };
        self.in_flight.push(asked.clone());
        Some(asked)
    }

    /// Takes an answer and starts its pause, or drops it if its query is no longer wanted.
    pub fn receive(&mut self, answer: Answer<Query, Value>) -> Option<Duration> {
        self.in_flight.retain(|asked| *asked != answer.asked);
        if self.wanted.as_ref() != Some(&answer.asked.query) {
            return None;
        }
        let pause = answer.pause();
        self.answer = Some(Arc::new(answer));
        self.pauses += 1;
        Some(pause)
    }

    pub fn end_pause(&mut self) {
        self.pauses = self.pauses.saturating_sub(1);
    }

    /// Shows an earlier answer again at once. It is read afresh if the books have moved on.
    pub fn restore(&mut self, answer: Option<Arc<Answer<Query, Value>>>) {
        self.answer = answer;
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    fn version(seq: i64, epoch: u64) -> Version {
        Version { seq, epoch, today: Day(0) }
    }

    fn answer(asked: Asked<char>, millis: u64) -> Answer<char, char> {
        Answer { value: Ok(Arc::new(asked.query)), asked, took: Duration::from_millis(millis) }
    }

    #[test]
    fn a_run_of_queries_leaves_no_backlog_and_only_the_last_answer_is_kept() {
        let mut lookup = Lookup::default();
        let mut started: Vec<_> =
            "abcde".chars().filter_map(|query| lookup.want(Some(query), version(1, 0))).collect();
        assert_eq!(started.len(), 2);
        assert_eq!(lookup.receive(answer(started.remove(1), 5)), None);
        let last = lookup.want(Some('e'), version(1, 0)).unwrap();
        lookup.receive(answer(last, 5));
        lookup.receive(answer(started.remove(0), 5));
        assert_eq!(lookup.value(), Some(&'e'));
    }

    #[test]
    fn a_slow_query_is_repeated_less_often_unless_the_operator_asks() {
        let mut lookup = Lookup::default();
        let asked = lookup.want(Some('a'), version(1, 0)).unwrap();
        assert_eq!(lookup.receive(answer(asked, 2_000)), Some(Duration::from_secs(8)));
        assert_eq!(lookup.want(Some('a'), version(2, 0)), None);
        let asked = lookup.want(Some('a'), version(2, 1)).unwrap();
        assert_eq!(lookup.receive(answer(asked, 3)), Some(Duration::from_secs(1)));
        lookup.end_pause();
        lookup.end_pause();
        assert_eq!(lookup.want(Some('a'), version(2, 1)), None);
        assert!(lookup.want(Some('a'), version(3, 1)).is_some());
    }
}
