//! Whether one user can spend, and if not, why and until when.

use super::View;
use crate::domain::limits::{Limit, Refusal, Standing};
use crate::domain::time::span;
use crate::domain::{Credits, Result, UsageUsd, Username};
use crate::operations::credits::pool;
use crate::wire::alerts::{DayCost, Why};
use crate::wire::seats::UserBudget;

const HISTORY_DAYS: i32 = 14;

impl View<'_> {
    pub fn why(&self, username: &Username) -> Result<Why> {
        let (txn, (user, holding)) = (self.txn, self.holder(username)?);
        let (name, held, meter) = (user.username.as_str(), txn.held_by(&user.key)?, txn.meter(&user.key)?);
        let status = UserBudget::new(&user, holding.as_ref(), &txn.catalog, txn.now);
        let standing =
            holding.as_ref().filter(|_| status.budget.is_some()).map(|holding| holding.standing(txn.now));
        let refusal = match (&holding, &standing) {
            (None, _) => Some(Refusal { limit: Limit::NoSeat, resets_at: None }),
            (_, Some(standing)) => self.blocking(standing, held)?,
            _ => None,
        };
        let outlook = standing.filter(|_| refusal.is_none()).and_then(|standing| standing.runs_out(txn.now));
        let message = match (refusal, standing) {
            (Some(refusal), _) => {
                let wait = refusal.resets_at.map(|at| format!(" (in {})", span(at - txn.now)));
                refusal.sentence(name, txn.zone()) + &wait.unwrap_or_default()
            }
            (None, Some(standing)) => {
                let pace = outlook.map(|(limit, at)| {
                    format!("; at this pace {} runs out in {}", limit.noun(), span(at - txn.now))
                });
                format!(
                    "{name} can spend {} now{}",
                    standing.spendable().less(held).dollars(),
                    pace.unwrap_or_default()
                )
            }
            (None, None) => format!("The server does not report {name}'s usage"),
        };
        let days = (1 - HISTORY_DAYS..=0).map(|ago| txn.today() + ago);
        Ok(Why {
            can_spend: (refusal.is_some() || standing.is_some()).then_some(refusal.is_none()),
            limit: refusal.map(|refusal| refusal.limit),
            lifts_at: refusal.and_then(|refusal| refusal.resets_at),
            blocked_at: outlook.map(|(_, at)| at),
            blocked_by: outlook.map(|(limit, _)| limit),
            recent: days.map(|date| DayCost { date, cost: meter.recent.on(date) }).collect(),
            stale: self.staleness()?,
            status,
            held,
            message,
        })
    }

    /// With both windows spent, the user waits for the later of them.
    fn blocking(&self, standing: &Standing, held: UsageUsd) -> Result<Option<Refusal>> {
        let Some(refusal) = standing.refusal(UsageUsd::ZERO, held) else {
            return pool::refusal(self.txn, Credits::ZERO);
        };
        let is_spent = standing.spendable().is_zero();
        Ok(Some(Refusal {
            resets_at: if is_spent { standing.lifts_at() } else { refusal.resets_at },
            ..refusal
        }))
    }
}
