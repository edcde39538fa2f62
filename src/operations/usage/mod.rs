//! Usage: recording it in the ledger, and reporting it.

pub mod metering;
pub mod report;
