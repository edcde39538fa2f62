//! The demo's past: the sandbox's clock is walked up to now, with usage and due work on the way.

use fastrand::Rng;

use super::calendar::{Calendar, DAYS, TODAY};
use super::calls::{self, HAIKU, OPUS, SONNET};
use super::people::{Person, shifts};
use super::{budgets, story};
use crate::domain::time::{HOUR, MINUTE};
use crate::domain::usage::{Resource, UsageEvent};
use crate::domain::{EntityId, EventId, Result, Time, UsageUsd, Username};
use crate::service::Service;
use crate::wire::usage::imports::ImportUsage;
use crate::wire::usage::{MAX_BATCH, RecordUsage};

/// The place among the people of the one whose agent has just run away.
const RUNAWAY: usize = 5;
const RUNAWAY_CALLS: i64 = 36;
/// The names in Cursor's export. The last is a personal address, which matches nobody.
const CURSOR_USERS: [&str; 3] = ["hiro@example.com", "kavya@example.com", "d.byrne@mail.example.org"];
/// The days at whose end usage is recorded and due work is done. Each costs several commits, so there are
/// only as many as it takes to see who is often blocked.
const RECORDING_DAYS: [i64; 5] = [TODAY - 14, TODAY - 9, TODAY - 5, TODAY - 2, TODAY];

const PROFILES_BEGIN: i64 = 24;
const TESTS_GET_A_BUDGET: i64 = 30;

pub async fn live_through(service: &Service, people: &[Person], calendar: Calendar) -> Result<()> {
    let mut usage = Usage::new(people, calendar);
    let mut unrecorded = Vec::new();
    for day in calendar.first_day_of_usage()..0 {
        unrecorded.extend(usage.of_day(day));
    }
    story::open_the_books(service, people).await?;
    for day in 0..DAYS {
        let has_news = story::has_news_on(day) || [PROFILES_BEGIN, TESTS_GET_A_BUDGET, TODAY].contains(&day);
        if day > 0 && has_news {
            service.pass_time(calendar.morning_of(day).min(calendar.now)).await?;
        }
        story::on_day(service, people, day).await?;
        unrecorded.extend(usage.of_day(day));
        match day {
            PROFILES_BEGIN => budgets::add_profiles(service).await?,
            TESTS_GET_A_BUDGET => budgets::set_for_the_nightly_tests(service).await?,
            TODAY => {
                service.run_as(&story::accountant(), usage.cursor_export()).await?;
            }
            _ => {}
        }
        if RECORDING_DAYS.contains(&day) {
            service.pass_time(calendar.end_of(day)).await?;
            for events in std::mem::take(&mut unrecorded).chunks(MAX_BATCH) {
                service.run(RecordUsage { events: events.to_vec() }).await?;
            }
            service.tick().await?;
        }
    }
    budgets::set_for_teams(service).await?;
    story::bring_up_to_date(service, people).await
}

struct Usage<'a> {
    people: &'a [Person],
    calendar: Calendar,
    rng: Rng,
    /// What each person has spent of their current week.
    weeks: Vec<UsageUsd>,
    events_made: u64,
}

impl<'a> Usage<'a> {
    fn new(people: &'a [Person], calendar: Calendar) -> Self {
        let weeks = vec![UsageUsd::ZERO; people.len()];
        Self { people, calendar, rng: Rng::with_seed(7), weeks, events_made: 0 }
    }

    fn next_id(&mut self) -> EventId {
        self.events_made += 1;
        EventId::new(format!("call-{}", self.events_made))
    }

    fn cents(&mut self, range: std::ops::Range<i64>) -> UsageUsd {
        UsageUsd::from_scaled(self.rng.i64(range.start * 100..range.end * 100) * 100_000)
    }

    fn of_day(&mut self, day: i64) -> Vec<UsageEvent> {
        let mut events = Vec::new();
        for (number, person) in self.people.iter().enumerate() {
            if (day - person.joins) % 7 == 0 {
                self.weeks[number] = UsageUsd::ZERO;
            }
            if person.appetite > 0 && self.is_at_work(number, day) {
                events.extend(self.session(number, day));
            }
        }
        events.push(self.nightly_job(day));
        if day == TODAY {
            events.extend(self.runaway_agent());
        }
        events
    }

    fn is_at_work(&mut self, number: usize, day: i64) -> bool {
        let percent_at_work = if self.calendar.is_weekend(day) { 15 } else { 90 };
        let has_shift = (number + (TODAY - day) as usize).is_multiple_of(shifts(self.people));
        has_shift && (day == TODAY || self.rng.u32(0..100) < percent_at_work)
    }

    /// One person's calls of a day: in working hours, or today within the last few hours.
    fn session(&mut self, number: usize, day: i64) -> Vec<UsageEvent> {
        let person = &self.people[number];
        let wanted = person.weekly_budget.prorated(person.appetite * self.effort(person, day), 5 * 100 * 100);
        let spent = wanted.min(person.session_budget).min(person.weekly_budget.less(self.weeks[number]));
        if !spent.is_positive() {
            return Vec::new();
        }
        self.weeks[number] += spent;
        let start = if day == TODAY {
            self.calendar.now + -self.rng.i64(HOUR / 2..4 * HOUR)
        } else {
            self.calendar.start_of(day) + 7 * HOUR + self.rng.i64(0..6 * HOUR) + self.rng.i64(0..5 * HOUR)
        };
        // One call stands for the whole of an older session, which halves the history to be recorded.
        if day < TODAY - 2 {
            return vec![self.call(person, spent, start)];
        }
        let first = spent.prorated(self.rng.u32(30..70), 100);
        vec![self.call(person, first, start), self.call(person, spent - first, start + 20 * MINUTE)]
    }

    /// How much of their usual day someone does, in percent.
    fn effort(&mut self, person: &Person, day: i64) -> u32 {
        if day < TODAY {
            // The company takes to its tools over the month.
            let adoption = (105 - (TODAY - day) / 2) as u32;
            self.rng.u32(55..125) * adoption / 100
        } else if person.appetite > 120 {
            100
        } else {
            // Today's sessions are still under way, except those of the hungriest.
            self.rng.u32(25..80)
        }
    }

    fn call(&mut self, person: &Person, cost: UsageUsd, at: Time) -> UsageEvent {
        UsageEvent { at: Some(at), ..calls::by(person, self.next_id(), cost, &mut self.rng) }
    }

    /// It runs under a name that is nobody's.
    fn nightly_job(&mut self, day: i64) -> UsageEvent {
        let cost = self.cents(12..26);
        UsageEvent {
            username: Some(Username::new("ci-bot")),
            at: Some((self.calendar.start_of(day) + 2 * HOUR).min(self.calendar.now)),
            resource_type: Some(Resource::JobCompute),
            entity_type: Some(EntityId::new("app")),
            entity_id: Some(EntityId::new("nightly-tests")),
            ..HAIKU.event(self.next_id(), "api", cost)
        }
    }

    /// Claude Code reports its calls after the fact, so no budget stops these.
    fn runaway_agent(&mut self) -> Vec<UsageEvent> {
        let Some(person) = self.people.get(RUNAWAY) else { return Vec::new() };
        let midnight = self.calendar.start_of(TODAY);
        let end = self.calendar.now;
        let start = (end + -150 * MINUTE).max(midnight);
        let mut events = Vec::new();
        for number in 0..RUNAWAY_CALLS {
            // Each call carries a longer context than the one before.
            let cost = self.cents(10 + number * 2..20 + number * 2);
            events.push(UsageEvent {
                username: Some(person.username.clone()),
                at: Some(start + (end - start) * number / RUNAWAY_CALLS),
                ..OPUS.event(self.next_id(), "claude-code", cost)
            });
        }
        events
    }

    /// A total for each person and working day, as a vendor's export has them.
    fn cursor_export(&mut self) -> ImportUsage {
        let calendar = self.calendar;
        let mut events = Vec::new();
        for day in (calendar.first_day_of_usage()..TODAY).filter(|&day| !calendar.is_weekend(day)) {
            for name in CURSOR_USERS {
                let cost = self.cents(15..55);
                events.push(UsageEvent {
                    username: Some(Username::new(name)),
                    at: Some(calendar.start_of(day)),
                    period_end: Some(calendar.end_of(day)),
                    ..SONNET.event(self.next_id(), "cursor", cost)
                });
            }
        }
        ImportUsage {
            import_id: None,
            name: "cursor-usage.csv".to_owned(),
            format: "Cursor usage".to_owned(),
            billed_by_vendor: true,
            more: false,
            events,
        }
    }
}
