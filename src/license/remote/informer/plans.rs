//! Pieces Informer's plans together. Each reply that mentions a plan gives only some of its fields.

use crate::domain::catalog::Plan;
use crate::domain::{PlanId, UsageUsd};
use crate::license::remote::lenient::Lenient;
use crate::wire::seats::PlanRef;

/// The plan of a seat that names none.
const UNKNOWN: &str = "unknown";

#[derive(Default)]
pub struct ReportedPlans(Vec<PlanRef>);

impl ReportedPlans {
    /// Adds what this mention says to what is known of its plan. `None` if it names no plan.
    pub fn merge(&mut self, mention: Lenient<'_>) -> Option<PlanId> {
        let slug = mention.text("slug").or_else(|| mention.text("planSlug"));
        // A subscription's seat has its plan's fields among its own, so that `id` is the seat's.
        let id = if mention.has("planSlug") { None } else { mention.get("id") };
        let plan = match (id, &slug) {
            (Some(id), _) => self.find_or_add(id),
            (None, Some(slug)) => self.find_or_add_by_slug(slug)?,
            (None, None) => return None,
        };
        plan.slug = plan.slug.take().or(slug);
        plan.icon = plan.icon.take().or_else(|| mention.text("icon"));
        plan.tier = plan.tier.or_else(|| mention.get("tier"));
        plan.weekly_budget = plan.weekly_budget.or_else(|| mention.get("weeklyBudget"));
        plan.session_budget = plan.session_budget.or_else(|| mention.get("sessionBudget"));
        plan.purchasable = plan.purchasable.or_else(|| mention.get("purchasable"));
        if plan.name.is_empty() {
            plan.name = mention.text("name").unwrap_or_default();
        }
        if plan.tiers.is_empty() {
            plan.tiers = mention.each("tiers").filter_map(Lenient::parse).collect();
        }
        Some(plan.id.clone())
    }

    /// The stand-in for a seat that names no plan, which is added on first use.
    pub fn unknown_plan(&mut self) -> PlanId {
        self.find_or_add(PlanId::new(UNKNOWN)).id.clone()
    }

    fn find_or_add(&mut self, id: PlanId) -> &mut PlanRef {
        match self.0.iter().position(|plan| plan.id == id) {
            Some(index) => &mut self.0[index],
            None => self.add(id),
        }
    }

    fn find_or_add_by_slug(&mut self, slug: &str) -> Option<&mut PlanRef> {
        match self.0.iter().position(|plan| plan.slug.as_deref() == Some(slug)) {
            Some(index) => Some(&mut self.0[index]),
            None => Some(self.add(slug.parse().ok()?)),
        }
    }

    fn add(&mut self, id: PlanId) -> &mut PlanRef {
        let index = self.0.len();
        self.0.push(PlanRef::bare(id));
        &mut self.0[index]
    }

    /// The weekly and the session budget, if both are reported.
    pub fn budgets(&self, id: &PlanId) -> Option<(UsageUsd, UsageUsd)> {
        let plan = self.0.iter().find(|plan| plan.id == *id)?;
        plan.weekly_budget.zip(plan.session_budget)
    }

    pub fn catalog_plans(&self) -> Vec<Plan> {
        let mut plans: Vec<_> = self.0.iter().map(|plan| self.catalog_plan(plan)).collect();
        plans.sort_by(|left, right| (left.rank, &left.slug).cmp(&(right.rank, &right.slug)));
        plans
    }

    /// Informer gives neither ranks nor prices. The larger weekly budget ranks higher.
    fn catalog_plan(&self, plan: &PlanRef) -> Plan {
        let slug = plan.slug.clone().unwrap_or_else(|| plan.id.to_string());
        Plan {
            id: plan.id.clone(),
            name: if plan.name.is_empty() { slug.clone() } else { plan.name.clone() },
            slug,
            rank: self.0.iter().filter(|other| other.weekly_budget < plan.weekly_budget).count() as i32,
            tiers: plan.tiers.clone(),
            tier: plan.tier,
            icon: plan.icon.clone(),
            weekly_budget: plan.weekly_budget.unwrap_or_default(),
            session_budget: plan.session_budget.unwrap_or_default(),
            purchasable: plan.purchasable.unwrap_or_default(),
            monthly_price: None,
            annual_price: None,
        }
    }
}
