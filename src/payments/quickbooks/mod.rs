//! QuickBooks Payments: cards on file, and charges that are safe to repeat.

mod charges;
mod oauth;

use async_trait::async_trait;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::config::{self, QUICKBOOKS};
use super::http::{self, Http, NoReply, Reply};
use super::{Attempt, Gateway, Outcome, QuickBooksConfig, StoredCard};
use crate::domain::{CardId, Error, ErrorKind, Result};
use crate::net::Secret;
use oauth::OAuth;

#[derive(Debug)]
pub struct QuickBooks {
    http: Http,
    oauth: OAuth,
    customer: String,
}

/// A reply, with what it says is wrong already made safe to show.
struct Answer {
    reply: Reply,
    /// The number in the first error's `PMT-` code.
    code: Option<u32>,
    why: String,
}

impl Answer {
    fn new(reply: Reply, secrets: &[&Secret]) -> Self {
        let error = &reply.json["errors"][0];
        let code = error["code"].as_str().and_then(|code| code.strip_prefix("PMT-")?.parse().ok());
        let words =
            ["code", "message", "detail", "moreInfo"].iter().filter_map(|field| error[field].as_str());
        let why = match (reply.status, http::quote(&words.collect::<Vec<_>>().join(" "), secrets)) {
            (401, _) => {
                "QuickBooks refused the access token; check that the app has the payment scope".to_owned()
            }
            (status, words) if words.is_empty() => format!("QuickBooks answered {status}"),
            (status, words) => format!("QuickBooks answered {status}: {words}"),
        };
        Self { reply, code, why }
    }

    /// Refused by the bank, or cancelled by the merchant's fraud rules.
    fn is_decline(&self) -> bool {
        matches!(self.code, Some(2000..3000 | 5000..6000))
    }

    fn is_system_error(&self) -> bool {
        self.reply.status == 500 || matches!(self.code, Some(6000..7000))
    }

    /// Read and refused, so that asking again would not help.
    fn is_refusal(&self) -> bool {
        matches!(self.reply.status, 400 | 402 | 404 | 422) && !self.is_system_error()
    }
}

fn required<T: Clone>(field: &str, value: &Option<T>) -> Result<T> {
    value.clone().ok_or_else(|| Error::invalid(format!("set {QUICKBOOKS}.{field}")))
}

/// Short enough for a `Request-Id`.
fn digest(text: &str) -> String {
    hex::encode(&Sha256::digest(text)[..16])
}

impl QuickBooks {
    pub fn new(config: &QuickBooksConfig) -> Result<Self> {
        config.validate()?;
        let base = config::endpoint(QUICKBOOKS, "base_url", &config.base_url)?;
        Ok(Self {
            http: Http::new("QuickBooks", base, config::timeout(QUICKBOOKS, config.timeout_seconds)?),
            oauth: OAuth::new(config)?,
            customer: required("customer", &config.customer)?,
        })
    }

    /// Sends a request, and once more with a new access token if the first is refused.
    async fn send(
        &self,
        method: Method,
        path: &[&str],
        id: &str,
        body: Option<&Value>,
    ) -> Result<Answer, NoReply> {
        let path = [&["quickbooks", "v4"], path].concat();
        let mut refused = None;
        loop {
            let token = self.oauth.access_token(refused.as_ref()).await;
            let token = token.map_err(|error| NoReply { why: error.message, in_doubt: false })?;
            let fill = |request: RequestBuilder| {
                let request = request.bearer_auth(token.expose()).header("Request-Id", id);
                let request = request.header("Content-Type", "application/json");
                request.body(body.map(Value::to_string).unwrap_or_default())
            };
            let reply = self.http.send(method.clone(), &path, fill, |reply| reply.status == 429).await?;
            if reply.status != 401 || refused.is_some() {
                return Ok(Answer::new(reply, &[&token, &self.oauth.client_secret]));
            }
            refused = Some(token);
        }
    }

    /// Each read has a new `Request-Id`, so that it is never answered from an old one.
    async fn get(&self, path: &[&str]) -> Result<Answer, NoReply> {
        self.send(Method::GET, path, &format!("{:032x}", fastrand::u128(..)), None).await
    }

    async fn card_on_file(&self, id: &str) -> Result<Option<StoredCard>> {
        let answer = self.get(&["customers", &self.customer, "cards", id]).await;
        match answer.map_err(|silence| Error::upstream(silence.why))? {
            answer if answer.reply.is_success() => described(&answer.reply.json).map(Some),
            answer if answer.is_refusal() => Ok(None),
            answer => Err(Error::upstream(answer.why)),
        }
    }
}

fn described(card: &Value) -> Result<StoredCard> {
    Ok(StoredCard {
        id: http::parsed(&card["id"]).ok_or_else(|| Error::upstream("QuickBooks' reply names no card"))?,
        last4: http::last4(&card["number"]),
        brand: http::name(&card["cardType"]),
        expiry_month: http::parsed(&card["expMonth"]),
        expiry_year: http::parsed(&card["expYear"]),
    })
}

#[async_trait]
impl Gateway for QuickBooks {
    async fn store_card(&self, card: &CardId) -> Result<StoredCard> {
        if let Some(stored) = self.card_on_file(card.as_str()).await? {
            return Ok(stored);
        }
        // A token works once. Giving it again repeats the Request-Id, and so gets the same card.
        let id = digest(&format!("{} {card}", self.customer));
        let (path, body) =
            (["customers", &self.customer, "cards", "createFromToken"], json!({"value": card}));
        let answer = self.send(Method::POST, &path, &id, Some(&body)).await;
        match answer.map_err(|silence| Error::upstream(silence.why))? {
            answer if answer.reply.is_success() => described(&answer.reply.json),
            answer if answer.is_decline() => Err(Error::new(ErrorKind::Declined, answer.why)),
            // The card is on file already, and only the error's prose gives its id.
            answer if answer.code == Some(4009) => {
                let detail = answer.reply.json["errors"][0]["detail"].as_str().unwrap_or_default();
                let existing = match detail.split(|c: char| !c.is_ascii_digit()).rfind(|run| !run.is_empty())
                {
                    Some(id) => self.card_on_file(id).await?,
                    None => None,
                };
                existing.ok_or_else(|| Error::invalid(format!("{}; give the stored card's id", answer.why)))
            }
            answer if answer.is_refusal() => {
                Err(Error::invalid(format!("{}; give a new card token or a stored card's id", answer.why)))
            }
            answer => Err(Error::upstream(answer.why)),
        }
    }

    async fn collect(&self, attempt: &Attempt) -> Outcome {
        self.charge(attempt).await
    }
}
