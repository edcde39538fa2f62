//! The rules once more, as plainly as they can be put: one tenant, in memory, in integers.
//! Usage is in thousandths of a dollar, which is also a credit here, and bills are in cents.

mod billing;
mod budgets;
mod limits;
mod members;
mod seats;
mod unpaid;
mod usage;

use std::collections::BTreeMap;

pub use billing::{Buys, Order, Replenish};
pub use budgets::Hold;
use jiff::civil::{Date, date};
pub use limits::{TEAMS, team_of};
pub use seats::Seat;
pub use unpaid::Refusal;

pub const DAY: i64 = 86_400;
pub const USERS: [&str; 6] = ["alice", "bob", "chen", "dara", "emil", "fay"];
const TAX_BASIS_POINTS: i64 = 825;
pub const PACK_CREDITS: i64 = 3;
pub const PACK_CENTS: i64 = 5000;
pub const FREE: usize = 0;

#[derive(Clone, Copy)]
pub struct Plan {
    pub slug: &'static str,
    pub rank: i32,
    pub weekly: i64,
    pub session: i64,
    /// The price at the start. A year costs ten months.
    pub monthly: i64,
}

/// Moving between the two of equal rank gives a credit, or a charge too small to collect.
pub const PLANS: [Plan; 5] = [
    Plan { slug: "free", rank: 0, weekly: 100, session: 50, monthly: 0 },
    Plan { slug: "small", rank: 1, weekly: 500, session: 300, monthly: 1000 },
    Plan { slug: "medium", rank: 2, weekly: 1000, session: 400, monthly: 2500 },
    Plan { slug: "twin", rank: 2, weekly: 800, session: 600, monthly: 2435 },
    Plan { slug: "large", rank: 3, weekly: 5000, session: 1000, monthly: 4999 },
];

#[derive(Clone, Default)]
pub struct Model {
    pub now: i64,
    /// How many seconds the tenant's clocks are ahead of UTC.
    pub offset: i64,
    /// The smallest charge that the gateway takes.
    minimum: i64,
    pub tax_basis_points: i64,
    pub monthly_prices: [i64; PLANS.len()],
    pub members: BTreeMap<String, members::Member>,
    declines: Vec<unpaid::Declines>,
    pub seats: Vec<Seat>,
    accounts: [budgets::Account; USERS.len()],
    pub holds: Vec<Hold>,
    pub limits: limits::Limits,
    pub events: Vec<usage::Event>,
    pub aliases: BTreeMap<String, usize>,
    pub pool: Option<billing::Pool>,
    /// Those that have not ended.
    pub subscriptions: BTreeMap<String, billing::Subscription>,
    pub replenish: Option<Replenish>,
    /// When each top-up that was paid had been ordered, and when the last one failed.
    top_ups: Vec<i64>,
    top_up_failed_at: Option<i64>,
    /// How many charges there have been, and by their number those with no outcome yet.
    pub charges: usize,
    pub open: BTreeMap<usize, Order>,
}

const EPOCH: Date = date(1970, 1, 1);

fn date_of(day: i64) -> Date {
    EPOCH + jiff::Span::new().days(day)
}

/// The same day of the month as `day`, or a short month's last. Days are counted from 1970.
fn months_later(day: i64, months: i64) -> i64 {
    let from = date_of(day);
    let month = i64::from(from.year()) * 12 + i64::from(from.month()) - 1 + months;
    let first = date((month / 12) as i16, (month % 12 + 1) as i8, 1);
    i64::from((first - EPOCH).get_days()) + i64::from(from.day().min(first.days_in_month())) - 1
}

/// Rounds half away from zero.
fn divide(amount: i64, by: i64) -> i64 {
    amount.signum() * ((2 * amount.abs() + by) / (2 * by))
}

impl Model {
    pub fn new(now: i64, minimum: i64) -> Self {
        let monthly_prices = PLANS.map(|plan| plan.monthly);
        Self { now, minimum, monthly_prices, tax_basis_points: TAX_BASIS_POINTS, ..Self::default() }
    }

    pub fn pass_time(&mut self, now: i64) {
        self.now = now;
        self.holds.retain(|hold| now < hold.made_at + 600);
        self.pool.take_if(|pool| pool.ends_at.is_some_and(|end| end <= now));
        for (id, subscription) in self.subscriptions.clone() {
            if subscription.is_canceled && subscription.end <= now {
                self.end(&id);
            }
        }
    }

    /// The times at which something lifts, lapses or falls due.
    pub fn boundaries(&self) -> Vec<i64> {
        let mut times: Vec<i64> = self.holds.iter().map(|hold| hold.made_at + 600).collect();
        for subscription in self.subscriptions.values() {
            times.extend([subscription.end - DAY, subscription.end, subscription.retry.start]);
        }
        times.extend((0..USERS.len()).flat_map(|user| self.budget_boundaries(user)));
        times
    }

    fn day(&self, time: i64) -> i64 {
        (time + self.offset) / DAY
    }

    fn midnight(&self, day: i64) -> i64 {
        day * DAY - self.offset
    }

    fn month_start(&self) -> i64 {
        let today = self.day(self.now);
        self.midnight(today - i64::from(date_of(today).day()) + 1)
    }

    fn with_tax(&self, net: i64) -> i64 {
        net + divide(net * self.tax_basis_points, 10_000)
    }
}
