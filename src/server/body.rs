//! Reads a request's body within limits of size, time and shared memory.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header::CONNECTION;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use http_body_util::BodyExt;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, timeout_at};

use super::failure::{Failure, Outcome};
use super::json;
use super::json_filter::JsonFilter;
use crate::domain::{Error, ErrorKind};

pub const SMALL: usize = 64 << 10;
pub const LARGE: usize = 8 << 20;
/// How much of a filtered body may arrive. No more than `LARGE` of it is ever kept.
const LARGEST_FILTERED: usize = 1 << 30;
/// A body this small takes none of the shared memory, so that large ones never hold it up.
const UNCOUNTED_BYTES: usize = 8 << 10;
/// About what a JSON key or value takes once it is parsed.
const BYTES_PER_PARSED_VALUE: usize = 48;
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const LONGEST_UPLOAD: Duration = Duration::from_secs(120);

/// The kind of body that a route takes.
#[derive(Debug, Clone, Copy)]
pub enum BodyKind {
    /// JSON of up to this many bytes.
    Json(usize),
    /// JSON of which only the members with these names are kept.
    FilteredJson(&'static [&'static str]),
    /// Up to this many bytes, exactly as they were sent.
    Raw(usize),
}

/// The memory, in bytes, that bodies in flight share. It is taken as they arrive and not as they
/// are announced, so a client that stalls holds only what it has sent.
pub struct BodyMemory(Semaphore);

pub struct ReceivedBody<'a> {
    pub bytes: Vec<u8>,
    pub lease: MemoryLease<'a>,
}

/// One body's part of the shared memory. Dropping it gives that back.
pub struct MemoryLease<'a> {
    memory: &'a BodyMemory,
    permit: Option<SemaphorePermit<'a>>,
}

impl MemoryLease<'_> {
    fn grow_to(&mut self, bytes: usize) -> Outcome<()> {
        let held = self.permit.as_ref().map_or(0, SemaphorePermit::num_permits);
        let wanted = bytes.saturating_sub(UNCOUNTED_BYTES + held);
        if wanted == 0 {
            return Ok(());
        }
        let Ok(more) = self.memory.0.try_acquire_many(u32::try_from(wanted).unwrap_or(u32::MAX)) else {
            return Err(Error::new(ErrorKind::Busy, "too many large requests are in hand; try again").into());
        };
        match &mut self.permit {
            Some(permit) => permit.merge(more),
            None => self.permit = Some(more),
        }
        Ok(())
    }
}

impl BodyMemory {
    pub fn new(bytes: usize) -> Self {
        Self(Semaphore::new(bytes))
    }

    pub async fn receive(&self, body: &mut Body, kind: BodyKind) -> Outcome<ReceivedBody<'_>> {
        let (limit, mut filter) = match kind {
            BodyKind::Json(limit) | BodyKind::Raw(limit) => (limit, None),
            BodyKind::FilteredJson(names) => (LARGEST_FILTERED, Some(JsonFilter::new(names))),
        };
        let announced = body.size_hint().lower().try_into().unwrap_or(usize::MAX);
        ensure_size(announced, limit)?;

        let mut bytes = Vec::new();
        let mut arrived = 0;
        let mut lease = MemoryLease { memory: self, permit: None };
        let deadline = Instant::now() + LONGEST_UPLOAD;
        while let Some(chunk) = next_chunk(body, deadline).await? {
            arrived += chunk.len();
            ensure_size(arrived, limit)?;
            match &mut filter {
                Some(filter) => filter.push(&chunk, &mut bytes),
                None => bytes.extend_from_slice(&chunk),
            }
            if filter.is_some() {
                ensure_size(bytes.len(), LARGE)?;
            }
            lease.grow_to(bytes.len())?;
        }
        let values = match kind {
            BodyKind::Json(_) => json::count_values_within_limits(&bytes, json::MAX_STRING_BYTES)?,
            // A gateway's logs quote its callers, and one caller's long string must not lose everyone's calls.
            BodyKind::FilteredJson(_) => json::count_values_within_limits(&bytes, LARGE)?,
            BodyKind::Raw(_) => 0,
        };
        lease.grow_to(bytes.len() + values * BYTES_PER_PARSED_VALUE)?;
        Ok(ReceivedBody { bytes, lease })
    }
}

async fn next_chunk(body: &mut Body, deadline: Instant) -> Outcome<Option<Bytes>> {
    if body.is_end_stream() {
        return Ok(None);
    }
    let deadline = deadline.min(Instant::now() + LONGEST_PAUSE);
    match timeout_at(deadline, body.frame()).await {
        Ok(Some(Ok(frame))) => Ok(Some(frame.into_data().unwrap_or_default())),
        Ok(Some(Err(_))) => Err(Failure::malformed("the body was cut off")),
        Ok(None) => Ok(None),
        Err(_) => Err(Failure::request(StatusCode::REQUEST_TIMEOUT, "the body arrived too slowly")),
    }
}

fn ensure_size(size: usize, limit: usize) -> Outcome<()> {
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
