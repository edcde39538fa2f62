//! Stripe's customers, tax rates, Checkout Sessions and subscriptions.
//!
//! Any id that starts with `price_` is a price that recurs every 30 days.

use serde_json::{Value, json};

use super::stripe::{Answer, FakeStripe, Stripe, invalid, missing};
use super::{Params, Reply, Vendor};

const DAY: i64 = 86_400;

impl Stripe {
    pub(super) fn billing(&mut self, method: &str, path: &[&str], params: &Params) -> Answer {
        match (method, path) {
            ("POST", ["customers"]) => {
                params.allow("email metadata[")?;
                let customer = json!({"email": params.get("email"), "metadata": params.map("metadata")});
                Ok(self.add("cus", "customer", customer))
            }
            ("GET", ["tax_rates"]) => self.list("tax_rate", params),
            ("POST", ["tax_rates"]) => {
                params.allow("display_name inclusive percentage metadata[")?;
                let percentage = params.need("percentage")?.parse::<serde_json::Number>();
                let rate = json!({
                    "display_name": params.need("display_name")?, "inclusive": params.need("inclusive")? == "true",
                    "percentage": percentage.map_err(|_| invalid("percentage", "Not a number"))?,
                    "metadata": params.map("metadata"),
                });
                Ok(self.add("txr", "tax_rate", rate))
            }
            ("POST", ["checkout", "sessions"]) => self.open_session(params),
            ("GET", ["checkout", "sessions", id] | ["subscriptions", id]) => self.find(id).cloned(),
            ("POST", ["checkout", "sessions", id, "expire"]) => {
                let session = self.find(id)?;
                if session["status"] != "open" {
                    return Err(invalid("session", "Only an open session can expire"));
                }
                session["status"] = json!("expired");
                Ok(session.clone())
            }
            ("POST", ["subscriptions"]) => self.subscribe(params),
            ("POST" | "DELETE", ["subscriptions", id]) => self.cancel(id, method == "DELETE", params),
            _ => Err(Self::error(404)),
        }
    }

    /// What a session and a subscription both ask for. `nest` gives a field's parameter name.
    fn terms(&mut self, params: &Params, price: &str, nest: fn(&str) -> String) -> Result<Value, Reply> {
        let price_id = params.need(price)?;
        if !price_id.starts_with("price_") {
            return Err(missing(400, price, price_id));
        }
        let trial = params.get(&nest("trial_period_days")).map(|days| days.parse::<i64>().unwrap_or(0));
        if trial.is_some_and(|days| !(1..=730).contains(&days)) {
            return Err(invalid("trial_period_days", "A trial lasts from 1 to 730 days"));
        }
        let mut known = |name: &str| match params.get(name) {
            Some(id) => self.find(id).cloned().map(Some).map_err(|_| missing(400, name, id)),
            None => Ok(None),
        };
        Ok(json!({
            "price": price_id, "trial": trial, "customer": known("customer")?,
            "tax": Vec::from_iter(known(&format!("{}[]", nest("default_tax_rates")))?),
            "metadata": params.map(&nest("metadata")),
        }))
    }

    fn open_session(&mut self, params: &Params) -> Answer {
        params.allow(
            "mode line_items[0][price] line_items[0][quantity] success_url cancel_url customer customer_email
             client_reference_id metadata[ subscription_data[metadata][ subscription_data[trial_period_days]
             subscription_data[default_tax_rates][]",
        )?;
        params.need("line_items[0][quantity]")?;
        if params.get("customer").and(params.get("customer_email")).is_some() {
            return Err(invalid("customer_email", "Give a customer or an email, not both"));
        }
        let terms =
            self.terms(params, "line_items[0][price]", |field| format!("subscription_data[{field}]"))?;
        let session = json!({
            "mode": params.need("mode")?, "success_url": params.need("success_url")?, "status": "open",
            "payment_status": "unpaid", "customer": params.get("customer"), "subscription": null,
            "customer_email": params.get("customer_email"), "metadata": params.map("metadata"), "fake_terms": terms,
        });
        let id = self.add("cs", "checkout.session", session)["id"].as_str().unwrap_or_default().to_owned();
        let session = self.find(&id)?;
        session["url"] = json!(format!("https://checkout.example.com/{id}"));
        Ok(session.clone())
    }

    fn start(&mut self, terms: &Value, status: &str, ends: bool, collection: &str) -> Value {
        let trial_end = terms["trial"].as_i64().map(|days| self.now + days * DAY);
        let item = json!({
            "price": {"id": terms["price"]},
            "current_period_start": self.now, "current_period_end": trial_end.unwrap_or(self.now + 30 * DAY),
        });
        let subscription = json!({
            "customer": terms["customer"]["id"], "status": trial_end.map_or(status, |_| "trialing"),
            "items": {"object": "list", "data": [item]}, "trial_end": trial_end, "metadata": terms["metadata"],
            "default_tax_rates": terms["tax"], "collection_method": collection, "latest_invoice": "in_1",
            "cancel_at_period_end": ends, "cancel_at": null, "canceled_at": null, "ended_at": null,
        });
        self.add("sub", "subscription", subscription)
    }

    fn subscribe(&mut self, params: &Params) -> Answer {
        params.allow(
            "customer items[0][price] metadata[ trial_period_days cancel_at_period_end default_tax_rates[] expand[]
             collection_method days_until_due payment_behavior payment_settings[save_default_payment_method]",
        )?;
        params.need("customer")?;
        let terms = self.terms(params, "items[0][price]", str::to_owned)?;
        let ends = params.get("cancel_at_period_end") == Some("true");
        if params.get("collection_method") == Some("send_invoice") {
            params.need("days_until_due")?;
            terms["customer"]["email"]
                .as_str()
                .ok_or_else(|| invalid("customer", "An invoice needs an email"))?;
            return Ok(self.start(&terms, "active", ends, "send_invoice"));
        }
        if params.get("payment_behavior") != Some("default_incomplete") {
            return Err(invalid("customer", "The customer has no default payment method"));
        }
        let mut made = self.start(&terms, "incomplete", ends, "charge_automatically");
        let expands = |field: &str| params.0.iter().any(|(name, value)| name == "expand[]" && value == field);
        if terms["trial"].is_null() && expands("latest_invoice.confirmation_secret") {
            made["latest_invoice"] = json!({"confirmation_secret": {"client_secret": "pi_first_secret_x"}});
        } else if !terms["trial"].is_null() && expands("pending_setup_intent") {
            made["pending_setup_intent"] = json!({"client_secret": "seti_first_secret_x"});
        }
        Ok(made)
    }

    fn cancel(&mut self, id: &str, at_once: bool, params: &Params) -> Answer {
        params.allow("cancel_at_period_end")?;
        let now = self.now;
        let subscription = self.find(id)?;
        match (subscription["status"].as_str(), at_once) {
            (Some("canceled" | "incomplete_expired"), true) => return Err(missing(404, "id", id)),
            (Some("canceled" | "incomplete_expired" | "incomplete"), false) => {
                return Err(invalid("cancel_at_period_end", "Not while the subscription has this status"));
            }
            (status, true) => {
                let ended = if status == Some("incomplete") { "incomplete_expired" } else { "canceled" };
                subscription["status"] = json!(ended);
                subscription["ended_at"] = json!(now);
            }
            (_, false) => {
                subscription["cancel_at_period_end"] = json!(params.need("cancel_at_period_end")? == "true")
            }
        }
        subscription["canceled_at"] = json!(now);
        Ok(subscription.clone())
    }
}

impl FakeStripe {
    /// The member pays on the hosted page. Gives the new subscription's id.
    pub fn complete_checkout(&self, session_id: &str) -> String {
        let stripe = &mut self.lock().vendor;
        let mut session = stripe.find(session_id).ok().cloned().expect("a session with that id");
        assert_eq!(session["status"], "open");
        let mut terms = session["fake_terms"].clone();
        if terms["customer"].is_null() {
            terms["customer"] = stripe.add("cus", "customer", json!({"email": session["customer_email"]}));
        }
        let id = stripe.start(&terms, "active", false, "charge_automatically")["id"].clone();
        session["status"] = json!("complete");
        session["payment_status"] =
            json!(if terms["trial"].is_null() { "paid" } else { "no_payment_required" });
        session["customer"] = terms["customer"]["id"].clone();
        session["subscription"] = id.clone();
        *stripe.find(session_id).ok().expect("a session with that id") = session;
        id.as_str().unwrap_or_default().to_owned()
    }
}
