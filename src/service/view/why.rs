//! Whether one user can spend, and if not, why and until when.

use super::View;
use crate::domain::limits::{Limit, Refusal, Standing};
use crate::domain::time::span;
use crate::domain::{Credits, Result, Time, UsageUsd, Username};
use crate::operations::credits::pool;
use crate::wire::alerts::{DayCost, Why};
use crate::wire::seats::UserBudget;

const HISTORY_DAYS: i32 = 14;

impl View<'_> {
    pub fn why(&self, username: &Username) -> Result<Why> {
        let txn = self.txn;
        let (user, holding) = self.holder(username)?;
        let held = txn.held_by(&user.key)?;
        let status = UserBudget::new(&user, holding.as_ref(), &txn.catalog, txn.now);
        let standing =
            holding.as_ref().filter(|_| status.budget.is_some()).map(|holding| holding.standing(txn.now));
        let refusal = match (&holding, &standing) {
            (None, _) => Some(Refusal { limit: Limit::NoSeat, resets_at: None }),
            (Some(_), Some(standing)) => self.blocking(standing, held)?,
            (Some(_), None) => None,
        };
        let runs_out = standing.filter(|_| refusal.is_none()).and_then(|standing| standing.runs_out(txn.now));

        let name = user.username.as_str();
        let message = match (refusal, standing) {
            (Some(refusal), _) => self.blocked_message(name, refusal),
            (None, Some(standing)) => self.spendable_message(name, standing.spendable().less(held), runs_out),
            (None, None) => format!("The server does not report {name}'s usage"),
        };
        let is_known = refusal.is_some() || standing.is_some();
        let recent = txn.meter(&user.key)?.recent;
        let days = (1 - HISTORY_DAYS..=0).map(|ago| txn.today() + ago);
        Ok(Why {
            can_spend: is_known.then_some(refusal.is_none()),
            limit: refusal.map(|refusal| refusal.limit),
            lifts_at: refusal.and_then(|refusal| refusal.resets_at),
            blocked_at: runs_out.map(|(_, at)| at),
            blocked_by: runs_out.map(|(limit, _)| limit),
            recent: days.map(|date| DayCost { date, cost: recent.on(date) }).collect(),
            stale: self.staleness()?,
            status,
            held,
            message,
        })
    }

    fn blocked_message(&self, name: &str, refusal: Refusal) -> String {
        let sentence = refusal.sentence(name, self.txn.zone());
        match refusal.resets_at {
            Some(at) => format!("{sentence} (in {})", span(at - self.txn.now)),
            None => sentence,
        }
    }

    fn spendable_message(&self, name: &str, spendable: UsageUsd, runs_out: Option<(Limit, Time)>) -> String {
        let sentence = format!("{name} can spend {} now", spendable.dollars());
        match runs_out {
            Some((limit, at)) => {
                format!("{sentence}; at this pace {} runs out in {}", limit.noun(), span(at - self.txn.now))
            }
            None => sentence,
        }
    }

    /// With both windows spent, the user waits for the later of them.
    fn blocking(&self, standing: &Standing, held: UsageUsd) -> Result<Option<Refusal>> {
        let Some(refusal) = standing.refusal(UsageUsd::ZERO, held) else {
            return pool::refusal(self.txn, Credits::ZERO);
        };
        let is_spent = standing.spendable().is_zero();
        let resets_at = if is_spent { standing.lifts_at() } else { refusal.resets_at };
        Ok(Some(Refusal { resets_at, ..refusal }))
    }
}
