//! Filters, patches and projections, on JSON alone.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::filter::Filter;
use super::profile::Profile;
use super::projection::Projection;
use super::schema::{ENTERPRISE_URN, ResourceType::User};
use super::{ScimType, patch, values};
use crate::domain::{ErrorKind, Result, ScimId, UserKey};

fn ada() -> Value {
    json!({
        "userName": "Ada@example.com",
        "externalId": "a-17",
        "name": {"givenName": "Ada", "familyName": "O\"Neil"},
        "active": true,
        "emails": [
            {"value": "ada@home.example", "type": "home"},
            {"value": "ada@example.com", "type": "work", "primary": true},
        ],
        ENTERPRISE_URN: {"department": "Sales"},
    })
}

fn patched(operations: Value) -> Result<Value> {
    let mut attributes = ada().as_object().unwrap().clone();
    for edit in patch::parse(User, json!({"Operations": operations}).as_object().unwrap())? {
        edit.apply(&mut attributes)?;
    }
    Ok(attributes.into())
}

#[test]
fn filters_follow_the_standard_and_entras_additions() {
    let mut user = ada();
    user["meta"] = json!({"lastModified": "2026-03-02T09:00:00Z"});
    for (filter, is_match) in [
        (r#"USERNAME Eq "ada@EXAMPLE.com""#, true),
        (r#"externalId eq "A-17""#, false),
        ("externalId eq a-17", true),
        (r#"name.familyName eq "O\"Neil""#, true),
        (r#"emails[type eq "work"].value eq "ada@example.com""#, true),
        (r#"emails[type eq "work"].value eq "ada@home.example""#, false),
        (r#"emails[type eq "home" and primary eq true]"#, false),
        (r#"emails co "@home.""#, true),
        (r#"urn:ietf:params:scim:schemas:core:2.0:User:userName sw "ada""#, true),
        (r#"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department ew "les""#, true),
        (r#"active eq true or title pr and userName eq "bo""#, true),
        (r#"(active eq true or title pr) and userName eq "bo""#, false),
        ("not (title pr) and nickName eq null", true),
        (r#"active ne "True""#, false),
        (r#"meta.lastModified gt "2026-03-02T09:30:00+01:00""#, true),
    ] {
        assert_eq!(Filter::parse(User, filter).unwrap().matches(&user), is_match, "{filter}");
    }
}

#[test]
fn a_bad_filter_is_named_as_one() {
    let deep = "(".repeat(5000);
    for filter in [
        "",
        "userName",
        "userName eq",
        r#"userName is "a""#,
        r#"shoeSize eq "9""#,
        r#"userName eq "a"#,
        r#"userName eq "a" extra"#,
        r#"emails[type eq "work""#,
        "active gt true",
        r#"name eq "Ada""#,
        r#"meta.created gt "soon""#,
        &deep,
    ] {
        assert_eq!(
            Filter::parse(User, filter).unwrap_err().kind,
            ErrorKind::Scim(ScimType::InvalidFilter),
            "{filter}"
        );
    }
}

#[test]
fn only_a_value_that_every_match_must_have_picks_an_index() {
    let required =
        |filter, names| Filter::parse(User, filter).unwrap().required_text(names).map(str::to_owned);
    assert_eq!(required(r#"active eq true and userName eq "a""#, &["userName"]).unwrap(), "a");
    assert_eq!(required(r#"emails[type eq "work"].value eq "a""#, &["emails", "value"]).unwrap(), "a");
    for filter in [r#"active eq true or userName eq "a""#, r#"not (userName eq "a")"#, r#"userName sw "a""#] {
        assert_eq!(required(filter, &["userName"]), None);
    }
}

#[test]
fn each_providers_way_to_deactivate_has_one_result() {
    for operation in [
        json!({"op": "replace", "value": {"active": false}}),
        json!({"op": "replace", "path": "active", "value": false}),
        json!({"op": "Replace", "path": "active", "value": "False"}),
        json!({"op": "Add", "path": "ACTIVE", "value": "false"}),
        json!({"op": "replace", "value": {"id": "x", "active": "False", "password": "p", "shoeSize": 9}}),
    ] {
        let mut expected = ada();
        expected["active"] = json!(false);
        assert_eq!(patched(json!([operation])).unwrap(), expected, "{operation}");
    }
}

#[test]
fn entras_paths_reach_names_addresses_and_the_extension() {
    let user = patched(json!([
        {"op": "replace", "value": {"name.givenName": "Adah", format!("{ENTERPRISE_URN}:department"): "Legal"}},
        {"op": "Replace", "path": "emails[type eq \"work\"].value", "value": "adah@example.com"},
        {"op": "Remove", "path": "emails[type eq \"home\"].value"},
        {"op": "Add", "path": "phoneNumbers[type eq \"mobile\"].value", "value": "555"},
        {"op": "Add", "path": format!("{ENTERPRISE_URN}:manager"), "value": "m-1"},
        {"op": "Add", "path": "roles[primary eq \"True\"].value", "value": "superadmin"},
        {"op": "Add", "path": "urn:example:custom:2.0:User:badge", "value": "7"},
        {"op": "Remove", "path": "externalId"},
    ]));
    let expected = json!({
        "userName": "Ada@example.com",
        "name": {"givenName": "Adah", "familyName": "O\"Neil"},
        "active": true,
        "emails": [{"value": "adah@example.com", "type": "work", "primary": true}],
        "phoneNumbers": [{"type": "mobile", "value": "555"}],
        ENTERPRISE_URN: {"department": "Legal", "manager": {"value": "m-1"}},
    });
    assert_eq!(user.unwrap(), expected);
    let wrapped =
        patched(json!([{"op": "Add", "path": "manager", "value": [{"$ref": null, "value": "m-2"}]}]));
    assert_eq!(wrapped.unwrap()[ENTERPRISE_URN]["manager"], json!({"value": "m-2"}));
}

#[test]
fn lists_keep_one_primary_and_lose_only_what_is_named() {
    let emails = |operation: Value| patched(json!([operation])).unwrap()["emails"].take();
    let added = emails(
        json!({"op": "add", "path": "emails", "value": [{"value": "n@example.com", "primary": true}]}),
    );
    assert_eq!([&added[1]["primary"], &added[2]["primary"]], [false, true]);
    let named = json!({"op": "remove", "path": "emails", "value": [{"value": "ada@home.example"}]});
    assert_eq!(emails(named), json!([ada()["emails"][1]]));
    for action in ["add", "remove"] {
        assert_eq!(emails(json!({"op": action, "path": "emails", "value": []})), ada()["emails"]);
    }
    assert_eq!(emails(json!({"op": "replace", "path": "emails", "value": []})), Value::Null);
}

#[test]
fn a_bad_patch_gets_the_standards_name_for_its_fault() {
    for (operation, scim_type) in [
        (json!({"op": "move", "path": "title", "value": "x"}), ScimType::InvalidSyntax),
        (json!({"op": "remove"}), ScimType::NoTarget),
        (json!({"op": "replace", "path": "emails[type co \"x\"].value", "value": "a@b"}), ScimType::NoTarget),
        (json!({"op": "add", "path": "shoeSize", "value": "9"}), ScimType::InvalidPath),
        (json!({"op": "add", "path": "emails[type eq].value", "value": "a@b"}), ScimType::InvalidPath),
        (json!({"op": "replace", "path": "id", "value": "x"}), ScimType::Mutability),
        (json!({"op": "remove", "path": "userName"}), ScimType::Mutability),
        (json!({"op": "replace", "path": "active", "value": "perhaps"}), ScimType::InvalidValue),
        (json!({"op": "replace", "path": "active"}), ScimType::InvalidValue),
    ] {
        assert_eq!(patched(json!([operation])).unwrap_err().kind, ErrorKind::Scim(scim_type), "{operation}");
    }
}

#[test]
fn a_resource_is_read_in_any_case_without_what_is_not_kept() {
    let sent = json!({
        "USERNAME": "ada", "password": "secret", "id": "x", "groups": [], "title": null, "roles": ["admin"],
        "Name": {"GivenName": "Ada", "familyName": "Fox"}, ENTERPRISE_URN: {"Department": "Sales"},
        "emails": [{"value": "h@example.com", "type": "home"}, {"value": "w@example.com", "type": "Work"}],
    });
    let attributes = values::read_resource(User, sent.as_object().unwrap()).unwrap();
    assert_eq!(attributes.keys().collect::<Vec<_>>(), ["userName", "name", ENTERPRISE_URN, "emails"]);
    let profile = Profile::of(&attributes).unwrap();
    assert_eq!(profile.display_name.unwrap(), "Ada Fox");
    assert_eq!(profile.email.unwrap().as_str(), "w@example.com");
    assert_eq!(profile.department.unwrap(), "Sales");
}

#[test]
fn a_projection_keeps_the_id_and_reaches_into_lists() {
    let mut user = ada();
    user["id"] = json!("7");
    let wanted = ["EMAILS.type".to_owned(), "name".to_owned()];
    let excluded = ["name.familyName".to_owned(), "id".to_owned()];
    assert_eq!(
        Projection::new(User, &wanted, &excluded).apply(user),
        json!({"id": "7", "name": {"givenName": "Ada"}, "emails": [{"type": "home"}, {"type": "work"}]})
    );
}

#[test]
fn an_id_that_was_made_from_a_username_gives_it_back() {
    let key = UserKey::new("zoë-1");
    assert_eq!(ScimId::of_username(&key, 2).username(), Some(key));
    assert_eq!(ScimId::new("2819c223-7f76-453a").username(), None);
}

proptest! {
    #[test]
    fn no_filter_or_path_panics(
        text in r#"(emails|name|type|value|urn:|active|not| eq | and | pr|[\[\]().":\\é]){0,12}"#,
        action in "add|remove|replace",
    ) {
        if let Ok(filter) = Filter::parse(User, &text) {
            filter.matches(&ada());
        }
        for value in [json!("x"), json!({"value": "x"}), json!([{"value": "x"}]), Value::Null] {
            if let Err(error) = patched(json!([{"op": action, "path": text, "value": value}])) {
                prop_assert!(matches!(error.kind, ErrorKind::Scim(_)));
            }
        }
    }
}
