//! Makes a request that is sent again under its idempotency key act only once.
//!
//! The first try stores a *receipt* in the transaction that makes its change. The receipt holds the
//! reply or, while a purchase is being paid, the id of its charge. A later try finds it there.

use sha2::{Digest, Sha256};

use crate::domain::time::WEEK;
use crate::domain::{ChargeId, Error, Result, text};
use crate::operations::Caller;
use crate::store::{Receipt, Txn};
use crate::wire::directory::TokenCreated;
use crate::wire::{Reply, Request};

/// How long a receipt is kept.
pub const RECEIPT_LIFE: i64 = WEEK;

/// The idempotency key that came with a request. With none, nothing is looked up or saved.
#[derive(Debug, Clone)]
pub enum IdempotencyKey {
    None,
    Given {
        key: String,
        /// A hash of the request, which tells a repeat from another request under the same key.
        fingerprint: String,
    },
}

/// How far an earlier try under the same key got.
pub enum EarlierTry {
    Replied(Reply),
    Charged(ChargeId),
}

impl IdempotencyKey {
    pub fn of(caller: &Caller, request: &Request) -> Result<Self> {
        let Some(key) = &caller.idempotency_key else { return Ok(Self::None) };
        let key = text::checked(key).map_err(|error| error.about("Idempotency-Key"))?;
        let body = serde_json::to_vec(request).map_err(bad_receipt)?;
        let fingerprint = Sha256::new().chain_update(request.route().name).chain_update(body).finalize();
        // Keys are each caller's own, so that nobody can fetch another's reply by guessing one.
        Ok(Self::Given { key: format!("{}\n{key}", caller.name), fingerprint: hex::encode(fingerprint) })
    }

    /// What its receipt is kept under.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Given { key, .. } => Some(key),
            Self::None => None,
        }
    }

    pub fn earlier_try(&self, txn: &Txn<'_>, request: &Request) -> Result<Option<EarlierTry>> {
        let Self::Given { key, fingerprint } = self else { return Ok(None) };
        let Some(receipt) = txn.get::<Receipt>(key)? else { return Ok(None) };
        if receipt.fingerprint != *fingerprint {
            return Err(Error::conflict(
                "Idempotency-Key: already used for a different request; send a new key",
            ));
        }
        let Some(json) = receipt.reply else { return Ok(receipt.charge_id.map(EarlierTry::Charged)) };
        let json = serde_json::from_str(&json).map_err(bad_receipt)?;
        Ok(Some(EarlierTry::Replied(request.read_reply(&json)?)))
    }

    /// The first reply to this request, if it has had one.
    pub fn earlier_reply(&self, txn: &Txn<'_>, request: impl Into<Request>) -> Result<Option<Reply>> {
        match self.earlier_try(txn, &request.into())? {
            Some(EarlierTry::Replied(reply)) => Ok(Some(reply)),
            Some(EarlierTry::Charged(_)) | None => Ok(None),
        }
    }

    /// Saves the charge whose outcome will decide the reply.
    pub fn save_charge(&self, txn: &Txn<'_>, charge: &ChargeId) -> Result<()> {
        self.save(txn, None, Some(charge.clone()))
    }

    /// Saves the reply, and gives it back.
    pub fn save_reply(&self, txn: &Txn<'_>, reply: Reply) -> Result<Reply> {
        if matches!(self, Self::Given { .. }) {
            self.save(txn, Some(json_without_secrets(&reply)?), None)?;
        }
        Ok(reply)
    }

    fn save(&self, txn: &Txn<'_>, reply: Option<String>, charge_id: Option<ChargeId>) -> Result<()> {
        let Self::Given { key, fingerprint } = self.clone() else { return Ok(()) };
        txn.put(&Receipt { key, fingerprint, reply, charge_id, created_at: txn.now })
    }
}

/// An API token is never stored, not even in a receipt.
fn json_without_secrets(reply: &Reply) -> Result<String> {
    let json = match reply {
        Reply::CreateToken(created) => {
            serde_json::to_string(&TokenCreated { token: None, info: created.info.clone() })
        }
        reply => serde_json::to_string(reply),
    };
    json.map_err(bad_receipt)
}

fn bad_receipt(error: serde_json::Error) -> Error {
    Error::storage(format!("a receipt cannot be kept or read: {error}"))
}
