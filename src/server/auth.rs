//! Whose token a request carries, and whether it may take the route.

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;

use crate::domain::directory::{Permission, Role};
use crate::domain::{Error, ErrorKind, Result, Username};
use crate::service::{Identity, View};

/// What a route asks of a token.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub permission: Permission,
    pub writes: bool,
}

impl Need {
    pub fn least_role(self) -> Role {
        let is_enough = |role: &Role| self.permission.allows(*role, None, self.writes);
        Role::ALL.iter().copied().find(is_enough).unwrap_or(Role::Superadmin)
    }

    pub fn check(self, Identity { user, scope }: &Identity) -> Result<()> {
        if self.permission.allows(user.role, *scope, self.writes) {
            return Ok(());
        }
        let message = match scope {
            Some(scope) if user.role >= self.least_role() => {
                format!("This token's scope is {scope}, which does not cover this request")
            }
            _ => {
                format!("This needs the role {}, and {}'s is {}", self.least_role(), user.username, user.role)
            }
        };
        Err(Error::new(ErrorKind::Forbidden, message))
    }

    pub fn admit(self, view: &View<'_>, secret: &str) -> Result<Identity> {
        let identity = view.authenticate(secret)?;
        self.check(&identity).map(|()| identity)
    }
}

/// For what a user may read of their own, and an admin of anyone's.
pub fn own_or_admin(identity: &Identity, username: &Username) -> Result<()> {
    if identity.user.key == username.key() {
        return Ok(());
    }
    Need { permission: Permission::Admin, writes: false }.check(identity)
}

/// Informer's clients send `Bearer`, WiWebb's send `Token`, and LiteLLM's guardrail sends `x-api-key`.
pub fn secret(headers: &HeaderMap) -> Result<String> {
    let authorization = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let is_ours =
        |scheme: &str| scheme.eq_ignore_ascii_case("Bearer") || scheme.eq_ignore_ascii_case("Token");
    let secret = authorization.filter(|(scheme, _)| is_ours(scheme)).map(|(_, secret)| secret);
    let secret = secret.or_else(|| headers.get("x-api-key")?.to_str().ok());
    secret.map(|secret| secret.trim().to_owned()).ok_or_else(|| {
        Error::new(
            ErrorKind::Unauthorized,
            "Send a token as `Authorization: Bearer TOKEN`; `seatdeck tokens create` makes one",
        )
    })
}
