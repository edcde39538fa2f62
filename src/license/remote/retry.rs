//! Which requests are sent again, and when.

use std::time::Duration;

use serde_json::Value;
use tokio::time::sleep;

use super::call::Call;
use super::fault::{Fault, Stage};
use super::http::Http;

const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(200);

impl Http {
    /// A read is tried again unless it timed out, which has cost enough waiting already.
    pub async fn read(&self, call: &Call) -> Result<Vec<u8>, Fault> {
        self.persist(call, Ok, Fault::may_pass, &mut false).await
    }

    pub async fn read_json(&self, call: &Call) -> Result<Value, Fault> {
        self.persist(call, |body| json(&body), Fault::may_pass, &mut false).await
    }

    /// A write with an idempotency key is safe to send again. One without is sent once.
    pub async fn write(&self, call: &Call) -> Result<Value, Fault> {
        let is_keyed = call.idempotency_key.is_some();
        let again = |fault: &Fault| {
            fault.stage == Stage::Connecting
                || is_keyed && (fault.may_pass() || fault.stage == Stage::Waiting)
        };
        // The status says that it was done, so only a reply that breaks off leaves a doubt.
        let parse = |body: Vec<u8>| match json(&body) {
            Err(fault) if fault.stage != Stage::Reading || body.trim_ascii().is_empty() => Ok(Value::Null),
            parsed => parsed,
        };
        let mut in_doubt = false;
        match self.persist(call, parse, again, &mut in_doubt).await {
            // An answer under the key settles what became of the earlier attempts.
            Err(fault)
                if fault.stage == Stage::Explained || matches!(fault.status(), Some(400 | 402 | 409)) =>
            {
                Err(fault)
            }
            Err(fault) if in_doubt => Err(fault.outcome_unknown()),
            result => result,
        }
    }

    async fn persist<T>(
        &self,
        call: &Call,
        parse: impl Fn(Vec<u8>) -> Result<T, Fault>,
        again: impl Fn(&Fault) -> bool,
        in_doubt: &mut bool,
    ) -> Result<T, Fault> {
        let mut attempts = 0;
        loop {
            match self.asked_wait() {
                Some((wait, fault)) if wait > self.timeout() => return Err(fault),
                Some((wait, _)) => sleep(wait).await,
                None => {}
            }
            let fault = match self.attempt(call).await.and_then(&parse) {
                Ok(reply) => return Ok(reply),
                Err(fault) => fault,
            };
            attempts += 1;
            *in_doubt |= fault.leaves_doubt();
            if attempts == ATTEMPTS || !again(&fault) {
                return Err(fault);
            }
            sleep(jittered(FIRST_PAUSE * attempts * attempts)).await;
        }
    }
}

pub fn json<'a, T: serde::Deserialize<'a>>(body: &'a [u8]) -> Result<T, Fault> {
    serde_json::from_slice(body).map_err(|error| Fault::unreadable(&error))
}

/// Up to a fifth shorter, so that clients which failed together do not come back together.
pub fn jittered(pause: Duration) -> Duration {
    pause * fastrand::u32(80..=100) / 100
}
