//! Users and teams.

use crate::domain::directory::{Role, User};
use crate::domain::{Error, ErrorKind, Result, Username, text};
use crate::operations::Caller;
use crate::operations::directory::teams::find_or_add_team;
use crate::operations::members;
use crate::operations::seats::moves;
use crate::operations::seats::moves::held_seat;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::directory::*;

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

pub fn add_user(txn: &Txn<'_>, caller: &Caller, order: &AddUser) -> Result<UserInfo> {
    if let Some(user) = txn.get::<User>(&order.username.key())? {
        return Err(Error::conflict(format!("User already exists: {}", user.username)));
    }
    let role = order.role.unwrap_or_default();
    expect_superadmin(caller, role != Role::Subscriber)?;
    let user = User {
        display_name: text::checked_optional("displayName", order.display_name.as_deref())?,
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
        user.display_name = text::checked_optional("displayName", name.as_deref())?;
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
    txn.seat_of(&user.key)?.into_iter().try_for_each(|mut ended| moves::vacate(txn, &mut ended))?;
    members::plans::withdraw(txn, &user)?;
    txn.revoke_tokens_of(&user.key)?;
    txn.delete::<User>(&user.key)?;
    txn.audit(&caller.name, "user.remove", user.key.as_str(), "")?;
    Ok(Success::YES)
}
