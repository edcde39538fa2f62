//! The Ed25519 signatures on bought seats.

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signer as _, SigningKey};

use crate::domain::seats::{Seat, signed_bytes};
use crate::domain::{Error, ErrorKind, Result};
use crate::store::Txn;
use crate::wire::billing::PublicKey;

pub struct Signer(SigningKey);

impl Signer {
    pub fn new(txn: &Txn<'_>) -> Result<Self> {
        let Some(key) = txn.signing_key()? else {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "A cache has no signing key; ask the server's operator",
            ));
        };
        let mut seed = [0; 32];
        hex::decode_to_slice(key, &mut seed)
            .map_err(|_| Error::storage("the signing key is corrupt; restore a backup"))?;
        Ok(Self(SigningKey::from_bytes(&seed)))
    }

    /// An unbilled seat has no expiry, and so no signature.
    fn signature(&self, txn: &Txn<'_>, seat: &Seat) -> Result<Option<String>> {
        let Some(exp) = seat.exp else { return Ok(None) };
        let bytes = signed_bytes(&seat.id, &txn.plan_of(seat)?.slug, exp);
        let made_ahead = txn.signatures.and_then(|signatures| signatures.get(&bytes)).copied();
        Ok(Some(BASE64_STANDARD.encode(made_ahead.unwrap_or_else(|| self.sign_bytes(&bytes)))))
    }

    pub fn sign_bytes(&self, bytes: &[u8]) -> [u8; 64] {
        self.0.sign(bytes).to_bytes()
    }

    /// Signs a seat as it is now, good until its `exp`.
    pub fn sign(&self, txn: &Txn<'_>, seat: &mut Seat) -> Result<()> {
        seat.sig = self.signature(txn, seat)?;
        Ok(())
    }
}

pub fn public_key(txn: &Txn<'_>) -> Result<PublicKey> {
    let key = Signer::new(txn)?.0.verifying_key();
    Ok(PublicKey { algorithm: "Ed25519".to_owned(), public_key: BASE64_STANDARD.encode(key.as_bytes()) })
}

/// Checks every seat's signature for `doctor`. Ed25519 is deterministic, so signing again is a check.
pub fn faults(txn: &Txn<'_>) -> Result<Vec<String>> {
    let signer = Signer::new(txn)?;
    let mut wrong = Vec::new();
    txn.each_seat(None, |seat| {
        if signer.signature(txn, &seat)? != seat.sig {
            wrong.push(seat.id);
        }
        Ok(())
    })?;
    Ok(match wrong.first() {
        Some(first) => vec![format!("{} bad, among them {first}'s", wrong.len())],
        None => Vec::new(),
    })
}
