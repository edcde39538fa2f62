//! People, teams, and what each role may do.

pub mod roster;
pub mod scim;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::text::word_enum;
use crate::domain::{Email, Error, Result, TeamId, Time, TokenId, UsageUsd, UserKey, Username};

pub const MOST_ALIASES: usize = 100;

word_enum! {
    /// In rising order of power.
    #[derive(Default)]
    Role {
        #[default]
        Subscriber = "subscriber",
        TenantOwner = "tenant_owner",
        Admin = "admin",
        Superadmin = "superadmin",
    }
}

word_enum! {
    /// Narrows a token to less than its user's role.
    Scope {
        Read = "read",
        Meter = "meter",
        Scim = "scim",
    }
}

/// What an operation asks of its caller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Permission {
    /// Anyone, on their own seat or member plan.
    Own,
    /// The references' `billing.manage`.
    Billing,
    /// Recording and reserving usage.
    Meter,
    /// Provisioning people and groups.
    Scim,
    /// The references' superuser.
    Admin,
    /// Roles and tokens.
    Superadmin,
}

impl Permission {
    pub fn allows(self, role: Role, scope: Option<Scope>, writes: bool) -> bool {
        let least = match self {
            Self::Own => Role::Subscriber,
            Self::Billing => Role::TenantOwner,
            Self::Meter | Self::Scim | Self::Admin => Role::Admin,
            Self::Superadmin => Role::Superadmin,
        };
        role >= least
            && match scope {
                None => true,
                Some(Scope::Read) => !writes && self != Self::Scim,
                Some(Scope::Meter) => self == Self::Meter,
                Some(Scope::Scim) => self == Self::Scim,
            }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct User {
    pub key: UserKey,
    pub username: Username,
    pub display_name: Option<String>,
    pub email: Option<Email>,
    pub role: Role,
    pub team_id: Option<TeamId>,
    /// The other names that their spend arrives under, such as a GitHub login.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<UserKey>,
    /// When they left. Someone who has left holds no seat and no token.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deactivated_at: Option<Time>,
}

impl User {
    pub fn named(username: Username) -> Self {
        Self {
            key: username.key(),
            username,
            display_name: None,
            email: None,
            role: Role::default(),
            team_id: None,
            aliases: Vec::new(),
            deactivated_at: None,
        }
    }

    pub fn is_active(&self) -> bool {
        self.deactivated_at.is_none()
    }

    pub fn ensure_active(&self) -> Result<()> {
        if self.is_active() {
            return Ok(());
        }
        let name = &self.username;
        Err(Error::conflict(format!(
            "{name} is deactivated; bring them back with `seatdeck users reactivate`"
        )))
    }

    /// Their username, email address and aliases, each with its case folded.
    pub fn names(&self) -> impl Iterator<Item = UserKey> {
        let email = self.email.iter().map(|email| Username::new(email.as_str()).key());
        [self.key.clone()].into_iter().chain(email).chain(self.aliases.iter().cloned())
    }

    /// Makes a name an alias, unless it is already one of theirs. The oldest alias makes way if it must.
    pub fn keep_name(&mut self, name: UserKey) {
        if self.names().any(|known| known == name) {
            return;
        }
        if self.aliases.len() >= MOST_ALIASES {
            self.aliases.remove(0);
        }
        self.aliases.push(name);
    }

    /// Their former username becomes an alias.
    pub fn rename(&mut self, username: Username) {
        let former = std::mem::replace(&mut self.key, username.key());
        self.username = username;
        self.aliases.retain(|alias| *alias != self.key);
        // The audit trail is found by aliases, so it is kept even if it is also their address.
        if former != self.key && !self.aliases.contains(&former) {
            self.aliases.truncate(MOST_ALIASES - 1);
            self.aliases.push(former);
        }
    }

    pub fn has_name_starting(&self, start: &UserKey) -> bool {
        self.names().any(|name| name.as_str().starts_with(start.as_str()))
    }

    pub fn seatless(&self) -> Error {
        Error::not_found(format!("{} has no seat; give them one with `seatdeck seats assign`", self.username))
    }

    pub fn shown_name(&self) -> &str {
        self.display_name.as_deref().unwrap_or(self.username.as_str())
    }
}

/// Whom a username, email address or alias stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum NameMatch {
    One(User),
    /// It fits these people alike, and is never guessed.
    Several(Vec<Username>),
    Nobody,
}

impl NameMatch {
    pub fn among(mut users: Vec<User>) -> Self {
        if users.len() > 1 {
            return Self::Several(users.into_iter().map(|user| user.username).collect());
        }
        users.pop().map_or(Self::Nobody, Self::One)
    }

    pub fn user(self) -> Option<User> {
        match self {
            Self::One(user) => Some(user),
            Self::Several(_) | Self::Nobody => None,
        }
    }

    /// Why a name that is known is still nobody's.
    pub fn ambiguity(&self, name: &Username) -> Option<String> {
        let Self::Several(usernames) = self else { return None };
        let usernames: Vec<_> = usernames.iter().map(Username::as_str).collect();
        Some(format!("{name} fits more than one person ({})", usernames.join(", ")))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Team {
    pub id: TeamId,
    pub name: String,
    pub description: Option<String>,
    pub color: Option<String>,
    /// Dollars for each calendar month, which its people share.
    #[serde(default)]
    pub monthly_budget: Option<UsageUsd>,
    /// The slug of the usage profile that it gives its people.
    #[serde(default)]
    pub usage_profile: Option<String>,
}

impl Team {
    pub fn named(id: TeamId, name: String) -> Self {
        Self { id, name, description: None, color: None, monthly_budget: None, usage_profile: None }
    }
}

/// One person, as a roster lists them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RosterRow {
    /// Where the row starts in its file, counting from 1.
    pub line: u64,
    pub username: Username,
    pub display_name: Option<String>,
    pub email: Option<Email>,
    pub team: Option<String>,
    /// A plan's id, slug or name, as the file spells it.
    pub plan: Option<String>,
}

impl RosterRow {
    /// Its email address as a name to look for, unless that only repeats the username.
    pub fn other_email(&self) -> Option<Username> {
        let address = Username::new(self.email.as_ref()?.as_str());
        (address.key() != self.username.key()).then_some(address)
    }
}

/// An API token. Only the hash of its secret is kept.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Token {
    pub id: TokenId,
    pub user: UserKey,
    pub scope: Option<Scope>,
    pub hash: String,
    pub created_at: Time,
    pub revoked_at: Option<Time>,
}

impl Token {
    /// A secret is 256 random bits, so a fast hash is enough.
    pub fn hash_of(secret: &str) -> String {
        use sha2::Digest;
        hex::encode(sha2::Sha256::digest(secret))
    }
}

/// Who changed what, and when.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AuditEntry {
    pub id: i64,
    pub at: Time,
    pub actor: String,
    /// Such as `seat.assign`.
    pub action: String,
    /// A user's key, or the id of what changed.
    pub subject: String,
    pub detail: String,
}
