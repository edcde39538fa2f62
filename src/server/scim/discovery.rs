//! The documents from which a provider learns what the server supports.

use serde_json::{Value, json};

use crate::domain::directory::scim::schema::{Attribute, AttributeType, ResourceType};
use crate::wire::directory::scim::MOST_RESULTS;

pub fn service_provider_config(base_url: &str) -> Value {
    json!({
        "schemas": ["urn:ietf:params:scim:schemas:core:2.0:ServiceProviderConfig"],
        "patch": {"supported": true},
        "bulk": {"supported": false, "maxOperations": 0, "maxPayloadSize": 0},
        "filter": {"supported": true, "maxResults": MOST_RESULTS},
        "changePassword": {"supported": false},
        "sort": {"supported": false},
        "etag": {"supported": false},
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "Bearer token",
            "description": "A token from `seatdeck tokens create USER --scope scim`",
            "primary": true,
        }],
        "meta": {"resourceType": "ServiceProviderConfig", "location": format!("{base_url}/ServiceProviderConfig")},
    })
}

pub fn resource_types(base_url: &str) -> Vec<Value> {
    let describe = |resource: &ResourceType| {
        let mut document = json!({
            "schemas": ["urn:ietf:params:scim:schemas:core:2.0:ResourceType"],
            "id": resource,
            "name": resource,
            "description": description(*resource),
            "endpoint": resource.endpoint(),
            "schema": resource.urn(),
            "meta": {"resourceType": "ResourceType", "location": format!("{base_url}/ResourceTypes/{resource}")},
        });
        if let Some(extension) = resource.extension() {
            document["schemaExtensions"] = json!([{"schema": extension.name, "required": false}]);
        }
        document
    };
    ResourceType::ALL.iter().map(describe).collect()
}

pub fn schemas(base_url: &str) -> Vec<Value> {
    let schema = |urn: &str, name: &str, description: &str, attributes: &[Attribute]| {
        json!({
            "schemas": ["urn:ietf:params:scim:schemas:core:2.0:Schema"],
            "id": urn,
            "name": name,
            "description": description,
            "attributes": attributes.iter().map(definition).collect::<Value>(),
            "meta": {"resourceType": "Schema", "location": format!("{base_url}/Schemas/{urn}")},
        })
    };
    let mut schemas = Vec::new();
    for &resource in ResourceType::ALL {
        schemas.push(schema(resource.urn(), resource.word(), description(resource), resource.attributes()));
        if let Some(extension) = resource.extension() {
            schemas.push(schema(
                extension.name,
                "EnterpriseUser",
                extension.description,
                extension.sub_attributes(),
            ));
        }
    }
    schemas
}

fn description(resource: ResourceType) -> &'static str {
    match resource {
        ResourceType::User => "A person who may hold a seat",
        ResourceType::Group => "People to whom the catalog may give a plan",
    }
}

fn definition(attribute: &Attribute) -> Value {
    let type_name = match attribute.kind {
        AttributeType::Text => "string",
        AttributeType::Boolean => "boolean",
        AttributeType::DateTime => "dateTime",
        AttributeType::Reference(_) => "reference",
        AttributeType::Complex(_) => "complex",
    };
    let mut document = json!({
        "name": attribute.name,
        "type": type_name,
        "description": attribute.description,
        "multiValued": attribute.is_list,
        "required": attribute.is_required,
        "caseExact": attribute.is_case_exact,
        "mutability": attribute.mutability,
        "returned": "default",
        "uniqueness": if attribute.is_required { "server" } else { "none" },
    });
    match attribute.kind {
        AttributeType::Reference(target) => document["referenceTypes"] = json!([target]),
        AttributeType::Complex(parts) => document["subAttributes"] = parts.iter().map(definition).collect(),
        AttributeType::Text | AttributeType::Boolean | AttributeType::DateTime => {}
    }
    document
}
