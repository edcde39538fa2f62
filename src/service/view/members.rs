//! Member plans, and where each member stands.

use super::{View, gather};
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::directory::User;
use crate::domain::freshness::Area;
use crate::domain::members::plan_in_force;
use crate::domain::{Error, Result, SubscriptionId, UserKey, Username};
use crate::wire::members::{Member, MemberLimits, MemberPlanInfo, MemberStatus, Members};

fn no_subscription() -> Error {
    Error::not_found("No subscription found")
}

impl View<'_> {
    /// `None` does not filter.
    pub fn member_plans(
        &self,
        available: Option<bool>,
        requires_payment: Option<bool>,
    ) -> Result<Vec<MemberPlanInfo>> {
        self.expect(Area::Members)?;
        let plans = self.txn.catalog.member_plans.iter().map(MemberPlanInfo::from);
        let matches = |wanted: Option<bool>, value| wanted.is_none_or(|wanted| wanted == value);
        Ok(plans
            .filter(|plan| {
                matches(available, plan.available) && matches(requires_payment, plan.requires_payment)
            })
            .collect())
    }

    pub fn member_status(&self, username: &Username) -> Result<MemberStatus> {
        self.expect(Area::Members)?;
        let latest = self.txn.latest_membership(&self.txn.key_of(username)?)?.ok_or_else(no_subscription)?;
        self.status(&latest)?.ok_or_else(no_subscription)
    }

    /// Once a plan is over its member is on the default plan, with nothing stored to say so.
    fn status(&self, latest: &Subscription) -> Result<Option<MemberStatus>> {
        let catalog = &self.txn.catalog;
        if !latest.has_ended(self.txn.now) {
            let plan =
                latest.membership.as_ref().and_then(|membership| catalog.member_plan(membership.plan_id));
            return Ok(plan.map(|plan| MemberStatus::new(latest, plan)));
        }
        let mut fallback =
            Subscription::new(SubscriptionId::new(format!("{}-default", latest.id)), Product::Member, None);
        fallback.period_start = latest.ended_at.or(latest.period_end);
        Ok(catalog.default_member_plan().map(|plan| MemberStatus::new(&fallback, plan)))
    }

    /// A few lookups by key, however long the history.
    pub fn member_limits(&self, username: &Username) -> Result<MemberLimits> {
        self.expect(Area::Members)?;
        self.limits(&self.txn.key_of(username)?)?.ok_or_else(no_subscription)
    }

    fn limits(&self, user: &UserKey) -> Result<Option<MemberLimits>> {
        let txn = self.txn;
        let meter = txn.get(user)?;
        let plan = plan_in_force(&txn.catalog, txn.latest_begun_membership(user)?.as_ref(), txn.now);
        Ok(plan.map(|plan| MemberLimits::new(plan, plan.allowance(meter.as_ref(), txn.zone(), txn.now))))
    }

    /// Everyone who has subscribed to a plan and is on one now, by name.
    pub fn members(&self) -> Result<Members> {
        let mut members = Vec::new();
        self.each_member(gather(&mut members))?;
        Ok(Members { members })
    }

    pub fn each_member(&self, mut visit: impl FnMut(Member) -> Result<()>) -> Result<()> {
        self.expect(Area::Members)?;
        self.txn.each_membership(|latest| {
            if let Some(key) = &latest.member
                && let Some(user) = self.txn.get::<User>(key)?
                && let Some(status) = self.status(&latest)?
            {
                visit(Member { limits: self.limits(&user.key)?, username: user.username, status })?;
            }
            Ok(())
        })
    }
}
