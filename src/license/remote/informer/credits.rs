//! Reads Informer's credit pool, with its term, its packs and its settings.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Informer;
use super::availability::Availability::{self, Available, Unavailable};
use super::reply::decode_over_defaults;
use super::seats::parse_subscription;
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::catalog::{CreditPack, Cycle};
use crate::domain::credits::{BillingConfig, CreditAccount, Pool};
use crate::domain::freshness::SyncFailure;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::usage::DailyTotal;
use crate::domain::{Credits, Result, Time, Zone};
use crate::license::remote::call::Call;
use crate::license::remote::fault::Fault;
use crate::license::remote::lenient::Lenient;
use crate::wire::decode;

#[derive(Default)]
pub struct ReportedCredits {
    pub account: CreditAccount,
    pub term: Option<Subscription>,
    pub credits_included: Option<Credits>,
    pub packs: Vec<CreditPack>,
    pub config: BillingConfig,
    pub daily_totals: Vec<DailyTotal>,
    pub lag: Option<ServerLag>,
}

/// Informer cannot reach its own License Manager, so its figures are behind.
#[derive(Clone, Copy)]
pub struct ServerLag {
    /// When it last could.
    pub synced_at: Option<Time>,
    pub code: SyncFailure,
}

impl Informer<'_> {
    pub(super) async fn read_credits(&self, now: Time) -> Result<Availability<ReportedCredits>, Fault> {
        // The tenant's zone is not reported, so its today may be our tomorrow.
        let today = Zone::default().day(now);
        let recent_usage = Call::get("/api/usage")
            .with("startDate", today + -(RECENT_DAYS as i32))
            .with("endDate", today + 1);
        let usage = self.read_if_available(recent_usage).await?.unwrap_or_default();
        let term = self.read_if_available(Call::get("/api/usage/subscription")).await?;
        let packs = Availability::of(self.http.read_json(&Call::get("/api/usage/credit-packs")).await)?;
        let config = self.read_if_available(Call::get("/api/usage/billing-config")).await?;

        let has_credits = usage["creditPool"].is_object() || term.is_some() || config.is_some();
        let packs = match packs {
            Available(packs) => packs,
            Unavailable(_) if has_credits => Value::Null,
            Unavailable(fault) => return Ok(Unavailable(fault)),
        };
        let usage = Lenient(&usage);
        let term_json = term.unwrap_or_default();
        let term = parse_term(Lenient(&term_json));
        Ok(Available(ReportedCredits {
            account: parse_account(usage.at("creditPool"), term.as_ref()),
            term,
            credits_included: Lenient(&term_json).get("creditsIncluded"),
            packs: Lenient(&packs).each("creditPacks").filter_map(parse_pack).collect(),
            config: parse_config(&config.unwrap_or_default())?,
            daily_totals: parse_daily_totals(usage),
            lag: parse_lag(usage.at("sync")),
        }))
    }
}

fn parse_term(json: Lenient<'_>) -> Option<Subscription> {
    Some(Subscription {
        interval: json.get("term").map(Cycle::interval),
        period_end: json.get("renewsAt"),
        ..parse_subscription(json, Product::Credits).ok()?
    })
}

fn parse_config(json: &Value) -> Result<BillingConfig> {
    let defaults = json!({"replenish": {}, "alerts": {"recipients": [], "thresholds": {}}});
    decode_over_defaults(defaults, json, |json| decode(json))
}

fn parse_account(json: Lenient<'_>, term: Option<&Subscription>) -> CreditAccount {
    let legacy_dollars = json.get("legacyDollars").unwrap_or_default();
    CreditAccount { pool: parse_pool(json, term), legacy_dollars, converted: false }
}

/// Any two of `included`, `used` and `remaining` are enough.
fn parse_pool(json: Lenient<'_>, term: Option<&Subscription>) -> Option<Pool> {
    let figures: [Option<Credits>; 3] = ["included", "used", "remaining"].map(|field| json.get(field));
    let (included, used) = match figures {
        [Some(included), Some(used), _] => (included, used),
        [Some(included), None, Some(remaining)] => (included, included.less(remaining)),
        [None, Some(used), Some(remaining)] => (used + remaining, used),
        _ => return None,
    };
    if !included.is_positive() && term.is_none() {
        return None;
    }
    let started_at = term.and_then(|term| term.created_at).unwrap_or_default();
    let ends_at = term.filter(|term| term.status == Status::Canceled).and_then(|term| term.period_end);
    Some(Pool { included, used, ends_at, ..Pool::empty(started_at, 0) })
}

/// A pack without its size or price is left off the list, and can still be bought by its slug.
fn parse_pack(json: Lenient<'_>) -> Option<CreditPack> {
    let slug = json.text("slug")?;
    let name = json.text("name").unwrap_or_else(|| slug.clone());
    Some(CreditPack { slug, name, credits: json.get("credits")?, price: json.money("price")? })
}

/// Resources that seatdeck has no word for, such as storage, still draw on the pool.
fn parse_daily_totals(usage: Lenient<'_>) -> Vec<DailyTotal> {
    let mut totals = BTreeMap::new();
    for row in usage.each("dailyTotals") {
        let Some(day) = row.get("date") else { continue };
        let Some(credits) = row.get("totalCredits") else { continue };
        let resource = row.get("resourceType").unwrap_or_default();
        let total = totals.entry((day, resource)).or_insert_with(|| DailyTotal::empty(day, resource, None));
        total.credits += credits;
    }
    totals.into_values().collect()
}

fn parse_lag(sync: Lenient<'_>) -> Option<ServerLag> {
    let synced_at = sync.get("syncedAt");
    let failed_at: Option<Time> = sync.get("lastSyncFailedAt");
    let code = sync.get("lastSyncFailureCode").unwrap_or(SyncFailure::Error);
    (failed_at > synced_at).then_some(ServerLag { synced_at, code })
}
