//! The demo's past: the sandbox's clock is walked up to now, with each day's usage and due work.

use fastrand::Rng;
use jiff::civil::Weekday;

use super::people::Person;
use super::story;
use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::{Resource, UsageEvent};
use crate::domain::{EventId, Result, Time, UsageUsd, Username, Zone};
use crate::service::Service;
use crate::wire::directory::SetClock;
use crate::wire::usage::{MAX_BATCH, RecordUsage};

/// A week of hiring and then 30 days, so that an unused seat has become idle.
pub const DAYS: i64 = 37;
/// In a larger company people take turns, which keeps the demo quick to start.
const MOST_ACTIVE_IN_A_DAY: usize = 4000;

/// One in how many people work on any day.
pub fn turns(people: &[Person]) -> usize {
    people.len().div_ceil(MOST_ACTIVE_IN_A_DAY)
}

pub async fn live_through(service: &Service, people: &[Person], now: Time) -> Result<()> {
    let mut days = Days { rng: Rng::with_seed(7), weeks: vec![UsageUsd::ZERO; people.len()], events: 0 };
    story::open_the_books(service, people).await?;
    for day in 0..DAYS {
        story::on_day(service, people, day).await?;
        let end = now + (day + 1 - DAYS) * DAY;
        service.run(SetClock { now: end }).await?;
        for events in days.usage(people, day, end).chunks(MAX_BATCH) {
            service.run(RecordUsage { events: events.to_vec() }).await?;
        }
        service.tick().await?;
    }
    story::bring_up_to_date(service, people).await
}

struct Days {
    rng: Rng,
    /// What each person has spent of their current week.
    weeks: Vec<UsageUsd>,
    events: u64,
}

impl Days {
    fn event(&mut self, username: &Username, cost: UsageUsd, at: Time) -> UsageEvent {
        self.events += 1;
        let id = EventId::new(format!("history-{}", self.events));
        UsageEvent { username: Some(username.clone()), cost: Some(cost), at: Some(at), ..UsageEvent::new(id) }
    }

    /// The day that ends at `end`. Each working person has one session, in its last hours.
    fn usage(&mut self, people: &[Person], day: i64, end: Time) -> Vec<UsageEvent> {
        let is_weekend =
            matches!(Zone::default().day(end).date().weekday(), Weekday::Saturday | Weekday::Sunday);
        let (is_today, turns) = (day == DAYS - 1, turns(people));
        // The company takes to its tools over the month.
        let keenness = 70 + day as u32;
        let mut events = Vec::new();
        for (number, person) in people.iter().enumerate().filter(|(_, person)| person.joins <= day) {
            if (day - person.joins) % 7 == 0 {
                self.weeks[number] = UsageUsd::ZERO;
            }
            let is_at_work = is_today || self.rng.u32(0..100) < if is_weekend { 15 } else { 90 };
            if person.appetite == 0
                || !is_at_work
                || !(number + (DAYS - 1 - day) as usize).is_multiple_of(turns)
            {
                continue;
            }
            // Today's sessions are still under way, except those of the hungriest.
            let mood = match is_today {
                true if person.appetite > 120 => 100,
                true => self.rng.u32(25..80),
                false => self.rng.u32(55..125) * keenness / 100,
            };
            let wanted = person.weekly_budget.prorated(person.appetite * mood, 5 * 100 * 100);
            let spent = wanted.min(person.session_budget).min(person.weekly_budget.less(self.weeks[number]));
            self.weeks[number] += spent;
            let (start, first) =
                (end + -self.rng.i64(HOUR / 2..4 * HOUR), spent.prorated(self.rng.u32(30..70), 100));
            if spent.is_positive() {
                events.push(self.event(&person.username, first, start));
                events.push(self.event(&person.username, spent - first, start + HOUR / 3));
            }
        }
        let nightly = UsageUsd::from_scaled(self.rng.i64(120..260) * 1_000_000);
        let job = self.event(&Username::new("ci-bot"), nightly, end + -10 * HOUR);
        events.push(UsageEvent { resource_type: Some(Resource::JobCompute), ..job });
        events
    }
}
