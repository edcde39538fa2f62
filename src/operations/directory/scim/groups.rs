//! Creates, changes and deletes an identity provider's groups.

use std::collections::{BTreeSet, HashSet};

use serde_json::{Value, json};

use super::accounts::Account;
use super::{not_found, plans};
use crate::domain::directory::scim::patch::{Action, Edit};
use crate::domain::directory::scim::path::entries;
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::directory::scim::{Attributes, ScimGroup, ScimType, ScimUser, profile};
use crate::domain::{Result, ScimId, text};
use crate::store::{Txn, random_hex};
use crate::wire::directory::scim::Change;

pub fn write(txn: &Txn<'_>, by: &str, change: Change) -> Result<ScimId> {
    match change {
        Change::Create(attributes) => {
            let group = described(txn, ScimId::new(random_hex(16)?), &attributes)?;
            txn.put(&group)?;
            txn.audit(by, "group.add", group.id.as_str(), &group.name)?;
            replace(txn, by, group, &attributes)
        }
        Change::Replace(id, attributes) => replace(txn, by, existing(txn, &id)?, &attributes),
        Change::Patch(id, edits) => patch(txn, by, existing(txn, &id)?, &edits),
        Change::Delete(id) => delete(txn, by, existing(txn, &id)?),
    }
}

pub fn existing(txn: &Txn<'_>, id: &ScimId) -> Result<ScimGroup> {
    txn.get(id)?.ok_or_else(|| not_found(ResourceType::Group, id))
}

/// All but its members.
pub fn attributes_of(group: &ScimGroup) -> Attributes {
    let name = ("displayName".to_owned(), json!(group.name));
    let external_id = group.external_id.as_ref().map(|id| ("externalId".to_owned(), json!(id)));
    [name].into_iter().chain(external_id).collect()
}

fn described(txn: &Txn<'_>, id: ScimId, attributes: &Attributes) -> Result<ScimGroup> {
    let name = profile::required_name(attributes, "displayName")?;
    let name_key = text::fold(name);
    if txn.scim_group_named(&name_key)?.is_some_and(|other| other.id != id) {
        return Err(ScimType::Uniqueness.error(format!("displayName: there is already a group named {name}")));
    }
    let external_id = profile::external_id(attributes)?;
    Ok(ScimGroup {
        id,
        name: name.to_owned(),
        name_key,
        external_id,
        created_at: txn.now,
        modified_at: txn.now,
    })
}

fn replace(txn: &Txn<'_>, by: &str, group: ScimGroup, attributes: &Attributes) -> Result<ScimId> {
    let mut members = Members::of(txn, &group);
    members.set(attributes.get("members").unwrap_or(&Value::Null))?;
    save(txn, by, &group, attributes, members)
}

fn patch(txn: &Txn<'_>, by: &str, group: ScimGroup, edits: &[Edit]) -> Result<ScimId> {
    let mut attributes = attributes_of(&group);
    let mut members = Members::of(txn, &group);
    for edit in edits {
        if edit.target.path.attribute.name == "members" {
            members.edit(edit)?;
        } else {
            edit.apply(&mut attributes)?;
        }
    }
    save(txn, by, &group, &attributes, members)
}

fn save(
    txn: &Txn<'_>,
    by: &str,
    before: &ScimGroup,
    attributes: &Attributes,
    members: Members<'_>,
) -> Result<ScimId> {
    let group = ScimGroup { created_at: before.created_at, ..described(txn, before.id.clone(), attributes)? };
    let mut affected = members.changed;
    if !affected.is_empty() || attributes_of(&group) != attributes_of(before) {
        txn.put(&group)?;
    }
    if group.name_key != before.name_key {
        txn.audit(by, "group.rename", group.id.as_str(), &format!("{} to {}", before.name, group.name))?;
        affected.extend(txn.scim_members(&group.id)?);
    }
    plans::follow_groups(txn, by, &affected)?;
    Ok(group.id)
}

fn delete(txn: &Txn<'_>, by: &str, group: ScimGroup) -> Result<ScimId> {
    let mut members = Members::of(txn, &group);
    members.set(&Value::Null)?;
    txn.delete::<ScimGroup>(&group.id)?;
    txn.audit(by, "group.remove", group.id.as_str(), &group.name)?;
    plans::follow_groups(txn, by, &members.changed)?;
    Ok(group.id)
}

/// Changes a group's members. Adding or removing one does not read the others.
struct Members<'a> {
    txn: &'a Txn<'a>,
    group: ScimId,
    /// Those who have joined or left.
    changed: BTreeSet<ScimId>,
}

impl<'a> Members<'a> {
    fn of(txn: &'a Txn<'a>, group: &ScimGroup) -> Self {
        Self { txn, group: group.id.clone(), changed: BTreeSet::new() }
    }

    fn edit(&mut self, Edit { action, target, value }: &Edit) -> Result<()> {
        match (action, &target.filter) {
            (Action::Remove, Some(filter)) => {
                let candidates = match filter.required_text(&["value"]) {
                    Some(id) => id.parse().into_iter().collect(),
                    None => self.txn.scim_members(&self.group)?,
                };
                self.remove(candidates.into_iter().filter(|id| filter.matches(&json!({"value": id}))))
            }
            _ if !target.is_whole() => {
                Err(ScimType::Mutability.error("members: can only be added and removed"))
            }
            (Action::Remove, None) if !value.is_null() => self.remove(ids(value)?),
            (Action::Remove | Action::Replace, _) => self.set(value),
            (Action::Add, _) => self.add(ids(value)?),
        }
    }

    fn set(&mut self, list: &Value) -> Result<()> {
        let mut wanted = ids(list)?;
        let present: HashSet<ScimId> = self.txn.scim_members(&self.group)?.into_iter().collect();
        let staying: HashSet<&ScimId> = wanted.iter().collect();
        self.remove(present.iter().filter(|id| !staying.contains(id)).cloned())?;
        wanted.retain(|id| !present.contains(id));
        self.add(wanted)
    }

    fn add(&mut self, ids: Vec<ScimId>) -> Result<()> {
        for id in ids {
            match Account::find(self.txn, &id)? {
                Some(account) if account.is_provisioned => {}
                Some(account) => account.provision(self.txn)?,
                // The provider may still list someone whom it has deleted, or an operator has removed.
                None if self.txn.get::<ScimUser>(&id)?.is_some() => continue,
                None => return Err(ScimType::InvalidValue.error(format!("members: no user has the id {id}"))),
            }
            if self.txn.add_scim_member(&self.group, &id)? {
                self.changed.insert(id);
            }
        }
        Ok(())
    }

    fn remove(&mut self, ids: impl IntoIterator<Item = ScimId>) -> Result<()> {
        for id in ids {
            if self.txn.remove_scim_member(&self.group, &id)? {
                self.changed.insert(id);
            }
        }
        Ok(())
    }
}

fn ids(list: &Value) -> Result<Vec<ScimId>> {
    let id = |member: &Value| member["value"].as_str().unwrap_or_default().parse::<ScimId>();
    entries(list).iter().map(|member| id(member).map_err(|error| error.about("members: value"))).collect()
}
