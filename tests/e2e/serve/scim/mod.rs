//! SCIM, with the requests that Okta and Entra ID send.

mod groups;
mod protocol;
mod users;

use serde_json::{Value, json};

use super::{Site, text};
use crate::support::server::{Client, Reply};

const USERS: &str = "/scim/v2/Users";
const GROUPS: &str = "/scim/v2/Groups";
const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

/// A site whose catalog gives two groups a plan, and an identity provider's client of it.
struct Provider {
    site: Site,
    client: Client,
}

impl Provider {
    fn new() -> Self {
        let site = Site::new();
        site.edit_catalog(|catalog| {
            catalog["groups"] =
                json!([{"name": "Power", "plan": "strategic"}, {"name": "Staff", "plan": "everyday"}]);
        });
        let client = site
            .server
            .client(&site.token("root", Some("scim")))
            .with("Content-Type", "application/scim+json");
        Self { site, client }
    }

    /// Gives the new user's id.
    #[track_caller]
    fn add_user(&self, name: &str) -> String {
        text(&self.client.post(USERS, json!({"userName": name})).expect(201)["id"])
    }

    /// Gives the new group's path.
    #[track_caller]
    fn add_group(&self, name: &str, ids: &[&str]) -> String {
        let group =
            self.client.post(GROUPS, json!({"displayName": name, "members": members(ids)})).expect(201);
        format!("{GROUPS}/{}", text(&group["id"]))
    }

    fn patch(&self, path: &str, operations: Value) -> Reply {
        let body =
            json!({"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations});
        self.client.send("PATCH", path, body.to_string())
    }

    fn replace(&self, path: &str, attribute: &str, value: Value) -> Reply {
        self.patch(path, json!([{"op": "Replace", "path": attribute, "value": value}]))
    }

    fn find(&self, path: &str, filter: &str) -> Reply {
        let filter: String = url::form_urlencoded::byte_serialize(filter.as_bytes()).collect();
        self.client.get(&format!("{path}?filter={filter}"))
    }

    /// The slug of the plan that each is seated on, or `-`.
    #[track_caller]
    fn plans<const N: usize>(&self, names: [&str; N]) -> [String; N] {
        names.map(|name| {
            let status = self.site.root.get(&format!("/api/ai-seats/user/{name}")).ok();
            status["seat"]["plan"]["slug"].as_str().unwrap_or("-").to_owned()
        })
    }

    /// The user with this username, as the rest of the API shows them.
    #[track_caller]
    fn user(&self, name: &str) -> Value {
        let page = self.site.root.get("/api/users").ok();
        let users = page["_embedded"]["inf:user"].as_array().unwrap();
        users
            .iter()
            .find(|user| user["username"] == name)
            .unwrap_or_else(|| panic!("no {name} in {page}"))
            .clone()
    }
}

/// Every test ends with an audit of the database that it leaves.
impl Drop for Provider {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.site.deck.ok(&["doctor"]);
        }
    }
}

fn user_path(id: &str) -> String {
    format!("{USERS}/{id}")
}

fn members(ids: &[&str]) -> Value {
    ids.iter().map(|id| json!({"value": id, "$ref": null})).collect()
}

/// Asserts SCIM's shape of error. An empty `scim_type` is none.
#[track_caller]
fn refused(reply: Reply, status: u16, scim_type: &str) {
    let error = reply.expect(status);
    assert_eq!(reply.header("content-type"), Some("application/scim+json"));
    has!(error, {"schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "detail": "*"});
    assert_eq!(error["status"], status.to_string());
    assert_eq!(error["scimType"].as_str().unwrap_or_default(), scim_type, "{error}");
}
