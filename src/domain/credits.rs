//! The prepaid pool: pack prices, top-ups, and whether it will last.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::alerts::{Condition, Severity, Threshold};
use crate::domain::billing::DaysLeft;
use crate::domain::billing::declines::DeclinedCard;
use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::ledger::Entry;
use crate::domain::{
    BilledUsd, CardId, Credits, Day, Email, Error, Result, Share, Time, UsageUsd, Zone, within,
};

/// The subject of every alert about the pool.
pub const POOL: &str = "pool";
/// How many whole days the burn rate averages, and the fewest that it trusts.
pub const BURN_DAYS: i32 = 7;
const LEAST_BURN_DAYS: i32 = 3;

/// The price of one pack bought today.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PackPrice {
    pub days: DaysLeft,
    pub daily_rate: BilledUsd,
    pub amount: BilledUsd,
}

impl PackPrice {
    /// The daily rate is rounded to cents before it is multiplied, as Informer's is.
    pub fn new(price: BilledUsd, days: DaysLeft, prorated: bool) -> Self {
        let daily_rate = price.prorated(1, days.of);
        let is_partial = prorated && days.left < days.of;
        Self {
            days,
            daily_rate,
            amount: if is_partial { daily_rate.times(days.left).min(price) } else { price },
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Pool {
    pub included: Credits,
    #[serde(deserialize_with = "crate::domain::sums::amount")]
    pub used: Credits,
    /// It pays for events from this time on that were recorded after `after_event`.
    pub since: Time,
    pub after_event: i64,
    /// When a cancelled term runs out.
    pub ends_at: Option<Time>,
}

impl Pool {
    /// What these entries take from it. It pays only for the usage since it began.
    pub fn drawn_by(&self, entries: &[Entry]) -> Credits {
        let paid_for =
            entries.iter().filter(|entry| entry.at >= self.since && entry.position > self.after_event);
        paid_for.map(|entry| entry.amounts().credits).sum()
    }

    pub fn empty(since: Time, after_event: i64) -> Self {
        Self { included: Credits::ZERO, used: Credits::ZERO, since, after_event, ends_at: None }
    }

    pub fn remaining(&self) -> Credits {
        self.included.less(self.used)
    }

    pub fn share_used(&self) -> Share {
        Share::of(self.used, self.included)
    }

    /// Whether 5% or less is left, which is when auto-replenish fires.
    pub fn is_low(&self) -> bool {
        self.remaining().times(20) <= self.included
    }

    /// One condition for each threshold that is turned on and has been reached.
    pub fn conditions(&self, thresholds: &Thresholds) -> Vec<Condition> {
        let levels = [
            (thresholds.eighty, 80, Threshold::Eighty, Severity::Warning),
            (thresholds.ninety, 90, Threshold::Ninety, Severity::Warning),
            (thresholds.ninety_five, 95, Threshold::NinetyFive, Severity::Critical),
            (thresholds.exhausted, 100, Threshold::Exhausted, Severity::Critical),
        ];
        let mut conditions = Vec::new();
        for (is_on, percent, threshold, severity) in levels {
            if !is_on || self.share_used() < Share::percent(percent) {
                continue;
            }
            let included = self.included.grouped(0);
            let message = match threshold {
                Threshold::Exhausted => format!("The pool of {included} credits is used up"),
                _ => format!("{percent}% of the pool of {included} credits is used"),
            };
            conditions.push(Condition::new(severity, message).at(threshold).until(self.ends_at));
        }
        conditions
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CreditAccount {
    pub pool: Option<Pool>,
    /// Dollars from before credits, waiting to be converted.
    pub legacy_dollars: UsageUsd,
    pub converted: bool,
}

impl CreditAccount {
    pub fn pool_at(&self, now: Time) -> Option<Pool> {
        self.pool.filter(|pool| pool.ends_at.is_none_or(|end| now < end))
    }
}

/// The recent burn, and when it would empty the pool.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Forecast {
    pub per_day: Credits,
    pub runs_out_at: Option<Time>,
}

impl Forecast {
    /// Averages the last week's whole days, none from before `first_day` of use.
    pub fn new(
        pool: &Pool,
        first_day: Day,
        spent_on: impl Fn(Day) -> Credits,
        zone: &Zone,
        now: Time,
    ) -> Option<Self> {
        let today = zone.day(now);
        let days = (today - first_day).min(BURN_DAYS);
        if days < LEAST_BURN_DAYS {
            return None;
        }
        let per_day = (1..=days).map(|age| spent_on(today + -age)).sum::<Credits>().prorated(1, days);
        let runs_out_at = seconds_to_spend(pool.remaining(), per_day).map(|seconds| now + seconds);
        Some(Self { per_day, runs_out_at })
    }

    pub fn condition(&self, term_end: Time, zone: &Zone, now: Time) -> Option<Condition> {
        let runs_out = self.runs_out_at.filter(|&at| now < at && at < term_end)?;
        let message = format!(
            "At {} credits a day the pool runs out on {}, before the term ends on {}",
            self.per_day.grouped(0),
            zone.day(runs_out),
            zone.day(term_end)
        );
        Some(Condition::new(Severity::Warning, message))
    }
}

/// `None` if the credits would last for ever.
fn seconds_to_spend(credits: Credits, per_day: Credits) -> Option<i64> {
    let seconds = (credits.scaled() * i128::from(DAY)).checked_div(per_day.scaled())?;
    i64::try_from(seconds).ok()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Thresholds {
    #[serde(rename = "80")]
    pub eighty: bool,
    #[serde(rename = "90")]
    pub ninety: bool,
    #[serde(rename = "95")]
    pub ninety_five: bool,
    pub exhausted: bool,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { eighty: true, ninety: true, ninety_five: true, exhausted: true }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct AlertSettings {
    pub recipients: Vec<Email>,
    pub thresholds: Thresholds,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Replenish {
    pub enabled: bool,
    pub payg_dollars: Option<i64>,
    pub card_id: Option<CardId>,
    pub monthly_cap: i64,
}

impl Default for Replenish {
    fn default() -> Self {
        Self { enabled: false, payg_dollars: None, card_id: None, monthly_cap: 5 }
    }
}

/// What bears on the next top-up.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TopUps {
    pub this_month: i64,
    pub in_flight: bool,
    /// When one last failed through no fault of the card.
    pub last_failed_at: Option<Time>,
    /// The declines of the card that is set now.
    pub declined: Option<DeclinedCard>,
    /// When the pool's term stops, if it will not renew.
    pub term_stops_at: Option<Time>,
}

/// What auto-replenish should do now.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TopUpDecision {
    NotDue,
    /// The pool is low, but the monthly cap is reached.
    Capped,
    /// The pool is low, but what is bought now would expire at this time, within a day.
    TermEnding(Time),
    /// The pool is low, but the card is not to be tried again.
    CardGivenUp(CardId),
    Buy {
        dollars: i64,
        card_id: CardId,
    },
}

impl Replenish {
    pub fn decide(&self, pool: Option<&Pool>, top_ups: TopUps, now: Time) -> TopUpDecision {
        if !self.enabled || !pool.is_some_and(Pool::is_low) || top_ups.in_flight {
            return TopUpDecision::NotDue;
        }
        if let Some(stops_at) = top_ups.term_stops_at
            && stops_at - now <= DAY
        {
            return TopUpDecision::TermEnding(stops_at);
        }
        if top_ups.this_month >= self.monthly_cap {
            return TopUpDecision::Capped;
        }
        if let Some(declined) = top_ups.declined {
            if declined.is_given_up() {
                return TopUpDecision::CardGivenUp(declined.card_id);
            }
            if now < declined.last_at + DAY {
                return TopUpDecision::NotDue;
            }
        }
        if top_ups.last_failed_at.is_some_and(|failed_at| now < failed_at + HOUR) {
            return TopUpDecision::NotDue;
        }
        match (self.payg_dollars, self.card_id.clone()) {
            (Some(dollars), Some(card_id)) => TopUpDecision::Buy { dollars, card_id },
            _ => TopUpDecision::NotDue,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct BillingConfig {
    pub replenish: Replenish,
    pub alerts: AlertSettings,
}

impl BillingConfig {
    pub fn validate(&self) -> Result<()> {
        let Replenish { enabled, payg_dollars, card_id, monthly_cap } = &self.replenish;
        if let Some(dollars) = *payg_dollars {
            within("replenish.paygDollars", dollars, 20..=10_000)?;
        }
        within("replenish.monthlyCap", *monthly_cap, 1..=10)?;
        within("alerts.recipients (count)", self.alerts.recipients.len(), 0..=100)?;
        match (enabled, payg_dollars, card_id) {
            (true, None, _) => Err(Error::invalid("replenish.paygDollars: needed to enable auto-replenish")),
            (true, _, None) => Err(Error::invalid("replenish.cardId: needed to enable auto-replenish")),
            _ => Ok(()),
        }
    }
}
