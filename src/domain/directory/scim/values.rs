//! Brings the values that a provider sends into the spelling and the types of the schema.
//!
//! What the schema lacks, or lets nobody write, is left out. So are nulls and empty lists.

use serde_json::{Value, json};

use super::path::{AttributePath, entries};
use super::schema::{Attribute, AttributeType, ResourceType};
use super::{Attributes, ScimType};
use crate::domain::{Error, Result};

/// Reads the body of a POST or a PUT.
pub fn read_resource(resource: ResourceType, body: &Attributes) -> Result<Attributes> {
    let mut attributes = Attributes::new();
    for (name, sent) in body {
        let path = AttributePath::find(resource, name);
        let Some(path) = path.filter(|path| path.steps().all(|step| !step.is_read_only())) else { continue };
        if path.parents.iter().all(|parent| !parent.is_list)
            && let Some(value) = read(path.attribute, sent)?
            && let Some(parent) = parent_in(&mut attributes, &path)
        {
            parent.insert(path.attribute.name.to_owned(), value);
        }
    }
    Ok(attributes)
}

/// The object that holds a path's attribute. It is made if it is missing.
pub(super) fn parent_in<'a>(root: &'a mut Attributes, path: &AttributePath) -> Option<&'a mut Attributes> {
    let mut object = root;
    for parent in &path.parents {
        object = object.entry(parent.name).or_insert_with(|| json!({})).as_object_mut()?;
    }
    Some(object)
}

/// Reads an attribute's whole value.
pub fn read(attribute: &Attribute, sent: &Value) -> Result<Option<Value>> {
    let mut values = Vec::new();
    for entry in entries(sent) {
        values.extend(read_one(attribute, entry)?);
    }
    if attribute.is_list {
        return Ok((!values.is_empty()).then_some(Value::Array(values)));
    }
    // Entra wraps a manager in a list.
    if values.len() > 1 {
        return Err(wrong_type(attribute, "a single value"));
    }
    Ok(values.pop())
}

/// Reads a single value, or one entry of a list.
pub(super) fn read_one(attribute: &Attribute, sent: &Value) -> Result<Option<Value>> {
    match (&attribute.kind, sent) {
        (_, Value::Null) => Ok(None),
        (AttributeType::Boolean, _) => match boolean(sent) {
            Some(flag) => Ok(Some(flag.into())),
            None => Err(wrong_type(attribute, "true or false")),
        },
        (AttributeType::Complex(_), Value::Object(parts)) => read_parts(attribute, parts),
        // Entra gives a manager's id on its own, and takes it away with an empty one.
        (AttributeType::Complex(_), Value::String(id)) if attribute.sub_attribute("value").is_some() => {
            Ok((!id.is_empty()).then(|| json!({"value": id})))
        }
        (AttributeType::Complex(_), _) => Err(wrong_type(attribute, "an object")),
        (_, Value::String(_)) => Ok(Some(sent.clone())),
        _ => Err(wrong_type(attribute, "a string")),
    }
}

fn read_parts(attribute: &Attribute, sent: &Attributes) -> Result<Option<Value>> {
    let mut parts = Attributes::new();
    for (name, value) in sent {
        if let Some(part) = attribute.sub_attribute(name)
            && let Some(value) = read(part, value).map_err(|error| error.about(attribute.name))?
        {
            parts.insert(part.name.to_owned(), value);
        }
    }
    Ok((!parts.is_empty()).then_some(Value::Object(parts)))
}

/// Entra sends its booleans as the strings `"True"` and `"False"`.
pub(super) fn boolean(sent: &Value) -> Option<bool> {
    sent.as_bool().or_else(|| sent.as_str()?.to_ascii_lowercase().parse().ok())
}

/// The member of an object with this name, whatever its case.
pub fn member<'a>(object: &'a Attributes, name: &str) -> Option<&'a Value> {
    object.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

fn wrong_type(attribute: &Attribute, expected: &str) -> Error {
    ScimType::InvalidValue.error(format!("{}: must be {expected}", attribute.name))
}
