//! Member plans, which people take for themselves.

pub mod link;
pub mod plans;
pub mod quote;
pub mod stripe;
pub mod webhooks;
