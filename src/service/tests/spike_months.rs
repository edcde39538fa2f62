//! Plays months of a made-up company through the service, and counts the planted spikes that are caught
//! and the false alerts that are raised. docs/budgets.md has the model and the figures of a large run:
//!
//! `SEATDECK_SPIKE_PEOPLE=1000 SEATDECK_SPIKE_WEEKS=13 cargo test --lib spike_months -- --nocapture`

use fastrand::Rng;

use super::*;
use crate::domain::alerts::AlertKind;
use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, ModelName, Time, UsageUsd, Username};

/// A Monday.
const START: &str = "2026-03-02T00:00:00Z";
const BACKFILLED_DAYS: i64 = 28;
const TEAM_SIZE: usize = 12;

struct Person {
    name: String,
    usual_cents: f64,
    /// How much their days differ, as the deviation of a day's logarithm.
    spread: f64,
    weekday_chance: f64,
    first_day: i64,
    holiday_from: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Plant {
    /// $1 to $10 a minute, for six hours.
    RunawayKey,
    /// Ten of the person's usual days, and at least $50, in one hour.
    TenDaysInAnHour,
}

struct Planted {
    kind: Plant,
    user: String,
    began_at: Time,
}

struct Company {
    sandbox: Sandbox,
    random: Rng,
    people: Vec<Person>,
    planted: Vec<Planted>,
    events_made: u64,
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn log_normal(random: &mut Rng, median: f64, spread: f64) -> f64 {
    let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
    median * (spread * radius * (std::f64::consts::TAU * random.f64()).cos()).exp()
}

impl Person {
    fn new(number: usize, days: i64, random: &mut Rng) -> Self {
        let is_newcomer = number % 10 == 9;
        Self {
            name: format!("sample-{number}"),
            usual_cents: log_normal(random, 600.0, 1.0),
            spread: 0.4 + 0.5 * random.f64(),
            weekday_chance: if number.is_multiple_of(4) { 0.35 } else { 0.9 },
            first_day: if is_newcomer { random.i64(0..days) } else { -BACKFILLED_DAYS },
            holiday_from: random.i64(-BACKFILLED_DAYS..days + 120),
        }
    }

    /// The cents of each hour that they work on this day.
    fn hours(&self, day: i64, random: &mut Rng) -> Vec<(i64, f64)> {
        let weekday = day.rem_euclid(7);
        let chance = if weekday < 5 { self.weekday_chance } else { 0.08 };
        let is_away = day < self.first_day || (0..14).contains(&(day - self.holiday_from));
        if is_away || random.f64() > chance {
            return Vec::new();
        }
        let busier = if weekday == 0 { 1.4 } else { 1.0 };
        let cents = busier * log_normal(random, self.usual_cents, self.spread);
        let first_hour = random.i64(8..12);
        let weights: Vec<f64> = (0..random.usize(2..7)).map(|_| log_normal(random, 1.0, 0.7)).collect();
        let total: f64 = weights.iter().sum();
        (first_hour..).zip(weights).map(|(hour, weight)| (hour, cents * weight / total)).collect()
    }
}

impl Company {
    fn new(count: usize, days: i64, seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let people: Vec<Person> = (0..count).map(|number| Person::new(number, days, &mut random)).collect();
        let sandbox = Sandbox::new(START);
        for (number, person) in people.iter().enumerate() {
            sandbox.run::<AddUser>(
                json!({"username": person.name, "teamId": format!("team-{}", number / TEAM_SIZE)}),
            );
        }
        Self { sandbox, random, people, planted: Vec::new(), events_made: 0 }
    }

    fn event(&mut self, user: &str, time: Time, cents: f64) -> UsageEvent {
        self.events_made += 1;
        UsageEvent {
            username: Some(Username::new(user)),
            cost: Some(UsageUsd::from_scaled((cents * 1e7) as i64)),
            at: Some(time),
            model: Some(ModelName::new("sample-model")),
            ..UsageEvent::new(EventId::new(format!("event-{}", self.events_made)))
        }
    }

    fn usual_events(&mut self, day: i64) -> Vec<UsageEvent> {
        let mut events = Vec::new();
        for number in 0..self.people.len() {
            let name = self.people[number].name.clone();
            for (hour, cents) in self.people[number].hours(day, &mut self.random) {
                events.push(self.event(&name, at(START) + (day * DAY + hour * HOUR), cents));
            }
        }
        events
    }

    /// On someone who is no newcomer, and has had no spike planted yet.
    fn plant(&mut self, day: i64, kind: Plant) -> Vec<UsageEvent> {
        let is_free = |person: &&Person| {
            person.first_day < 0 && self.planted.iter().all(|planted| planted.user != person.name)
        };
        let free: Vec<&Person> = self.people.iter().filter(is_free).collect();
        let person = free[self.random.usize(..free.len())];
        let (hours, cents) = match kind {
            Plant::RunawayKey => (6, 6_000.0 * (1.0 + 9.0 * self.random.f64())),
            Plant::TenDaysInAnHour => (1, (10.0 * person.usual_cents).max(5_000.0)),
        };
        let user = person.name.clone();
        let began_at = at(START) + (day * DAY + self.random.i64(0..18) * HOUR);
        self.planted.push(Planted { kind, user: user.clone(), began_at });
        (0..hours).map(|hour| self.event(&user, began_at + hour * HOUR, cents)).collect()
    }

    fn send(&self, events: &[UsageEvent]) {
        let request = RecordUsage { events: events.to_vec() };
        let recorded = self.sandbox.runtime.block_on(self.sandbox.send(None, request.into())).unwrap();
        assert_eq!(recorded["recorded"], events.len());
    }

    fn play_day(&mut self, day: i64) {
        let mut events = self.usual_events(day);
        events.extend(self.plant(day, Plant::RunawayKey));
        events.extend(self.plant(day, Plant::TenDaysInAnHour));
        events.sort_by_key(|event| event.at);
        for of_hour in events.chunk_by(|one, next| one.at == next.at) {
            self.sandbox.run::<SetClock>(json!({"now": of_hour[0].at}));
            self.send(of_hour);
        }
        // Each Sunday, a second tool's export adds to a day of the week before.
        if day % 7 == 6 {
            let late = self.usual_events(day - 4);
            self.send(&late);
        }
        self.sandbox.tick();
    }
}

#[test]
fn runaway_keys_are_caught_with_under_one_false_alert_a_week_for_a_thousand_people() {
    let people = setting("SEATDECK_SPIKE_PEOPLE", 60);
    let weeks = setting("SEATDECK_SPIKE_WEEKS", 2);
    let days = 7 * weeks as i64;
    let mut company = Company::new(people as usize, days, setting("SEATDECK_SPIKE_SEED", 1));
    // Newest first, as most exports are.
    for day in (-BACKFILLED_DAYS..0).rev() {
        let history = company.usual_events(day);
        company.send(&history);
    }
    for day in 0..days {
        company.play_day(day);
    }

    let mut alerts =
        company.sandbox.service.read_blocking(|view| view.alerts(true, i64::MAX)).unwrap().alerts;
    alerts.retain(|alert| alert.kind == AlertKind::SpendSpike);
    let is_during =
        |alert: &AlertInfo, planted: &Planted| (0..DAY).contains(&(alert.raised_at - planted.began_at));
    let is_of = |alert: &AlertInfo, planted: &Planted| {
        let number: usize = planted.user["sample-".len()..].parse().unwrap();
        let subjects = [planted.user.clone(), format!("team:team-{}", number / TEAM_SIZE)];
        subjects.contains(&alert.subject) && is_during(alert, planted)
    };
    let caught = |kind: Plant, within: i64| {
        let is_caught = |planted: &&Planted| {
            alerts.iter().any(|alert| is_of(alert, planted) && alert.raised_at - planted.began_at < within)
        };
        company.planted.iter().filter(|planted| planted.kind == kind).filter(is_caught).count()
    };
    let false_alerts: Vec<_> =
        alerts.iter().filter(|alert| !company.planted.iter().any(|planted| is_of(alert, planted))).collect();

    let runaways = caught(Plant::RunawayKey, DAY);
    println!("{people} people, {weeks} weeks, {} events", company.events_made);
    println!(
        "runaway keys: {runaways} of {days} caught, {} in their first hour",
        caught(Plant::RunawayKey, HOUR)
    );
    println!("ten days in an hour: {} of {days} caught", caught(Plant::TenDaysInAnHour, DAY));
    println!("false alerts: {}", false_alerts.len());
    for alert in &false_alerts {
        println!("  {}", alert.message);
    }
    assert!(20 * runaways >= 19 * days as usize);
    assert!(1000 * (false_alerts.len() as u64) < people * weeks);
}
