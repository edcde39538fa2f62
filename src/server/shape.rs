//! The JSON schema of a route's input or output.

use serde_json::{Value, json};
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::wire::directory::Page;

/// Named schemas, which others refer to.
pub type Components = Vec<(String, RefOr<Schema>)>;

pub struct Shape {
    pub schema: Value,
    /// Adds the schemas that this one refers to.
    pub add_components: fn(&mut Components),
}

impl Shape {
    pub fn of<T: ToSchema>() -> Self {
        Self { schema: json!(T::schema()), add_components: T::schemas }
    }

    /// A URL holds only text, so the schema says which of it is meant as a flag or a number.
    /// Text that is neither stays text, for the decoder to refuse by name.
    pub fn typed_field(&self, name: &str, text: &str) -> Value {
        let types = &self.schema["properties"][name]["type"];
        // An optional field's type is a list that ends with "null".
        let field_type = types.get(0).unwrap_or(types).as_str();
        match (field_type, text) {
            (Some("boolean"), "true" | "True" | "1") => true.into(),
            (Some("boolean"), "false" | "False" | "0") => false.into(),
            (Some("integer"), _) => text.parse::<i64>().map_or_else(|_| text.into(), Value::from),
            _ => text.into(),
        }
    }
}

impl<T: ToSchema> PartialSchema for Page<T> {
    fn schema() -> RefOr<Schema> {
        let lists = ObjectBuilder::new().additional_properties(Some(ArrayBuilder::new().items(T::schema())));
        ObjectBuilder::new()
            .property("_links", ObjectBuilder::new())
            .property("_embedded", lists)
            .property("start", i64::schema())
            .property("count", i64::schema())
            .property("total", i64::schema())
            .into()
    }
}

impl<T: ToSchema> ToSchema for Page<T> {
    fn schemas(components: &mut Components) {
        T::schemas(components);
    }
}
