//! The demo's sample people, and how each of them uses their seat.

use crate::domain::catalog::Catalog;
use crate::domain::directory::RosterRow;
use crate::domain::{Email, PlanId, Result, UsageUsd, Username};

const FIRST_NAMES: [&str; 32] = [
    "Alice", "Bob", "Chen", "Dara", "Elif", "Femi", "Greta", "Hiro", "Ines", "Jonas", "Kavya", "Liam",
    "Mona", "Noor", "Omar", "Priya", "Quinn", "Rosa", "Sam", "Tariq", "Uma", "Viktor", "Wen", "Ximena",
    "Yusuf", "Zara", "Anders", "Bianca", "Carlos", "Dmitri", "Esme", "Farid",
];
const LAST_NAMES: [&str; 23] = [
    "Smith", "Jones", "Wei", "Byrne", "Kaya", "Okafor", "Lind", "Tanaka", "Costa", "Weber", "Rao", "Walsh",
    "Haddad", "Khan", "Aziz", "Nair", "Reed", "Silva", "Lee", "Novak", "Dubois", "Rossi", "Park",
];

/// Each team with the plan that its people are on, in the order that they are hired.
const POSTS: [(&str, &str); 16] = [
    ("Engineering", "advanced"),
    ("Engineering", "strategic"),
    ("Support", "everyday"),
    ("Engineering", "advanced"),
    ("Sales", "everyday"),
    ("Research", "strategic"),
    ("Design", "advanced"),
    ("Engineering", "advanced"),
    ("Support", "everyday"),
    ("Finance", "free"),
    ("Engineering", "strategic"),
    ("Sales", "advanced"),
    ("Support", "everyday"),
    ("Engineering", "advanced"),
    ("Design", "everyday"),
    ("Sales", "everyday"),
];

/// How much of their budget people want, in percent. Zero is idle; over 100 runs out.
const APPETITES: [u32; 21] =
    [125, 84, 104, 0, 55, 66, 38, 72, 12, 45, 60, 30, 0, 78, 50, 9, 62, 41, 88, 26, 57];

#[derive(Debug, Clone)]
pub struct Person {
    pub username: Username,
    pub row: RosterRow,
    pub team: &'static str,
    pub plan: &'static str,
    pub weekly_budget: UsageUsd,
    pub session_budget: UsageUsd,
    pub appetite: u32,
    /// The day of the history on which they get their seat, so that weeks reset on different days.
    pub joins: i64,
}

/// In a larger company people work in shifts, one day in so many, which keeps the demo quick to start.
pub fn shifts(people: &[Person]) -> usize {
    const MAX_AT_WORK: usize = 4000;
    people.len().div_ceil(MAX_AT_WORK)
}

/// The same people every time, so that the manual can name them.
pub fn sample(catalog: &Catalog, count: u32) -> Result<Vec<Person>> {
    (0..count as usize).map(|number| person(number, catalog)).collect()
}

fn person(number: usize, catalog: &Catalog) -> Result<Person> {
    let first = FIRST_NAMES[number % FIRST_NAMES.len()];
    let last = LAST_NAMES[number % LAST_NAMES.len()];
    let namesakes = number / (FIRST_NAMES.len() * LAST_NAMES.len());
    let login = match namesakes {
        0 if number < FIRST_NAMES.len() => first.to_lowercase(),
        0 => format!("{first}.{last}").to_lowercase(),
        _ => format!("{first}.{last}{}", namesakes + 1).to_lowercase(),
    };
    let (team, slug) = POSTS[number % POSTS.len()];
    let plan = catalog.plan(&PlanId::new(slug))?;
    let username = Username::new(&login);
    let row = RosterRow {
        line: number as u64 + 1,
        username: username.clone(),
        display_name: Some(format!("{first} {last}")),
        email: Some(Email::stored(&format!("{login}@example.com"))),
        team: Some(team.to_owned()),
        plan: Some(slug.to_owned()),
    };
    Ok(Person {
        username,
        row,
        team,
        plan: slug,
        weekly_budget: plan.weekly_budget,
        session_budget: plan.session_budget,
        appetite: APPETITES[number % APPETITES.len()],
        joins: (number as i64 * 5 + 3) % 7,
    })
}
