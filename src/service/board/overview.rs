//! What is true of the tenant as a whole. All of it is small, whatever the number of seats or events.

use std::sync::Arc;

use crate::domain::alerts::Severity;
use crate::domain::billing::Card;
use crate::domain::billing::subscription::Subscription;
use crate::domain::catalog::Catalog;
use crate::domain::credits::{BillingConfig, CreditAccount, Forecast, Pool};
use crate::domain::directory::Team;
use crate::domain::freshness::Freshness;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::usage::DailyTotal;
use crate::domain::{CardId, Day, Result, TeamId, Time, UsageUsd, Zone};
use crate::store::{Txn, wall_clock};

/// The alerts whose cause still holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct AlertTotals {
    /// Neither acknowledged nor snoozed.
    pub open: i64,
    pub critical: i64,
    pub snoozed: i64,
    pub acknowledged: i64,
}

#[derive(Debug, Clone, Default)]
pub struct Overview {
    pub seq: i64,
    /// The id of the newest audit entry.
    pub last_change: i64,
    pub now: Time,
    pub is_sandbox: bool,
    pub catalog: Arc<Catalog>,
    pub freshness: Freshness,
    /// The age of a cache that is stale, and why it is.
    pub staleness: Option<String>,
    pub teams: Vec<Team>,
    pub usage_profiles: Vec<UsageProfile>,
    pub cards: Vec<Card>,
    pub subscriptions: Vec<Subscription>,
    /// The credit term, unless it has ended.
    pub term: Option<Subscription>,
    pub account: CreditAccount,
    pub forecast: Option<Forecast>,
    pub config: BillingConfig,
    pub refills_this_month: i64,
    /// The last 30 days.
    pub days: Vec<DailyTotal>,
    pub alerts: AlertTotals,
}

impl Overview {
    pub(super) fn read(txn: &Txn<'_>, is_cache: bool) -> Result<Self> {
        let account = txn.credit_account()?;
        let freshness: Freshness = txn.document()?;
        let mut alerts = AlertTotals::default();
        for count in txn.alert_counts()? {
            alerts.open += count.open;
            alerts.critical += if count.severity == Severity::Critical { count.open } else { 0 };
            alerts.snoozed += count.snoozed;
            alerts.acknowledged += count.unresolved - count.open - count.snoozed;
        }
        let mut overview = Self {
            seq: txn.seq(),
            last_change: txn.last_audit_id()?,
            now: txn.now,
            is_sandbox: txn.is_sandbox,
            catalog: txn.catalog.clone(),
            staleness: None,
            freshness,
            teams: txn.all()?,
            usage_profiles: txn.all()?,
            cards: txn.all()?,
            subscriptions: txn.seat_subscriptions()?,
            term: txn.credit_term()?.filter(|term| !term.has_ended(txn.now)),
            forecast: match account.pool_at(txn.now) {
                Some(pool) => txn.forecast(&pool)?,
                None => None,
            },
            account,
            config: txn.document()?,
            refills_this_month: txn.top_ups()?.this_month,
            days: txn.daily_totals(txn.today() + (1 - RECENT_DAYS as i32), txn.today())?,
            alerts,
        };
        overview.staleness = overview.staleness_now(is_cache);
        Ok(overview)
    }

    pub(super) fn staleness_now(&self, is_cache: bool) -> Option<String> {
        if is_cache { self.freshness.staleness(wall_clock()) } else { None }
    }

    /// An empty cache that has never been filled says nothing about its server.
    pub fn is_unsynced(&self) -> bool {
        self.staleness.is_some() && self.freshness.synced_at.is_none()
    }

    pub fn zone(&self) -> &Zone {
        &self.catalog.tenant.timezone
    }

    pub fn today(&self) -> Day {
        self.zone().day(self.now)
    }

    /// Everyone's spend on the last so many days of the calendar, today included.
    pub fn spent_in(&self, days: i32) -> UsageUsd {
        let today = self.today();
        self.days.iter().filter(|total| today - total.day < days).map(|total| total.cost).sum()
    }

    pub fn subscriptions_and_term(&self) -> impl Iterator<Item = &Subscription> {
        self.subscriptions.iter().chain(&self.term)
    }

    /// The subscriptions whose next bill goes on a card.
    pub fn renewals_on(&self, card: &CardId) -> impl Iterator<Item = &Subscription> {
        self.subscriptions_and_term().filter(move |subscription| {
            subscription.next_bill().is_some() && subscription.card_id.as_ref() == Some(card)
        })
    }

    pub fn pool(&self) -> Option<Pool> {
        self.account.pool_at(self.now)
    }

    /// When the recent burn would empty the pool, if that comes before the term ends.
    pub fn runs_out(&self) -> Option<Time> {
        let term_end = self.term.as_ref().and_then(|term| term.period_end);
        self.forecast?.runs_out_at.filter(|&at| term_end.is_none_or(|end| at < end))
    }

    pub fn team_name(&self, id: Option<&TeamId>) -> Option<&str> {
        self.teams.iter().find(|team| Some(&team.id) == id).map(|team| team.name.as_str())
    }
}
