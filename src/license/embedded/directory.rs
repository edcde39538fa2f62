//! Users and teams.

use super::members;
use super::seating::held_seat;
use crate::domain::billing::Card;
use crate::domain::directory::{Role, Team, User};
use crate::domain::subscription::Subscription;
use crate::domain::{Error, ErrorKind, Result, TeamId, Username, text};
use crate::license::Caller;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::directory::*;

/// Optional text, of which a blank is none.
pub fn checked_text(field: &str, given: Option<&str>) -> Result<Option<String>> {
    let given = given.filter(|text| !text.trim().is_empty());
    given.map(|text| text::checked(text).map(str::to_owned).map_err(|error| error.about(field))).transpose()
}

fn expect_superadmin(caller: &Caller, is_needed: bool) -> Result<()> {
    if is_needed && caller.role != Role::Superadmin {
        return Err(Error::new(
            ErrorKind::Forbidden,
            "Only a superadmin may change roles, or users who have one",
        ));
    }
    Ok(())
}

fn existing_user(txn: &Txn<'_>, name: &Username) -> Result<User> {
    txn.get(&name.key())?.ok_or_else(|| Error::not_found(format!("User not found: {name}")))
}

fn existing_team(txn: &Txn<'_>, named: &TeamId) -> Result<Team> {
    txn.team(named).map_err(|error| Error { kind: ErrorKind::NotFound, ..error })
}

fn find_or_add_team(txn: &Txn<'_>, by: &str, named: Option<&TeamId>) -> Result<Option<TeamId>> {
    let Some(named) = named else { return Ok(None) };
    let add =
        || add_team(txn, by, &AddTeam { name: named.to_string(), id: None, description: None, color: None });
    Ok(Some(txn.find_team(named.as_str())?.map_or_else(add, Ok)?.id))
}

pub fn add_user(txn: &Txn<'_>, caller: &Caller, order: &AddUser) -> Result<UserInfo> {
    if let Some(user) = txn.get::<User>(&order.username.key())? {
        return Err(Error::conflict(format!("User already exists: {}", user.username)));
    }
    let role = order.role.unwrap_or_default();
    expect_superadmin(caller, role != Role::Subscriber)?;
    let user = User {
        display_name: checked_text("displayName", order.display_name.as_deref())?,
        email: order.email.clone(),
        role,
        team_id: find_or_add_team(txn, &caller.name, order.team_id.as_ref())?,
        ..User::named(order.username.clone())
    };
    txn.put(&user)?;
    txn.audit(&caller.name, "user.add", user.key.as_str(), role.word())?;
    Ok(user.into())
}

pub fn update_user(txn: &Txn<'_>, caller: &Caller, order: &UpdateUser) -> Result<UserInfo> {
    let before = existing_user(txn, &order.username)?;
    let mut user = before.clone();
    user.role = order.role.unwrap_or(user.role);
    expect_superadmin(caller, user.role != before.role || before.role > caller.role)?;
    if let Some(name) = &order.display_name {
        user.display_name = checked_text("displayName", name.as_deref())?;
    }
    if let Some(email) = &order.email {
        user.email.clone_from(email);
    }
    if let Some(team) = &order.team_id {
        user.team_id = find_or_add_team(txn, &caller.name, team.as_ref())?;
    }
    if user != before {
        txn.put(&user)?;
        let detail = if user.role == before.role {
            String::new()
        } else {
            format!("{} to {}", before.role, user.role)
        };
        txn.audit(&caller.name, "user.update", user.key.as_str(), &detail)?;
    }
    Ok(user.into())
}

/// Their usage, charges and audit entries stay.
pub fn remove_user(txn: &Txn<'_>, caller: &Caller, order: &RemoveUser) -> Result<Success> {
    let user = existing_user(txn, &order.username)?;
    expect_superadmin(caller, user.role != Role::Subscriber)?;
    if held_seat(txn, &user.key)?.is_some() {
        return Err(Error::conflict(format!("{} holds a seat; unassign them first", user.username)));
    }
    txn.seat_of(&user.key)?.into_iter().try_for_each(|mut ended| super::seating::vacate(txn, &mut ended))?;
    members::withdraw(txn, &user)?;
    txn.revoke_tokens_of(&user.key)?;
    txn.delete::<User>(&user.key)?;
    txn.audit(&caller.name, "user.remove", user.key.as_str(), "")?;
    Ok(Success::YES)
}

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
    order.id.iter().try_for_each(|id| expect_unused(txn, id.as_str(), None))?;
    let mut id = order.id.clone().unwrap_or_else(|| TeamId::new(text::slug(name)));
    while id.as_str().is_empty() || txn.get::<Team>(&id)?.is_some() {
        id = TeamId::new(txn.next_id("team")?);
    }
    let team = Team {
        id,
        name: name.to_owned(),
        description: checked_text("description", order.description.as_deref())?,
        color: checked_text("color", order.color.as_deref())?,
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
        team.description = checked_text("description", description.as_deref())?;
    }
    if let Some(color) = &order.color {
        team.color = checked_text("color", color.as_deref())?;
    }
    txn.put(&team)?;
    txn.audit(by, "team.update", team.id.as_str(), &team.name)?;
    Ok(team)
}

pub fn remove_team(txn: &Txn<'_>, by: &str, order: &RemoveTeam) -> Result<Success> {
    let team = existing_team(txn, &order.id)?;
    let owner = Some(team.id.clone());
    txn.team_members(&team.id)?.into_iter().try_for_each(|user| txn.put(&User { team_id: None, ..user }))?;
    for subscription in txn.seat_subscriptions()?.into_iter().filter(|it| it.team_id == owner) {
        txn.put(&Subscription { team_id: None, ..subscription })?;
    }
    for card in txn.all::<Card>()?.into_iter().filter(|card| card.team_id == owner) {
        txn.put(&Card { team_id: None, ..card })?;
    }
    txn.delete::<Team>(&team.id)?;
    txn.audit(by, "team.remove", team.id.as_str(), &team.name)?;
    Ok(Success::YES)
}
