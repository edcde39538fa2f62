//! Member plans: a person's own plan, with daily limits on time and data.

use crate::domain::alerts::{Condition, Severity, Threshold};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::{Catalog, MemberPlan, Tenant};
use crate::domain::limits::meter::Meter;
use crate::domain::{Quantity, Share, Time, Zone};

/// The plan whose limits apply: the one subscribed to while it gives access, else the default.
pub fn plan_in_force<'a>(
    catalog: &'a Catalog,
    latest: Option<&Subscription>,
    now: Time,
) -> Option<&'a MemberPlan> {
    let subscribed = latest
        .filter(|subscription| gives_access(subscription, &catalog.tenant, now))
        .and_then(|subscription| subscription.membership.as_ref())
        .and_then(|membership| catalog.member_plan(membership.plan_id));
    subscribed.or(catalog.default_member_plan())
}

fn gives_access(subscription: &Subscription, tenant: &Tenant, now: Time) -> bool {
    let is_past_grace = subscription.grace_end(tenant).is_some_and(|end| end <= now);
    subscription.status != Status::Incomplete && !subscription.has_ended(now) && !is_past_grace
}

/// Today's use of one daily limit. A limit of `None` is unlimited.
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

/// Where a member stands today against both daily limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Allowance {
    pub time: Daily,
    pub data: Daily,
    pub resets_at: Time,
}

impl Allowance {
    /// An alert's condition for each limit that has been reached.
    pub fn conditions(&self, name: &str) -> Vec<Condition> {
        let limits = [(self.time, Threshold::Time, "minutes"), (self.data, Threshold::Data, "MB")];
        let mut conditions = Vec::new();
        for (daily, threshold, unit) in limits {
            if let Some(limit) = daily.limit
                && daily.share() >= Some(Share::FULL)
            {
                let message = format!("{name} has reached the daily limit of {limit} {unit}");
                let condition = Condition::new(Severity::Warning, message);
                conditions.push(condition.at(threshold).until(Some(self.resets_at)));
            }
        }
        conditions
    }
}

impl MemberPlan {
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
