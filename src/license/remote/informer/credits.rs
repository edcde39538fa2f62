//! The credit pool, its term, its packs and its settings.

use std::collections::BTreeMap;

use super::fetch::{Offer, offered};
use super::reply::grafted;
use super::seats::subscription;
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::catalog::CreditPack;
use crate::domain::catalog::Cycle;
use crate::domain::credits::{BillingConfig, CreditAccount, Pool};
use crate::domain::freshness::SyncFailure;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::usage::DailyTotal;
use crate::domain::{Credits, Time, Zone};
use crate::license::remote::Remote;
use crate::license::remote::call::Call;
use crate::license::remote::fault::Fault;
use crate::license::remote::loose::Loose;
use crate::wire::decode;

#[derive(Default)]
pub struct SeenCredits {
    pub account: CreditAccount,
    pub term: Option<Subscription>,
    pub credits_included: Option<Credits>,
    pub packs: Vec<CreditPack>,
    pub config: BillingConfig,
    pub days: Vec<DailyTotal>,
    /// Set while Informer cannot reach its own License Manager: when it last did, and why not.
    pub lag: Option<(Option<Time>, SyncFailure)>,
}

impl Remote {
    pub(super) async fn credits(&self, now: Time) -> Result<Offer<SeenCredits>, Fault> {
        let read = async |call: Call| offered(self.http.read_json(&call).await);
        // The tenant's zone is not reported, so its today may be our tomorrow.
        let today = Zone::default().day(now);
        let days = Call::get("/api/usage")
            .with("startDate", today + -(RECENT_DAYS as i32))
            .with("endDate", today + 1);
        let usage = read(days).await?;
        let term = read(Call::get("/api/usage/subscription")).await?;
        let packs = read(Call::get("/api/usage/credit-packs")).await?;
        let config = read(Call::get("/api/usage/billing-config")).await?;
        let has_pool = usage.as_ref().is_ok_and(|usage| usage["creditPool"].is_object());
        if let (false, Err(_), Err(fault), Err(_)) = (has_pool, &term, &packs, &config) {
            return Ok(Err(fault.clone()));
        }
        let [usage, term, packs, config] = [usage, term, packs, config].map(Result::unwrap_or_default);
        let (usage, reported) = (Loose(&usage), Loose(&term));
        let term = subscription(reported, Product::Credits).ok().map(|term| Subscription {
            interval: reported.get("term").map(Cycle::interval),
            period_end: reported.get("renewsAt"),
            ..term
        });
        Ok(Ok(SeenCredits {
            account: account(usage.at("creditPool"), term.as_ref()),
            term,
            credits_included: reported.get("creditsIncluded"),
            packs: Loose(&packs).each("creditPacks").filter_map(pack).collect(),
            config: grafted(
                serde_json::json!({"replenish": {}, "alerts": {"recipients": [], "thresholds": {}}}),
                &config,
                |json| decode(json),
            )?,
            days: daily_totals(usage),
            lag: lag(usage.at("sync")),
        }))
    }
}

fn account(it: Loose<'_>, term: Option<&Subscription>) -> CreditAccount {
    let figures: [Option<Credits>; 3] = ["included", "used", "remaining"].map(|field| it.get(field));
    let figures = match figures {
        [Some(included), Some(used), _] => Some((included, used)),
        [Some(included), None, Some(remaining)] => Some((included, included.less(remaining))),
        [None, Some(used), Some(remaining)] => Some((used + remaining, used)),
        _ => None,
    };
    let pool =
        figures.filter(|(included, _)| included.is_positive() || term.is_some()).map(|(included, used)| {
            Pool {
                included,
                used,
                ends_at: term.filter(|term| term.status == Status::Canceled).and_then(|term| term.period_end),
                ..Pool::empty(term.and_then(|term| term.created_at).unwrap_or_default(), 0)
            }
        });
    CreditAccount { pool, legacy_dollars: it.get("legacyDollars").unwrap_or_default(), converted: false }
}

/// A pack without its size or price is left off the list, and can still be bought by its slug.
fn pack(it: Loose<'_>) -> Option<CreditPack> {
    let slug = it.text("slug")?;
    let name = it.text("name").unwrap_or_else(|| slug.clone());
    Some(CreditPack { slug, name, credits: it.get("credits")?, price: it.money("price")? })
}

/// Resources that seatdeck has no word for, such as storage, still draw on the pool.
fn daily_totals(usage: Loose<'_>) -> Vec<DailyTotal> {
    let mut totals = BTreeMap::new();
    for it in usage.each("dailyTotals") {
        if let Some((day, credits)) = it.get("date").zip(it.get("totalCredits")) {
            let resource = it.get("resourceType").unwrap_or_default();
            totals
                .entry((day, resource))
                .or_insert_with(|| DailyTotal::empty(day, resource, None))
                .credits += credits;
        }
    }
    totals.into_values().collect()
}

fn lag(sync: Loose<'_>) -> Option<(Option<Time>, SyncFailure)> {
    let synced_at = sync.get("syncedAt");
    let code = sync.get("lastSyncFailureCode").unwrap_or(SyncFailure::Error);
    (sync.get::<Time>("lastSyncFailedAt") > synced_at).then_some((synced_at, code))
}
