//! Seats, their plans and their subscriptions, as Informer lists them.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use serde_json::value::RawValue;

use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::catalog::Cycle;
use crate::domain::catalog::Plan;
use crate::domain::directory::{Team, User};
use crate::domain::limits::HIGH;
use crate::domain::seats::Seat;
use crate::domain::{PlanId, SeatId, Share, Time, UsageUsd, UserKey};
use crate::license::remote::fault::{Fault, Stage};
use crate::license::remote::loose::Loose;
use crate::license::remote::retry::json;
use crate::wire::seats::PlanRef;

/// The plan of a seat that names none.
const UNKNOWN: &str = "unknown";

#[derive(Debug, Clone, Copy)]
pub struct Counters {
    pub week_used: UsageUsd,
    pub week_start: Option<Time>,
    pub session_used: UsageUsd,
    pub session_start: Option<Time>,
}

#[derive(Debug, Clone, Copy)]
pub struct SeenBoost {
    pub amount: UsageUsd,
    pub used: UsageUsd,
    pub expires_at: Option<Time>,
}

pub struct Seen {
    pub seat: Seat,
    pub user: Option<User>,
    /// `None` unless both are reported.
    pub counters: Option<Counters>,
    /// `None` if the server has not been asked.
    pub boost: Option<Option<SeenBoost>>,
    pub pending_at: Option<Time>,
}

impl Seen {
    pub fn is_high(&self, plans: &Plans) -> bool {
        self.counters.zip(plans.budgets(&self.seat.plan_id)).is_some_and(|(used, (week, session))| {
            Share::of(used.week_used, week).max(Share::of(used.session_used, session)) >= HIGH
        })
    }
}

/// Each mention of a plan gives some of its fields.
#[derive(Default)]
pub struct Plans(Vec<PlanRef>);

impl Plans {
    pub fn note(&mut self, plan: Loose<'_>) -> Option<PlanId> {
        let slug = plan.text("slug").or_else(|| plan.text("planSlug"));
        let id = plan.get::<PlanId>("id").filter(|_| !plan.has("planSlug"));
        let is_it =
            |known: &PlanRef| id.as_ref().map_or(slug.is_some() && known.slug == slug, |id| known.id == *id);
        let at = match self.0.iter().position(is_it) {
            Some(at) => at,
            None => self.add(id.or_else(|| slug.as_ref()?.parse().ok())?),
        };
        let known = &mut self.0[at];
        known.slug = known.slug.take().or(slug);
        known.icon = known.icon.take().or_else(|| plan.text("icon"));
        known.tier = known.tier.or_else(|| plan.get("tier"));
        known.weekly_budget = known.weekly_budget.or_else(|| plan.get("weeklyBudget"));
        known.session_budget = known.session_budget.or_else(|| plan.get("sessionBudget"));
        known.purchasable = known.purchasable.or_else(|| plan.get("purchasable"));
        if known.name.is_empty() {
            known.name = plan.text("name").unwrap_or_default();
        }
        if known.tiers.is_empty() {
            known.tiers = plan.each("tiers").filter_map(Loose::parse).collect();
        }
        Some(known.id.clone())
    }

    fn add(&mut self, id: PlanId) -> usize {
        self.0.push(PlanRef::bare(id));
        self.0.len() - 1
    }

    fn unknown(&mut self) -> PlanId {
        let id = PlanId::new(UNKNOWN);
        if self.0.iter().all(|plan| plan.id != id) {
            self.add(id.clone());
        }
        id
    }

    /// Weekly and session, if both are reported.
    pub fn budgets(&self, id: &PlanId) -> Option<(UsageUsd, UsageUsd)> {
        let plan = self.0.iter().find(|plan| plan.id == *id)?;
        plan.weekly_budget.zip(plan.session_budget)
    }

    /// Informer gives neither ranks nor prices. The larger weekly budget ranks higher.
    pub fn catalog(&self) -> Vec<Plan> {
        let plan = |it: &PlanRef| {
            let slug = it.slug.clone().unwrap_or_else(|| it.id.to_string());
            Plan {
                id: it.id.clone(),
                name: if it.name.is_empty() { slug.clone() } else { it.name.clone() },
                slug,
                rank: self.0.iter().filter(|other| other.weekly_budget < it.weekly_budget).count() as i32,
                tiers: it.tiers.clone(),
                tier: it.tier,
                icon: it.icon.clone(),
                weekly_budget: it.weekly_budget.unwrap_or_default(),
                session_budget: it.session_budget.unwrap_or_default(),
                purchasable: it.purchasable.unwrap_or_default(),
                monthly_price: None,
                annual_price: None,
            }
        };
        let mut plans: Vec<_> = self.0.iter().map(plan).collect();
        plans.sort_by(|a, b| (a.rank, &a.slug).cmp(&(b.rank, &b.slug)));
        plans
    }
}

#[derive(Default)]
pub struct Seats {
    pub all: Vec<Seen>,
    pub plans: Plans,
    places: HashMap<SeatId, usize>,
    holders: HashSet<UserKey>,
}

impl Seats {
    pub fn listed(body: &[u8]) -> Result<Self, Fault> {
        let mut seats = Self::default();
        for seat in list(body, "seats")? {
            let seat = seat?;
            seats.note(Loose(&seat), Loose(&seat).at("plan"))?;
        }
        Ok(seats)
    }

    pub fn has(&self, id: &str) -> bool {
        self.places.contains_key(&SeatId::new(id))
    }

    /// Gives the seat with this one's id, adding it if it is new. One user cannot hold two, so a
    /// second, as two lists read moments apart can show, is left out.
    fn note(&mut self, it: Loose<'_>, plan: Loose<'_>) -> Result<Option<&mut Seat>, Fault> {
        let id: SeatId = it.get("id").ok_or_else(|| lacking("a seat's id"))?;
        if let Some(&at) = self.places.get(&id) {
            return Ok(Some(&mut self.all[at].seat));
        }
        let user =
            it.get("username").map(|name| User { display_name: it.text("displayName"), ..User::named(name) });
        if user.as_ref().is_some_and(|user| !self.holders.insert(user.key.clone())) {
            return Ok(None);
        }
        let plan_id = self.plans.note(plan).unwrap_or_else(|| self.plans.unknown());
        let seat = Seat {
            holder: user.as_ref().map(|user| user.key.clone()),
            assigned_at: it.get("assignedAt").filter(|_| user.is_some()),
            assigned_by: it.text("assignedBy").filter(|_| user.is_some()),
            pending_plan_id: self.plans.note(it.at("pendingPlan")),
            exp: it.unix_time("exp"),
            sig: it.text("sig"),
            ..Seat::spare(id.clone(), plan_id)
        };
        let used = it.get("weeklyCostUsed").zip(it.get("sessionCostUsed"));
        let counters = used.map(|(week_used, session_used)| Counters {
            week_used,
            week_start: it.get("weeklyPeriodStart"),
            session_used,
            session_start: it.get("sessionPeriodStart"),
        });
        let (boost, pending_at) =
            (it.has("boost").then(|| boost(it.at("boost"))), it.at("pendingPlan").get("effectiveAt"));
        self.places.insert(id, self.all.len());
        self.all.push(Seen { seat, user, counters, boost, pending_at });
        Ok(self.all.last_mut().map(|seen| &mut seen.seat))
    }
}

pub fn boost(it: Loose<'_>) -> Option<SeenBoost> {
    let (budget, used, remaining): (Option<UsageUsd>, Option<UsageUsd>, _) =
        (it.get("budget"), it.get("used"), it.get("remaining"));
    let amount =
        budget.or_else(|| Some(remaining? + used.unwrap_or_default())).filter(|it| it.is_positive())?;
    let used = used.or_else(|| Some(amount.less(remaining?)))?;
    Some(SeenBoost { amount, used, expires_at: it.get("expiresAt") })
}

/// Ties the seats to their subscriptions, and gives each of those with its team.
pub fn subscriptions(body: &[u8], seats: &mut Seats) -> Result<Vec<(Subscription, Option<Team>)>, Fault> {
    let read = |json: Result<Value, Fault>| {
        let json = json?;
        let it = Loose(&json);
        let subscription = Subscription {
            interval: it.get("billingCycle").map(Cycle::interval),
            period_end: it.get("nextBillingDate").or_else(|| it.get("currentPeriodEnd")),
            team_id: it.get("teamId"),
            ..subscription(it, Product::Seats)?
        };
        for nested in it.each("seats") {
            if let Some(seat) = seats.note(nested, nested)? {
                seat.subscription_id = Some(subscription.id.clone());
                seat.exp = nested.unix_time("exp").or(seat.exp);
                seat.sig = nested.text("sig").or(seat.sig.take());
            }
        }
        let team = subscription.team_id.clone().zip(it.text("teamName"));
        Ok((subscription, team.map(|(id, name)| Team { id, name, description: None, color: None })))
    };
    list(body, "subscriptions")?.map(read).collect()
}

/// The fields that seat subscriptions and the credit term share.
pub fn subscription(it: Loose<'_>, product: Product) -> Result<Subscription, Fault> {
    let status =
        it.text("status").and_then(|word| word.to_lowercase().replace("cancelled", "canceled").parse().ok());
    let status = status.unwrap_or(Status::Unknown);
    let is_ending = it.get("cancelAtPeriodEnd") == Some(true) && status != Status::Expired;
    Ok(Subscription {
        status: if is_ending { Status::Canceled } else { status },
        amount: it.money("amount"),
        taxes: it.money("taxes"),
        card_last4: it.text("cardLast4"),
        ..Subscription::new(
            it.get("id").ok_or_else(|| lacking("a subscription's id"))?,
            product,
            it.get("createdAt"),
        )
    })
}

pub fn lacking(what: &str) -> Fault {
    Fault::new(Stage::Foreign, format!("the server's reply is not the JSON expected: it lacks {what}"))
}

/// Parses a long list an item at a time. A reply without the list must not read as an empty one.
fn list<'a>(
    body: &'a [u8],
    name: &str,
) -> Result<impl Iterator<Item = Result<Value, Fault>> + use<'a>, Fault> {
    let fields: HashMap<String, &RawValue> = json(body)?;
    let list: &RawValue = fields.get(name).ok_or_else(|| lacking(&format!("\"{name}\"")))?;
    let items: Option<Vec<&RawValue>> = json(list.get().as_bytes())?;
    Ok(items.into_iter().flatten().map(|item| json(item.get().as_bytes())))
}
