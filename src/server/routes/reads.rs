//! The routes that only read. The input of each is the parameters in its path and its query.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::billing::Card;
use crate::domain::directory::Permission::{Admin, Billing, Own};
use crate::domain::{ChargeId, Result, SeatId, SubscriptionId, TeamId, Username, within};
use crate::server::auth::ensure_own_or_admin;
use crate::server::endpoint::{Endpoint, Nothing};
use crate::server::long_list::LongList;
use crate::service::View;
use crate::wire::directory::Page;
use crate::wire::members::{Member, Members};
use crate::wire::seats::{SeatListing, SeatQuery};
use crate::wire::usage::MAX_BATCH;

/// Informer's length for a page of the directory.
const PAGE_LENGTH: i64 = 30;
const LIST_LENGTH: i64 = 1000;
const IDLE_DAYS: u32 = 30;

macro_rules! inputs {
    ($($name:ident { $($(#[$doc:meta])* $field:ident: $type:ty),+ $(,)? })+) => {$(
        #[derive(Deserialize, ToSchema)]
        #[serde(rename_all = "camelCase")]
        struct $name { $($(#[$doc])* $field: $type),+ }
    )+};
}

inputs! {
    OfSeat { id: SeatId }
    OfSubscription { id: SubscriptionId }
    OfCharge { id: ChargeId }
    OfUser { username: Username }
    Paging { start: Option<i64>, limit: Option<i64> }
    OfTeam { id: TeamId, start: Option<i64>, limit: Option<i64> }
    ChargeFilter { subscription_id: Option<SubscriptionId>, limit: Option<i64> }
    SavingsFilter { idle_days: Option<u32> }
    AlertFilter {
        /// Whether to list resolved alerts too.
        all: Option<bool>,
        limit: Option<i64>,
    }
    AuditFilter {
        /// A username, or the id of what changed.
        subject: Option<String>,
        /// An entry's id, to page back from.
        before: Option<i64>,
        limit: Option<i64>,
    }
}

#[rustfmt::skip]
pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::list::<_, SeatListing>("/api/ai-seats", Admin, "List seats, or users by their seats", list_seats),
        Endpoint::read("/api/ai-seats/{id}", Admin, "Get a seat",
            |view, _, OfSeat { id }| view.seat(&id)),
        Endpoint::read("/api/ai-seats/user/{username}", Own, "Get your own budget, or as an admin anyone's",
            |view, identity, OfUser { username }| {
                ensure_own_or_admin(view, identity, &username)?;
                view.budget(&username)
            }).by_lookup(),
        Endpoint::read("/api/why/{username}", Own, "Say whether you, or as an admin anyone, can spend",
            |view, identity, OfUser { username }| {
                ensure_own_or_admin(view, identity, &username)?;
                view.why(&username)
            }).by_lookup(),
        Endpoint::read("/api/ai-budget", Own, "Get your own usage profile, month and pool",
            |view, identity, Nothing {}| view.ai_budget(&identity.user.username)).by_lookup(),
        Endpoint::read("/api/ai-seats/consumption", Admin, "Sum up seats and spend by plan",
            |view, _, Nothing {}| view.consumption()),
        Endpoint::read("/api/ai-entitlements", Admin, "List plans with their seat counts",
            |view, _, Nothing {}| view.entitlements()),
        Endpoint::read("/api/savings", Admin, "List seats that waste money or are too small",
            |view, _, SavingsFilter { idle_days }| view.savings(idle_days.unwrap_or(IDLE_DAYS))),
        Endpoint::read("/api/public-key", Own, "Get the key that verifies seats' signatures",
            |view, _, Nothing {}| view.public_key()),

        Endpoint::read("/api/subscriptions", Admin, "List seat subscriptions",
            |view, _, Nothing {}| view.subscriptions()),
        Endpoint::read("/api/subscriptions/{id}", Admin, "Get a seat subscription",
            |view, _, OfSubscription { id }| view.subscription(&id)),
        Endpoint::read("/api/charges", Billing, "List charges, newest first",
            |view, _, ChargeFilter { subscription_id, limit }| view.charges(subscription_id.as_ref(), limit_or(limit, LIST_LENGTH)?)),
        Endpoint::read("/api/charges/{id}", Billing, "Get a charge",
            |view, _, OfCharge { id }| view.charge(&id)),
        Endpoint::read("/api/cards", Billing, "List cards",
            |view, _, Nothing {}| view.cards()),
        Endpoint::read("/api/teams/{id}/ai/cards", Billing, "List a team's cards",
            |view, _, OfTeam { id, start, limit }| view.team_cards(&id, start.unwrap_or(0), limit_or(limit, PAGE_LENGTH)?).map(team_cards)),

        Endpoint::read("/api/usage/subscription", Billing, "Get the credit term",
            |view, _, Nothing {}| view.credit_term()),
        Endpoint::read("/api/usage/credit-packs", Billing, "List the credit packs on sale",
            |view, _, Nothing {}| view.credit_packs()),
        Endpoint::read("/api/usage/billing-config", Billing, "Get auto-replenish and alert settings",
            |view, _, Nothing {}| view.billing_config()),
        Endpoint::read("/api/usage/status", Billing, "Say whether the pool will last",
            |view, _, Nothing {}| view.credits()),

        Endpoint::read("/api/alerts", Admin, "List alerts, open ones first",
            |view, _, AlertFilter { all, limit }| view.alerts(all.unwrap_or(false), limit_or(limit, LIST_LENGTH)?)),
        Endpoint::read("/api/check", Admin, "Get one verdict for monitoring",
            |view, _, Nothing {}| view.check()),
        Endpoint::read("/api/audit", Admin, "List changes, newest first",
            |view, _, AuditFilter { subject, before, limit }| view.audit(subject.as_deref(), before, limit_or(limit, LIST_LENGTH)?)),

        Endpoint::list::<_, Members>("/api/members", Admin, "List everyone's member plan", list_members),
        Endpoint::read("/api/members/{username}", Admin, "Get a user's member plan",
            |view, _, OfUser { username }| Ok(Member {
                status: view.member_status(&username)?,
                limits: view.member_limits(&username).ok(),
                username,
            })),

        Endpoint::read("/api/users", Admin, "List users",
            |view, _, Paging { start, limit }| view.users(start.unwrap_or(0), limit_or(limit, PAGE_LENGTH)?)),
        Endpoint::read("/api/teams", Admin, "List teams",
            |view, _, Paging { start, limit }| view.teams(start.unwrap_or(0), limit_or(limit, PAGE_LENGTH)?)),
        Endpoint::read("/api/catalog", Admin, "Get the catalog",
            |view, _, Nothing {}| Ok(view.catalog().as_ref().clone())),
        Endpoint::read("/api/changes", Admin, "List what changed since a point, for remote caches",
            |view, _, query| view.changes(&query)),
        Endpoint::read("/api/clock", Own, "Get the time, and whether it is a sandbox's",
            |view, _, Nothing {}| Ok(view.clock())),
    ]
}

fn list_seats(view: &View<'_>, query: SeatQuery) -> Result<LongList> {
    if query.is_about_users() {
        let mut list = LongList::named("users")?;
        view.each_seated_user(&query, |user| list.push(&user))?;
        return Ok(list);
    }
    let mut list = LongList::named("seats")?;
    view.each_seat(&query, |seat| list.push(&seat))?;
    Ok(list)
}

fn list_members(view: &View<'_>, _: Nothing) -> Result<LongList> {
    let mut list = LongList::named("members")?;
    view.each_member(|member| list.push(&member))?;
    Ok(list)
}

fn limit_or(limit: Option<i64>, default: i64) -> Result<i64> {
    within("limit", limit.unwrap_or(default), 0..=MAX_BATCH as i64)
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TeamCard {
    #[serde(flatten)]
    card: Card,
    /// Never true: every purchase names its card.
    is_default: bool,
}

fn team_cards(Page { href, relation, items, start, total }: Page<Card>) -> Page<TeamCard> {
    let items = items.into_iter().map(|card| TeamCard { card, is_default: false }).collect();
    Page { href, relation, items, start, total }
}
