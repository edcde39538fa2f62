//! Assigning and unassigning many users, with a result for each.

use super::holders::{assign_one, unassign};
use super::moves::SparePicker;
use crate::domain::{Result, SeatId, Username};
use crate::operations::batch::{expect_batch, is_refusal};
use crate::store::Txn;
use crate::wire::seats::changes::{BulkAssign, BulkAssigned, BulkUnassign, BulkUnassigned, UserResult};

pub fn bulk_assign(txn: &Txn<'_>, by: &str, order: &BulkAssign) -> Result<BulkAssigned> {
    let plan = txn.catalog.plan_or_default(order.plan_id.as_ref())?;
    let mut spares = SparePicker::new(txn, order.create_if_barred);
    let results =
        for_each_user(&order.usernames, |name| Ok(Some(assign_one(txn, by, name, plan, &mut spares)?.id)))?;
    let failed = count_failed(&results);
    Ok(BulkAssigned { success: failed == 0, assigned: results.len() - failed, failed, results })
}

pub fn bulk_unassign(txn: &Txn<'_>, by: &str, order: &BulkUnassign) -> Result<BulkUnassigned> {
    let results = for_each_user(&order.usernames, |name| Ok(Some(unassign(txn, by, name)?.seat_id)))?;
    let failed = count_failed(&results);
    Ok(BulkUnassigned { success: failed == 0, unassigned: results.len() - failed, failed, results })
}

/// A refusal becomes that user's result. Any other error stops the whole operation.
pub fn for_each_user(
    usernames: &[Username],
    mut act: impl FnMut(&Username) -> Result<Option<SeatId>>,
) -> Result<Vec<UserResult>> {
    expect_batch("usernames", usernames, 1)?;
    let mut results = Vec::with_capacity(usernames.len());
    for username in usernames {
        let (seat_id, error) = match act(username) {
            Ok(seat_id) => (seat_id, None),
            Err(error) if is_refusal(&error) => (None, Some(error.message)),
            Err(error) => return Err(error),
        };
        results.push(UserResult { username: username.clone(), success: error.is_none(), seat_id, error });
    }
    Ok(results)
}

pub fn count_failed(results: &[UserResult]) -> usize {
    results.iter().filter(|result| !result.success).count()
}
