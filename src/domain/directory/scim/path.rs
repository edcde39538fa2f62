//! Names an attribute within a resource, as `name.givenName` or a schema's URN and `:department` do.

use serde_json::Value;

use super::schema::{Attribute, ResourceType};

/// The attributes that lead from a resource down to one of them. It is never empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AttributePath {
    pub parents: Vec<&'static Attribute>,
    pub attribute: &'static Attribute,
}

/// What follows `prefix`, whatever its case.
pub(super) fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

impl AttributePath {
    pub fn of(attribute: &'static Attribute) -> Self {
        Self { parents: Vec::new(), attribute }
    }

    /// Gives `None` if the resource has no such attribute.
    pub fn find(resource: ResourceType, text: &str) -> Option<Self> {
        let extension = resource.extension().map(Self::of);
        // A URN has a dot of its own, so it comes off before the rest is split.
        if let Some(extension) = &extension
            && let Some(rest) = after(text, extension.attribute.name)
        {
            return match rest {
                "" => Some(extension.clone()),
                _ => extension.clone().down(rest.strip_prefix(':')?),
            };
        }
        let text = after(text, resource.urn()).and_then(|rest| rest.strip_prefix(':')).unwrap_or(text);
        match text.split_once('.') {
            Some((name, rest)) => resource.attribute(name).and_then(|parent| Self::of(parent).down(rest)),
            None => resource.attribute(text).map(Self::of),
        }
        // Entra names `manager` without its URN.
        .or_else(|| extension?.down(text))
    }

    /// Follows names that are joined by dots.
    pub fn down(mut self, names: &str) -> Option<Self> {
        for name in names.split('.') {
            let sub_attribute = self.attribute.sub_attribute(name)?;
            self.parents.push(self.attribute);
            self.attribute = sub_attribute;
        }
        Some(self)
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.steps().map(|attribute| attribute.name).collect()
    }

    pub fn steps(&self) -> impl Iterator<Item = &'static Attribute> {
        self.parents.iter().copied().chain([self.attribute])
    }

    /// Every value that it leads to, with each entry of a list on its own.
    pub fn values<'a>(&self, resource: &'a Value) -> Vec<&'a Value> {
        let mut values = vec![resource];
        for step in self.steps() {
            values = values.into_iter().filter_map(|value| value.get(step.name)).flat_map(entries).collect();
        }
        values
    }
}

/// A list's entries, or any other value alone.
pub fn entries(value: &Value) -> &[Value] {
    match value {
        Value::Array(entries) => entries,
        Value::Null => &[],
        single => std::slice::from_ref(single),
    }
}
