//! Keeps QuickBooks' rotating tokens in the database, for replicas on other machines.
//!
//! A SQLite file has no such replicas, so nothing is written there. It may still hold the tokens that
//! it was moved with.

use std::fmt;
use std::time::Duration;

use async_trait::async_trait;

use crate::domain::Result;
use crate::payments::SharedTokens;
use crate::store::{Mark, QuickBooksTokens, Store, Txn};

pub(super) struct TokensInDatabase(pub Store);

impl fmt::Debug for TokensInDatabase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TokensInDatabase")
    }
}

#[async_trait]
impl SharedTokens for TokensInDatabase {
    async fn read(&self) -> Result<Option<String>> {
        self.0.read(|txn| Ok(txn.document::<QuickBooksTokens>()?.0)).await
    }

    async fn try_lease(&self, life: Duration) -> Result<bool> {
        if !self.0.is_on_server() {
            return Ok(true);
        }
        let seconds = life.as_secs().cast_signed();
        self.0.write(move |txn| take_lease(txn, seconds)).await
    }

    async fn publish(&self, tokens: Option<String>) -> Result<()> {
        if !self.0.is_on_server() {
            return Ok(());
        }
        let publish = |txn: &Txn<'_>| {
            if tokens.is_some() {
                txn.put_document(&QuickBooksTokens(tokens))?;
            }
            txn.clear_mark(Mark::QuickBooksLeaseEnds)
        };
        self.0.write(publish).await
    }
}

fn take_lease(txn: &Txn<'_>, seconds: i64) -> Result<bool> {
    let now = txn.real_time();
    // One that ends much later than any could was taken while the clock was ahead.
    let is_taken =
        txn.mark(Mark::QuickBooksLeaseEnds)?.is_some_and(|end| now < end && end <= now + 2 * seconds);
    if !is_taken {
        txn.set_mark(Mark::QuickBooksLeaseEnds, now + seconds)?;
    }
    Ok(!is_taken)
}
