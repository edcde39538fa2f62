//! What a SCIM user's attributes mean for the person: their names, their team and whether they are here.

use serde_json::{Value, json};

use super::path::entries;
use super::schema::ENTERPRISE_URN;
use super::{Attributes, ScimType};
use crate::domain::directory::User;
use crate::domain::{Email, Result, Username, text};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Profile {
    pub username: Username,
    pub external_id: Option<String>,
    pub display_name: Option<String>,
    pub email: Option<Email>,
    pub department: Option<String>,
    pub active: Option<bool>,
}

impl Profile {
    pub fn of(attributes: &Attributes) -> Result<Self> {
        let department =
            attributes.get(ENTERPRISE_URN).and_then(|extension| extension["department"].as_str());
        let email = main_email(attributes).map(str::parse::<Email>).transpose();
        Ok(Self {
            username: Username::new(required_name(attributes, "userName")?),
            external_id: external_id(attributes)?,
            display_name: text::checked_optional("displayName", display_name(attributes).as_deref())?,
            email: email.map_err(|error| error.about("emails"))?,
            department: text::checked_optional("department", department)?,
            active: attributes.get("active").and_then(Value::as_bool),
        })
    }
}

/// A user's `userName` or a group's `displayName`.
pub fn required_name<'a>(attributes: &'a Attributes, name: &str) -> Result<&'a str> {
    let missing = || ScimType::InvalidValue.error(format!("{name}: is required"));
    let given = attributes.get(name).and_then(Value::as_str).ok_or_else(missing)?;
    text::checked(given).map_err(|error| error.about(name))
}

/// It is compared exactly, so it is not trimmed.
pub fn external_id(attributes: &Attributes) -> Result<Option<String>> {
    let given = attributes.get("externalId").and_then(Value::as_str);
    Ok(text::checked_optional("externalId", given)?.and(given).map(str::to_owned))
}

/// Every address, with its case folded.
pub fn email_keys(attributes: &Attributes) -> Vec<String> {
    let addresses = emails(attributes).filter_map(|entry| text::checked(entry["value"].as_str()?).ok());
    addresses.map(text::fold).collect()
}

fn filled(value: &Value) -> Option<&str> {
    value.as_str().filter(|text| !text.trim().is_empty())
}

fn emails(attributes: &Attributes) -> impl Iterator<Item = &Value> {
    attributes.get("emails").into_iter().flat_map(entries).filter(|entry| filled(&entry["value"]).is_some())
}

/// The primary address, or else the one for work, or else the first.
fn main_email(attributes: &Attributes) -> Option<&str> {
    let is_for_work =
        |entry: &Value| entry["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("work"));
    let main = emails(attributes).min_by_key(|entry| (entry["primary"] != true, !is_for_work(entry)))?;
    main["value"].as_str()
}

fn display_name(attributes: &Attributes) -> Option<String> {
    let name = attributes.get("name").unwrap_or(&Value::Null);
    if let Some(whole) = attributes.get("displayName").and_then(filled).or(filled(&name["formatted"])) {
        return Some(whole.to_owned());
    }
    let parts: Vec<_> = ["givenName", "familyName"].iter().filter_map(|part| filled(&name[part])).collect();
    (!parts.is_empty()).then(|| parts.join(" "))
}

/// The attributes of someone whom no provider has described.
pub fn attributes_of(user: &User, team_name: Option<String>) -> Attributes {
    let attributes = [
        ("userName", Some(json!(user.username))),
        ("displayName", user.display_name.as_ref().map(|name| json!(name))),
        ("active", Some(json!(user.is_active()))),
        (
            "emails",
            user.email.as_ref().map(|email| json!([{"value": email, "type": "work", "primary": true}])),
        ),
        (ENTERPRISE_URN, team_name.map(|name| json!({"department": name}))),
    ];
    attributes.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}
