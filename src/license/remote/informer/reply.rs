//! Reading Informer's answer to a write. Its status has said that the write was done, so no field
//! that is missing, null or strange may turn that into a failure.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::domain::{PlanId, Result, SeatId, Username};
use crate::license::remote::fault::quoted;
use crate::license::remote::loose::Loose;
use crate::store::Txn;
use crate::wire::Request;
use crate::wire::seats::changes::{SeatCounts, UserResult};

/// Stands for an id that the server did not give.
const UNKNOWN: &str = "unknown";

/// Lays as much of `theirs` over `least` as `read` will take, and reads the result.
pub fn grafted<T>(mut least: Value, theirs: &Value, read: impl Fn(&Value) -> Result<T>) -> Result<T> {
    graft(&mut least, "", theirs, &|json| read(json).is_ok());
    read(&least)
}

fn graft(root: &mut Value, pointer: &str, theirs: &Value, fits: &impl Fn(&Value) -> bool) -> bool {
    let put = |root: &mut Value, value| root.pointer_mut(pointer).map(|slot| std::mem::replace(slot, value));
    let Some(ours) = put(root, theirs.clone()) else { return false };
    if fits(root) {
        return true;
    }
    match (ours, theirs) {
        (Value::Object(ours), Value::Object(fields)) => {
            put(root, ours.into());
            for (name, value) in fields.iter().filter(|(name, _)| !name.contains(['/', '~'])) {
                let object =
                    |root: &mut Value| root.pointer_mut(pointer)?.as_object_mut().map(std::mem::take);
                let mut ours = object(root).unwrap_or_default();
                let is_new = !ours.contains_key(name);
                ours.entry(name).or_insert(Value::Null);
                put(root, ours.into());
                if !graft(root, &format!("{pointer}/{name}"), value, fits) && is_new {
                    let mut ours = object(root).unwrap_or_default();
                    ours.shift_remove(name);
                    put(root, ours.into());
                }
            }
            true
        }
        (Value::Array(_), Value::Array(items)) => {
            let fitting: Vec<_> =
                items.iter().filter(|item| put(root, json!([item])).is_some() && fits(root)).collect();
            put(root, json!(fitting)).is_some()
        }
        (ours, _) => put(root, ours).is_none(),
    }
}

/// The fields that a reply cannot do without, from the request and the cache as it stood before.
pub fn least(txn: &Txn<'_>, request: &Request) -> Result<Value> {
    let plan = |named: Option<&PlanId>| match named.map(|named| txn.catalog.plan(named).map_err(|_| named)) {
        Some(Ok(plan)) => json!({"id": plan.id, "name": plan.name, "slug": plan.slug}),
        Some(Err(named)) => json!({"id": named, "name": named}),
        None => json!({"id": UNKNOWN, "name": UNKNOWN}),
    };
    let seat = |id: &SeatId, named: Option<&PlanId>| {
        let held = txn.seat(id).ok().map(|seat| seat.plan_id);
        json!({"id": id, "plan": plan(named.or(held.as_ref()))})
    };
    let seat_of = |user: &Username| -> Result<_> {
        Ok(txn.seat_of(&user.key())?.map_or(SeatId::new(UNKNOWN), |seat| seat.id))
    };
    Ok(match request {
        Request::CreateSeats(it) => {
            let counts = txn.plan_counts(None)?.get(&it.plan_id).copied().unwrap_or_default();
            let seats = SeatCounts::new(counts.total.saturating_add(it.quantity), counts.assigned);
            let name = &plan(Some(&it.plan_id))["name"];
            json!({"created": it.quantity, "planId": it.plan_id, "planName": name, "seats": seats})
        }
        Request::UpdateSeat(it) => seat(&it.id, it.plan_id.as_ref()),
        Request::Assign(it) => {
            json!({"id": UNKNOWN, "plan": plan(it.plan_id.as_ref()), "username": it.username})
        }
        Request::Unassign(it) => {
            json!({"success": true, "username": it.username, "seatId": seat_of(&it.username)?})
        }
        Request::Transfer(it) => json!({
            "success": true,
            "fromUsername": it.from_username,
            "toUsername": it.to_username,
            "seatId": seat_of(&it.from_username)?,
        }),
        Request::Boost(it) => {
            json!({"id": it.id, "boost": {"budget": it.amount, "used": 0, "remaining": it.amount}})
        }
        Request::ChangePlan(it) => {
            json!({"success": true, "message": "The plan change was accepted", "seat": seat(&it.id, None)})
        }
        Request::CancelPending(it) => {
            json!({"success": true, "message": "Pending plan change canceled", "seat": seat(&it.id, None)})
        }
        Request::PurchaseSeats(it) => {
            let name = &plan(Some(&it.plan_id))["name"];
            json!({"success": true, "planId": it.plan_id, "planName": name, "quantity": it.quantity})
        }
        Request::CreateSubscription(_) => {
            json!({"subscription": {"id": UNKNOWN, "status": UNKNOWN, "seats": []}})
        }
        Request::UpdateSubscription(it) => json!({"id": it.id, "status": UNKNOWN, "seats": []}),
        Request::CancelCredits(_) | Request::ReactivateCredits(_) => {
            let is_ending = matches!(request, Request::CancelCredits(_));
            json!({"id": UNKNOWN, "status": UNKNOWN, "cancelAtPeriodEnd": is_ending})
        }
        Request::UpdateBillingConfig(it) => json!(it.clone().applied_to(txn.document()?)),
        Request::RefreshEntitlements(_) => json!({"refreshed": true}),
        Request::GetUsage(_) => json!({"usageSummary": [], "dailyTotals": [], "sync": {}}),
        _ => json!({"success": true}),
    })
}

/// One result for each user asked about. A user whom the reply leaves out fared as the whole did.
pub fn user_results(usernames: &[Username], reply: Loose<'_>) -> Vec<UserResult> {
    let listed: HashMap<_, _> =
        reply.each("results").filter_map(|it| Some((it.get::<Username>("username")?.key(), it))).collect();
    let all_went_well = reply.get("success") != Some(false) && reply.get("failed").unwrap_or(0) == 0;
    let result = |username: &Username| {
        let it = listed.get(&username.key());
        let error = it.and_then(|it| it.text("error")).map(|error| quoted(&error));
        let success = it.map_or(all_went_well, |it| it.get("success").unwrap_or(error.is_none()));
        let error = (!success)
            .then(|| error.unwrap_or_else(|| "the server does not say what became of it".to_owned()));
        UserResult { username: username.clone(), success, seat_id: it.and_then(|it| it.get("seatId")), error }
    };
    usernames.iter().map(result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::decode;
    use crate::wire::seats::changes::PlanChanged;

    #[test]
    fn a_strange_field_is_dropped_and_its_neighbours_kept() {
        let least = json!({"success": true, "message": "done", "seat": {"id": "s", "plan": {"id": "p", "name": "P"}}});
        let theirs = json!({
            "changeType": "sideways",
            "message": null,
            "seat": {"id": "seat-9", "plan": {"id": "p-2", "tier": "cosmic", "slug": "two"}, "username": "ann"},
        });
        let read: PlanChanged = grafted(least, &theirs, |json| decode(json)).unwrap();
        assert_eq!(
            (read.change_type, read.message.as_str(), read.seat.id.as_str()),
            (None, "done", "seat-9")
        );
        let plan = read.seat.plan;
        assert_eq!((plan.id.as_str(), plan.slug.as_deref(), plan.tier), ("p-2", Some("two"), None));
        assert_eq!(read.seat.username, Some(Username::new("ann")));
    }
}
