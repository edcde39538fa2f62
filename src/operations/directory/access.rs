//! Whom a change to a user is about, and whether its caller may make it.

use crate::domain::directory::{Role, User};
use crate::domain::{Error, ErrorKind, Result, Username};
use crate::operations::Caller;
use crate::store::Txn;

pub(super) fn ensure_superadmin(caller: &Caller) -> Result<()> {
    if caller.role != Role::Superadmin {
        return Err(Error::new(
            ErrorKind::Forbidden,
            "Only a superadmin may change roles, or users who have one",
        ));
    }
    Ok(())
}

pub(super) fn existing_user(txn: &Txn<'_>, name: &Username) -> Result<User> {
    txn.find_user(name)?.ok_or_else(|| txn.user_not_found(name))
}
