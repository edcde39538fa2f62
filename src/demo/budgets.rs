//! The demo company's monthly limits, sized to its pace so that there is something to see on any date.

use super::story::accountant;
use crate::domain::catalog::Tier;
use crate::domain::limits::monthly::WholeCredits;
use crate::domain::{Credits, EntityId, Result, TeamId, UsageUsd};
use crate::service::Service;
use crate::wire::directory::UpdateTeam;
use crate::wire::limits::budgets::{BudgetInfo, ListBudgets, SetEntityBudget};
use crate::wire::limits::profiles::AddUsageProfile;

/// Each team's budget, in percent of what its pace leads to.
const TEAM_BUDGETS: [(&str, u32); 5] =
    [("Engineering", 93), ("Research", 115), ("Support", 135), ("Sales", 160), ("Design", 200)];
const FRONT_LINE: &str = "front-line";

fn credits(whole: i64) -> Result<WholeCredits> {
    WholeCredits::new(Credits::whole(whole))
}

pub async fn set_for_teams(service: &Service) -> Result<()> {
    for team in service.run(ListBudgets { all: Some(true) }).await?.budgets {
        let Some(&(_, percent)) = TEAM_BUDGETS.iter().find(|(name, _)| *name == team.name) else { continue };
        let update = UpdateTeam {
            monthly_budget: Some(Some(round_budget(&team, percent))),
            usage_profile: (team.name == "Support").then(|| Some(FRONT_LINE.to_owned())),
            ..UpdateTeam::of(TeamId::new(&team.id))
        };
        service.run_as(&accountant(), update).await?;
    }
    Ok(())
}

pub async fn set_for_the_nightly_tests(service: &Service) -> Result<()> {
    let nightly_tests = SetEntityBudget {
        entity_type: EntityId::new("app"),
        entity_id: EntityId::new("nightly-tests"),
        monthly_budget: Some(Some(credits(1_000)?)),
    };
    service.run_as(&accountant(), nightly_tests).await?;
    Ok(())
}

/// In fives of dollars, and with room left for the live traffic.
fn round_budget(team: &BudgetInfo, percent: u32) -> UsageUsd {
    let wanted = team.forecast.prorated(percent, 100).max(team.used.prorated(108, 100));
    let fives = wanted.scaled() / UsageUsd::whole(5).scaled() + 1;
    UsageUsd::whole(5).times(fives as i64)
}

pub async fn add_profiles(service: &Service) -> Result<()> {
    let standard = AddUsageProfile {
        name: "Standard".to_owned(),
        slug: "standard".to_owned(),
        description: "Any model, within a generous cap".to_owned(),
        credit_cap_per_month: Some(credits(10_000)?),
        allowed_model_tiers: None,
        is_default: true,
    };
    let front_line = AddUsageProfile {
        name: "Front line".to_owned(),
        slug: FRONT_LINE.to_owned(),
        description: "Quick models, for answering customers".to_owned(),
        credit_cap_per_month: Some(credits(1_500)?),
        allowed_model_tiers: Some(vec![Tier::Everyday, Tier::Advanced]),
        is_default: false,
    };
    for profile in [standard, front_line] {
        service.run(profile).await?;
    }
    Ok(())
}
