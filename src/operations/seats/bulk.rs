//! Assigning and unassigning many users, with a result for each.

use crate::domain::{Result, SeatId, Username};
use crate::operations::batch::expect_batch;
use crate::operations::batch::is_refusal;
use crate::operations::seats::holders::assign_one;
use crate::operations::seats::holders::unassign;
use crate::operations::seats::moves::Stock;
use crate::store::Txn;
use crate::wire::seats::changes::{BulkAssign, BulkAssigned, BulkUnassign, BulkUnassigned, UserResult};

/// Gives the results, and how many of them failed.
fn for_each(
    usernames: &[Username],
    mut act: impl FnMut(&Username) -> Result<SeatId>,
) -> Result<(Vec<UserResult>, usize)> {
    expect_batch("usernames", usernames, 1)?;
    let result = |username: &Username| {
        let (seat_id, error) = match act(username) {
            Ok(seat) => (Some(seat), None),
            Err(error) if is_refusal(&error) => (None, Some(error.message)),
            Err(error) => return Err(error),
        };
        Ok(UserResult { username: username.clone(), success: error.is_none(), seat_id, error })
    };
    let results: Vec<_> = usernames.iter().map(result).collect::<Result<_>>()?;
    let failed = results.iter().filter(|result| !result.success).count();
    Ok((results, failed))
}

pub fn bulk_assign(txn: &Txn<'_>, by: &str, order: &BulkAssign) -> Result<BulkAssigned> {
    let plan = txn.catalog.plan_or_default(order.plan_id.as_ref())?;
    let mut stock = Stock::new(txn, order.create_if_barred);
    let (results, failed) =
        for_each(&order.usernames, |name| Ok(assign_one(txn, by, name, plan, &mut stock)?.id))?;
    Ok(BulkAssigned { success: failed == 0, assigned: results.len() - failed, failed, results })
}

pub fn bulk_unassign(txn: &Txn<'_>, by: &str, order: &BulkUnassign) -> Result<BulkUnassigned> {
    let (results, failed) = for_each(&order.usernames, |name| Ok(unassign(txn, by, name)?.seat_id))?;
    Ok(BulkUnassigned { success: failed == 0, unassigned: results.len() - failed, failed, results })
}
