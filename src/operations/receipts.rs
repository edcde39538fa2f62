//! Idempotency keys. A receipt commits with the change that it is for.

use sha2::{Digest, Sha256};

use crate::domain::time::WEEK;
use crate::domain::{ChargeId, Error, Result, text};
use crate::operations::Caller;
use crate::store::{Receipt, Txn};
use crate::wire::directory::TokenCreated;
use crate::wire::{Reply, Request};

pub const RECEIPT_LIFE: i64 = WEEK;

/// A request's key and fingerprint, if it has a key.
#[derive(Debug, Clone)]
pub struct Ticket(Option<(String, String)>);

/// How an earlier try under the same key went.
pub enum Earlier {
    Reply(Reply),
    Charge(ChargeId),
}

fn unwritable(error: serde_json::Error) -> Error {
    Error::storage(format!("a receipt cannot be kept or read: {error}"))
}

impl Ticket {
    pub fn new(caller: &Caller, request: &Request) -> Result<Self> {
        let Some(key) = &caller.idempotency_key else { return Ok(Self(None)) };
        let key = text::checked(key).map_err(|error| error.about("Idempotency-Key"))?;
        let body = serde_json::to_vec(request).map_err(unwritable)?;
        let fingerprint = Sha256::new().chain_update(request.route().name).chain_update(body).finalize();
        // Keys are each caller's own, so that nobody can fetch another's reply by guessing one.
        Ok(Self(Some((format!("{}\n{key}", caller.name), hex::encode(fingerprint)))))
    }

    pub fn earlier(&self, txn: &Txn<'_>, request: &Request) -> Result<Option<Earlier>> {
        let Some((key, fingerprint)) = &self.0 else { return Ok(None) };
        let Some(receipt) = txn.get::<Receipt>(key)? else { return Ok(None) };
        if receipt.fingerprint != *fingerprint {
            return Err(Error::conflict(
                "Idempotency-Key: already used for a different request; send a new key",
            ));
        }
        Ok(match receipt.reply {
            Some(json) => {
                Some(Earlier::Reply(request.read_reply(&serde_json::from_str(&json).map_err(unwritable)?)?))
            }
            None => receipt.charge_id.map(Earlier::Charge),
        })
    }

    /// The first reply to this request, if it has had one.
    pub fn replay(&self, txn: &Txn<'_>, request: impl Into<Request>) -> Result<Option<Reply>> {
        Ok(match self.earlier(txn, &request.into())? {
            Some(Earlier::Reply(reply)) => Some(reply),
            _ => None,
        })
    }

    pub fn await_charge(&self, txn: &Txn<'_>, charge: &ChargeId) -> Result<()> {
        self.put(txn, None, Some(charge.clone()))
    }

    pub fn keep(&self, txn: &Txn<'_>, reply: Reply) -> Result<Reply> {
        if self.0.is_some() {
            let json = match &reply {
                // A token is never stored, not even here.
                Reply::CreateToken(made) => {
                    serde_json::to_string(&TokenCreated { token: None, info: made.info.clone() })
                }
                reply => serde_json::to_string(reply),
            };
            self.put(txn, Some(json.map_err(unwritable)?), None)?;
        }
        Ok(reply)
    }

    fn put(&self, txn: &Txn<'_>, reply: Option<String>, charge_id: Option<ChargeId>) -> Result<()> {
        let Some((key, fingerprint)) = self.0.clone() else { return Ok(()) };
        txn.put(&Receipt { key, fingerprint, reply, charge_id, created_at: txn.now })
    }
}
