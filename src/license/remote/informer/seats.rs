//! Parses Informer's lists of seats and of subscriptions.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use serde_json::value::RawValue;

use super::plans::ReportedPlans;
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::catalog::Cycle;
use crate::domain::directory::{Team, User};
use crate::domain::limits::HIGH;
use crate::domain::seats::Seat;
use crate::domain::{Result, SeatId, Share, Time, UsageUsd, UserKey};
use crate::license::remote::call::{Call, path_segment};
use crate::license::remote::fault::{Fault, parse_json};
use crate::license::remote::lenient::Lenient;

/// What a seat has used of its two windows.
#[derive(Debug, Clone, Copy)]
pub struct Counters {
    pub week_used: UsageUsd,
    pub week_start: Option<Time>,
    pub session_used: UsageUsd,
    pub session_start: Option<Time>,
}

impl Counters {
    /// `None` unless both windows are reported.
    fn parse(seat: Lenient<'_>) -> Option<Self> {
        Some(Self {
            week_used: seat.get("weeklyCostUsed")?,
            week_start: seat.get("weeklyPeriodStart"),
            session_used: seat.get("sessionCostUsed")?,
            session_start: seat.get("sessionPeriodStart"),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub enum BoostReport {
    /// The server has not been asked.
    Unknown,
    NoBoost,
    Boost {
        amount: UsageUsd,
        used: UsageUsd,
        expires_at: Option<Time>,
    },
}

impl BoostReport {
    /// Any two of `budget`, `used` and `remaining` are enough.
    pub fn parse(boost: Lenient<'_>) -> Self {
        let budget: Option<UsageUsd> = boost.get("budget");
        let used: Option<UsageUsd> = boost.get("used");
        let remaining: Option<UsageUsd> = boost.get("remaining");
        let (amount, used) = match (budget, used, remaining) {
            (Some(budget), Some(used), _) => (budget, used),
            (Some(budget), None, Some(remaining)) => (budget, budget.less(remaining)),
            (None, Some(used), Some(remaining)) => (used + remaining, used),
            (None, None, Some(remaining)) => (remaining, UsageUsd::ZERO),
            _ => return Self::NoBoost,
        };
        if !amount.is_positive() {
            return Self::NoBoost;
        }
        Self::Boost { amount, used, expires_at: boost.get("expiresAt") }
    }
}

pub struct ReportedSeat {
    pub seat: Seat,
    pub holder: Option<User>,
    pub counters: Option<Counters>,
    pub boost: BoostReport,
    /// When a pending change of plan takes effect.
    pub pending_at: Option<Time>,
}

impl ReportedSeat {
    pub fn is_near_limit(&self, plans: &ReportedPlans) -> bool {
        let Some(counters) = self.counters else { return false };
        let Some((weekly_budget, session_budget)) = plans.budgets(&self.seat.plan_id) else { return false };
        Share::of(counters.week_used, weekly_budget) >= HIGH
            || Share::of(counters.session_used, session_budget) >= HIGH
    }
}

pub struct ReportedSubscription {
    pub subscription: Subscription,
    pub team: Option<Team>,
}

#[derive(Default)]
pub struct ReportedSeats {
    pub all: Vec<ReportedSeat>,
    pub plans: ReportedPlans,
    index_by_id: HashMap<SeatId, usize>,
    holders: HashSet<UserKey>,
}

impl ReportedSeats {
    /// Parses the reply of `GET /api/ai-seats`.
    pub fn parse(body: &[u8]) -> Result<Self, Fault> {
        let mut seats = Self::default();
        for item in parse_list(body, "seats")? {
            let item = item?;
            let seat = Lenient(&item);
            seats.find_or_add(seat, seat.at("plan"))?;
        }
        Ok(seats)
    }

    /// Parses the reply of `GET /api/subscriptions`, and ties each seat in it to its subscription.
    pub fn add_subscriptions(&mut self, body: &[u8]) -> Result<Vec<ReportedSubscription>, Fault> {
        let mut subscriptions = Vec::new();
        for item in parse_list(body, "subscriptions")? {
            subscriptions.push(self.add_subscription(Lenient(&item?))?);
        }
        Ok(subscriptions)
    }

    fn add_subscription(&mut self, json: Lenient<'_>) -> Result<ReportedSubscription, Fault> {
        let subscription = Subscription {
            interval: json.get("billingCycle").map(Cycle::interval),
            period_end: json.get("nextBillingDate").or_else(|| json.get("currentPeriodEnd")),
            team_id: json.get("teamId"),
            ..parse_subscription(json, Product::Seats)?
        };
        for nested in json.each("seats") {
            if let Some(seat) = self.find_or_add(nested, nested)? {
                seat.subscription_id = Some(subscription.id.clone());
                seat.exp = nested.unix_time("exp").or(seat.exp);
                seat.sig = nested.text("sig").or(seat.sig.take());
            }
        }
        let team = match (&subscription.team_id, json.text("teamName")) {
            (Some(id), Some(name)) => Some(Team::named(id.clone(), name)),
            _ => None,
        };
        Ok(ReportedSubscription { subscription, team })
    }

    pub fn contains(&self, id: &str) -> bool {
        self.index_by_id.contains_key(&SeatId::new(id))
    }

    /// Gives the seat with this one's id, adding it if it is new. Two lists read moments apart can show
    /// one user on two seats, which cannot be, so the second is left out.
    fn find_or_add(&mut self, json: Lenient<'_>, plan: Lenient<'_>) -> Result<Option<&mut Seat>, Fault> {
        let id: SeatId = json.get("id").ok_or_else(|| Fault::reply_lacks("a seat's id"))?;
        if let Some(&index) = self.index_by_id.get(&id) {
            return Ok(Some(&mut self.all[index].seat));
        }
        let holder = json
            .get("username")
            .map(|name| User { display_name: json.text("displayName"), ..User::named(name) });
        if let Some(holder) = &holder
            && !self.holders.insert(holder.key.clone())
        {
            return Ok(None);
        }
        let plan_id = self.plans.merge(plan).unwrap_or_else(|| self.plans.unknown_plan());
        let mut seat = Seat {
            pending_plan_id: self.plans.merge(json.at("pendingPlan")),
            exp: json.unix_time("exp"),
            sig: json.text("sig"),
            ..Seat::spare(id.clone(), plan_id)
        };
        if let Some(holder) = &holder {
            seat.holder = Some(holder.key.clone());
            seat.assigned_at = json.get("assignedAt");
            seat.assigned_by = json.text("assignedBy");
        }
        let index = self.all.len();
        self.index_by_id.insert(id, index);
        self.all.push(ReportedSeat {
            seat,
            holder,
            counters: Counters::parse(json),
            boost: if json.has("boost") {
                BoostReport::parse(json.at("boost"))
            } else {
                BoostReport::Unknown
            },
            pending_at: json.at("pendingPlan").get("effectiveAt"),
        });
        Ok(Some(&mut self.all[index].seat))
    }
}

/// The request for one seat, with its boost.
pub fn detail_call(id: &SeatId) -> Result<Call> {
    Ok(Call::get(format!("/api/ai-seats/{}", path_segment(id.as_str())?)))
}

/// Parses the fields that seat subscriptions and the credit term share.
pub fn parse_subscription(json: Lenient<'_>, product: Product) -> Result<Subscription, Fault> {
    let id = json.get("id").ok_or_else(|| Fault::reply_lacks("a subscription's id"))?;
    let status_word = json.text("status").unwrap_or_default().to_lowercase().replace("cancelled", "canceled");
    let status = status_word.parse().unwrap_or(Status::Unknown);
    let is_ending = json.get("cancelAtPeriodEnd") == Some(true) && status != Status::Expired;
    Ok(Subscription {
        status: if is_ending { Status::Canceled } else { status },
        amount: json.money("amount"),
        taxes: json.money("taxes"),
        card_last4: json.text("cardLast4"),
        ..Subscription::new(id, product, json.get("createdAt"))
    })
}

/// Parses a long list an item at a time. A reply without the list must not read as an empty one.
fn parse_list<'a>(
    body: &'a [u8],
    name: &str,
) -> Result<impl Iterator<Item = Result<Value, Fault>> + use<'a>, Fault> {
    let fields: HashMap<String, &RawValue> = parse_json(body)?;
    let list: &RawValue = fields.get(name).ok_or_else(|| Fault::reply_lacks(&format!("\"{name}\"")))?;
    let items: Option<Vec<&RawValue>> = parse_json(list.get().as_bytes())?;
    Ok(items.unwrap_or_default().into_iter().map(|item| parse_json(item.get().as_bytes())))
}
