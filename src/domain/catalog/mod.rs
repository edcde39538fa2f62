//! The catalog: every setting that changes a result, kept in the database so that operators agree.

mod groups;
mod interval;
mod member_plan;
mod sources;
mod tenant;

use std::cmp::Ordering;
use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::groups::GroupPlan;
pub use self::interval::{Cycle, Interval};
pub use self::member_plan::{MemberPlan, Price};
pub use self::sources::{DEFAULT_SOURCE, SourceRules, SourceSettings};
pub use self::tenant::{Address, GatewayKind, StripeFlow, TaxSource, Tenant};
use crate::domain::text::{self, ensure_named, word_enum};
use crate::domain::{BilledUsd, Credits, Error, PlanId, Result, Time, UsageUsd};

word_enum! {
    Tier {
        Everyday = "everyday",
        Advanced = "advanced",
        Strategic = "strategic",
    }
}

word_enum! {
    ChangeType {
        Upgrade = "upgrade",
        Lateral = "lateral",
        Downgrade = "downgrade",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    /// `plan-` and the slug, unless the catalog gives one.
    #[serde(default = "unnamed")]
    pub id: PlanId,
    pub slug: String,
    pub name: String,
    pub rank: i32,
    #[serde(default)]
    pub tiers: Vec<Tier>,
    pub tier: Option<Tier>,
    pub icon: Option<String>,
    pub weekly_budget: UsageUsd,
    pub session_budget: UsageUsd,
    #[serde(default)]
    pub purchasable: bool,
    pub monthly_price: Option<BilledUsd>,
    pub annual_price: Option<BilledUsd>,
}

fn unnamed() -> PlanId {
    PlanId::new("")
}

impl Plan {
    pub fn is_free(&self) -> bool {
        self.slug == "free"
    }

    /// The name without the "AI" that every plan's ends in, for narrow columns.
    pub fn short_name(&self) -> &str {
        self.name.strip_suffix(" AI").unwrap_or(&self.name)
    }

    pub fn top_tier(&self) -> Option<Tier> {
        self.tier.or_else(|| self.tiers.iter().copied().max())
    }

    pub fn allows(&self, tier: Tier) -> bool {
        if self.tiers.is_empty() {
            self.tier.is_none_or(|top| tier <= top)
        } else {
            self.tiers.contains(&tier)
        }
    }

    pub fn listed_price(&self, cycle: Interval) -> Option<BilledUsd> {
        if cycle == Interval::Year { self.annual_price } else { self.monthly_price }
    }

    /// What a new seat costs for one `cycle`, or why it cannot be bought.
    pub fn price(&self, cycle: Interval) -> Result<BilledUsd> {
        if !self.purchasable {
            return Err(Error::invalid(format!("Plan {} is not purchasable", self.slug)));
        }
        let missing = || Error::invalid(format!("Plan {} has no {} price", self.slug, cycle.adjective()));
        self.listed_price(cycle).ok_or_else(missing)
    }

    pub fn change_to(&self, other: &Self) -> ChangeType {
        match other.rank.cmp(&self.rank) {
            Ordering::Greater => ChangeType::Upgrade,
            Ordering::Equal => ChangeType::Lateral,
            Ordering::Less => ChangeType::Downgrade,
        }
    }

    fn validate(&self) -> Result<()> {
        ensure_named("slug", &self.slug)?;
        ensure_named("name", &self.name)?;
        self.monthly_price.unwrap_or_default().not_negative("monthly_price")?;
        self.annual_price.unwrap_or_default().not_negative("annual_price")?;
        if self.purchasable && self.monthly_price.or(self.annual_price).is_none() {
            return Err(Error::invalid("monthly_price: a purchasable plan needs a price"));
        }
        Ok(())
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct CreditPack {
    pub slug: String,
    pub name: String,
    pub credits: Credits,
    pub price: BilledUsd,
}

impl CreditPack {
    fn validate(&self) -> Result<()> {
        ensure_named("slug", &self.slug)?;
        ensure_named("name", &self.name)?;
        if !self.credits.is_positive() {
            return Err(Error::invalid("credits: must be more than zero"));
        }
        self.price.not_negative("price")?;
        Ok(())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Catalog {
    pub tenant: Tenant,
    pub plans: Vec<Plan>,
    pub credit_packs: Vec<CreditPack>,
    pub member_plans: Vec<MemberPlan>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<SourceSettings>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<GroupPlan>,
}

impl Catalog {
    /// Finds a plan by id or slug.
    pub fn plan(&self, named: &PlanId) -> Result<&Plan> {
        if let Some(plan) = self.plans.iter().find(|plan| plan.id == *named) {
            return Ok(plan);
        }
        let by_slug = self.plans.iter().find(|plan| plan.slug.eq_ignore_ascii_case(named.as_str()));
        by_slug.ok_or_else(|| self.no_plan(named.as_str()))
    }

    /// Finds a plan as a person would write it: also by its name, in any case.
    pub fn plan_spelled(&self, spelling: &str) -> Result<&Plan> {
        let folded = text::fold(spelling.trim());
        let is_named =
            |plan: &&Plan| [&plan.name, plan.short_name()].iter().any(|name| text::fold(name) == folded);
        self.plan(&PlanId::new(spelling.trim()))
            .or_else(|error| self.plans.iter().find(is_named).ok_or(error))
    }

    /// The plan named, or an enterprise tenant's default.
    pub fn plan_or_default(&self, named: Option<&PlanId>) -> Result<&Plan> {
        match named {
            Some(named) => self.plan(named),
            None if self.tenant.enterprise => self.plan(&PlanId::new("unlimited")),
            None => {
                Err(Error::invalid(format!("planId: a plan is required; the plans are {}", self.slugs())))
            }
        }
    }

    fn no_plan(&self, named: &str) -> Error {
        Error::invalid(format!("Plan not found: {named}; the plans are {}", self.slugs()))
    }

    fn slugs(&self) -> String {
        self.plans.iter().map(|plan| plan.slug.as_str()).collect::<Vec<_>>().join(", ")
    }

    pub fn pack(&self, slug: &str) -> Result<&CreditPack> {
        self.credit_packs.iter().find(|pack| pack.slug.eq_ignore_ascii_case(slug)).ok_or_else(|| {
            let slugs: Vec<_> = self.credit_packs.iter().map(|pack| pack.slug.as_str()).collect();
            Error::invalid(format!("Credit pack not found: {slug}; the packs are {}", slugs.join(", ")))
        })
    }

    pub fn member_plan(&self, id: u32) -> Option<&MemberPlan> {
        self.member_plans.iter().find(|plan| plan.id == id)
    }

    /// The free plan of members who have no other.
    pub fn default_member_plan(&self) -> Option<&MemberPlan> {
        self.member_plans.iter().find(|plan| plan.default)
    }

    /// Dates the member plans that are new or changed since `before`.
    pub fn stamped(mut self, before: &Self, now: Time) -> Self {
        for plan in &mut self.member_plans {
            let old = before.member_plan(plan.id);
            plan.created_at = old.map_or(Some(now), |old| old.created_at);
            plan.updated_at = old.and_then(|old| old.updated_at);
            if old != Some(plan) {
                plan.updated_at = Some(now);
            }
        }
        self
    }

    /// Fills in the ids left out, and refuses anything that a rule could not use.
    pub fn validated(mut self) -> Result<Self> {
        self.tenant.validate().map_err(|error| error.about("tenant"))?;
        if self.plans.is_empty() {
            return Err(Error::invalid("plans: a catalog needs at least one [[plans]] table"));
        }
        for plan in &mut self.plans {
            if plan.id == unnamed() {
                plan.id = PlanId::new(format!("plan-{}", plan.slug));
            }
            plan.validate().map_err(|error| error.about(format_args!("plan {}", plan.slug)))?;
        }
        for pack in &self.credit_packs {
            pack.validate().map_err(|error| error.about(format_args!("credit pack {}", pack.slug)))?;
        }
        for plan in &self.member_plans {
            plan.validate().map_err(|error| error.about(format_args!("member plan {}", plan.id)))?;
        }
        for group in &self.groups {
            let checked = ensure_named("name", &group.name).and_then(|()| self.plan(&group.plan));
            checked.map_err(|error| error.about(format_args!("group {}", group.name)))?;
        }
        ensure_unique("group", self.groups.iter().map(GroupPlan::name_key))?;
        let members = || self.member_plans.iter();
        ensure_unique("plan slug", self.plans.iter().map(|plan| plan.slug.to_ascii_lowercase()))?;
        ensure_unique("source", self.sources.iter().map(|source| text::fold(source.name.as_str())))?;
        ensure_unique("plan id", self.plans.iter().map(|plan| plan.id.to_string()))?;
        ensure_unique(
            "credit pack slug",
            self.credit_packs.iter().map(|pack| pack.slug.to_ascii_lowercase()),
        )?;
        ensure_unique("member plan id", members().map(|plan| plan.id.to_string()))?;
        ensure_unique(
            "price id",
            members().flat_map(|plan| &plan.pricing).map(|price| price.id.to_string()),
        )?;
        if members().filter(|plan| plan.default).count() > 1 {
            return Err(Error::invalid("default: only one member plan can be the default"));
        }
        Ok(self)
    }
}

fn ensure_unique(what: &str, names: impl Iterator<Item = String>) -> Result<()> {
    let mut seen = HashSet::new();
    for name in names {
        if !seen.insert(name.clone()) {
            return Err(Error::invalid(format!("the {what} {name} is used twice")));
        }
    }
    Ok(())
}
