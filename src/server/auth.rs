//! Finds whose token a request carries, and checks that it may take the route.

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;

use crate::domain::directory::{Permission, Role, Scope};
use crate::domain::{Error, ErrorKind, Result, Username};
use crate::service::{Identity, View};

/// What a route requires of a token.
#[derive(Debug, Clone, Copy)]
pub struct Requirement {
    pub permission: Permission,
    pub writes: bool,
}

impl Requirement {
    pub fn to_read(permission: Permission) -> Self {
        Self { permission, writes: false }
    }

    pub fn to_write(permission: Permission) -> Self {
        Self { permission, writes: true }
    }

    pub fn least_role(self) -> Role {
        let is_enough = |role: &Role| self.permission.allows(*role, None, self.writes);
        Role::ALL.iter().copied().find(is_enough).unwrap_or(Role::Superadmin)
    }

    /// The scopes that a token may be narrowed to and still take the route.
    pub fn scopes(self) -> Vec<Scope> {
        let is_enough = |scope: &Scope| self.permission.allows(Role::Superadmin, Some(*scope), self.writes);
        Scope::ALL.iter().copied().filter(is_enough).collect()
    }

    pub fn ensure_met_by(self, Identity { user, scope }: &Identity) -> Result<()> {
        if self.permission.allows(user.role, *scope, self.writes) {
            return Ok(());
        }
        let least_role = self.least_role();
        let message = match scope {
            Some(scope) if user.role >= least_role => {
                format!("This token's scope is {scope}, which does not cover this request")
            }
            _ => format!("This needs the role {least_role}, and {}'s is {}", user.username, user.role),
        };
        Err(Error::new(ErrorKind::Forbidden, message))
    }

    /// Gives the token's user, if the token is valid and meets this requirement.
    pub fn authorize(self, view: &View<'_>, token: &str) -> Result<Identity> {
        let identity = view.authenticate(token)?;
        self.ensure_met_by(&identity)?;
        Ok(identity)
    }
}

/// Guards what a user may read of their own, and an admin of anyone's.
pub fn ensure_own_or_admin(view: &View<'_>, identity: &Identity, name: &Username) -> Result<()> {
    let user = &identity.user;
    if user.key == name.key() || view.find_user(name)?.is_some_and(|found| found.username == user.username) {
        return Ok(());
    }
    Requirement::to_read(Permission::Admin).ensure_met_by(identity)
}

/// Informer's clients send `Bearer`, WiWebb's send `Token`, and LiteLLM's guardrail sends `x-api-key`.
pub fn token(headers: &HeaderMap) -> Result<String> {
    match authorization_token(headers).or_else(|| header(headers, "x-api-key")) {
        Some(token) => Ok(token.trim().to_owned()),
        None => Err(Error::new(
            ErrorKind::Unauthorized,
            "Send a token as `Authorization: Bearer TOKEN`; `seatdeck tokens create` makes one",
        )),
    }
}

fn authorization_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = header(headers, AUTHORIZATION.as_str())?.split_once(' ')?;
    let is_known = scheme.eq_ignore_ascii_case("Bearer") || scheme.eq_ignore_ascii_case("Token");
    is_known.then_some(token)
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}
