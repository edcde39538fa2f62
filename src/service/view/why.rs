//! Whether one user can spend, and if not, why and until when.

use super::View;
use crate::domain::catalog::Tier;
use crate::domain::limits::Limit;
use crate::domain::limits::decision::{Allowances, Blockage};
use crate::domain::limits::monthly::{MonthlyLimit, WholeCredits};
use crate::domain::time::span;
use crate::domain::{Credits, ModelName, Result, Share, Time, Username};
use crate::operations::limits::allowances::{Surroundings, tier_of};
use crate::wire::alerts::{DayCost, Why};
use crate::wire::credits::Balance;
use crate::wire::limits::MonthlyStatus;
use crate::wire::limits::profiles::{AiBudget, OwnMonth, OwnProfile};
use crate::wire::seats::UserBudget;

const HISTORY_DAYS: i32 = 14;

impl View<'_> {
    pub fn why(&self, username: &Username) -> Result<Why> {
        self.why_with_model(username, None)
    }

    /// As `why`, for a call to this model.
    pub fn why_with_model(&self, username: &Username, model: Option<&ModelName>) -> Result<Why> {
        let txn = self.txn;
        let person = self.metered_person(username)?;
        let meter = person.meter.clone();
        let (user, holding) = self.user_and_holding(person)?;
        let surroundings = Surroundings::read(txn, &user, None, Credits::ZERO)?;
        let seated = holding.as_ref().map(|holding| (&holding.seat, &holding.plan));
        let allowances = surroundings.allowances(txn, &user, seated, meter.as_ref());

        let name = user.username.as_str();
        let tier = tier_of(txn, model)?;
        let is_unreported = seated.is_some() && allowances.standing().is_none();
        let blockage = allowances.blockage(tier).filter(|_| !is_unreported);
        let standing = allowances.standing().filter(|_| blockage.is_none());
        let runs_out = standing.and_then(|standing| standing.runs_out(txn.now));
        let message = match &blockage {
            Some(blockage) => self.blocked_message(name, &allowances, blockage, tier),
            None if is_unreported => format!("The server does not report {name}'s usage"),
            None => self.spendable_message(name, &allowances, runs_out),
        };

        let month_end = allowances.month_end;
        let cap = allowances.profile.zip(allowances.cap());
        let cost_on = |date| meter.as_ref().map(|meter| meter.recent.on(date)).unwrap_or_default();
        let days = (1 - HISTORY_DAYS..=0).map(|ago| txn.today() + ago);
        Ok(Why {
            status: UserBudget::new(&user, holding.as_ref(), &txn.catalog, txn.now),
            can_spend: (!is_unreported).then_some(blockage.is_none()),
            limit: blockage.as_ref().map(|blockage| blockage.first.limit),
            lifts_at: blockage.and_then(|blockage| blockage.lifts_at()),
            blocked_at: runs_out.map(|(_, at)| at),
            blocked_by: runs_out.map(|(limit, _)| limit),
            held: allowances.held.own_cost,
            suspension: allowances.suspension.cloned().map(Into::into),
            monthly_cap: cap.map(|(profile, cap)| MonthlyStatus::new(&profile.name, cap, month_end)),
            team_budget: allowances.team.map(|team| MonthlyStatus::new(&team.name, team.month, month_end)),
            recent: days.map(|date| DayCost { date, cost: cost_on(date) }).collect(),
            stale: self.staleness()?,
            message,
        })
    }

    fn blocked_message(
        &self,
        name: &str,
        allowances: &Allowances<'_>,
        blockage: &Blockage,
        tier: Option<Tier>,
    ) -> String {
        let zone = self.txn.zone();
        let mut message = allowances.sentence(blockage.first, name, tier, zone);
        if let Some(at) = blockage.first.resets_at {
            message += &format!(" (in {})", span(at - self.txn.now));
        }
        for &refusal in &blockage.later {
            message += &format!(", and by {}", allowances.monthly_phrase(refusal, zone));
        }
        message
    }

    fn spendable_message(
        &self,
        name: &str,
        allowances: &Allowances<'_>,
        runs_out: Option<(Limit, Time)>,
    ) -> String {
        let sentence = match allowances.spendable(|credits| self.txn.tenant().dollars_for(credits)) {
            Some(spendable) => format!("{name} can spend {} now", spendable.dollars()),
            None => format!("{name} can spend, and has no limit of their own"),
        };
        match runs_out {
            Some((limit, at)) => {
                format!("{sentence}; at this pace {} runs out in {}", limit.noun(), span(at - self.txn.now))
            }
            None => sentence,
        }
    }

    /// `GET /api/ai-budget`.
    pub fn ai_budget(&self, username: &Username) -> Result<AiBudget> {
        let txn = self.txn;
        let person = self.metered_person(username)?;
        let surroundings = Surroundings::read(txn, &person.user, None, Credits::ZERO)?;
        let allowances = surroundings.allowances(txn, &person.user, None, person.meter.as_ref());
        let cap = allowances.cap();
        let profile = allowances.profile.map(|profile| OwnProfile {
            name: profile.name.clone(),
            slug: profile.slug.clone(),
            credit_cap_per_month: profile.credit_cap_per_month.map(WholeCredits::credits),
            allowed_model_tiers: profile.allowed_model_tiers.clone(),
            features: serde_json::Map::new(),
        });
        let monthly = OwnMonth {
            credits_used: allowances.credits_this_month,
            credit_cap: cap.map(|cap| cap.limit),
            percent_used: cap.map(MonthlyLimit::share).unwrap_or_default().min(Share::FULL).whole_percent(),
            resets_at: allowances.month_end,
            is_unlimited: cap.is_none(),
        };
        let pool = Some(Balance::new(&txn.credit_account()?, txn.now));
        Ok(AiBudget { configured: true, byok: false, slush_active: false, profile, monthly, pool })
    }
}
