//! The writes of the Seats reference.

use serde_json::{Value, json};

use super::{Informer, Outcome, hours_from_now, merged, only, pick, refuse};

impl Informer {
    pub(super) fn seat(&mut self, method: &str, path: &[&str], body: &Value) -> Outcome {
        Ok(match (method, path) {
            ("POST", ["ai-seats"] | ["ai-seat-purchase"]) => {
                only(body, "planId quantity")?;
                let (plan, quantity) =
                    (self.plan("id", &body["planId"])?, body["quantity"].as_u64().unwrap());
                (0..quantity).for_each(|_| self.add_seat(&plan, &Value::Null));
                let figures = match path {
                    ["ai-seats"] => {
                        json!({"created": quantity, "seats": {"total": quantity, "assigned": 0, "unassigned": quantity}})
                    }
                    _ => {
                        json!({"success": true, "quantity": quantity, "pricePerSeat": 30, "subtotal": 30 * quantity, "prorationCredit": 5, "taxEstimate": 2.5, "total": 30.0 * quantity as f64 - 2.5})
                    }
                };
                merged(figures, json!({"planId": plan["id"], "planName": plan["name"]}))
            }
            ("POST", ["ai-seats", "_assign"]) => {
                only(body, "username planId")?;
                let plan =
                    self.plan("id", &body["planId"]).or_else(|_| self.plan("slug", &body["planId"]))?;
                let at = self.assign(&body["username"], &plan)?;
                pick(&self.seats[at], "id plan username assignedAt assignedBy")
            }
            ("POST", ["ai-seats", "_unassign"]) => {
                only(body, "username")?;
                let at = self.unassign(&body["username"])?;
                json!({"success": true, "username": body["username"], "seatId": self.seats[at]["id"], "previousPlan": pick(&self.seats[at]["plan"], "id name slug")})
            }
            ("POST", ["ai-seats", "_transfer"]) => {
                only(body, "fromUsername toUsername")?;
                let at = self.unassign(&body["fromUsername"])?;
                self.hand(at, body["toUsername"].clone());
                merged(body.clone(), json!({"success": true, "seatId": self.seats[at]["id"]}))
            }
            ("POST", ["ai-seats", bulk @ ("_bulk-assign" | "_bulk-unassign")]) => {
                only(body, "usernames planId")?;
                let plan = (*bulk == "_bulk-assign").then(|| self.plan("id", &body["planId"])).transpose()?;
                let result = |user: &Value| match plan
                    .as_ref()
                    .map(|plan| self.assign(user, plan))
                    .unwrap_or_else(|| self.unassign(user))
                {
                    Ok(at) => json!({"username": user, "success": true, "seatId": self.seats[at]["id"]}),
                    Err(refusal) => {
                        json!({"username": user, "success": false, "error": serde_json::from_str::<Value>(&refusal.body).unwrap()["message"]})
                    }
                };
                let results: Vec<_> = body["usernames"].as_array().unwrap().iter().map(result).collect();
                let failed = results.iter().filter(|result| result["success"] == false).count();
                json!({"success": failed == 0, format!("{}ed", &bulk[6..]): results.len() - failed, "failed": failed, "results": results})
            }
            ("POST", ["ai-seats", id, "_boost"]) => {
                only(body, "amount")?;
                let boost = json!({"budget": body["amount"], "used": 0, "remaining": body["amount"], "expiresAt": hours_from_now(720)});
                self.boosts.insert((*id).to_owned(), boost.clone());
                merged(pick(&self.seats[self.place(id)?], "id username"), json!({"boost": boost}))
            }
            ("POST", ["ai-seats", id, "_change-plan"]) => {
                only(body, "planId strategy")?;
                let (at, plan) = (self.place(id)?, self.plan("id", &body["planId"])?);
                let is_upgrade =
                    plan["weeklyBudget"].as_f64() > self.seats[at]["plan"]["weeklyBudget"].as_f64();
                match is_upgrade {
                    true => self.seats[at]["plan"] = plan,
                    false => {
                        self.seats[at]["pendingPlan"] = merged(
                            pick(&plan, "id name slug"),
                            json!({"effectiveAt": "2091-02-01T00:00:00Z"}),
                        )
                    }
                }
                let change = if is_upgrade { "upgrade" } else { "downgrade" };
                json!({"success": true, "changeType": change, "message": "Plan changed", "seat": pick(&self.seats[at], "id plan pendingPlan username")})
            }
            ("DELETE", ["ai-seats", id, "_cancel-pending"]) => {
                let at = self.place(id)?;
                self.seats[at]["pendingPlan"] = Value::Null;
                json!({"success": true, "message": "Canceled", "seat": {"id": id, "plan": pick(&self.seats[at]["plan"], "id name"), "pendingPlan": null}})
            }
            ("PUT", ["ai-seats", id]) => {
                only(body, "username planId")?;
                self.hand(self.place(id)?, body["username"].clone());
                self.shown(self.place(id)?)
            }
            ("DELETE", ["ai-seats", id]) if self.seats[self.place(id)?]["username"].is_null() => {
                self.seats.remove(self.place(id)?);
                json!({"success": true})
            }
            ("POST", ["ai-entitlements", "_refresh"]) => {
                json!({"refreshed": true, "plansUpdated": 3, "seatsUpdated": 0})
            }
            _ => return refuse(404, "Not Found"),
        })
    }
}
