//! Informer's reports of credits: the pool's use, the trend by month and the top consumers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::reports::shown_name;
use crate::domain::usage::spend::{Month, SpendAmounts, SpendKey};
use crate::domain::{Credits, Day, Error, Result, within};
use crate::operations::limits::budgets;
use crate::store::{Facet, SpendQuery, Txn};
use crate::wire::credits::Balance;
use crate::wire::usage::trends::*;
use crate::wire::usage::{DayUsage, EntityUsage, GetUsage, MAX_BATCH, SyncInfo, UsageReport};

/// From the month's start to today, unless told otherwise.
fn days_asked(txn: &Txn<'_>, start: Option<Day>, end: Option<Day>) -> Result<SpendQuery> {
    let first_day = start.unwrap_or_else(|| end.unwrap_or(txn.today()).first_of_month());
    let last_day = end.unwrap_or(txn.today().max(first_day));
    if last_day < first_day {
        return Err(Error::invalid("endDate: must not come before startDate"));
    }
    Ok(SpendQuery { first_day, last_day, ..SpendQuery::default() })
}

/// `GET /api/usage`.
pub fn credits_used(txn: &Txn<'_>, asked: &GetUsage) -> Result<UsageReport> {
    let query = days_asked(txn, asked.start_date, asked.end_date)?;
    let mut by_user = txn.sum_spend(&query, &[Facet::Person, Facet::Resource])?;
    by_user
        .sort_unstable_by(|one, other| other.1.credits.cmp(&one.1.credits).then_with(|| one.0.cmp(&other.0)));

    let mut days: BTreeMap<_, Credits> = BTreeMap::new();
    for total in
        txn.daily_totals(query.first_day, query.last_day)?.into_iter().filter(|total| total.events != 0)
    {
        *days.entry((total.day, total.resource)).or_default() += total.credits;
    }
    let daily_totals =
        days.into_iter().map(|((day, resource), credits)| DayUsage::new(day, resource, credits));
    Ok(UsageReport {
        credit_pool: Some(Balance::new(&txn.credit_account()?, txn.now)),
        usage_summary: by_user.into_iter().map(|(key, amounts)| entity_usage(key, amounts)).collect(),
        daily_totals: daily_totals.collect(),
        budgets: budgets::of_entities(txn)?,
        sync: SyncInfo {
            synced_at: Some(txn.now),
            staleness_level: Some("fresh".to_owned()),
            ..SyncInfo::default()
        },
    })
}

fn entity_usage(key: SpendKey, amounts: SpendAmounts) -> EntityUsage {
    let entity_type = if key.person.is_some() { "user" } else { "tenant" };
    EntityUsage {
        entity_type: Some(entity_type.to_owned()),
        entity_id: key.person.map(|person| person.to_string()),
        resource_type: Some(key.resource.to_string()),
        total_credits: amounts.credits,
        total_events: Some(amounts.events),
    }
}

pub fn by_month(txn: &Txn<'_>, asked: &GetMonthlyUsage) -> Result<MonthlyUsage> {
    let count = within("months", asked.months.unwrap_or(12), 1..=120)?;
    let this_month = Month::of(txn.today());
    let newest_first = std::iter::successors(Some(this_month), |month| Some(month.previous()));
    let mut months: Vec<Month> = newest_first.take(count as usize).collect();
    months.reverse();

    let first_day = months.first().unwrap_or(&this_month).first_day();
    let query = SpendQuery { first_day, last_day: this_month.last_day(), ..SpendQuery::default() };
    let sums = txn.sum_spend(&query, &[Facet::Month])?;
    let sums: HashMap<Day, SpendAmounts> =
        sums.into_iter().map(|(key, amounts)| (key.day, amounts)).collect();
    let usage = |month: Month| {
        let amounts = sums.get(&month.first_day()).copied().unwrap_or_default();
        MonthUsage { month, totals: amounts.into() }
    };
    Ok(MonthlyUsage { months: months.into_iter().map(usage).collect() })
}

pub fn top_consumers(txn: &Txn<'_>, asked: &GetTopConsumers) -> Result<TopConsumers> {
    let limit = within("limit", asked.limit.unwrap_or(10), 0..=MAX_BATCH as u32)?;
    let mut sums = txn.sum_spend(&days_asked(txn, asked.start_date, asked.end_date)?, &[Facet::Person])?;
    sums.retain(|(key, _)| key.person.is_some());
    let size = |amounts: &SpendAmounts| Reverse((amounts.credits, amounts.cost));
    sums.sort_unstable_by(|one, other| (size(&one.1), &one.0.person).cmp(&(size(&other.1), &other.0.person)));
    let mut consumers = Vec::new();
    for (key, amounts) in sums.into_iter().take(limit as usize) {
        let entity_id = shown_name(txn, key.person.as_ref())?.name.unwrap_or_default();
        consumers.push(Consumer { entity_type: "user".to_owned(), entity_id, totals: amounts.into() });
    }
    Ok(TopConsumers { consumers })
}
