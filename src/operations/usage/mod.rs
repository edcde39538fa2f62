//! Usage: recording it in the ledger, finding whose it is, pricing, correcting and reporting it.
//!
//! `recording` decides what becomes of each reported event, and `posting` writes the entries with every
//! counter that they change. Imports, corrections and prices are built on those two.

pub mod attribution;
pub mod corrections;
pub mod credit_reports;
pub mod feeds;
pub mod imports;
mod labels;
mod names;
mod posting;
pub mod prices;
pub mod recording;
pub mod reports;
mod slices;
mod spikes;
pub mod statement;
mod totals;
pub mod upkeep;
