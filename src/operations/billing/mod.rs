//! Billing: subscriptions, their charges, and what a paid charge delivers.
//!
//! A charge goes through these in order. `charges` stores and claims it, `outcomes` records what the
//! gateway said, and then either `grants` delivers what it bought or `unpaid` follows up its failure.

pub mod cards;
pub mod charges;
pub mod credit_term;
mod grants;
pub mod info;
pub mod lifecycle;
pub mod outcomes;
pub mod quotes;
mod renewals;
pub mod resolution;
pub mod subscriptions;
mod unpaid;
