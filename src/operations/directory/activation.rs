//! Deactivates people who have left, and reactivates those who are back.

use crate::domain::directory::User;
use crate::domain::{Result, SeatId, Username};
use crate::operations::Caller;
use crate::operations::directory::access::{ensure_superadmin, existing_user};
use crate::operations::seats::bulk::{count_failed, for_each_user};
use crate::operations::seats::{holders, moves};
use crate::store::Txn;
use crate::wire::directory::{ActivationChanged, DeactivateUsers, ReactivateUsers};

pub fn deactivate_all(txn: &Txn<'_>, caller: &Caller, order: &DeactivateUsers) -> Result<ActivationChanged> {
    change_each(txn, caller, &order.usernames, |user| deactivate(txn, &caller.name, user, ""))
}

pub fn reactivate_all(txn: &Txn<'_>, caller: &Caller, order: &ReactivateUsers) -> Result<ActivationChanged> {
    change_each(txn, caller, &order.usernames, |user| {
        reactivate(txn, &caller.name, user, "")?;
        Ok(None)
    })
}

fn change_each(
    txn: &Txn<'_>,
    caller: &Caller,
    usernames: &[Username],
    change: impl Fn(User) -> Result<Option<SeatId>>,
) -> Result<ActivationChanged> {
    let results = for_each_user(usernames, |name| {
        let user = existing_user(txn, name)?;
        if user.role > caller.role {
            ensure_superadmin(caller)?;
        }
        change(user)
    })?;
    let failed = count_failed(&results);
    Ok(ActivationChanged { success: failed == 0, failed, results })
}

/// Frees their seat, which it gives, and revokes their tokens. Their history stays.
pub fn deactivate(txn: &Txn<'_>, by: &str, mut user: User, reason: &str) -> Result<Option<SeatId>> {
    if !user.is_active() {
        return Ok(None);
    }
    user.deactivated_at = Some(txn.now);
    txn.put(&user)?;
    txn.revoke_tokens_of(&user.key)?;
    txn.forget_group_plan(&user.key)?;
    txn.audit(by, "user.deactivate", user.key.as_str(), reason)?;
    let Some(seat) = moves::held_seat(txn, &user.key)? else { return Ok(None) };
    let freed = holders::set_holder(txn, by, seat, None)?;
    Ok(Some(freed.id))
}

/// Their seat, boosts and tokens do not come back.
pub fn reactivate(txn: &Txn<'_>, by: &str, mut user: User, reason: &str) -> Result<()> {
    if user.is_active() {
        return Ok(());
    }
    user.deactivated_at = None;
    txn.put(&user)?;
    txn.audit(by, "user.reactivate", user.key.as_str(), reason)
}
