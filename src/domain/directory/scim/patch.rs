//! Reads the body of a PATCH, in the standard's form and in Okta's and Entra's, and applies it.

use serde_json::Value;

use super::filter::Filter;
use super::path::{AttributePath, after, entries};
use super::schema::{self, Attribute, ResourceType};
use super::{Attributes, ScimType, values};
use crate::domain::text::word_enum;
use crate::domain::{Error, Result};

/// The longest that a patch may make one of a user's lists.
const MOST_ENTRIES: usize = 100;

word_enum! {
    Action {
        Add = "add",
        Remove = "remove",
        Replace = "replace",
    }
}

/// What an edit acts on: an attribute, or some entries of a list, or one part of each of those.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target {
    pub path: AttributePath,
    pub filter: Option<Filter>,
    pub part: Option<&'static Attribute>,
}

/// A change to one attribute. An operation that names several becomes an edit for each.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Edit {
    pub action: Action,
    pub target: Target,
    /// In its target's type. With a removal it lists the entries to remove, and null means all of them.
    pub value: Value,
}

pub fn parse(resource: ResourceType, body: &Attributes) -> Result<Vec<Edit>> {
    let operations = values::member(body, "Operations").and_then(Value::as_array);
    let operations = operations.filter(|operations| !operations.is_empty());
    let mut edits = Vec::new();
    for operation in operations.ok_or_else(|| bad_syntax("Operations: must be a list of one or more"))? {
        let operation = operation.as_object().ok_or_else(|| bad_syntax("Operations: must be objects"))?;
        parse_operation(resource, operation, &mut edits)?;
    }
    Ok(edits)
}

fn parse_operation(resource: ResourceType, operation: &Attributes, edits: &mut Vec<Edit>) -> Result<()> {
    let word = values::member(operation, "op").and_then(Value::as_str).unwrap_or_default();
    let action = word.parse().map_err(|error| bad_syntax(format!("op: {error}")))?;
    let value = match values::member(operation, "value") {
        None if action != Action::Remove => return Err(ScimType::InvalidValue.error("value: is required")),
        value => value.unwrap_or(&Value::Null),
    };
    let path = match values::member(operation, "path") {
        None | Some(Value::Null) => "",
        Some(path) => path.as_str().ok_or_else(|| bad_path(path, "must be a string"))?.trim(),
    };
    if path.is_empty() {
        return parse_without_path(resource, action, value, edits);
    }
    match Target::find(resource, path)? {
        Some(target) if target.is_read_only() => {
            Err(ScimType::Mutability.error(format!("{path}: is read-only")))
        }
        Some(target) => add_edits(action, target, value, edits),
        None if is_accepted_but_not_kept(resource, path) => Ok(()),
        None => Err(bad_path(path, "is not an attribute")),
    }
}

/// Each key of the value is a path. Okta puts the read-only `id` among them.
fn parse_without_path(
    resource: ResourceType,
    action: Action,
    value: &Value,
    edits: &mut Vec<Edit>,
) -> Result<()> {
    if action == Action::Remove {
        return Err(ScimType::NoTarget.error("path: is required to remove"));
    }
    let not_an_object = || ScimType::InvalidValue.error("value: must be an object when there is no path");
    for (path, value) in value.as_object().ok_or_else(not_an_object)? {
        if let Some(target) = Target::find(resource, path)?.filter(|target| !target.is_read_only()) {
            add_edits(action, target, value, edits)?;
        }
    }
    Ok(())
}

/// A password, a role or a company's own extension must not fail the deactivation that it comes with.
fn is_accepted_but_not_kept(resource: ResourceType, path: &str) -> bool {
    let core_path = after(path, resource.urn()).map(|rest| rest.trim_start_matches(':'));
    let name = core_path.unwrap_or(path).split(['.', '[']).next().unwrap_or_default();
    let is_of_extension = after(name, "urn:").is_some();
    is_of_extension || (resource == ResourceType::User && schema::is_discarded(name))
}

fn add_edits(action: Action, target: Target, sent: &Value, edits: &mut Vec<Edit>) -> Result<()> {
    let attribute = target.path.attribute;
    // A name's parts are changed one by one. A manager's all describe one person, and so go together.
    let has_separate_parts = !attribute.is_list
        && !attribute.sub_attributes().is_empty()
        && attribute.sub_attribute("value").is_none();
    if has_separate_parts
        && action != Action::Remove
        && let Value::Object(parts) = sent
    {
        for (name, value) in parts {
            if let Some(path) = target.path.clone().down(name) {
                add_edits(action, Target { path, filter: None, part: None }, value, edits)?;
            }
        }
        return Ok(());
    }

    let is_whole_list = attribute.is_list && target.is_whole();
    let value = match (target.part, &target.filter) {
        _ if sent.is_null() || (action == Action::Remove && !is_whole_list) => None,
        (Some(part), _) => values::read(part, sent)?,
        (None, Some(_)) => values::read_one(attribute, entries(sent).first().unwrap_or(&Value::Null))?,
        (None, None) => values::read(attribute, sent)?,
    };
    let edit = match value {
        Some(value) => Edit { action, target, value },
        // Adding no entries, or removing a list of none, must not empty the list.
        None if is_whole_list && action == Action::Add => return Ok(()),
        None if is_whole_list && action == Action::Remove && !sent.is_null() => return Ok(()),
        None if attribute.is_required => {
            return Err(ScimType::Mutability.error(format!("{}: cannot be removed", attribute.name)));
        }
        None => Edit { action: Action::Remove, target, value: Value::Null },
    };
    edits.push(edit);
    Ok(())
}

impl Target {
    /// Gives `None` if the resource has no such attribute.
    fn find(resource: ResourceType, text: &str) -> Result<Option<Self>> {
        let Some((name, rest)) = text.split_once('[') else {
            return Ok(AttributePath::find(resource, text).map(Self::unfiltered));
        };
        let Some(path) = AttributePath::find(resource, name) else { return Ok(None) };
        if !path.attribute.is_list {
            return Err(bad_path(text, "filters what is not a list"));
        }
        let (filter, rest) = rest.rsplit_once(']').ok_or_else(|| bad_path(text, "lacks a ]"))?;
        let filter = Filter::parse_for_entries(path.attribute, filter);
        let filter = filter.map_err(|error| bad_path(text, &format!("has a bad {error}")))?;
        let part = rest.strip_prefix('.').and_then(|name| path.attribute.sub_attribute(name));
        if part.is_none() && !rest.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self { path, filter: Some(filter), part }))
    }

    /// `emails.value` is that part of every entry.
    fn unfiltered(path: AttributePath) -> Self {
        match path.parents.as_slice() {
            [list] if list.is_list => {
                Self { path: AttributePath::of(list), filter: None, part: Some(path.attribute) }
            }
            _ => Self { path, filter: None, part: None },
        }
    }

    fn is_read_only(&self) -> bool {
        self.path.steps().any(Attribute::is_read_only)
    }

    pub fn is_whole(&self) -> bool {
        self.filter.is_none() && self.part.is_none()
    }

    fn selects(&self, entry: &Value) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.matches(entry))
    }
}

impl Edit {
    pub fn apply(&self, attributes: &mut Attributes) -> Result<()> {
        let attribute = self.target.path.attribute;
        let Some(parent) = values::parent_in(attributes, &self.target.path) else { return Ok(()) };
        let slot = parent.entry(attribute.name).or_insert(Value::Null);
        *slot = if attribute.is_list {
            self.edited_list(entries(slot).to_vec())?.into()
        } else {
            self.value.clone()
        };
        attributes.retain(|_, value| prune(value));
        Ok(())
    }

    fn edited_list(&self, mut list: Vec<Value>) -> Result<Vec<Value>> {
        let primary_before = list.iter().find(|entry| entry["primary"] == true).cloned();
        let given = entries(&self.value);
        match self.action {
            Action::Remove => self.remove_entries(&mut list),
            Action::Replace if self.target.is_whole() => list = given.to_vec(),
            Action::Add if self.target.is_whole() => {
                list.retain(|entry| !given.contains(entry));
                list.extend_from_slice(given);
            }
            Action::Add | Action::Replace => self.change_entries(&mut list)?,
        }
        if list.len() > MOST_ENTRIES {
            let name = self.target.path.attribute.name;
            return Err(
                ScimType::InvalidValue.error(format!("{name}: may have at most {MOST_ENTRIES} entries"))
            );
        }
        let has_two_primaries = list.iter().filter(|entry| entry["primary"] == true).count() > 1;
        if has_two_primaries
            && let Some(former) = list.iter_mut().find(|entry| Some(&**entry) == primary_before.as_ref())
        {
            former["primary"] = false.into();
        }
        Ok(list)
    }

    fn remove_entries(&self, list: &mut Vec<Value>) {
        let is_named = |entry: &Value| {
            let is_same = |given: &Value| {
                given == entry || given.get("value").is_some_and(|value| *value == entry["value"])
            };
            self.value.is_null() || entries(&self.value).iter().any(is_same)
        };
        match self.target.part.filter(|part| part.name != "value") {
            Some(part) => {
                for entry in list.iter_mut().filter(|entry| self.target.selects(entry)) {
                    entry[part.name] = Value::Null;
                }
            }
            // An entry is nothing without its value.
            None => list.retain(|entry| !(self.target.selects(entry) && is_named(entry))),
        }
    }

    /// Entra sets `emails[type eq "work"].value` whether or not there is such an entry.
    fn change_entries(&self, list: &mut Vec<Value>) -> Result<()> {
        if !list.iter().any(|entry| self.target.selects(entry)) {
            let entry = self.target.filter.as_ref().map_or(Some(Attributes::new()), Filter::least_entry);
            list.push(
                entry.ok_or_else(|| ScimType::NoTarget.error("path: its filter matches nothing"))?.into(),
            );
        }
        for entry in list.iter_mut().filter(|entry| self.target.selects(entry)) {
            match (self.target.part, entry, &self.value) {
                (Some(part), entry, value) => entry[part.name] = value.clone(),
                (None, Value::Object(entry), Value::Object(parts)) => entry.extend(parts.clone()),
                (None, entry, value) => *entry = value.clone(),
            }
        }
        Ok(())
    }
}

/// Takes nulls and empty lists and objects out of a value, and gives whether anything is left.
fn prune(value: &mut Value) -> bool {
    match value {
        Value::Null => false,
        Value::Array(list) => {
            list.retain_mut(prune);
            !list.is_empty()
        }
        Value::Object(parts) => {
            parts.retain(|_, part| prune(part));
            !parts.is_empty()
        }
        _ => true,
    }
}

fn bad_syntax(message: impl Into<String>) -> Error {
    ScimType::InvalidSyntax.error(message)
}

fn bad_path(path: impl std::fmt::Display, problem: &str) -> Error {
    ScimType::InvalidPath.error(format!("path: {path} {problem}"))
}
