//! Reading a request's body within bounds of size, time and shared memory.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::header::CONNECTION;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use http_body_util::BodyExt;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, timeout_at};

use super::failure::{Failure, Outcome};
use super::json;
use super::sieve::Sieve;
use crate::domain::{Error, ErrorKind};

pub const SMALL: usize = 64 << 10;
pub const LARGE: usize = 8 << 20;
/// Of a sieved body, only `LARGE` is ever kept.
const SIEVED: usize = 1 << 30;
/// A body this small takes no share of the room, so that large ones never hold it up.
const FREE: usize = 8 << 10;
/// About what a JSON key or value takes once it is parsed.
const PARSED_VALUE: usize = 48;
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const LONGEST_UPLOAD: Duration = Duration::from_secs(120);

/// What a route does with its body.
#[derive(Debug, Clone, Copy)]
pub enum Intake {
    /// Up to this many bytes.
    Json(usize),
    /// JSON of which only the members with these names are kept.
    Sieved(&'static [&'static str]),
    /// Up to this many bytes, exactly as they were signed.
    Raw(usize),
}

/// The memory, in bytes, that bodies in flight share. It is taken as they arrive and not as they
/// are announced, so a client that stalls holds only what it has sent.
pub struct Room(Semaphore);

pub struct Received<'a> {
    pub bytes: Vec<u8>,
    pub share: Share<'a>,
}

pub struct Share<'a> {
    room: &'a Room,
    taken: Option<SemaphorePermit<'a>>,
}

impl Share<'_> {
    fn grow_to(&mut self, bytes: usize) -> Outcome<()> {
        let held = self.taken.as_ref().map_or(0, SemaphorePermit::num_permits);
        let wanted = bytes.saturating_sub(FREE + held);
        if wanted == 0 {
            return Ok(());
        }
        let more = self.room.0.try_acquire_many(u32::try_from(wanted).unwrap_or(u32::MAX));
        let more =
            more.map_err(|_| Error::new(ErrorKind::Busy, "too many large requests are in hand; try again"))?;
        match &mut self.taken {
            Some(taken) => taken.merge(more),
            none => *none = Some(more),
        }
        Ok(())
    }
}

impl Room {
    pub fn new(bytes: usize) -> Self {
        Self(Semaphore::new(bytes))
    }

    pub async fn receive(&self, body: &mut Body, intake: Intake) -> Outcome<Received<'_>> {
        let (limit, mut sieve) = match intake {
            Intake::Json(limit) | Intake::Raw(limit) => (limit, None),
            Intake::Sieved(names) => (SIEVED, Some(Sieve::new(names))),
        };
        at_most(limit, body.size_hint().lower().try_into().unwrap_or(usize::MAX))?;
        let (mut bytes, mut arrived) = (Vec::new(), 0);
        let mut share = Share { room: self, taken: None };
        let deadline = Instant::now() + LONGEST_UPLOAD;
        while let Some(chunk) = next_chunk(body, deadline).await? {
            arrived += chunk.len();
            at_most(limit, arrived)?;
            match &mut sieve {
                Some(sieve) => sieve.pour(&chunk, &mut bytes),
                None => bytes.extend_from_slice(&chunk),
            }
            at_most(LARGE, bytes.len())?;
            share.grow_to(bytes.len())?;
        }
        if !matches!(intake, Intake::Raw(_)) {
            share.grow_to(bytes.len() + json::survey(&bytes)? * PARSED_VALUE)?;
        }
        Ok(Received { bytes, share })
    }
}

async fn next_chunk(body: &mut Body, deadline: Instant) -> Outcome<Option<axum::body::Bytes>> {
    if body.is_end_stream() {
        return Ok(None);
    }
    let frame = timeout_at(deadline.min(Instant::now() + LONGEST_PAUSE), body.frame()).await;
    let frame =
        frame.map_err(|_| Failure::request(StatusCode::REQUEST_TIMEOUT, "the body arrived too slowly"))?;
    let frame = frame.transpose().map_err(|_| Failure::malformed("the body was cut off"))?;
    Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

fn at_most(limit: usize, size: usize) -> Outcome<()> {
    if size <= limit {
        return Ok(());
    }
    let message = format!("the body is larger than this route's limit of {limit} bytes; send less at a time");
    Err(Failure::request(StatusCode::PAYLOAD_TOO_LARGE, message))
}

/// A connection with a body left unread cannot take another request, and its client must be told.
pub fn close_unless_read(mut response: Response, body: &Body) -> Response {
    if !body.is_end_stream() {
        response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    }
    response
}
