//! Billing: subscriptions, their charges, and what a paid charge delivers.

pub mod cards;
pub mod charges;
pub mod credit_term;
pub mod grants;
pub mod info;
pub mod lifecycle;
pub mod quotes;
pub mod resolution;
pub mod subscriptions;
