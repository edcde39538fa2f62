//! Creates, adopts, changes and deletes people as an identity provider says.

use super::accounts::{self, Account, taken};
use super::plans;
use crate::domain::directory::scim::profile::Profile;
use crate::domain::directory::scim::{Attributes, ScimUser};
use crate::domain::directory::{NameMatch, Role, User};
use crate::domain::{Error, ErrorKind, Result, ScimId, TeamId, Username};
use crate::operations::directory::{activation, rename, teams};
use crate::store::{Txn, random_hex};
use crate::wire::directory::scim::Change;

const AUDIT_DETAIL: &str = "by SCIM";

pub fn write(txn: &Txn<'_>, by: &str, change: Change) -> Result<ScimId> {
    match change {
        Change::Create(attributes) => create(txn, by, attributes),
        Change::Replace(id, mut attributes) => {
            let account = Account::existing(txn, &id)?;
            attributes.entry("active").or_insert(account.user.is_active().into());
            // What a roster or an operator set is not the provider's to clear by leaving it out.
            let before = account.scim.attributes.as_ref().map(Profile::of).transpose()?;
            save(txn, by, account, before, attributes)
        }
        Change::Patch(id, edits) => {
            let account = Account::existing(txn, &id)?;
            let mut attributes = account.attributes(txn)?;
            let before = Profile::of(&attributes)?;
            for edit in &edits {
                edit.apply(&mut attributes)?;
            }
            save(txn, by, account, Some(before), attributes)
        }
        Change::Delete(id) => delete(txn, by, Account::existing(txn, &id)?),
    }
}

fn create(txn: &Txn<'_>, by: &str, mut attributes: Attributes) -> Result<ScimId> {
    attributes.entry("active").or_insert(true.into());
    let profile = Profile::of(&attributes)?;
    let adopted = adoptable(txn, &profile)?;
    claim_name(txn, by, adopted.as_ref(), &profile.username)?;
    // A provider may have read the id of someone who was already here, so they keep it.
    let known = adopted.clone().map(|user| Account::of(txn, user)).transpose()?.flatten();
    let action = if adopted.is_some() { "user.provision" } else { "user.add" };
    let user = adopted.unwrap_or_else(|| User::named(profile.username.clone()));
    txn.put(&user)?;
    txn.audit(by, action, user.key.as_str(), AUDIT_DETAIL)?;
    let mut scim = match known {
        Some(account) => account.scim,
        None => {
            accounts::unlink(txn, &user.key)?;
            ScimUser::new(ScimId::new(random_hex(16)?), &user.key, txn.now)
        }
    };
    // Someone who is adopted keeps their username, so this is no rename.
    scim.name_key = Some(profile.username.key());
    save(txn, by, Account { user, scim, is_provisioned: false }, None, attributes)
}

/// The person who is already here under the new user's name or address, unless the provider has them already.
fn adoptable(txn: &Txn<'_>, profile: &Profile) -> Result<Option<User>> {
    if txn.scim_user_named(&profile.username.key())?.is_some() {
        return Err(taken(&profile.username));
    }
    let address = profile.email.as_ref().map(|email| Username::new(email.as_str()));
    for name in [&profile.username].into_iter().chain(&address) {
        if let Some(user) = txn.match_name(name)?.user()
            && !is_provisioned(txn, &user)?
        {
            return Ok(Some(user));
        }
    }
    Ok(None)
}

fn is_provisioned(txn: &Txn<'_>, user: &User) -> Result<bool> {
    Ok(txn.scim_user_of(&user.key)?.is_some_and(|scim| !scim.is_deleted()))
}

/// Refuses a name that stands for someone other than `claimant`.
///
/// The provider may give one person a name that another of its people once had, and they then lose the alias.
fn claim_name(txn: &Txn<'_>, by: &str, claimant: Option<&User>, name: &Username) -> Result<()> {
    let key = name.key();
    let mut other = match txn.match_name(name)? {
        NameMatch::Nobody => return Ok(()),
        NameMatch::One(user) if claimant.is_some_and(|claimant| claimant.key == user.key) => return Ok(()),
        NameMatch::One(other) => other,
        NameMatch::Several(_) => return Err(taken(name)),
    };
    other.aliases.retain(|alias| *alias != key);
    let is_only_an_alias = other.names().all(|name| name != key);
    if !is_only_an_alias || other.role == Role::Superadmin || !is_provisioned(txn, &other)? {
        return Err(taken(name));
    }
    txn.put(&other)?;
    txn.audit(by, "user.update", other.key.as_str(), &format!("alias {key} removed, {AUDIT_DETAIL}"))
}

/// Stores the attributes, and makes the changes that they call for. `before` is what the provider last said.
fn save(
    txn: &Txn<'_>,
    by: &str,
    account: Account,
    before: Option<Profile>,
    attributes: Attributes,
) -> Result<ScimId> {
    let profile = Profile::of(&attributes)?;
    let name_key = profile.username.key();
    accounts::ensure_name_is_free(txn, &profile.username, &account.scim.id)?;
    let mut user = with_details(txn, by, &account.user, before.as_ref(), &profile)?;
    if account.scim.name_key.as_ref() != Some(&name_key) {
        claim_name(txn, by, Some(&account.user), &profile.username)?;
        user.rename(profile.username.clone());
    } else if user.key == name_key && before.is_some_and(|before| before.username != profile.username) {
        user.username = profile.username.clone();
    }
    user.keep_name(name_key.clone());

    let is_active = profile.active.unwrap_or(user.is_active());
    if user != account.user || is_active != user.is_active() {
        ensure_not_superadmin(&account.user)?;
    }
    if user.email != account.user.email {
        ensure_address_is_no_superadmins(txn, &user)?;
    }
    if user.key != account.user.key {
        rename::rename(txn, by, &account.user.key, &user)?;
    } else if user != account.user {
        txn.put(&user)?;
        txn.audit(by, "user.update", user.key.as_str(), AUDIT_DETAIL)?;
    }

    let is_changed = account.scim.attributes.as_ref() != Some(&attributes);
    let scim = ScimUser {
        person: Some(user.key.clone()),
        name_key: Some(name_key),
        external_id: profile.external_id,
        attributes: Some(attributes),
        modified_at: if is_changed { txn.now } else { account.scim.modified_at },
        ..account.scim
    };
    txn.put_scim_user(&scim)?;
    if !is_active {
        activation::deactivate(txn, by, user, AUDIT_DETAIL)?;
    } else if !user.is_active() {
        bring_back(txn, by, user)?;
    }
    plans::follow_groups(txn, by, [&scim.id])?;
    Ok(scim.id)
}

/// The user with what the provider has changed since `before`. An operator's own changes to the rest stand.
fn with_details(
    txn: &Txn<'_>,
    by: &str,
    user: &User,
    before: Option<&Profile>,
    profile: &Profile,
) -> Result<User> {
    let mut user = user.clone();
    if before.and_then(|before| before.display_name.as_ref()) != profile.display_name.as_ref() {
        user.display_name.clone_from(&profile.display_name);
    }
    if before.and_then(|before| before.email.as_ref()) != profile.email.as_ref() {
        let former = std::mem::replace(&mut user.email, profile.email.clone());
        // Spend goes on arriving under the old address until everyone has signed in again.
        if let Some(former) = former {
            user.keep_name(Username::new(former.as_str()).key());
        }
    }
    if before.and_then(|before| before.department.as_ref()) != profile.department.as_ref() {
        let team = profile.department.as_ref().map(TeamId::new);
        user.team_id = teams::find_or_add_team(txn, by, team.as_ref())?;
    }
    Ok(user)
}

/// A provider never gives anyone a role, even one that they had before they left.
fn bring_back(txn: &Txn<'_>, by: &str, mut user: User) -> Result<()> {
    if user.role != Role::Subscriber {
        txn.audit(
            by,
            "user.update",
            user.key.as_str(),
            &format!("{} to subscriber, {AUDIT_DETAIL}", user.role),
        )?;
        user.role = Role::Subscriber;
    }
    activation::reactivate(txn, by, user, AUDIT_DETAIL)
}

/// The person stays, deactivated, with their history.
fn delete(txn: &Txn<'_>, by: &str, Account { user, scim, .. }: Account) -> Result<ScimId> {
    ensure_not_superadmin(&user)?;
    let scim = scim.deleted();
    txn.put_scim_user(&scim)?;
    txn.audit(by, "user.deprovision", user.key.as_str(), AUDIT_DETAIL)?;
    activation::deactivate(txn, by, user, AUDIT_DETAIL)?;
    Ok(scim.id)
}

fn ensure_not_superadmin(user: &User) -> Result<()> {
    if user.role == Role::Superadmin {
        let message = format!("{} is a superadmin, whom SCIM cannot change", user.username);
        return Err(Error::new(ErrorKind::Forbidden, message));
    }
    Ok(())
}

/// An address that two people have stands for neither, so sharing one would take it from the superadmin.
fn ensure_address_is_no_superadmins(txn: &Txn<'_>, user: &User) -> Result<()> {
    let Some(email) = &user.email else { return Ok(()) };
    match txn.match_name(&Username::new(email.as_str()))?.user() {
        Some(owner) => ensure_not_superadmin(&owner).map_err(|error| error.about(email)),
        None => Ok(()),
    }
}
