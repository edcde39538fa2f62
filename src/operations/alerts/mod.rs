//! Alerts: when each is raised and resolved, and what an operator does with one.

pub mod budgets;
pub mod lifecycle;
mod pool;
pub mod reviews;
pub mod triage;

pub use lifecycle::{resolve_lapsed, set};
pub use pool::{pool_needs_review, review_pool};
pub use reviews::{review_member, review_seat, seat_budget};
