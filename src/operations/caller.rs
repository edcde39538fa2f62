//! Who is making a request.

use crate::domain::directory::Role;

/// The person or token behind a request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Caller {
    /// As the audit trail names them.
    pub name: String,
    pub role: Role,
    /// A write sent again under its key gets its first answer, and does nothing.
    pub idempotency_key: Option<String>,
}

impl Caller {
    /// Whoever can write the database file is its administrator.
    pub fn local(login: impl Into<String>) -> Self {
        Self { name: login.into(), role: Role::Superadmin, idempotency_key: None }
    }
}
