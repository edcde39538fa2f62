//! The one decision on whether someone may spend. Reservations, `why`, the dashboard and LiteLLM's
//! guardrail all ask it. A new limit is a variant of `Limit` and an arm of `Allowances::check`.

use super::meter::Suspension;
use super::monthly::MonthlyLimit;
use super::profiles::UsageProfile;
use super::{Held, Limit, Refusal, Standing, Window};
use crate::domain::amount::{Amount, CreditUnit, Unit, UsageUsdUnit};
use crate::domain::catalog::{Plan, Tier};
use crate::domain::{Credits, Error, ErrorKind, Time, UsageUsd, Zone};

/// What a call would take. The default asks whether anything at all can be spent.
#[derive(Debug, Clone, Copy, Default)]
pub struct Demand {
    pub cost: UsageUsd,
    pub credits: Credits,
    pub tier: Option<Tier>,
}

#[derive(Debug, Clone, Copy)]
pub struct SeatAllowance<'a> {
    pub plan: &'a Plan,
    /// None if a remote server does not report the seat's usage.
    pub standing: Option<Standing>,
}

/// A monthly budget that people share, with the name of the team or entity that has it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SharedBudget<U: Unit> {
    pub name: String,
    pub month: MonthlyLimit<U>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PoolAllowance {
    pub remaining: Credits,
    /// Looked up only for a pool that is short.
    pub refills_at: Option<Time>,
}

/// Everything that limits one person's call, at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Allowances<'a> {
    pub suspension: Option<&'a Suspension>,
    pub seat: Option<SeatAllowance<'a>>,
    /// Whether a usage profile lets them spend with no seat.
    pub may_go_seatless: bool,
    pub profile: Option<&'a UsageProfile>,
    pub credits_this_month: Credits,
    pub team: Option<&'a SharedBudget<UsageUsdUnit>>,
    pub entity: Option<&'a SharedBudget<CreditUnit>>,
    pub pool: Option<PoolAllowance>,
    pub held: Held,
    pub month_end: Time,
}

/// The limits that stop someone from spending anything.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Blockage {
    pub first: Refusal,
    /// The monthly limits that would still stop them once the first has lifted.
    pub later: Vec<Refusal>,
}

impl Blockage {
    /// When time alone lets them spend again.
    pub fn lifts_at(&self) -> Option<Time> {
        let mut lifts_at = self.first.resets_at?;
        for refusal in &self.later {
            lifts_at = lifts_at.max(refusal.resets_at?);
        }
        Some(lifts_at)
    }
}

/// What one limit says of a call.
enum Verdict {
    /// It has room, or does not apply.
    Room,
    /// With no `resets_at`, only an operator can lift it.
    Short { resets_at: Option<Time> },
}

impl Verdict {
    fn barred_if(is_barred: bool) -> Self {
        if is_barred { Self::Short { resets_at: None } } else { Self::Room }
    }
}

impl Allowances<'_> {
    /// The first limit in the way.
    pub fn refusal(&self, demand: Demand) -> Option<Refusal> {
        Limit::ALL.iter().find_map(|&limit| self.check(limit, demand))
    }

    fn check(&self, limit: Limit, demand: Demand) -> Option<Refusal> {
        match self.verdict(limit, demand) {
            Verdict::Room => None,
            Verdict::Short { resets_at } => Some(Refusal { limit, resets_at }),
        }
    }

    fn verdict(&self, limit: Limit, demand: Demand) -> Verdict {
        let held = self.held;
        match limit {
            Limit::Suspended => Verdict::barred_if(self.suspension.is_some()),
            Limit::NoSeat => {
                let has_profile_instead = self.may_go_seatless && self.profile.is_some();
                Verdict::barred_if(self.seat.is_none() && !has_profile_instead)
            }
            Limit::ModelTier => {
                Verdict::barred_if(self.plan_bars(demand.tier) || self.profile_bars(demand.tier))
            }
            Limit::WeeklyBudget => self.window_verdict(|standing| &standing.week, demand),
            Limit::SessionBudget => self.window_verdict(|standing| &standing.session, demand),
            Limit::MonthlyCap => self.month_verdict(self.cap(), demand.credits, held.own_credits),
            Limit::TeamBudget => self.month_verdict(self.team.map(|team| team.month), demand.cost, held.team),
            Limit::EntityBudget => {
                self.month_verdict(self.entity.map(|entity| entity.month), demand.credits, held.entity)
            }
            Limit::PoolExhausted => match self.pool {
                Some(pool) if is_short(pool.remaining, demand.credits, held.pool) => {
                    Verdict::Short { resets_at: pool.refills_at }
                }
                _ => Verdict::Room,
            },
        }
    }

    fn plan_bars(&self, tier: Option<Tier>) -> bool {
        self.seat.zip(tier).is_some_and(|(seat, tier)| !seat.plan.allows(tier))
    }

    fn profile_bars(&self, tier: Option<Tier>) -> bool {
        self.profile.zip(tier).is_some_and(|(profile, tier)| !profile.allowed_model_tiers.contains(&tier))
    }

    fn window_verdict(&self, pick: fn(&Standing) -> &Window, demand: Demand) -> Verdict {
        match self.standing() {
            Some(standing) if standing.is_short(pick(&standing), demand.cost, self.held.own_cost) => {
                Verdict::Short { resets_at: pick(&standing).resets_at() }
            }
            _ => Verdict::Room,
        }
    }

    /// A monthly limit of zero never lifts.
    fn month_verdict<U: Unit>(
        &self,
        month: Option<MonthlyLimit<U>>,
        wanted: Amount<U>,
        held: Amount<U>,
    ) -> Verdict {
        match month {
            Some(month) if is_short(month.remaining(), wanted, held) => {
                Verdict::Short { resets_at: month.limit.is_positive().then_some(self.month_end) }
            }
            _ => Verdict::Room,
        }
    }

    pub fn standing(&self) -> Option<Standing> {
        self.seat?.standing
    }

    pub fn cap(&self) -> Option<MonthlyLimit<CreditUnit>> {
        self.profile?.cap_with(self.credits_this_month)
    }

    /// What stops them from spending anything on a model of this tier.
    pub fn blockage(&self, tier: Option<Tier>) -> Option<Blockage> {
        let demand = Demand { tier, ..Demand::default() };
        let mut first = self.refusal(demand)?;
        // With both windows spent, they wait for the later of them.
        if matches!(first.limit, Limit::WeeklyBudget | Limit::SessionBudget)
            && let Some(standing) = self.standing().filter(|standing| standing.spendable().is_zero())
        {
            first.resets_at = standing.lifts_at();
        }
        let monthly = [Limit::MonthlyCap, Limit::TeamBudget].into_iter();
        let after_first = monthly.filter(|&limit| limit > first.limit && first.resets_at.is_some());
        Some(Blockage { first, later: after_first.filter_map(|limit| self.check(limit, demand)).collect() })
    }

    /// The dollars that their own and their team's budgets still allow, if they have any. `dollars_of`
    /// turns a cap's credits into dollars.
    pub fn spendable(&self, dollars_of: impl Fn(Credits) -> UsageUsd) -> Option<UsageUsd> {
        let by_seat = self.standing().map(|standing| standing.spendable().less(self.held.own_cost));
        let by_cap = self.cap().map(|cap| dollars_of(cap.remaining().less(self.held.own_credits)));
        let by_team = self.team.map(|team| team.month.remaining().less(self.held.team));
        [by_seat, by_cap, by_team].into_iter().flatten().min()
    }

    /// Says what a refusal means, naming the profile, team or entity whose limit it is.
    pub fn sentence(&self, refusal: Refusal, name: &str, tier: Option<Tier>, zone: &Zone) -> String {
        let reason = self.suspension.and_then(|suspension| suspension.reason.as_deref());
        match (refusal.limit, self.profile, reason) {
            (Limit::Suspended, _, Some(reason)) => format!("{name} is suspended: {reason}"),
            (Limit::ModelTier, Some(profile), _) if !self.plan_bars(tier) => {
                format!("{name}'s usage profile, {}, does not include this model tier", profile.name)
            }
            (Limit::MonthlyCap | Limit::TeamBudget | Limit::EntityBudget, ..) => {
                format!("{name} is blocked by {}", self.monthly_phrase(refusal, zone))
            }
            _ => refusal.sentence(name, zone),
        }
    }

    /// `the team budget of Sales until 2026-04-01 00:00 UTC`.
    pub fn monthly_phrase(&self, refusal: Refusal, zone: &Zone) -> String {
        let whose = match refusal.limit {
            Limit::MonthlyCap => self.profile.map(|profile| &profile.name),
            Limit::TeamBudget => self.team.map(|team| &team.name),
            _ => self.entity.map(|entity| &entity.name),
        };
        let whose = whose.map(|name| format!(" of {name}")).unwrap_or_default();
        format!("{}{whose}{}", refusal.limit.noun(), refusal.until(zone))
    }

    /// Refuses a demand that any limit is in the way of.
    pub fn ensure_room(&self, demand: Demand, name: &str, zone: &Zone) -> Result<(), Error> {
        let Some(refusal) = self.refusal(demand) else { return Ok(()) };
        let kind = ErrorKind::OverBudget { limit: refusal.limit, resets_at: refusal.resets_at };
        Err(Error::new(kind, self.sentence(refusal, name, demand.tier, zone)))
    }
}

/// Whether `wanted` is more than `remaining` has beside `held`. Zero asks whether anything is left.
pub fn is_short<U: Unit>(remaining: Amount<U>, wanted: Amount<U>, held: Amount<U>) -> bool {
    remaining <= held || remaining < held + wanted
}
