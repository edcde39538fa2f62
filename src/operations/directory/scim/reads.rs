//! Gets and searches SCIM's users and groups.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::accounts::Account;
use super::groups;
use crate::domain::directory::NameMatch;
use crate::domain::directory::scim::filter::Filter;
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::directory::scim::{Attributes, ScimGroup, ScimUser};
use crate::domain::{Result, ScimId, Time, UserKey, Username, text};
use crate::store::Txn;
use crate::wire::directory::scim::{MOST_RESULTS, Query};

const USUAL_COUNT: i64 = 100;

pub fn get(txn: &Txn<'_>, resource: ResourceType, id: &ScimId, query: &Query) -> Result<Value> {
    let projection = query.projection(resource);
    let whole = match resource {
        ResourceType::User => user_json(txn, &Account::existing(txn, id)?, query)?,
        ResourceType::Group => {
            group_json(txn, &groups::existing(txn, id)?, projection.includes(&["members"]), query)?
        }
    };
    Ok(projection.apply(whole))
}

/// One page of the resources that match, and how many there are in all.
pub struct Found {
    pub start_index: i64,
    pub total: i64,
    pub resources: Vec<Value>,
    count: i64,
}

impl Found {
    /// Counts a match, and gives whether it is on the page.
    fn counts_one(&mut self) -> bool {
        self.total += 1;
        self.total >= self.start_index && self.room() > 0
    }

    fn room(&self) -> i64 {
        self.count - self.resources.len() as i64
    }
}

/// A search of several types passes over those that lack the filter's attributes.
pub fn search(txn: &Txn<'_>, resources: &[ResourceType], query: &Query) -> Result<Found> {
    let mut found = Found {
        start_index: query.search.start_index.unwrap_or(1).max(1),
        count: query.search.count.unwrap_or(USUAL_COUNT).clamp(0, MOST_RESULTS),
        total: 0,
        resources: Vec::new(),
    };
    let mut refusals = Vec::new();
    for &resource in resources {
        let filter = query.search.filter.as_ref().map(|text| Filter::parse(resource, text)).transpose();
        match (resource, filter) {
            (ResourceType::User, Ok(None)) => list_users(txn, query, &mut found)?,
            (ResourceType::User, Ok(Some(filter))) => search_users(txn, &filter, query, &mut found)?,
            (ResourceType::Group, Ok(filter)) => search_groups(txn, filter.as_ref(), query, &mut found)?,
            (_, Err(refusal)) => refusals.push(refusal),
        }
    }
    if refusals.len() == resources.len()
        && let Some(refusal) = refusals.into_iter().next()
    {
        return Err(refusal);
    }
    Ok(found)
}

fn list_users(txn: &Txn<'_>, query: &Query, found: &mut Found) -> Result<()> {
    let projection = query.projection(ResourceType::User);
    let skip = (found.start_index - 1 - found.total).max(0);
    for user in txn.scim_people(&UserKey::new(""), skip, found.room())? {
        if let Some(account) = Account::of(txn, user)? {
            found.resources.push(projection.apply(user_json(txn, &account, query)?));
        }
    }
    found.total += txn.scim_people_count()?;
    Ok(())
}

fn search_users(txn: &Txn<'_>, filter: &Filter, query: &Query, found: &mut Found) -> Result<()> {
    let projection = query.projection(ResourceType::User);
    let mut try_one = |account: Option<Account>| -> Result<()> {
        let Some(account) = account else { return Ok(()) };
        let whole = user_json(txn, &account, query)?;
        if filter.matches(&whole) && found.counts_one() {
            found.resources.push(projection.apply(whole));
        }
        Ok(())
    };
    if let Some(people) = indexed_people(txn, filter)? {
        return people.iter().try_for_each(|person| try_one(Account::of_person(txn, person)?));
    }
    let mut after = UserKey::new("");
    loop {
        let users = txn.scim_people(&after, 0, MOST_RESULTS)?;
        let Some(last) = users.last() else { return Ok(()) };
        after = last.key.clone();
        for user in users {
            try_one(Account::of(txn, user)?)?;
        }
    }
}

/// Everyone who could match, if the filter asks for a value that has an index.
fn indexed_people(txn: &Txn<'_>, filter: &Filter) -> Result<Option<BTreeSet<UserKey>>> {
    let required = |names: &[&str]| filter.required_text(names).map(text::printable);
    let people_of = |users: Vec<ScimUser>| users.into_iter().filter_map(|scim| scim.person);
    let mut people = BTreeSet::new();
    if let Some(name) = required(&["userName"]) {
        let key = Username::new(name.trim()).key();
        people.extend(txn.scim_user_named(&key)?.and_then(|scim| scim.person));
        people.insert(key);
    } else if let Some(id) = required(&["id"]) {
        people.extend(Account::find(txn, &ScimId::new(id))?.map(|account| account.user.key));
    } else if let Some(id) = required(&["externalId"]) {
        people.extend(people_of(txn.scim_users_with_external_id(&id)?));
    } else if let Some(address) = required(&["emails", "value"]) {
        let address = Username::new(address.trim());
        people.extend(people_of(txn.scim_users_with_email(&address.key())?));
        people.extend(txn.user_by_email(address.as_str())?.map(|user| user.key));
        match txn.match_name(&address)? {
            NameMatch::One(user) => people.extend([user.key]),
            NameMatch::Several(usernames) => people.extend(usernames.iter().map(Username::key)),
            NameMatch::Nobody => {}
        }
    } else {
        return Ok(None);
    }
    Ok(Some(people))
}

fn search_groups(txn: &Txn<'_>, filter: Option<&Filter>, query: &Query, found: &mut Found) -> Result<()> {
    let projection = query.projection(ResourceType::Group);
    for group in candidate_groups(txn, filter)? {
        let is_match = match filter {
            Some(filter) => filter.matches(&group_json(txn, &group, filter.reads("members"), query)?),
            None => true,
        };
        if is_match && found.counts_one() {
            let whole = group_json(txn, &group, projection.includes(&["members"]), query)?;
            found.resources.push(projection.apply(whole));
        }
    }
    Ok(())
}

fn candidate_groups(txn: &Txn<'_>, filter: Option<&Filter>) -> Result<Vec<ScimGroup>> {
    let required = |names: &[&str]| filter?.required_text(names).map(text::printable);
    if let Some(id) = required(&["id"]) {
        Ok(txn.get(&ScimId::new(id))?.into_iter().collect())
    } else if let Some(name) = required(&["displayName"]) {
        Ok(txn.scim_group_named(&text::fold(&name))?.into_iter().collect())
    } else if let Some(member) = required(&["members", "value"]) {
        txn.scim_groups_of(&ScimId::new(member))
    } else {
        txn.scim_groups()
    }
}

fn user_json(txn: &Txn<'_>, account: &Account, query: &Query) -> Result<Value> {
    let mut attributes = account.attributes(txn)?;
    let ScimUser { id, created_at, modified_at, .. } = &account.scim;
    let groups = if account.is_provisioned { txn.scim_groups_of(id)? } else { Vec::new() };
    let membership = |group: &ScimGroup| json!({"value": group.id, "$ref": query.location(ResourceType::Group, &group.id), "display": group.name});
    if !groups.is_empty() {
        attributes.insert("groups".to_owned(), groups.iter().map(membership).collect());
    }
    let times = account.is_provisioned.then_some((*created_at, *modified_at));
    Ok(resource_json(ResourceType::User, id, attributes, times, query))
}

fn group_json(txn: &Txn<'_>, group: &ScimGroup, with_members: bool, query: &Query) -> Result<Value> {
    let mut attributes = groups::attributes_of(group);
    if with_members {
        let member = |id: &ScimId| json!({"value": id, "$ref": query.location(ResourceType::User, id)});
        attributes.insert("members".to_owned(), txn.scim_members(&group.id)?.iter().map(member).collect());
    }
    let times = Some((group.created_at, group.modified_at));
    Ok(resource_json(ResourceType::Group, &group.id, attributes, times, query))
}

/// `times` are when it was created and last modified.
fn resource_json(
    resource: ResourceType,
    id: &ScimId,
    attributes: Attributes,
    times: Option<(Time, Time)>,
    query: &Query,
) -> Value {
    let extension = resource.extension().map(|extension| extension.name);
    let extension = extension.filter(|urn| attributes.contains_key(*urn));
    let schemas: Vec<_> = [resource.urn()].into_iter().chain(extension).collect();
    let mut meta = json!({"resourceType": resource, "location": query.location(resource, id)});
    if let Some((created, modified)) = times {
        meta["created"] = json!(created);
        meta["lastModified"] = json!(modified);
    }
    let mut whole = Attributes::new();
    whole.insert("schemas".to_owned(), json!(schemas));
    whole.insert("id".to_owned(), json!(id));
    whole.extend(attributes);
    whole.insert("meta".to_owned(), meta);
    whole.into()
}
