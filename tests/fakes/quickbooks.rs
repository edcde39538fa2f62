//! QuickBooks Payments and Intuit's token endpoint.
//!
//! Any text that starts with `tok_` is a single-use token for a Visa ending in 1111. Tokens that
//! differ only after a full stop stand for the same card. The bank always declines the card of
//! `tok_declined`, and that of `tok_closed` can be stored but not charged.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::{Fake, Fault, Params, Reply, Request, Taken, Vendor, first_run};

pub const CLIENT_ID: &str = "harbour-app";
pub const CLIENT_SECRET: &str = "harbour-secret";
/// The refresh token that a new fake accepts.
pub const REFRESH_TOKEN: &str = "refresh-0";
pub const CUSTOMER: &str = "58";
pub const TOKEN_PATH: &str = "/oauth2/v1/tokens/bearer";
/// A card that is on file from the start.
pub const CARD: &str = "900000000000000000000000";

pub type FakeQuickBooks = Fake<QuickBooks>;

#[derive(Default)]
pub struct QuickBooks {
    /// Only the newest refresh token and access token work.
    generation: u32,
    access_token: Option<String>,
    spent_tokens: Vec<String>,
    cards: Vec<String>,
    /// Each with its `Request-Id`.
    charges: Vec<(String, Value)>,
    replies: HashMap<String, Reply>,
}

fn refusal(status: u16, code: u32, detail: &str) -> Reply {
    let error = json!({"code": format!("PMT-{code}"), "message": "It did not work.", "detail": detail});
    Reply::new(status, json!({"errors": [error]}))
}

fn card_id(number: usize) -> String {
    format!("9{number:023}")
}

impl Vendor for QuickBooks {
    const CHARGE: &str = "POST /quickbooks/v4/payments/charges";

    fn error(status: u16) -> Reply {
        if status == 500 { refusal(500, 6000, "system") } else { Reply::new(status, Value::Null) }
    }

    fn answer(&mut self, request: &Request, fault: Option<Fault>) -> Reply {
        if request.route() == format!("POST {TOKEN_PATH}") {
            return self.refresh(request);
        }
        let bearer = request.header("Authorization").strip_prefix("Bearer ");
        if bearer.is_none() || bearer != self.access_token.as_deref() {
            return Self::error(401);
        }
        let id = request.header("Request-Id");
        if !(1..=50).contains(&id.len()) || request.header("Content-Type") != "application/json" {
            return refusal(400, 4000, "headers");
        }
        if let Some(reply) = self.replies.get(id) {
            return reply.clone();
        }
        let reply = first_run::<Self>(fault, || self.route(request, fault));
        self.replies.insert(id.to_owned(), reply.clone());
        reply
    }

    fn taken(&self) -> Vec<Taken> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let captured =
            self.charges.iter().map(|pair| &pair.1).filter(|charge| charge["status"] == "CAPTURED");
        captured
            .map(|charge| Taken {
                reference: text(&charge["id"]),
                cents: text(&charge["amount"]).replace('.', "").parse().unwrap_or_default(),
                card: text(&charge["cardOnFile"]),
            })
            .collect()
    }

    fn forget_keys(&mut self) {
        self.replies.clear();
    }
}

impl QuickBooks {
    fn refresh(&mut self, request: &Request) -> Reply {
        let form = Params::parse(&request.body);
        let login = format!("Basic {}", STANDARD.encode(format!("{CLIENT_ID}:{CLIENT_SECRET}")));
        if request.header("Authorization") != login {
            return Reply::new(401, json!({"error": "invalid_client"}));
        }
        let newest = format!("refresh-{}", self.generation);
        if (form.get("grant_type"), form.get("refresh_token")) != (Some("refresh_token"), Some(&newest)) {
            return Reply::new(400, json!({"error": "invalid_grant"}));
        }
        self.generation += 1;
        self.access_token = Some(format!("access-{}", self.generation));
        let tokens = json!({
            "token_type": "bearer", "access_token": self.access_token, "expires_in": 3600,
            "refresh_token": format!("refresh-{}", self.generation),
        });
        Reply::new(200, tokens)
    }

    fn route(&mut self, request: &Request, fault: Option<Fault>) -> Reply {
        let body: Value = serde_json::from_slice(&request.body).unwrap_or_default();
        let path: Vec<&str> =
            request.path.strip_prefix("/quickbooks/v4/").unwrap_or_default().split('/').collect();
        let found = match (request.method.as_str(), path.as_slice()) {
            ("POST", ["payments", "charges"]) => {
                return self.charge(request.header("Request-Id"), body, fault);
            }
            ("POST", ["customers", CUSTOMER, "cards", "createFromToken"]) => return self.store(&body, fault),
            ("GET", ["customers", CUSTOMER, "cards", id]) => self.card(id),
            ("GET", ["payments", "charges", id]) => {
                self.charges.iter().find(|pair| pair.1["id"] == *id).map(|pair| pair.1.clone())
            }
            ("POST", ["payments", "txn-requests", id, "void"]) => {
                let charge =
                    self.charges.iter_mut().find(|pair| pair.0 == *id && pair.1["status"] == "CAPTURED");
                charge.map(|(_, charge)| {
                    charge["status"] = json!("CANCELLED");
                    json!({"id": "V1", "type": "VOID", "status": "ISSUED", "amount": charge["amount"]})
                })
            }
            _ => None,
        };
        found.map_or_else(|| refusal(404, 4004, "not found"), |json| Reply::new(200, json))
    }

    fn card(&self, id: &str) -> Option<Value> {
        (0..=self.cards.len()).any(|number| card_id(number) == id).then(|| {
            json!({"id": id, "number": "xxxxxxxxxxxx1111", "cardType": "Visa", "expMonth": "03", "expYear": "2030"})
        })
    }

    fn store(&mut self, body: &Value, fault: Option<Fault>) -> Reply {
        let token = body["value"].as_str().unwrap_or_default().to_owned();
        if !token.starts_with("tok_") || self.spent_tokens.contains(&token) {
            return refusal(400, 4000, "token");
        }
        let card = token.split('.').next().unwrap_or_default().to_owned();
        self.spent_tokens.push(token);
        if fault == Some(Fault::Decline) {
            return refusal(400, 2000, "cvc");
        }
        if let Some(at) = self.cards.iter().position(|stored| *stored == card) {
            return refusal(409, 4009, &format!("It is stored as {}.", card_id(at + 1)));
        }
        self.cards.push(card);
        Reply::new(201, self.card(&card_id(self.cards.len())).unwrap_or_default())
    }

    fn charge(&mut self, request_id: &str, mut charge: Value, fault: Option<Fault>) -> Reply {
        let is_dollars = |(whole, cents): (&str, &str)| {
            cents.len() == 2
                && format!("{whole}{cents}").parse::<u64>().is_ok_and(|all| (1..10_000_000).contains(&all))
        };
        if !charge["amount"].as_str().and_then(|amount| amount.split_once('.')).is_some_and(is_dollars) {
            return refusal(400, 4000, "amount");
        }
        let context = &charge["context"];
        if charge["currency"] != "USD" || context["mobile"].is_null() || context["isEcommerce"].is_null() {
            return refusal(400, 4002, "currency and context");
        }
        let Some(card) = charge["cardOnFile"].as_str().and_then(|id| self.card(id)) else {
            return refusal(400, 4000, "cardOnFile");
        };
        let token = (1..).zip(&self.cards).find(|&(number, _)| card["id"] == card_id(number));
        match token.map(|(_, token)| token.as_str()) {
            Some("tok_closed") => return refusal(400, 4000, "cardOnFile"),
            Some("tok_declined") => return refusal(400, 5000, "The bank said no."),
            _ => {}
        }
        charge["status"] = json!(match fault {
            Some(Fault::Decline) => return refusal(400, 5000, "The bank said no."),
            Some(Fault::Status(status)) => status,
            _ if charge["capture"] == false => "AUTHORIZED",
            _ => "CAPTURED",
        });
        charge["id"] = json!(format!("E{}", self.charges.len() + 1));
        charge["card"] = card;
        self.charges.push((request_id.to_owned(), charge.clone()));
        Reply::new(201, charge)
    }
}

impl FakeQuickBooks {
    pub fn token_url(&self) -> String {
        format!("{}{TOKEN_PATH}", self.url)
    }

    /// Every charge that was made, as it was sent and with its id and status, oldest first.
    pub fn charges(&self) -> Vec<Value> {
        self.lock().vendor.charges.iter().map(|(_, charge)| charge.clone()).collect()
    }

    /// Changes a charge's status, as QuickBooks would by itself.
    pub fn set_status(&self, id: &str, status: &str) {
        let charges = &mut self.lock().vendor.charges;
        let charge = charges.iter_mut().find(|pair| pair.1["id"] == id).expect("a charge with that id");
        charge.1["status"] = json!(status);
    }

    pub fn expire_access_token(&self) {
        self.lock().vendor.access_token = None;
    }

    /// The app is disconnected and connected again. Gives the only refresh token that now works.
    pub fn reconnect(&self) -> String {
        let intuit = &mut self.lock().vendor;
        intuit.access_token = None;
        intuit.generation += 1;
        format!("refresh-{}", intuit.generation)
    }
}
