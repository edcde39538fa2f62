//! Billing: subscriptions, their charges, and what a paid charge delivers.
//!
//! A charge goes through these in order. `charges` stores and claims it, `duplicates` makes sure that
//! the same thing has not been paid for already, and `outcomes` records what the gateway said. Then
//! either `grants` delivers what it bought or `unpaid` follows up its failure.

pub mod cards;
pub mod charges;
pub mod clock;
pub mod credit_term;
pub mod duplicates;
pub mod fees;
mod grants;
pub mod info;
pub mod lifecycle;
pub mod outcomes;
pub mod presigning;
pub mod quotes;
mod renewals;
pub mod resolution;
pub mod restores;
pub mod subscriptions;
pub mod tax_records;
pub mod token_renewal;
pub mod unpaid;
