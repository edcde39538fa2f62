//! The writes of the two Subscriptions references: seats, and credits.

use serde_json::{Value, json};

use super::{Answer, Informer, Outcome, hours_from_now, merged, only, pick, refuse};

impl Informer {
    pub(super) fn bill(&mut self, method: &str, path: &[&str], body: &Value) -> Outcome {
        let place = |id: &str| {
            self.subscriptions
                .iter()
                .position(|subscription| subscription["id"] == id)
                .ok_or(Answer::error(404, "Subscription not found"))
        };
        Ok(match (method, path) {
            ("POST", ["subscriptions"]) => {
                only(body, "cardId billingCycle seats")?;
                json!({"subscription": self.subscribe(body)?})
            }
            ("PUT", ["subscriptions", id]) => {
                only(body, "cardId billingCycle")?;
                let at = place(id)?;
                self.subscriptions[at] = merged(self.subscriptions[at].take(), pick(body, "billingCycle"));
                self.with_seats(&self.subscriptions[at])
            }
            ("DELETE", ["subscriptions", id]) => {
                let at = place(id)?;
                self.subscriptions[at]["status"] = json!("cancelled");
                json!({"success": true})
            }
            ("POST", ["usage", "subscription", change @ ("_cancel" | "_reactivate")]) => {
                self.term["cancelAtPeriodEnd"] = json!(*change == "_cancel");
                merged(
                    pick(&self.term, "id status cancelAtPeriodEnd renewsAt"),
                    json!({"cacheUpdated": true}),
                )
            }
            ("POST", ["usage", "_purchase"]) => {
                only(body, "packSlug cardId quantity")?;
                self.credit(20000 * body["quantity"].as_i64().unwrap_or(1))
            }
            ("POST", ["usage", "_convert-dollars"]) => {
                let dollars = std::mem::replace(&mut self.usage["creditPool"]["legacyDollars"], json!(0));
                self.credit(100 * dollars.as_i64().unwrap())
            }
            ("POST", ["_ai-refresh-cache"]) => {
                self.lags = false;
                json!({"success": true, "syncedAt": hours_from_now(0), "creditBalance": self.credit(0)["balance"]})
            }
            ("PUT", ["usage", "billing-config"]) => {
                only(body, "replenish alerts")?;
                // Nothing documents a merge, so what is left out is lost.
                self.config = body.clone();
                self.config.clone()
            }
            _ => return refuse(404, "Not Found"),
        })
    }

    fn credit(&mut self, credits: i64) -> Value {
        self.unsynced += credits;
        let pool = &mut self.usage["creditPool"];
        let (included, used) =
            (pool["included"].as_i64().unwrap() + self.unsynced, pool["used"].as_f64().unwrap());
        let balance = json!({"included": included, "used": used, "remaining": included as f64 - used});
        if !self.lags {
            (*pool, self.unsynced) = (merged(pool.take(), balance.clone()), 0);
        }
        json!({"balance": balance, "cacheUpdated": !self.lags})
    }
}
