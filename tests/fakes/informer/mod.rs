//! Informer, as its references describe it and no further: their routes, in their shapes. Like
//! Informer it refuses a field that it does not document, and it never heard of idempotency keys.

mod billing;
mod seats;

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::front::{Answer, Asked};

pub const TOKEN: &str = "informer-token-1";
pub const PASSWORD: &str = "correct horse";
/// The path that it is served under.
pub const BASE: &str = "/i5";
const LONGEST_PAGE: usize = 30;

type Outcome = Result<Value, Answer>;

/// Tests change these fields as another operator would.
pub struct Informer {
    pub plans: Vec<Value>,
    pub seats: Vec<Value>,
    pub boosts: HashMap<String, Value>,
    pub users: Vec<Value>,
    pub subscriptions: Vec<Value>,
    pub term: Value,
    pub usage: Value,
    pub config: Value,
    pub daily_rate: f64,
    /// A purchase leaves the balance behind until the cache is refreshed.
    pub lags: bool,
    pub cookie: Option<String>,
    unsynced: i64,
    ids: usize,
}

pub fn hours_from_now(hours: i64) -> String {
    (Timestamp::now() + SignedDuration::from_hours(hours)).strftime("%FT%T.000Z").to_string()
}

fn pick(from: &Value, fields: &str) -> Value {
    fields.split(' ').filter_map(|name| Some((name.to_owned(), from.get(name)?.clone()))).collect()
}

fn merged(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

fn refuse<T>(status: u16, message: &str) -> Result<T, Answer> {
    Err(Answer::error(status, message))
}

/// Refuses a body with other fields than these.
fn only(body: &Value, fields: &str) -> Result<(), Answer> {
    let mut given = body.as_object().into_iter().flatten().map(|(name, _)| name);
    let stranger = given.find(|name| !fields.split(' ').any(|field| field == *name));
    stranger.map_or(Ok(()), |name| refuse(400, &format!("\"{name}\" is not allowed")))
}

fn hal(relation: &str, all: &[Value], query: &HashMap<String, String>) -> Value {
    let number = |name: &str| query.get(name).map(|text| text.parse::<usize>().unwrap());
    let (start, limit) = (number("start").unwrap_or(0), number("limit").unwrap_or(30).min(LONGEST_PAGE));
    let items: Vec<_> = all.iter().skip(start).take(limit).collect();
    let page = json!({"_links": {}, "start": start, "count": items.len(), "total": all.len()});
    if items.is_empty() { page } else { merged(page, json!({"_embedded": {relation: items}})) }
}

impl Informer {
    /// ann holds a seat with 0.75 of 3.00 used; ben, cy and Dee hold none; one seat is spare.
    pub fn new() -> Self {
        let plan = |id, name, slug, weekly: f64, session: f64| json!({"id": id, "name": name, "slug": slug, "weeklyBudget": weekly, "sessionBudget": session, "purchasable": true});
        let user = |name: &str| json!({"username": name, "displayName": format!("{name} Sample"), "email": format!("{name}@example.com"), "enabled": true});
        let mut informer = Self {
            plans: vec![
                plan("p-11", "Basic AI", "basic", 1.0, 0.25),
                plan("p-22", "Plus AI", "plus", 3.0, 0.5),
                plan("p-33", "Max AI", "max", 8.0, 2.0),
            ],
            seats: Vec::new(),
            boosts: HashMap::new(),
            users: ["ann", "ben", "cy", "Dee"].map(user).into(),
            subscriptions: Vec::new(),
            term: json!({"id": "sub-1", "status": "active", "term": "annual", "creditsIncluded": 20000, "renewsAt": hours_from_now(2400), "cancelAtPeriodEnd": false, "cardLast4": "1881"}),
            usage: json!({"creditPool": {"included": 20000, "used": 4000.5, "remaining": 15999.5, "legacyDollars": 12}, "usageSummary": [], "dailyTotals": [], "budgets": [], "sync": {"syncedAt": hours_from_now(0), "lastSyncFailedAt": null}}),
            config: json!({"replenish": {"enabled": false, "paygDollars": null, "cardId": null, "monthlyCap": 3}, "alerts": {"recipients": [], "thresholds": {"80": true, "90": true, "95": true, "exhausted": true}}}),
            daily_rate: 0.55,
            lags: false,
            cookie: None,
            unsynced: 0,
            ids: 0,
        };
        informer
            .subscribe(&json!({"billingCycle": "monthly", "seats": [{"planSlug": "plus", "quantity": 2}]}))
            .unwrap();
        informer.hand(0, json!("ann"));
        let used = json!({"assignedAt": hours_from_now(-2000), "weeklyCostUsed": 0.75, "weeklyPeriodStart": hours_from_now(-50)});
        informer.seats[0] = merged(informer.seats[0].take(), used);
        informer
    }

    pub fn answer(&mut self, asked: &Asked) -> Answer {
        let url = url::Url::parse("http://localhost").unwrap().join(&asked.target).unwrap();
        let Some(path) = url.path().strip_prefix(BASE).and_then(|path| path.strip_prefix("/api/")) else {
            return Answer::error(404, "Not Found");
        };
        let body = serde_json::from_str(&asked.body).unwrap_or(Value::Null);
        if path == "login/local" {
            if body != json!({"username": "admin", "password": PASSWORD}) {
                return Answer::error(401, "Invalid username or password");
            }
            let cookie = format!("sid={}", self.id("session"));
            return Answer::new(200, json!({}))
                .with("Set-Cookie", &format!("{}; Path=/; HttpOnly", self.cookie.insert(cookie)));
        }
        let has_token = asked.header("authorization") == Some(&format!("Bearer {TOKEN}"));
        if !has_token && (self.cookie.is_none() || asked.header("cookie") != self.cookie.as_deref()) {
            return Answer::error(401, "Missing authentication");
        }
        let (path, query): (Vec<_>, _) =
            (path.split('/').collect(), url.query_pairs().into_owned().collect());
        let outcome = match (asked.method.as_str(), path[0]) {
            ("GET", _) => self.read(&path, &query),
            (method, "subscriptions" | "usage" | "_ai-refresh-cache") => self.bill(method, &path, &body),
            (method, _) => self.seat(method, &path, &body),
        };
        outcome.map_or_else(|refusal| refusal, |json| Answer::new(200, json))
    }

    fn read(&self, path: &[&str], query: &HashMap<String, String>) -> Outcome {
        Ok(match path {
            ["ai-seats"] => {
                let fields = "id plan pendingPlan username displayName assignedAt assignedBy weeklyCostUsed sessionCostUsed weeklyPeriodStart sessionPeriodStart novelty";
                json!({"seats": self.seats.iter().map(|seat| pick(seat, fields)).collect::<Vec<_>>()})
            }
            ["ai-seats", "consumption"] => {
                let totals = json!({"totalSeats": 2, "assignedSeats": 1, "activeUsers": 1, "weeklyUsage": 0.75, "monthlyUsage": 9.5});
                let plus = json!({"planId": "p-22", "planName": "Plus AI", "planSlug": "plus", "averagePerSeat": 9.5});
                json!({"plans": [merged(plus, totals.clone())], "totals": totals})
            }
            ["ai-seats", id] => merged(self.shown(self.place(id)?), json!({"boost": self.boosts.get(*id)})),
            ["ai-entitlements"] => json!({"plans": self.plans}),
            ["subscriptions"] => {
                json!({"subscriptions": self.subscriptions.iter().map(|subscription| self.with_seats(subscription)).collect::<Vec<_>>()})
            }
            ["users"] => hal("inf:user", &self.users, query),
            ["teams"] => hal("inf:team", &[json!({"id": "ops", "name": "Operations", "color": null})], query),
            ["teams", "ops", "ai", "cards"] => hal(
                "inf:payment-card",
                &[
                    json!({"id": "tok-7", "teamId": "ops", "last4": "1881", "expiryMonth": "09", "expiryYear": 2031}),
                ],
                query,
            ),
            ["usage-profiles"] => json!({"_embedded": {"inf:usage-profile": [
                {"id": "p-1", "name": "Basic", "slug": "basic", "creditCapPerMonth": 700, "allowedModelTiers": ["everyday", "frontier"]},
                {"id": "p-2", "name": "Open", "slug": "open", "description": null, "creditCapPerMonth": null, "isUnlimited": true},
            ]}}),
            ["usage"] => self.usage.clone(),
            ["usage", "subscription"] if !self.term.is_null() => self.term.clone(),
            ["usage", "subscription", "proration-preview"] if !self.term.is_null() => {
                json!({"daysRemaining": 100, "dailyRate": self.daily_rate, "prorationAmount": self.daily_rate * 100.0})
            }
            ["usage", "credit-packs"] => {
                json!({"creditPacks": [{"slug": "pack-20k", "name": "20,000 Credits", "credits": 20000, "price": 200.0}]})
            }
            ["usage", "billing-config"] => self.config.clone(),
            _ => return refuse(404, "Not Found"),
        })
    }

    fn id(&mut self, prefix: &str) -> String {
        self.ids += 1;
        format!("{prefix}-{}", self.ids)
    }

    fn plan(&self, field: &str, wanted: &Value) -> Outcome {
        self.plans
            .iter()
            .find(|plan| plan[field] == *wanted)
            .cloned()
            .ok_or(Answer::error(400, "Plan not found"))
    }

    fn place(&self, id: &str) -> Result<usize, Answer> {
        self.seats.iter().position(|seat| seat["id"] == id).ok_or(Answer::error(404, "Seat not found"))
    }

    fn shown(&self, at: usize) -> Value {
        pick(
            &self.seats[at],
            "id plan pendingPlan username assignedAt assignedBy weeklyCostUsed sessionCostUsed",
        )
    }

    fn with_seats(&self, subscription: &Value) -> Value {
        let nested = |seat: &Value| {
            let own = pick(seat, "id username assignedAt weeklyCostUsed sessionCostUsed exp sig");
            merged(
                merged(own, pick(&seat["plan"], "weeklyBudget sessionBudget")),
                json!({"planSlug": seat["plan"]["slug"]}),
            )
        };
        let seats: Vec<_> =
            self.seats.iter().filter(|seat| seat["subscription"] == subscription["id"]).map(nested).collect();
        merged(subscription.clone(), json!({"seats": seats}))
    }

    fn add_seat(&mut self, plan: &Value, subscription: &Value) {
        let seat =
            json!({"id": self.id("seat"), "plan": plan, "pendingPlan": null, "subscription": subscription});
        self.seats.push(seat);
        self.hand(self.seats.len() - 1, Value::Null);
    }

    fn subscribe(&mut self, order: &Value) -> Outcome {
        let subscription = json!({"id": self.id("sub"), "status": "active", "billingCycle": order["billingCycle"], "amount": 60, "taxes": 5.4, "cardLast4": "1881", "nextBillingDate": hours_from_now(100), "teamId": "ops", "teamName": "Operations"});
        for line in order["seats"].as_array().unwrap() {
            let plan = self.plan("slug", &line["planSlug"])?;
            (0..line["quantity"].as_u64().unwrap()).for_each(|_| self.add_seat(&plan, &subscription["id"]));
        }
        self.subscriptions.push(subscription.clone());
        Ok(self.with_seats(&subscription))
    }

    /// Gives a seat to a user, or with null frees it.
    pub fn hand(&mut self, at: usize, user: Value) {
        let now = user.is_string().then(|| hours_from_now(0));
        let fresh = json!({"username": user, "assignedAt": now, "weeklyCostUsed": 0, "sessionCostUsed": 0, "weeklyPeriodStart": now, "sessionPeriodStart": null});
        self.seats[at] = merged(self.seats[at].take(), fresh);
    }

    fn assign(&mut self, user: &Value, plan: &Value) -> Result<usize, Answer> {
        if !self.users.iter().any(|known| known["username"] == *user) {
            return refuse(400, "User not found");
        }
        if self.seats.iter().any(|seat| seat["username"] == *user) {
            return refuse(409, "User already has a seat");
        }
        let spare = self.seats.iter().position(|seat| seat["username"].is_null() && seat["plan"] == *plan);
        let at = spare.unwrap_or_else(|| {
            self.add_seat(plan, &Value::Null);
            self.seats.len() - 1
        });
        self.hand(at, user.clone());
        Ok(at)
    }

    fn unassign(&mut self, user: &Value) -> Result<usize, Answer> {
        let at = self
            .seats
            .iter()
            .position(|seat| seat["username"] == *user)
            .ok_or(Answer::error(404, "No seat"))?;
        self.hand(at, Value::Null);
        Ok(at)
    }
}
