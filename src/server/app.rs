//! The state that every request shares.

use tokio::sync::{RwLock, Semaphore};

use super::body::BodyMemory;
use super::request_stats::RequestStats;
use crate::service::Service;

pub struct App {
    pub service: Service,
    /// `http` or `https`.
    pub scheme: &'static str,
    /// The OpenAPI document, as JSON.
    pub openapi: String,
    pub stats: RequestStats,
    /// Memory for the bodies of callers who have a token.
    pub body_memory: BodyMemory,
    /// Callers with no token have memory of their own, so that they cannot crowd the others out.
    pub anonymous_body_memory: BodyMemory,
    /// How many exports of telemetry may be inflated and decoded at once.
    pub decoders: Semaphore,
    /// Each request holds this for reading from when its body has arrived until it is answered.
    /// A shutdown takes it for writing, and so waits for them all.
    pub in_flight: RwLock<()>,
}

impl App {
    pub fn new(service: Service, scheme: &'static str, openapi: String, stats: RequestStats) -> Self {
        Self {
            service,
            scheme,
            openapi,
            stats,
            body_memory: BodyMemory::new(32 << 20),
            anonymous_body_memory: BodyMemory::new(8 << 20),
            decoders: Semaphore::new(2),
            in_flight: RwLock::new(()),
        }
    }
}
