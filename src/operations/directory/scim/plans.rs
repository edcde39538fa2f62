//! Seats people on the plan that their groups give, and frees the seats of those whom they give none.
//!
//! A seat changes only when that plan does, so what an operator has done to it in between stands.

use super::accounts::Account;
use crate::domain::catalog::Plan;
use crate::domain::directory::scim::ScimUser;
use crate::domain::directory::{Role, User};
use crate::domain::{PlanId, Result, ScimId};
use crate::operations::seats::moves::{self, SparePicker};
use crate::operations::seats::{holders, plans};
use crate::store::Txn;

/// Call it when the catalog has changed.
pub fn follow_catalog(txn: &Txn<'_>, by: &str) -> Result<()> {
    follow_groups(txn, by, &txn.grouped_scim_users()?)
}

/// Call it when these users, or their groups, have changed.
pub fn follow_groups<'a>(txn: &Txn<'_>, by: &str, ids: impl IntoIterator<Item = &'a ScimId>) -> Result<()> {
    let mut to_seat = Vec::new();
    for id in ids {
        let Some(Account { user, scim, .. }) = Account::find(txn, id)? else { continue };
        if user.role == Role::Superadmin || !user.is_active() {
            continue;
        }
        let groups: Vec<_> = txn.scim_groups_of(id)?.into_iter().map(|group| group.name_key).collect();
        let plan = txn.catalog.plan_of_groups(&groups);
        let group_plan = plan.map(|plan| plan.id.clone());
        if group_plan == scim.group_plan {
            continue;
        }
        match plan {
            Some(plan) => to_seat.push((user, plan)),
            None => free_seat_on(txn, by, &user, scim.group_plan.as_ref())?,
        }
        txn.put(&ScimUser { group_plan, ..scim })?;
    }
    // Leavers have gone first, so that joiners can take their seats.
    let mut spares = SparePicker::new(txn, true);
    for (user, plan) in to_seat {
        seat(txn, by, &user, plan, &mut spares)?;
    }
    Ok(())
}

/// A seat on any other plan is an operator's doing, and stays.
fn free_seat_on(txn: &Txn<'_>, by: &str, user: &User, plan: Option<&PlanId>) -> Result<()> {
    if let Some(seat) = moves::held_seat(txn, &user.key)?.filter(|seat| Some(&seat.plan_id) == plan) {
        holders::set_holder(txn, by, seat, None)?;
    }
    Ok(())
}

/// Takes a spare, or else an unbilled seat. Nothing is bought.
fn seat(txn: &Txn<'_>, by: &str, user: &User, plan: &Plan, spares: &mut SparePicker) -> Result<()> {
    if moves::held_seat(txn, &user.key)?.is_some_and(|seat| seat.plan_id == plan.id) {
        return Ok(());
    }
    let spare = spares.take(txn, plan, &user.key)?;
    plans::move_without_buying(txn, by, plan, spare, &user.key)
}
