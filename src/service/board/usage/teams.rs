//! Reads each team's recent spend from the ledger, where it stays with the team that it was spent in.

use std::collections::HashMap;

use crate::domain::directory::Team;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::usage::spend::{Dimension, Dimensions};
use crate::domain::{Result, UsageUsd};
use crate::service::Service;
use crate::service::board::overview::Overview;
use crate::service::board::totals::{Tally, Totals};
use crate::wire::usage::spend::GetSpend;

/// Oldest first, and ending today.
type Days = [UsageUsd; RECENT_DAYS];

#[derive(Debug, Clone)]
pub struct TeamLine {
    pub team: Team,
    /// None if the server has no ledger, or does not show it.
    pub days: Option<Days>,
}

impl TeamLine {
    /// Its people and seats, with its spend. Without a ledger, that is what its present people have spent.
    pub fn tally(&self, totals: &Totals) -> Tally {
        let mut tally = totals.team(&self.team.id);
        if let Some(days) = &self.days {
            tally.last_7_days = days.iter().rev().take(7).copied().sum();
            tally.spend = days.iter().copied().sum();
        }
        tally
    }
}

pub async fn team_lines(service: &Service, overview: &Overview) -> Vec<TeamLine> {
    let spend = spend_by_team(service, overview).await.ok();
    let line = |team: &Team| TeamLine {
        team: team.clone(),
        days: spend.as_ref().map(|spend| spend.get(&team.name).copied().unwrap_or_default()),
    };
    overview.teams.iter().map(line).collect()
}

async fn spend_by_team(service: &Service, overview: &Overview) -> Result<HashMap<String, Days>> {
    let first = overview.today() + (1 - RECENT_DAYS as i32);
    let request = GetSpend {
        by: Some(Dimensions(vec![Dimension::Team, Dimension::Day])),
        from: Some(first),
        to: Some(overview.today()),
        ..GetSpend::default()
    };
    let mut spend: HashMap<String, Days> = HashMap::new();
    for row in service.run(request).await?.rows {
        if let Some((team, day)) = row.value(Dimension::Team).zip(row.day)
            && let Some(cost) = spend.entry(team).or_default().get_mut((day - first) as usize)
        {
            *cost += row.amounts.cost;
        }
    }
    Ok(spend)
}
