//! Stripe's keys, payment methods and PaymentIntents.
//!
//! Any id that starts with `pm_` is a Visa ending in 4242 and belongs to `CUSTOMER`, except that
//! `pm_declined` and `pm_stolen` always decline, `pm_loose` has no customer, `pm_foreign` has another,
//! and `pm_bank` is no card.

use std::collections::HashMap;

use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::Sha256;

use super::{Fake, Fault, Params, Reply, Request, Taken, Vendor, first_run};

pub const SECRET_KEY: &str = "sk_test_lighthouse";
pub const WEBHOOK_SECRET: &str = "whsec_lighthouse";
pub const CUSTOMER: &str = "cus_tenant";

pub type FakeStripe = Fake<Stripe>;
pub(super) type Answer = Result<Value, Reply>;

#[derive(Default)]
pub struct Stripe {
    /// Oldest first.
    objects: Vec<Value>,
    keys: HashMap<String, (String, Reply)>,
    search_lags: bool,
    has_long_pages: bool,
    detached: Vec<String>,
    events: u32,
    pub(super) now: i64,
}

pub(super) fn invalid(param: &str, message: &str) -> Reply {
    Reply::new(400, json!({"error": {"type": "invalid_request_error", "param": param, "message": message}}))
}

pub(super) fn missing(status: u16, param: &str, id: &str) -> Reply {
    let mut reply = Reply { status, ..invalid(param, &format!("Nothing has the id '{id}'")) };
    reply.json["error"]["code"] = json!("resource_missing");
    reply
}

impl Params {
    /// Refuses a parameter not among the space-separated `names`. One ending in `[` is a map.
    pub(super) fn allow(&self, names: &str) -> Result<(), Reply> {
        let is_known = |name: &str| {
            names
                .split_whitespace()
                .any(|known| name == known || (known.ends_with('[') && name.starts_with(known)))
        };
        self.0
            .iter()
            .find(|pair| !is_known(&pair.0))
            .map_or(Ok(()), |pair| Err(invalid(&pair.0, "Unknown parameter")))
    }

    pub(super) fn need(&self, name: &str) -> Result<&str, Reply> {
        self.get(name)
            .filter(|value| !value.is_empty())
            .ok_or_else(|| invalid(name, &format!("{name} is required")))
    }

    pub(super) fn map(&self, name: &str) -> Value {
        let inner =
            |key: &str| Some(key.strip_prefix(name)?.strip_prefix('[')?.strip_suffix(']')?.to_owned());
        Value::Object(self.0.iter().filter_map(|(key, value)| Some((inner(key)?, json!(value)))).collect())
    }
}

impl Vendor for Stripe {
    const CHARGE: &str = "POST /v1/payment_intents";

    fn error(status: u16) -> Reply {
        let kind = if status < 500 { "invalid_request_error" } else { "api_error" };
        // Stripe's messages do name the key, partly hidden.
        Reply::new(status, json!({"error": {"type": kind, "message": "Not possible with 'sk_test_***ouse'"}}))
    }

    fn answer(&mut self, request: &Request, fault: Option<Fault>) -> Reply {
        if request.header("Authorization") != format!("Bearer {SECRET_KEY}") {
            return Self::error(401);
        }
        if !request.header("Stripe-Version").ends_with(".basil") {
            return invalid("Stripe-Version", "This fake speaks basil only");
        }
        let is_post = request.method == "POST";
        if is_post && request.header("Content-Type") != "application/x-www-form-urlencoded" {
            return invalid("Content-Type", "The body must be a form");
        }
        let key = Some(request.header("Idempotency-Key")).filter(|key| is_post && !key.is_empty());
        match key.and_then(|key| self.keys.get(key)) {
            Some((first, reply)) if *first == request.fingerprint() => {
                return Reply { header: Some(("Idempotent-Replayed", "true")), ..reply.clone() };
            }
            Some(_) => {
                let error =
                    json!({"type": "idempotency_error", "message": "The key was used for another request"});
                return Reply::new(400, json!({"error": error}));
            }
            None => {}
        }
        let run = || self.route(request, fault).map_or_else(|error| error, |json| Reply::new(200, json));
        let reply = first_run::<Self>(fault, run);
        // A request that fails validation leaves its key unused.
        if let Some(key) = key.filter(|_| reply.status != 400) {
            self.keys.insert(key.to_owned(), (request.fingerprint(), reply.clone()));
        }
        reply
    }

    fn taken(&self) -> Vec<Taken> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let paid = self.all("payment_intent").filter(|intent| intent["status"] == "succeeded");
        paid.map(|intent| Taken {
            reference: text(&intent["id"]),
            cents: intent["amount"].as_u64().unwrap_or_default(),
            card: text(&intent["payment_method"]),
        })
        .collect()
    }

    fn forget_keys(&mut self) {
        self.keys.clear();
    }
}

impl Stripe {
    fn route(&mut self, request: &Request, fault: Option<Fault>) -> Answer {
        let params =
            Params::parse(if request.method == "POST" { &request.body } else { request.query.as_bytes() });
        let path: Vec<&str> = request.path.split('/').skip(1).collect();
        match (request.method.as_str(), path.as_slice()) {
            ("POST", ["v1", "payment_intents"]) => self.charge(&params, fault),
            ("GET", ["v1", "payment_intents"]) => self.list("payment_intent", &params),
            ("GET", ["v1", "payment_intents", "search"]) => self.search(&params),
            ("GET", ["v1", "payment_intents", id]) => self.intent(id, &params),
            ("POST", ["v1", "tax", path @ ..]) => self.tax(path, &params),
            ("GET", ["v1", "payment_methods", id]) => self.method(id).ok_or_else(|| missing(404, "id", id)),
            ("POST", ["v1", "payment_methods", id, "attach"]) => {
                let mut method = self.method(id).ok_or_else(|| missing(404, "id", id))?;
                if fault == Some(Fault::Decline) {
                    return Err(declined());
                }
                method["customer"] = json!(params.need("customer")?);
                self.objects.push(method.clone());
                Ok(method)
            }
            (method, ["v1", path @ ..]) => self.billing(method, path, &params),
            _ => Err(Self::error(404)),
        }
    }

    pub(super) fn add(&mut self, prefix: &str, kind: &str, mut object: Value) -> Value {
        object["id"] = json!(format!("{prefix}_{}", self.all(kind).count() + 1));
        object["object"] = json!(kind);
        self.objects.push(object.clone());
        object
    }

    pub(super) fn find(&mut self, id: &str) -> Result<&mut Value, Reply> {
        self.objects.iter_mut().find(|object| object["id"] == id).ok_or_else(|| missing(404, "id", id))
    }

    pub(super) fn all(&self, kind: &str) -> impl DoubleEndedIterator<Item = &Value> {
        self.objects.iter().filter(move |object| object["object"] == kind)
    }

    fn method(&mut self, id: &str) -> Option<Value> {
        let customer = match id {
            "pm_loose" => None,
            "pm_foreign" => Some("cus_stranger"),
            _ => Some(CUSTOMER),
        };
        let kind = if id == "pm_bank" { "us_bank_account" } else { "card" };
        let card = json!({"brand": "visa", "last4": "4242", "exp_month": 8, "exp_year": 2031});
        let new =
            json!({"id": id, "object": "payment_method", "type": kind, "customer": customer, "card": card});
        id.starts_with("pm_").then(|| self.find(id).cloned().unwrap_or(new))
    }

    fn charge(&mut self, params: &Params, fault: Option<Fault>) -> Answer {
        params.allow(
            "amount currency customer payment_method payment_method_types[] confirm off_session description metadata[",
        )?;
        let amount =
            params.need("amount")?.parse().ok().filter(|cents| (50..=99_999_999_u64).contains(cents));
        let amount = amount.ok_or_else(|| invalid("amount", "The amount must be at least 50 cents"))?;
        let fixed = [
            ("currency", "usd"),
            ("confirm", "true"),
            ("off_session", "true"),
            ("payment_method_types[]", "card"),
        ];
        if let Some((name, _)) = fixed.iter().find(|(name, value)| params.get(name) != Some(value)) {
            return Err(invalid(name, "Not a charge of a stored card"));
        }
        let card = params.need("payment_method")?;
        if self.detached.iter().any(|detached| detached == card) {
            let message = "That PaymentMethod left its Customer, and is of no more use";
            return Err(Reply::new(
                400,
                json!({"error": {"type": "invalid_request_error", "message": message}}),
            ));
        }
        let method = self.method(card).ok_or_else(|| missing(400, "payment_method", card))?;
        if !method["customer"].is_null() && method["customer"].as_str() != params.get("customer") {
            return Err(invalid("customer", "The payment method belongs to another customer"));
        }
        let refusal = match card {
            "pm_stolen" => Some(stolen()),
            _ => (fault == Some(Fault::Decline) || card == "pm_declined").then(declined),
        };
        let status = match fault {
            _ if refusal.is_some() => "requires_payment_method",
            Some(Fault::Status(status)) => status,
            _ => "succeeded",
        };
        let intent = json!({
            "amount": amount, "currency": "usd", "status": status, "payment_method": card,
            "customer": params.get("customer"), "description": params.get("description"),
            "metadata": params.map("metadata"),
            "last_payment_error": refusal.as_ref().map(|reply| &reply.json["error"]),
        });
        let intent = self.add("pi", "payment_intent", intent);
        refusal.map_or(Ok(intent), Err)
    }

    /// Newest first. Pages are short, so that a client has to turn them.
    pub(super) fn list(&self, kind: &str, params: &Params) -> Answer {
        params.allow("customer active limit starting_after")?;
        let is_wanted = |object: &&Value| params.get("customer").is_none_or(|id| object["customer"] == id);
        let all: Vec<&Value> = self.all(kind).rev().filter(is_wanted).collect();
        let after =
            params.get("starting_after").and_then(|id| all.iter().position(|object| object["id"] == id));
        let rest = &all[after.map_or(0, |at| at + 1)..];
        let size = if self.has_long_pages { 100 } else { 3 };
        Ok(json!({"object": "list", "data": rest[..rest.len().min(size)], "has_more": rest.len() > size}))
    }

    /// A refund shows only in the payment's charge, and that only when it is asked for.
    fn intent(&mut self, id: &str, params: &Params) -> Answer {
        params.allow("expand[]")?;
        let mut intent = self.find(id)?.clone();
        intent["latest_charge"] = match params.get("expand[]") {
            Some("latest_charge") => json!({"id": "ch_1", "refunded": intent["fake_refunded"] == true}),
            _ => json!("ch_1"),
        };
        Ok(intent)
    }

    fn search(&self, params: &Params) -> Answer {
        let clause =
            params.need("query")?.strip_prefix("metadata['").and_then(|rest| rest.strip_suffix('\''));
        let (tag, value) =
            clause.and_then(|rest| rest.split_once("']:'")).ok_or_else(|| invalid("query", "Bad query"))?;
        let found =
            self.all("payment_intent").filter(|intent| !self.search_lags && intent["metadata"][tag] == value);
        Ok(json!({"object": "search_result", "data": found.collect::<Vec<_>>(), "has_more": false}))
    }
}

fn declined() -> Reply {
    let error = json!({
        "type": "card_error", "code": "card_declined", "decline_code": "insufficient_funds",
        "message": "The bank said no.",
    });
    Reply::new(402, json!({"error": error}))
}

fn stolen() -> Reply {
    let mut reply = declined();
    reply.json["error"]["decline_code"] = json!("stolen_card");
    reply.json["error"]["advice_code"] = json!("do_not_try_again");
    reply
}

impl FakeStripe {
    /// Lists come in pages as long as Stripe's own, which makes a long history quick to read.
    pub fn use_long_pages(&self) {
        self.lock().vendor.has_long_pages = true;
    }

    /// Someone removes the card from its customer in Stripe's dashboard.
    pub fn detach(&self, card: &str) {
        self.lock().vendor.detached.push(card.to_owned());
    }

    pub fn refund(&self, id: &str) {
        self.change(id, |intent| intent["fake_refunded"] = json!(true));
    }

    /// While it lags, search finds nothing.
    pub fn lag_search(&self, lags: bool) {
        self.lock().vendor.search_lags = lags;
    }

    /// Stripe's own clock, in Unix seconds, for periods, events and signatures.
    pub fn set_time(&self, now: i64) {
        self.lock().vendor.now = now;
    }

    /// Every `payment_intent`, `customer`, `subscription`, `tax.transaction` and so on, oldest first.
    pub fn objects(&self, kind: &str) -> Vec<Value> {
        self.lock().vendor.all(kind).cloned().collect()
    }

    /// Changes an object as Stripe would by itself, such as when a payment settles.
    pub fn change(&self, id: &str, change: impl FnOnce(&mut Value)) {
        change(self.lock().vendor.find(id).ok().expect("an object with that id"));
    }

    /// A `Stripe-Signature` header and a body for an event about an object as it is now.
    pub fn webhook(&self, kind: &str, id: &str) -> (String, Vec<u8>) {
        let stripe = &mut self.lock().vendor;
        stripe.events += 1;
        let object = stripe.find(id).ok().cloned().expect("an object with that id");
        let event = json!({
            "id": format!("evt_{}", stripe.events), "object": "event", "type": kind, "created": stripe.now,
            "data": {"object": object},
        });
        let body = event.to_string().into_bytes();
        (sign(&body, stripe.now), body)
    }
}

pub fn sign(body: &[u8], time: i64) -> String {
    let mut mac = Hmac::<Sha256>::new_from_slice(WEBHOOK_SECRET.as_bytes()).expect("any key fits");
    mac.update(&[format!("{time}.").as_bytes(), body].concat());
    format!("t={time},v1={}", hex::encode(mac.finalize().into_bytes()))
}
