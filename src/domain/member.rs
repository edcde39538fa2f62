//! Member plans: a person's own plan, with daily limits on time and data.

use serde::{Deserialize, Serialize};

use super::alert::{Condition, Severity, Threshold};
use super::catalog::{Catalog, named};
use super::meter::Meter;
use super::subscription::{Interval, Status, Subscription};
use super::{Error, Money, Quantity, Result, Share, Time, Zone, within};

fn yes() -> bool {
    true
}

fn usd() -> String {
    "USD".to_owned()
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub id: u32,
    pub amount: Money,
    #[serde(default = "usd")]
    pub currency: String,
    pub interval: Interval,
    #[serde(default)]
    pub trial_period_days: u32,
    #[serde(default = "yes")]
    pub active: bool,
    pub stripe_price_id: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemberPlan {
    pub id: u32,
    pub name: String,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub default: bool,
    #[serde(default = "yes")]
    pub available: bool,
    /// Left out, these two follow from whether the plan has prices.
    pub requires_payment: Option<bool>,
    pub auto_renew: Option<bool>,
    #[serde(default)]
    pub requires_invoice: bool,
    /// None is unlimited.
    pub daily_time_minutes: Option<u32>,
    pub daily_data_mb: Option<u32>,
    pub stripe_product_id: Option<String>,
    /// Set when the catalog is imported.
    pub created_at: Option<Time>,
    pub updated_at: Option<Time>,
    #[serde(default)]
    pub pricing: Vec<Price>,
}

impl MemberPlan {
    pub fn is_paid(&self) -> bool {
        self.requires_payment.unwrap_or(self.requires_invoice || !self.pricing.is_empty())
    }

    pub fn renews(&self) -> bool {
        self.auto_renew.unwrap_or_else(|| self.is_paid())
    }

    /// The price asked for, or else the first on offer. A free plan has none.
    pub fn price(&self, id: Option<u32>) -> Result<Option<&Price>> {
        let found = self.pricing.iter().find(|price| price.active && id.is_none_or(|id| id == price.id));
        match found {
            None if self.is_paid() || id.is_some() => Err(Error::invalid("Plan pricing unavailable")),
            found => Ok(found.filter(|_| self.is_paid())),
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        named("name", &self.name)?;
        if self.default && self.is_paid() {
            return Err(Error::invalid("default: the default plan must be free"));
        }
        for price in &self.pricing {
            price.amount.not_negative("amount")?;
            within("trial_period_days", price.trial_period_days, 0..=730)?;
            if !price.currency.eq_ignore_ascii_case("USD") {
                return Err(Error::invalid("currency: seatdeck bills in USD only"));
            }
        }
        Ok(())
    }

    pub fn allowance(&self, meter: Option<&Meter>, zone: &Zone, now: Time) -> Allowance {
        let today = zone.day(now);
        let (minutes, data_mb) = meter.map(|meter| meter.online(today)).unwrap_or_default();
        Allowance {
            time: Daily { used: minutes, limit: self.daily_time_minutes },
            data: Daily { used: data_mb, limit: self.daily_data_mb },
            resets_at: zone.midnight(today + 1),
        }
    }
}

/// The ids that tie a member's subscription to Stripe's.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct StripeLink {
    /// The idempotency key that starts it.
    pub key: String,
    pub subscription: Option<String>,
    pub customer: Option<String>,
    pub session: Option<String>,
    /// When Stripe made the newest state applied, so that an older webhook cannot undo it.
    pub as_of: Option<Time>,
    /// The events of that second, so that one which is sent again cannot undo another.
    #[serde(default)]
    pub events: Vec<String>,
}

/// The part of a subscription that only member plans have.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Membership {
    pub plan_id: u32,
    pub pricing_id: Option<u32>,
    pub renews: bool,
    pub trial_end: Option<Time>,
    pub stripe: Option<StripeLink>,
}

/// The plan whose limits apply: the one subscribed to while it gives access, else the default.
pub fn plan_in_force<'a>(
    catalog: &'a Catalog,
    latest: Option<&Subscription>,
    now: Time,
) -> Option<&'a MemberPlan> {
    let gives_access = |subscription: &&Subscription| {
        let is_lapsed = subscription.grace_end(&catalog.tenant).is_some_and(|end| end <= now);
        subscription.status != Status::Incomplete && !subscription.has_ended(now) && !is_lapsed
    };
    let subscribed = latest.filter(gives_access).and_then(|subscription| subscription.membership.as_ref());
    subscribed
        .and_then(|membership| catalog.member_plan(membership.plan_id))
        .or(catalog.default_member_plan())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Daily {
    pub used: Quantity,
    pub limit: Option<u32>,
}

impl Daily {
    pub fn remaining(&self) -> Option<Quantity> {
        self.limit.map(|limit| Quantity::whole(limit.into()).less(self.used))
    }

    pub fn share(&self) -> Option<Share> {
        self.limit.map(|limit| Share::of(self.used, Quantity::whole(limit.into())))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Allowance {
    pub time: Daily,
    pub data: Daily,
    pub resets_at: Time,
}

impl Allowance {
    pub fn conditions(&self, name: &str) -> Vec<Condition> {
        let reached = |(daily, threshold, unit): (Daily, Threshold, &str)| {
            let limit = daily.limit.filter(|_| daily.share() >= Some(Share::FULL))?;
            let message = format!("{name} has reached the daily limit of {limit} {unit}");
            Some(Condition::new(Severity::Warning, message).at(threshold).until(Some(self.resets_at)))
        };
        let limits = [(self.time, Threshold::Time, "minutes"), (self.data, Threshold::Data, "MB")];
        limits.into_iter().filter_map(reached).collect()
    }
}
