//! Events, whose they are, and whether they still count.

use super::{DAY, Model, USERS};

#[derive(Debug, Clone)]
pub struct Event {
    pub id: String,
    /// As it was reported: a username, or a login that may become someone's alias.
    pub name: String,
    pub user: Option<usize>,
    pub time: i64,
    /// In the zone of when it was recorded. A daily total has its own day, in UTC.
    pub day: i64,
    pub is_on_app: bool,
    /// As it was reported, and as it has been corrected.
    pub reported_cost: i64,
    pub cost: i64,
    pub is_daily_total: bool,
    pub counts: bool,
}

impl Event {
    pub fn counted_cost(&self) -> i64 {
        if self.counts { self.cost } else { 0 }
    }
}

impl Model {
    pub fn user_named(&self, name: &str) -> Option<usize> {
        let by_username = USERS.iter().position(|username| username.eq_ignore_ascii_case(name));
        by_username.or(self.aliases.get(name).copied())
    }

    pub fn record(&mut self, id: String, name: &str, cost: i64, time: i64, is_daily_total: bool) {
        let user = self.user_named(name);
        let is_restated = |earlier: &Event| {
            let is_same_person = earlier.user == user && (user.is_some() || earlier.name == name);
            is_daily_total && earlier.is_daily_total && earlier.time == time && is_same_person
        };
        let restated: Vec<_> =
            (0..self.events.len()).filter(|&number| is_restated(&self.events[number])).collect();
        for number in restated {
            self.change_event(number, |event| event.counts = false);
        }
        let name = name.to_owned();
        self.events.push(Event {
            id,
            name,
            user,
            time,
            day: if is_daily_total { time / DAY } else { self.day(time) },
            is_on_app: false,
            reported_cost: cost,
            cost,
            is_daily_total,
            counts: false,
        });
        self.change_event(self.events.len() - 1, |event| event.counts = true);
    }

    /// The pool follows, if the event is one that it pays for.
    pub fn change_event(&mut self, number: usize, change: impl FnOnce(&mut Event)) {
        let event = &mut self.events[number];
        let before = event.counted_cost();
        change(event);
        if let Some(pool) =
            self.pool.as_mut().filter(|pool| pool.since <= event.time && pool.first_event <= number)
        {
            pool.used += event.counted_cost() - before;
        }
    }

    /// Gives a name to a user, or with none takes it back.
    pub fn set_alias(&mut self, name: &str, user: Option<usize>) {
        match user {
            Some(user) => self.aliases.insert(name.to_owned(), user),
            None => self.aliases.remove(name),
        };
        for event in self.events.iter_mut().filter(|event| event.name == name) {
            event.user = user;
        }
    }

    /// All that each user and unmatched name has spent, by name.
    pub fn spend_by_name(&self) -> std::collections::BTreeMap<String, i64> {
        let mut spend = std::collections::BTreeMap::new();
        for event in self.events.iter().filter(|event| event.counts) {
            let name = event.user.map_or(event.name.as_str(), |user| USERS[user]);
            *spend.entry(name.to_owned()).or_default() += event.cost;
        }
        spend
    }
}

pub fn spent_since(events: &[Event], time: i64) -> i64 {
    events.iter().filter(|event| event.time >= time).map(Event::counted_cost).sum()
}
