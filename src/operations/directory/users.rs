//! Adds, changes and removes users.

use crate::domain::directory::{MOST_ALIASES, NameMatch, Role, User};
use crate::domain::{Error, Result, Username, text};
use crate::operations::directory::access::{ensure_superadmin, existing_user};
use crate::operations::directory::scim;
use crate::operations::directory::teams::find_or_add_team;
use crate::operations::seats::moves;
use crate::operations::usage::attribution;
use crate::operations::{Caller, members};
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::directory::{AddUser, RemoveUser, UpdateUser, UserInfo};

pub fn add_user(txn: &Txn<'_>, caller: &Caller, order: &AddUser) -> Result<UserInfo> {
    if let Some(user) = txn.get::<User>(&order.username.key())? {
        return Err(Error::conflict(format!("User already exists: {}", user.username)));
    }
    let role = order.role.unwrap_or_default();
    if role != Role::Subscriber {
        ensure_superadmin(caller)?;
    }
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
    if user.role != before.role || before.role > caller.role {
        ensure_superadmin(caller)?;
    }
    if let Some(name) = &order.display_name {
        user.display_name = text::checked_optional("displayName", name.as_deref())?;
    }
    if let Some(email) = &order.email {
        user.email.clone_from(email);
    }
    if let Some(team) = &order.team_id {
        user.team_id = find_or_add_team(txn, &caller.name, team.as_ref())?;
    }
    change_aliases(txn, &mut user, order)?;
    if user == before {
        return Ok(user.into());
    }
    txn.put(&user)?;
    for alias in order.remove_aliases.iter().filter(|alias| !user.aliases.contains(&alias.key())) {
        attribution::release_alias(txn, &user.key, alias)?;
    }
    txn.audit(&caller.name, "user.update", user.key.as_str(), &audit_detail(&before, &user))?;
    Ok(user.into())
}

fn change_aliases(txn: &Txn<'_>, user: &mut User, order: &UpdateUser) -> Result<()> {
    for alias in &order.remove_aliases {
        let Some(place) = user.aliases.iter().position(|known| *known == alias.key()) else {
            return Err(Error::not_found(format!("{} has no alias {alias}", user.username)));
        };
        user.aliases.remove(place);
    }
    for alias in &order.add_aliases {
        ensure_alias_is_free(txn, user, alias)?;
        if alias.key() != user.key && !user.aliases.contains(&alias.key()) {
            user.aliases.push(alias.key());
        }
    }
    if user.aliases.len() > MOST_ALIASES {
        return Err(Error::invalid(format!("addAliases: a user can have at most {MOST_ALIASES} aliases")));
    }
    Ok(())
}

/// A username or an email address is tried before any alias, so an alias that is one would never match.
fn ensure_alias_is_free(txn: &Txn<'_>, user: &User, alias: &Username) -> Result<()> {
    let found = txn.match_name(alias)?;
    if let Some(why) = found.ambiguity(alias) {
        return Err(Error::conflict(format!("{why}; leave that email address to only one of them")));
    }
    match found {
        NameMatch::One(other) if other.key != user.key => {
            Err(Error::conflict(format!("{alias} already stands for {}", other.username)))
        }
        _ => Ok(()),
    }
}

fn audit_detail(before: &User, after: &User) -> String {
    let mut changes = Vec::new();
    if after.role != before.role {
        changes.push(format!("{} to {}", before.role, after.role));
    }
    let added = after.aliases.iter().filter(|alias| !before.aliases.contains(alias));
    changes.extend(added.map(|alias| format!("alias {alias} added")));
    let removed = before.aliases.iter().filter(|alias| !after.aliases.contains(alias));
    changes.extend(removed.map(|alias| format!("alias {alias} removed")));
    changes.join(", ")
}

/// Their usage, charges and audit entries stay.
pub fn remove_user(txn: &Txn<'_>, caller: &Caller, order: &RemoveUser) -> Result<Success> {
    let user = existing_user(txn, &order.username)?;
    if user.role != Role::Subscriber {
        ensure_superadmin(caller)?;
    }
    if moves::held_seat(txn, &user.key)?.is_some() {
        return Err(Error::conflict(format!("{} holds a seat; unassign them first", user.username)));
    }
    if let Some(mut ended) = txn.seat_of(&user.key)? {
        moves::vacate(txn, &mut ended)?;
    }
    members::plans::withdraw(txn, &user)?;
    txn.revoke_tokens_of(&user.key)?;
    scim::unlink(txn, &user.key)?;
    txn.delete::<User>(&user.key)?;
    txn.audit(&caller.name, "user.remove", user.key.as_str(), "")?;
    Ok(Success::YES)
}
