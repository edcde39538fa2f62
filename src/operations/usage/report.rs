//! `GET /api/usage`, which reads the ledger itself.

use std::collections::BTreeMap;

use crate::domain::{Credits, Error, Result};
use crate::store::Txn;
use crate::wire::credits::Balance;
use crate::wire::usage::{DayUsage, EntityUsage, GetUsage, SyncInfo, UsageReport};

pub fn usage(txn: &Txn<'_>, asked: &GetUsage) -> Result<UsageReport> {
    let first = asked.start_date.unwrap_or_else(|| asked.end_date.unwrap_or(txn.today()).first_of_month());
    let last = asked.end_date.unwrap_or(txn.today().max(first));
    if last < first {
        return Err(Error::invalid("endDate: must not come before startDate"));
    }
    let mut days = BTreeMap::<_, Credits>::new();
    for total in txn.daily_totals(first, last)? {
        *days.entry((total.day, total.resource)).or_default() += total.credits;
    }
    let by_user = txn.usage_by_user(first, last)?.into_iter().map(|total| EntityUsage {
        entity_type: Some(if total.user.is_some() { "user" } else { "tenant" }.to_owned()),
        entity_id: total.user.map(|user| user.to_string()),
        resource_type: Some(total.resource.to_string()),
        total_credits: total.credits,
        total_events: Some(total.events),
    });
    Ok(UsageReport {
        credit_pool: Some(Balance::new(&txn.credit_account()?, txn.now)),
        usage_summary: by_user.collect(),
        daily_totals: days
            .into_iter()
            .map(|((day, resource), credits)| DayUsage::new(day, resource, credits))
            .collect(),
        budgets: Vec::new(),
        sync: SyncInfo {
            synced_at: Some(txn.now),
            staleness_level: Some("fresh".to_owned()),
            ..SyncInfo::default()
        },
    })
}
