//! Adds, changes and removes teams.

use crate::domain::billing::Card;
use crate::domain::billing::subscription::Subscription;
use crate::domain::directory::{Team, User};
use crate::domain::group::Group;
use crate::domain::{Error, ErrorKind, Result, TeamId, text};
use crate::operations::alerts::budgets;
use crate::operations::limits::profiles;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::directory::*;

fn existing_team(txn: &Txn<'_>, named: &TeamId) -> Result<Team> {
    txn.team(named).map_err(|error| Error { kind: ErrorKind::NotFound, ..error })
}

pub fn find_or_add_team(txn: &Txn<'_>, by: &str, named: Option<&TeamId>) -> Result<Option<TeamId>> {
    let Some(named) = named else { return Ok(None) };
    let team = match txn.find_team(named.as_str())? {
        Some(team) => team,
        None => add_named_team(txn, by, named.to_string())?,
    };
    Ok(Some(team.id))
}

pub fn add_named_team(txn: &Txn<'_>, by: &str, name: String) -> Result<Team> {
    add_team(txn, by, &AddTeam { name, id: None, description: None, color: None })
}

/// Refuses a name that a team other than `owner` has as its name or id.
fn expect_unused(txn: &Txn<'_>, name: &str, owner: Option<&TeamId>) -> Result<()> {
    match txn.find_team(name)? {
        Some(team) if Some(&team.id) != owner => {
            Err(Error::conflict(format!("Team already exists: {}", team.name)))
        }
        _ => Ok(()),
    }
}

pub fn add_team(txn: &Txn<'_>, by: &str, order: &AddTeam) -> Result<Team> {
    let name = text::checked(&order.name).map_err(|error| error.about("name"))?;
    expect_unused(txn, name, None)?;
    if let Some(id) = &order.id {
        expect_unused(txn, id.as_str(), None)?;
    }
    let mut id = order.id.clone().unwrap_or_else(|| TeamId::new(text::slug(name)));
    while id.as_str().is_empty() || txn.get::<Team>(&id)?.is_some() {
        id = TeamId::new(txn.next_id("team")?);
    }
    let team = Team {
        description: text::checked_optional("description", order.description.as_deref())?,
        color: text::checked_optional("color", order.color.as_deref())?,
        ..Team::named(id, name.to_owned())
    };
    txn.put(&team)?;
    txn.audit(by, "team.add", team.id.as_str(), name)?;
    Ok(team)
}

pub fn update_team(txn: &Txn<'_>, by: &str, order: &UpdateTeam) -> Result<Team> {
    let mut team = existing_team(txn, &order.id)?;
    if let Some(name) = &order.name {
        team.name = text::checked(name).map_err(|error| error.about("name"))?.to_owned();
        expect_unused(txn, &team.name, Some(&team.id))?;
    }
    if let Some(description) = &order.description {
        team.description = text::checked_optional("description", description.as_deref())?;
    }
    if let Some(color) = &order.color {
        team.color = text::checked_optional("color", color.as_deref())?;
    }
    let mut changes = vec![team.name.clone()];
    if let Some(budget) = order.monthly_budget {
        team.monthly_budget = budget;
        changes.push(budget.map_or("no monthly budget".to_owned(), |budget| format!("${budget} a month")));
    }
    if let Some(named) = &order.usage_profile {
        team.usage_profile = named.as_deref().map(|named| profile_slug(txn, named)).transpose()?;
        changes.push(format!("usage profile {}", team.usage_profile.as_deref().unwrap_or("cleared")));
    }
    txn.put(&team)?;
    budgets::review_group(txn, Group::Team(team.id.clone()))?;
    if order.usage_profile.is_some() {
        budgets::review_every_cap(txn)?;
    }
    txn.audit(by, "team.update", team.id.as_str(), &changes.join(", "))?;
    Ok(team)
}

fn profile_slug(txn: &Txn<'_>, named: &str) -> Result<String> {
    match profiles::find(txn, named) {
        Err(error) if error.kind == ErrorKind::NotFound => {
            Err(Error::invalid(format!("usageProfile: there is no usage profile named {named}")))
        }
        found => Ok(found?.slug),
    }
}

pub fn remove_team(txn: &Txn<'_>, by: &str, order: &RemoveTeam) -> Result<Success> {
    let team = existing_team(txn, &order.id)?;
    let owner = Some(team.id.clone());
    for user in txn.team_members(&team.id)? {
        txn.put(&User { team_id: None, ..user })?;
    }
    for subscription in
        txn.seat_subscriptions()?.into_iter().filter(|subscription| subscription.team_id == owner)
    {
        txn.put(&Subscription { team_id: None, ..subscription })?;
    }
    for card in txn.all::<Card>()?.into_iter().filter(|card| card.team_id == owner) {
        txn.put(&Card { team_id: None, ..card })?;
    }
    txn.delete::<Team>(&team.id)?;
    budgets::review_group(txn, Group::Team(team.id.clone()))?;
    txn.audit(by, "team.remove", team.id.as_str(), &team.name)?;
    Ok(Success::YES)
}
