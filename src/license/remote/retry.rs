//! Decides which failed requests are sent again, and when.

use std::time::Duration;

use serde_json::Value;
use tokio::time::sleep;

use super::call::Call;
use super::fault::{Fault, Stage, parse_json};
use super::http::Http;

const MOST_ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(200);

/// How a request failed after its last attempt.
struct GaveUp {
    fault: Fault,
    /// Whether the server may have acted on any of the attempts.
    may_have_applied: bool,
}

impl Http {
    /// A read is tried again unless it timed out, which has cost enough waiting already.
    pub async fn read(&self, call: &Call) -> Result<Vec<u8>, Fault> {
        let result = self.send_with_retries(call, Ok, Fault::is_transient).await;
        result.map_err(|gave_up| gave_up.fault)
    }

    pub async fn read_json(&self, call: &Call) -> Result<Value, Fault> {
        let result = self.send_with_retries(call, |body| parse_json(&body), Fault::is_transient).await;
        result.map_err(|gave_up| gave_up.fault)
    }

    /// A write with an idempotency key is safe to send again. One without is sent once.
    pub async fn write(&self, call: &Call) -> Result<Value, Fault> {
        let has_key = call.idempotency_key.is_some();
        let should_retry = |fault: &Fault| {
            let was_never_sent = fault.stage == Stage::Connecting;
            was_never_sent || (has_key && (fault.is_transient() || fault.stage == Stage::Waiting))
        };
        let result = self.send_with_retries(call, parse_write_reply, should_retry).await;
        result.map_err(|GaveUp { fault, may_have_applied }| {
            // The server's own answer under the key settles what became of the earlier attempts.
            let is_settled =
                fault.stage == Stage::GatewayFailed || matches!(fault.status(), Some(400 | 402 | 409));
            if may_have_applied && !is_settled { fault.with_unknown_outcome() } else { fault }
        })
    }

    async fn send_with_retries<T>(
        &self,
        call: &Call,
        parse: impl Fn(Vec<u8>) -> Result<T, Fault>,
        should_retry: impl Fn(&Fault) -> bool,
    ) -> Result<T, GaveUp> {
        let mut attempts = 0;
        let mut may_have_applied = false;
        loop {
            if let Some((wait, fault)) = self.retry_after() {
                if wait > self.timeout() {
                    return Err(GaveUp { fault, may_have_applied });
                }
                sleep(wait).await;
            }
            let fault = match self.send_once(call).await.and_then(&parse) {
                Ok(reply) => return Ok(reply),
                Err(fault) => fault,
            };
            attempts += 1;
            may_have_applied |= fault.may_have_applied();
            if attempts == MOST_ATTEMPTS || !should_retry(&fault) {
                return Err(GaveUp { fault, may_have_applied });
            }
            sleep(jittered(FIRST_PAUSE * attempts * attempts)).await;
        }
    }
}

/// The status has said that the write was done, so a body that is not JSON reads as null. Only one
/// that breaks off leaves the outcome unknown.
fn parse_write_reply(body: Vec<u8>) -> Result<Value, Fault> {
    match parse_json(&body) {
        Ok(json) => Ok(json),
        Err(fault) if fault.stage == Stage::Reading && !body.trim_ascii().is_empty() => Err(fault),
        Err(_) => Ok(Value::Null),
    }
}

/// Up to a fifth shorter, so that clients which failed together do not come back together.
pub fn jittered(pause: Duration) -> Duration {
    pause * fastrand::u32(80..=100) / 100
}
