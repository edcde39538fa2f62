//! Reads Informer's answer to a write. Its status has said that the write was done, so no field
//! that is missing, null or strange may turn that into a failure.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use crate::domain::{Error, PlanId, Result, SeatId, Username};
use crate::license::remote::fault::quoted;
use crate::license::remote::lenient::Lenient;
use crate::store::Txn;
use crate::wire::Request;
use crate::wire::seats::changes::{SeatCounts, UserResult};

/// Stands for an id that the server did not give.
const UNKNOWN: &str = "unknown";

/// Puts a reply into the shape that seatdeck reads, or gives the refusal that it holds.
pub fn normalize(request: &Request, json: Value) -> Result<Value> {
    let reply = Lenient(&json);
    match request {
        Request::BulkAssign(assign) => Ok(bulk_reply("assigned", &assign.usernames, reply)),
        Request::BulkUnassign(unassign) => Ok(bulk_reply("unassigned", &unassign.usernames, reply)),
        _ if reply.get("success") == Some(false) => {
            let why = reply.text("message").or_else(|| reply.text("error"));
            let why = quoted(why.as_deref().unwrap_or("it gave no reason"));
            Err(Error::conflict(format!("The server refused: {why}")))
        }
        Request::PreviewProration(_) => Ok(json!({
            "daysRemaining": reply.get::<i32>("daysRemaining"),
            "dailyRate": reply.money("dailyRate"),
            "prorationAmount": reply.money("prorationAmount"),
        })),
        _ => Ok(json),
    }
}

/// Gives one result for each user asked about. A user whom the reply leaves out fared as the whole did.
fn bulk_reply(count_field: &str, usernames: &[Username], reply: Lenient<'_>) -> Value {
    let mut listed = HashMap::new();
    for result in reply.each("results") {
        if let Some(username) = result.get::<Username>("username") {
            listed.insert(username.key(), result);
        }
    }
    let all_succeeded = reply.get("success") != Some(false) && reply.get("failed").unwrap_or(0) == 0;
    let unlisted = json!({"success": all_succeeded});
    let results: Vec<_> = usernames
        .iter()
        .map(|username| {
            user_result(username, listed.get(&username.key()).copied().unwrap_or(Lenient(&unlisted)))
        })
        .collect();
    let failed = results.iter().filter(|result| !result.success).count();
    json!({"success": failed == 0, count_field: results.len() - failed, "failed": failed, "results": results})
}

fn user_result(username: &Username, result: Lenient<'_>) -> UserResult {
    let reason = result.text("error");
    let success = result.get("success").unwrap_or(reason.is_none());
    let reason = reason.as_deref().unwrap_or("the server does not say what became of it");
    let error = if success { None } else { Some(quoted(reason)) };
    UserResult { username: username.clone(), success, seat_id: result.get("seatId"), error }
}

/// The fields that a reply cannot do without, from the request and the cache as it stood before.
pub fn defaults(txn: &Txn<'_>, request: &Request) -> Result<Value> {
    Ok(match request {
        Request::CreateSeats(create) => {
            let counts = txn.plan_counts(None)?.get(&create.plan_id).copied().unwrap_or_default();
            let seats = SeatCounts::new(counts.total.saturating_add(create.quantity), counts.assigned);
            let name = &plan_json(txn, Some(&create.plan_id))["name"];
            json!({"created": create.quantity, "planId": create.plan_id, "planName": name, "seats": seats})
        }
        Request::UpdateSeat(update) => seat_json(txn, &update.id, update.plan_id.as_ref()),
        Request::Assign(assign) => {
            json!({"id": UNKNOWN, "plan": plan_json(txn, assign.plan_id.as_ref()), "username": assign.username})
        }
        Request::Unassign(unassign) => {
            json!({"success": true, "username": unassign.username, "seatId": seat_id_of(txn, &unassign.username)?})
        }
        Request::Transfer(transfer) => json!({
            "success": true,
            "fromUsername": transfer.from_username,
            "toUsername": transfer.to_username,
            "seatId": seat_id_of(txn, &transfer.from_username)?,
        }),
        Request::Boost(boost) => {
            json!({"id": boost.id, "boost": {"budget": boost.amount, "used": 0, "remaining": boost.amount}})
        }
        Request::ChangePlan(change) => {
            let seat = seat_json(txn, &change.id, None);
            json!({"success": true, "message": "The plan change was accepted", "seat": seat})
        }
        Request::CancelPending(cancel) => {
            let seat = seat_json(txn, &cancel.id, None);
            json!({"success": true, "message": "Pending plan change canceled", "seat": seat})
        }
        Request::PurchaseSeats(purchase) => {
            let name = &plan_json(txn, Some(&purchase.plan_id))["name"];
            json!({"success": true, "planId": purchase.plan_id, "planName": name, "quantity": purchase.quantity})
        }
        Request::CreateSubscription(_) => {
            json!({"subscription": {"id": UNKNOWN, "status": UNKNOWN, "seats": []}})
        }
        Request::UpdateSubscription(update) => json!({"id": update.id, "status": UNKNOWN, "seats": []}),
        Request::CancelCredits(_) => json!({"id": UNKNOWN, "status": UNKNOWN, "cancelAtPeriodEnd": true}),
        Request::ReactivateCredits(_) => {
            json!({"id": UNKNOWN, "status": UNKNOWN, "cancelAtPeriodEnd": false})
        }
        Request::UpdateBillingConfig(update) => json!(update.clone().applied_to(txn.document()?)),
        Request::RefreshEntitlements(_) => json!({"refreshed": true}),
        Request::GetUsage(_) => json!({"usageSummary": [], "dailyTotals": [], "sync": {}}),
        _ => json!({"success": true}),
    })
}

fn plan_json(txn: &Txn<'_>, id: Option<&PlanId>) -> Value {
    let Some(id) = id else { return json!({"id": UNKNOWN, "name": UNKNOWN}) };
    match txn.catalog.plan(id) {
        Ok(plan) => json!({"id": plan.id, "name": plan.name, "slug": plan.slug}),
        Err(_) => json!({"id": id, "name": id}),
    }
}

fn seat_json(txn: &Txn<'_>, id: &SeatId, new_plan: Option<&PlanId>) -> Value {
    let cached_plan = txn.seat(id).ok().map(|seat| seat.plan_id);
    json!({"id": id, "plan": plan_json(txn, new_plan.or(cached_plan.as_ref()))})
}

fn seat_id_of(txn: &Txn<'_>, username: &Username) -> Result<SeatId> {
    Ok(txn.seat_of(&username.key())?.map_or(SeatId::new(UNKNOWN), |seat| seat.id))
}

/// Lays as much of `received` over `defaults` as `decode` will take, and decodes the result.
pub fn decode_over_defaults<T>(
    defaults: Value,
    received: &Value,
    decode: impl Fn(&Value) -> Result<T>,
) -> Result<T> {
    let merged = merge(Some(&defaults), received, &|json| decode(json).is_ok());
    decode(&merged.unwrap_or(defaults))
}

/// As much of `received` as `is_valid` takes, with `default` filling in. `None` if it takes none of it.
fn merge(default: Option<&Value>, received: &Value, is_valid: &dyn Fn(&Value) -> bool) -> Option<Value> {
    if is_valid(received) {
        return Some(received.clone());
    }
    match (default?, received) {
        (Value::Object(defaults), Value::Object(fields)) => {
            Some(merge_fields(defaults, fields, is_valid).into())
        }
        (Value::Array(_), Value::Array(items)) => {
            Some(items.iter().filter(|item| is_valid(&json!([item]))).cloned().collect())
        }
        _ => None,
    }
}

fn merge_fields(
    defaults: &Map<String, Value>,
    received: &Map<String, Value>,
    is_valid: &dyn Fn(&Value) -> bool,
) -> Map<String, Value> {
    let mut merged = defaults.clone();
    for (name, value) in received {
        let is_valid_here = |candidate: &Value| {
            let mut object = merged.clone();
            object.insert(name.clone(), candidate.clone());
            is_valid(&object.into())
        };
        if let Some(value) = merge(defaults.get(name), value, &is_valid_here) {
            merged.insert(name.clone(), value);
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::decode;
    use crate::wire::seats::changes::PlanChanged;

    #[test]
    fn a_strange_field_is_dropped_and_its_neighbours_kept() {
        let defaults = json!({"success": true, "message": "done", "seat": {"id": "s", "plan": {"id": "p", "name": "P"}}});
        let received = json!({
            "changeType": "sideways",
            "message": null,
            "seat": {"id": "seat-9", "plan": {"id": "p-2", "tier": "cosmic", "slug": "two"}, "username": "ann"},
        });
        let read: PlanChanged = decode_over_defaults(defaults, &received, |json| decode(json)).unwrap();
        assert_eq!(
            (read.change_type, read.message.as_str(), read.seat.id.as_str()),
            (None, "done", "seat-9")
        );
        let plan = read.seat.plan;
        assert_eq!((plan.id.as_str(), plan.slug.as_deref(), plan.tier), ("p-2", Some("two"), None));
        assert_eq!(read.seat.username, Some(Username::new("ann")));
    }
}
