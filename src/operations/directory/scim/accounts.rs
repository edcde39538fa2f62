//! Pairs each person with the id and the attributes that SCIM knows them by.

use super::not_found;
use crate::domain::directory::User;
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::directory::scim::{Attributes, ScimType, ScimUser, profile};
use crate::domain::{Error, Result, ScimId, UserKey, Username};
use crate::store::Txn;

pub struct Account {
    pub user: User,
    pub scim: ScimUser,
    /// Whether a provider has written to them, and so `scim` is stored.
    pub is_provisioned: bool,
}

impl Account {
    /// Gives `None` for someone whom SCIM has deleted.
    pub fn of(txn: &Txn<'_>, user: User) -> Result<Option<Self>> {
        if let Some(scim) = txn.scim_user_of(&user.key)? {
            return Ok((!scim.is_deleted()).then_some(Self { user, scim, is_provisioned: true }));
        }
        let mut earlier = 0;
        while txn.get::<ScimUser>(&ScimId::of_username(&user.key, earlier))?.is_some() {
            earlier += 1;
        }
        let scim = ScimUser::new(ScimId::of_username(&user.key, earlier), &user.key, txn.now);
        Ok(Some(Self { user, scim, is_provisioned: false }))
    }

    pub fn of_person(txn: &Txn<'_>, person: &UserKey) -> Result<Option<Self>> {
        match txn.get(person)? {
            Some(user) => Self::of(txn, user),
            None => Ok(None),
        }
    }

    pub fn find(txn: &Txn<'_>, id: &ScimId) -> Result<Option<Self>> {
        let person = match txn.get::<ScimUser>(id)? {
            Some(scim) => scim.person,
            None => id.username(),
        };
        let Some(person) = person else { return Ok(None) };
        Ok(Self::of_person(txn, &person)?.filter(|account| account.scim.id == *id))
    }

    pub fn existing(txn: &Txn<'_>, id: &ScimId) -> Result<Self> {
        Self::find(txn, id)?.ok_or_else(|| not_found(ResourceType::User, id))
    }

    /// Stores the id of someone who has none stored yet, so that it outlasts a rename.
    pub fn provision(&self, txn: &Txn<'_>) -> Result<()> {
        ensure_name_is_free(txn, &self.user.username, &self.scim.id)?;
        txn.put_scim_user(&self.scim)
    }

    /// What the provider last sent, but for `active`, which an operator or a roster may have changed since.
    pub fn attributes(&self, txn: &Txn<'_>) -> Result<Attributes> {
        let Some(mut attributes) = self.scim.attributes.clone() else {
            return Ok(profile::attributes_of(&self.user, txn.team_name(self.user.team_id.as_ref())?));
        };
        // It is missing only if a patch has removed it, which neither deactivates nor reactivates.
        if let Some(active) = attributes.get_mut("active") {
            *active = self.user.is_active().into();
        }
        Ok(attributes)
    }
}

/// Refuses a `userName` that the provider has given to a user with another id.
pub fn ensure_name_is_free(txn: &Txn<'_>, name: &Username, id: &ScimId) -> Result<()> {
    match txn.scim_user_named(&name.key())? {
        Some(other) if other.id != *id => Err(taken(name)),
        _ => Ok(()),
    }
}

pub fn taken(name: &Username) -> Error {
    ScimType::Uniqueness.error(format!("userName: {name} already stands for another user"))
}

/// Retires a person's id, as they are being removed or given another.
pub fn unlink(txn: &Txn<'_>, person: &UserKey) -> Result<()> {
    match txn.scim_user_of(person)? {
        Some(scim) => txn.put_scim_user(&ScimUser { person: None, ..scim.deleted() }),
        None => Ok(()),
    }
}
