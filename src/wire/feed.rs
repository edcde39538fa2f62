//! `GET /api/changes`: the feed that remote caches follow.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::alerts::ChannelInfo;
use super::billing::PublicKey;
use crate::domain::Time;
use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Card, Charge};
use crate::domain::catalog::Catalog;
use crate::domain::credits::{BillingConfig, CreditAccount};
use crate::domain::directory::{AuditEntry, Team, User};
use crate::domain::limits::meter::Meter;
use crate::domain::limits::monthly::Tally;
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::seats::Seat;
use crate::domain::usage::DailyTotal;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ChangesQuery {
    /// The last page's `next`. Left out, everything is sent.
    pub since: Option<i64>,
    /// The last page's `epoch`.
    pub epoch: Option<String>,
    /// The newest format that the reader knows; 1 if left out. Alerts of later kinds are not sent.
    pub format: Option<i64>,
    /// In place of a page, only the people most at risk, to show while the pages are fetched. Its `next` is 0.
    pub preview: Option<bool>,
}

/// A record as it stands now.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row<R> {
    /// Sorts the records of one kind from oldest to newest.
    pub place: i64,
    pub record: R,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Deletion {
    /// Such as `seats` or `users`.
    pub kind: String,
    pub id: String,
}

/// Where a page stands in the feed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PageInfo {
    /// The `since` of the next request.
    pub next: i64,
    pub epoch: String,
    /// The feed starts again from nothing, so everything copied before is void.
    pub reset: bool,
    /// The pages add up to one consistent state only once this is false.
    pub more: bool,
    /// How many records the page holds.
    pub count: u64,
}

/// Apply `deleted` first; every record then replaces the one with its key.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Changes {
    pub page: PageInfo,
    /// A sandbox's clock. Null on real time.
    pub clock: Option<Time>,
    pub public_key: Option<PublicKey>,
    pub channels: Vec<ChannelInfo>,
    /// These three are null if they have not changed.
    pub catalog: Option<Catalog>,
    pub billing_config: Option<BillingConfig>,
    #[schema(value_type = Option<Object>)]
    pub credit_account: Option<CreditAccount>,
    pub deleted: Vec<Deletion>,
    #[schema(value_type = Vec<Object>)]
    pub teams: Vec<Row<Team>>,
    #[schema(value_type = Vec<Object>)]
    pub users: Vec<Row<User>>,
    #[schema(value_type = Vec<Object>)]
    pub subscriptions: Vec<Row<Subscription>>,
    #[schema(value_type = Vec<Object>)]
    pub seats: Vec<Row<Seat>>,
    #[schema(value_type = Vec<Object>)]
    pub meters: Vec<Row<Meter>>,
    #[schema(value_type = Vec<Object>)]
    pub daily_totals: Vec<Row<DailyTotal>>,
    #[schema(value_type = Vec<Object>)]
    pub usage_profiles: Vec<Row<UsageProfile>>,
    #[schema(value_type = Vec<Object>)]
    pub tallies: Vec<Row<Tally>>,
    #[schema(value_type = Vec<Object>)]
    pub cards: Vec<Row<Card>>,
    #[schema(value_type = Vec<Object>)]
    pub charges: Vec<Row<Charge>>,
    #[schema(value_type = Vec<Object>)]
    pub alerts: Vec<Row<Alert>>,
    /// Only those among the newest 10,000.
    pub audit: Vec<AuditEntry>,
}

impl Changes {
    pub fn count(&self) -> u64 {
        let people = self.teams.len() + self.users.len() + self.seats.len() + self.meters.len();
        let money = self.subscriptions.len() + self.cards.len() + self.charges.len();
        let rest = self.deleted.len() + self.daily_totals.len() + self.alerts.len() + self.audit.len();
        let limits = self.usage_profiles.len() + self.tallies.len();
        (people + money + limits + rest) as u64
    }
}
