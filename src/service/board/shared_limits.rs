//! The limits that many rows share: a team's budget, a usage profile and the pool.
//!
//! Only whether each is used up is kept, so that spend which leaves room does not make every row stale.

use crate::domain::directory::{Team, User};
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, QuickMap, Result, TeamId};
use crate::operations::limits::allowances::{Surroundings, TeamLimits, pool_allowance};
use crate::store::Txn;

#[derive(Clone, Default, PartialEq)]
pub struct SharedLimits {
    by_team: QuickMap<TeamId, Surroundings>,
    with_no_team: Option<Surroundings>,
}

impl SharedLimits {
    pub fn read(txn: &Txn<'_>, teams: &[Team]) -> Result<Self> {
        let month = Month::of(txn.today());
        let pool = pool_allowance(txn, Credits::ZERO, Credits::ZERO)?.filter(|pool| pool.remaining.is_zero());
        let unlimited = Surroundings::unlimited(txn, month);
        let around = |team: Option<&Team>| -> Result<Surroundings> {
            let mut limits = TeamLimits::read(txn, month, team)?;
            limits.budget.take_if(|budget| budget.month.remaining().is_positive());
            if let Some(spent) = &mut limits.budget {
                spent.month.used = spent.month.limit;
            }
            Ok(Surroundings { team: limits, pool, ..unlimited.clone() })
        };
        let mut by_team = QuickMap::default();
        for team in teams {
            by_team.insert(team.id.clone(), around(Some(team))?);
        }
        Ok(Self { by_team, with_no_team: Some(around(None)?) })
    }

    pub fn around(&self, user: &User) -> Option<&Surroundings> {
        user.team_id.as_ref().and_then(|id| self.by_team.get(id)).or(self.with_no_team.as_ref())
    }
}
