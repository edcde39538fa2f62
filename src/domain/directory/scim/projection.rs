//! Trims a resource to what a request's `attributes` and `excludedAttributes` ask for.

use serde_json::Value;

use super::path::AttributePath;
use super::schema::ResourceType;

const ALWAYS_RETURNED: [&str; 2] = ["schemas", "id"];

type Names = Vec<&'static str>;

pub struct Projection {
    /// With none, everything is wanted.
    wanted: Option<Vec<Names>>,
    excluded: Vec<Names>,
}

impl Projection {
    /// A name that the resource lacks is ignored, since a search may span both types.
    pub fn new(resource: ResourceType, wanted: &[String], excluded: &[String]) -> Self {
        let paths = |names: &[String]| -> Vec<Names> {
            let paths = names.iter().filter_map(|name| AttributePath::find(resource, name.trim()));
            paths.map(|path| path.names()).collect()
        };
        Self { wanted: (!wanted.is_empty()).then(|| paths(wanted)), excluded: paths(excluded) }
    }

    /// Whether any of the attribute at this path is returned.
    pub fn includes(&self, names: &[&str]) -> bool {
        if matches!(names, [name] if ALWAYS_RETURNED.contains(name)) {
            return true;
        }
        let overlaps = |path: &Names| path.starts_with(names) || names.starts_with(path);
        let is_wanted = self.wanted.as_ref().is_none_or(|wanted| wanted.iter().any(overlaps));
        is_wanted && !self.excluded.iter().any(|path| names.starts_with(path))
    }

    pub fn apply(&self, mut resource: Value) -> Value {
        if self.wanted.is_some() || !self.excluded.is_empty() {
            self.trim(&[], &mut resource);
        }
        resource
    }

    /// Gives whether anything is left of the value.
    fn trim(&self, names: &[&str], value: &mut Value) -> bool {
        match value {
            Value::Array(list) => {
                list.retain_mut(|entry| self.trim(names, entry));
                !list.is_empty()
            }
            Value::Object(parts) => {
                parts.retain(|name, part| {
                    let names = [names, &[name.as_str()]].concat();
                    self.includes(&names) && self.trim(&names, part)
                });
                !parts.is_empty()
            }
            _ => true,
        }
    }
}
