//! Alerts: when each is raised and resolved, and what an operator does with one.

pub mod lifecycle;
pub mod reviews;
pub mod triage;

pub use lifecycle::{resolve_lapsed, set};
pub use reviews::{pool_needs_review, review_member, review_pool, review_seat, seat_budget};
