//! Rewrites a request into the fields that Informer documents, as it refuses any other.

use crate::domain::directory::User;
use crate::domain::{BilledUsd, Error, ErrorKind, PlanId, Result, SubscriptionId, Username};
use crate::store::Txn;
use crate::wire::Request;

pub fn unsupported(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("Informer has no route for this: {what}"))
}

pub fn no_seat_prices() -> Error {
    unsupported("it gives no price for seats before they are bought, so none can be shown or held")
}

/// Clears the fields that Informer does not know. One whose loss would change the request's meaning
/// is refused instead.
pub fn adapt(txn: &Txn<'_>, request: &mut Request) -> Result<()> {
    match request {
        Request::CreateSeats(create) => use_plan_id(txn, &mut create.plan_id),
        Request::UpdateSeat(update) => {
            if let Some(plan) = &mut update.plan_id {
                use_plan_id(txn, plan);
            }
            if let Some(Some(username)) = &mut update.username {
                use_servers_spelling(txn, username)?;
            }
            ensure_no_expected_total(update.expected_total)?;
        }
        Request::Assign(assign) => {
            if let Some(plan) = &mut assign.plan_id {
                use_plan_id(txn, plan);
            }
            assign.create_if_barred = false;
            use_servers_spelling(txn, &mut assign.username)?;
        }
        Request::BulkAssign(assign) => {
            if let Some(plan) = &mut assign.plan_id {
                use_plan_id(txn, plan);
            }
            assign.create_if_barred = false;
            for username in &mut assign.usernames {
                use_servers_spelling(txn, username)?;
            }
        }
        Request::AddUsageProfile(add) if add.is_default => {
            return Err(unsupported("its reference does not say how a profile is made the default"));
        }
        Request::Unassign(unassign) => use_servers_spelling(txn, &mut unassign.username)?,
        Request::BulkUnassign(unassign) => {
            for username in &mut unassign.usernames {
                use_servers_spelling(txn, username)?;
            }
        }
        Request::Transfer(transfer) => {
            use_servers_spelling(txn, &mut transfer.from_username)?;
            use_servers_spelling(txn, &mut transfer.to_username)?;
        }
        Request::ChangePlan(change) => {
            use_plan_id(txn, &mut change.plan_id);
            ensure_no_expected_total(change.expected_total)?;
        }
        Request::PurchaseSeats(purchase) => {
            use_plan_id(txn, &mut purchase.plan_id);
            if let Some(id) = purchase.subscription_id.take() {
                ensure_only_subscription(txn, &id)?;
            }
            ensure_no_expected_total(purchase.expected_total)?;
        }
        Request::CreateSubscription(create) if create.team_id.is_some() => return Err(no_teams()),
        Request::UpdateSubscription(update) if update.team_id.is_some() => return Err(no_teams()),
        Request::CreateSubscription(create) => {
            for order in &mut create.seats {
                if let Ok(plan) = txn.catalog.plan(&order.plan_slug) {
                    order.plan_slug = PlanId::new(&plan.slug);
                }
            }
            ensure_no_expected_total(create.expected_total)?;
        }
        _ => {}
    }
    Ok(())
}

/// Replaces a plan's slug with its id. A plan that the cache does not know is the server's to refuse.
fn use_plan_id(txn: &Txn<'_>, named: &mut PlanId) {
    if let Ok(plan) = txn.catalog.plan(named) {
        *named = plan.id.clone();
    }
}

/// Spells a name as the server does, since it may not ignore case as seatdeck does.
fn use_servers_spelling(txn: &Txn<'_>, name: &mut Username) -> Result<()> {
    if let Some(user) = txn.get::<User>(&name.key())? {
        *name = user.username;
    }
    Ok(())
}

fn ensure_no_expected_total(expected_total: Option<BilledUsd>) -> Result<()> {
    if expected_total.is_some() { Err(no_seat_prices()) } else { Ok(()) }
}

/// Naming a subscription is harmless if it is the only one that Informer could choose.
fn ensure_only_subscription(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    let mut live = txn.seat_subscriptions()?;
    live.retain(|subscription| !subscription.has_ended(txn.now));
    match live.as_slice() {
        [only] if only.id == *id => Ok(()),
        _ => Err(unsupported("it chooses the subscription that new seats join, so name none")),
    }
}

fn no_teams() -> Error {
    unsupported("its subscriptions cannot be given a team")
}
