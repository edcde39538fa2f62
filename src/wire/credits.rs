//! Informer's credit routes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::billing::charges::ChargeInfo;
use super::{Patch, or_default, patch};
use crate::domain::billing::subscription::HeldPack;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::CreditPack;
use crate::domain::credits::{BillingConfig, CreditAccount};
use crate::domain::{BilledUsd, CardId, Credits, Day, Email, SubscriptionId, Time, UsageUsd};

/// The annual credit subscription.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreditTerm {
    pub id: SubscriptionId,
    /// It stays `active` until a cancelled term ends.
    pub status: Status,
    pub term: Option<String>,
    pub credits_included: Option<Credits>,
    pub renews_at: Option<Time>,
    #[serde(default, deserialize_with = "or_default")]
    pub cancel_at_period_end: bool,
    pub card_id: Option<CardId>,
    pub card_last4: Option<String>,
    pub created_at: Option<Time>,
    /// What the next renewal bills.
    pub amount: Option<BilledUsd>,
    pub taxes: Option<BilledUsd>,
    pub retry_at: Option<Time>,
    #[serde(default)]
    pub packs: Vec<HeldPack>,
}

impl CreditTerm {
    pub fn new(term: &Subscription, account: &CreditAccount, now: Time) -> Self {
        let is_ending = term.status == Status::Canceled && !term.has_ended(now);
        let in_packs: Credits = term.packs.iter().map(|pack| pack.credits.times(pack.quantity)).sum();
        Self {
            id: term.id.clone(),
            status: if is_ending { Status::Active } else { term.status_at(now) },
            term: term.interval.map(|interval| interval.adjective().to_owned()),
            credits_included: if in_packs.is_positive() {
                Some(in_packs)
            } else {
                account.pool.map(|pool| pool.included)
            },
            renews_at: term.period_end,
            cancel_at_period_end: is_ending,
            card_id: term.card_id.clone(),
            card_last4: term.card_last4.clone(),
            created_at: term.created_at,
            amount: term.amount,
            taxes: term.taxes,
            retry_at: term.retry_at(),
            packs: term.packs.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TermChanged {
    #[serde(flatten)]
    pub term: CreditTerm,
    #[serde(default)]
    pub cache_updated: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CancelCredits {}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReactivateCredits {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ChangeCreditsCard {
    pub card_id: CardId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DropPack {
    pub pack_slug: String,
    /// How many of them the renewal leaves out: by default all, and 0 to keep all.
    pub quantity: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PreviewProration {
    pub pack_slug: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ProrationPreview {
    pub days_remaining: i32,
    pub daily_rate: BilledUsd,
    /// For one pack, before tax.
    pub proration_amount: BilledUsd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreditPacks {
    pub credit_packs: Vec<CreditPack>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PurchasePack {
    pub pack_slug: String,
    pub card_id: CardId,
    /// One, by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_total: Option<BilledUsd>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Balance {
    pub included: Credits,
    #[serde(deserialize_with = "crate::domain::sums::amount")]
    pub used: Credits,
    pub remaining: Credits,
    pub legacy_dollars: Option<UsageUsd>,
}

impl Balance {
    pub fn new(account: &CreditAccount, now: Time) -> Self {
        let pool = account.pool_at(now);
        let (included, used, remaining) =
            pool.map(|pool| (pool.included, pool.used, pool.remaining())).unwrap_or_default();
        Self { included, used, remaining, legacy_dollars: Some(account.legacy_dollars) }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BalanceChanged {
    pub balance: Option<Balance>,
    #[serde(default)]
    pub cache_updated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub charge: Option<ChargeInfo>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ConvertDollars {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SetLegacyDollars {
    pub amount: UsageUsd,
}

/// What is left out stays as it is.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpdateBillingConfig {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replenish: Option<ReplenishPatch>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alerts: Option<AlertsPatch>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReplenishPatch {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enabled: Option<bool>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<i64>)]
    pub payg_dollars: Patch<i64>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<CardId>)]
    pub card_id: Patch<CardId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monthly_cap: Option<i64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AlertsPatch {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recipients: Option<Vec<Email>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thresholds: Option<ThresholdsPatch>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ThresholdsPatch {
    #[serde(rename = "80", skip_serializing_if = "Option::is_none")]
    pub eighty: Option<bool>,
    #[serde(rename = "90", skip_serializing_if = "Option::is_none")]
    pub ninety: Option<bool>,
    #[serde(rename = "95", skip_serializing_if = "Option::is_none")]
    pub ninety_five: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exhausted: Option<bool>,
}

impl UpdateBillingConfig {
    pub fn applied_to(self, mut config: BillingConfig) -> BillingConfig {
        fn set<T>(field: &mut T, value: Option<T>) {
            if let Some(value) = value {
                *field = value;
            }
        }
        let replenish = self.replenish.unwrap_or_default();
        let alerts = self.alerts.unwrap_or_default();
        set(&mut config.replenish.enabled, replenish.enabled);
        set(&mut config.replenish.payg_dollars, replenish.payg_dollars);
        set(&mut config.replenish.card_id, replenish.card_id);
        set(&mut config.replenish.monthly_cap, replenish.monthly_cap);
        set(&mut config.alerts.recipients, alerts.recipients);
        let thresholds = &mut config.alerts.thresholds;
        let wanted = alerts.thresholds.unwrap_or_default();
        set(&mut thresholds.eighty, wanted.eighty);
        set(&mut thresholds.ninety, wanted.ninety);
        set(&mut thresholds.ninety_five, wanted.ninety_five);
        set(&mut thresholds.exhausted, wanted.exhausted);
        config
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DaySpend {
    pub date: Day,
    pub cost: UsageUsd,
    pub credits: Credits,
    /// The part of `cost` that no seat paid.
    pub unattributed: UsageUsd,
}

/// Whether the pool will last.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreditStatus {
    pub has_pool: bool,
    pub balance: Balance,
    /// Credits a day. Null with too little history.
    pub burn_rate: Option<Credits>,
    pub runs_out_at: Option<Time>,
    pub subscription: Option<CreditTerm>,
    pub config: BillingConfig,
    pub refills_this_month: i64,
    /// The last 30 days, oldest first.
    pub days: Vec<DaySpend>,
}
