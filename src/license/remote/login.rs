//! Remembers a password that the server refused, so that it is not sent again. Informer locks an
//! account after a number of failed logins, and every poll and every command would be one more.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::domain::{Error, ErrorKind, Result};
use crate::net::Secret;
use crate::store::{Document, Store};

/// Kept in the cache, which every process that uses the profile shares.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct LastLogin {
    refusal: Option<Refusal>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Refusal {
    checksum: u16,
    cause: String,
}

impl Document for LastLogin {
    const NAME: &str = "last_login";
}

/// Enough to notice that a password has changed, and far too little to recover it from.
fn checksum(username: &str, password: &Secret) -> u16 {
    let digest = Sha256::digest(format!("{username}\n{}", password.expose()));
    u16::from_be_bytes([digest[0], digest[1]])
}

fn refused(username: &str, cause: &str) -> Error {
    let message = format!(
        "logging in as {username} failed: {cause}. So as not to lock the account, this password is not sent \
         again until it changes, or until `seatdeck doctor --retry-login` is run on this profile"
    );
    Error::new(ErrorKind::Unauthorized, message)
}

pub async fn ensure_not_refused(cache: &Store, username: &str, password: &Secret) -> Result<()> {
    let last_login: LastLogin = cache.read(|txn| txn.document()).await?;
    match last_login.refusal {
        Some(refusal) if refusal.checksum == checksum(username, password) => {
            Err(refused(username, &refusal.cause))
        }
        _ => Ok(()),
    }
}

/// Gives the error to report.
pub async fn record_refusal(cache: &Store, username: &str, password: &Secret, cause: String) -> Error {
    let error = refused(username, &cause);
    let refusal = Some(Refusal { checksum: checksum(username, password), cause });
    match cache.write(move |txn| txn.put_document(&LastLogin { refusal })).await {
        Ok(()) => error,
        Err(not_stored) => not_stored,
    }
}

pub async fn forget_refused_login(cache: &Store) -> Result<()> {
    let last_login: LastLogin = cache.read(|txn| txn.document()).await?;
    if last_login.refusal.is_none() {
        return Ok(());
    }
    cache.write(|txn| txn.put_document(&LastLogin::default())).await
}
