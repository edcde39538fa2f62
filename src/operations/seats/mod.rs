//! Seats: who holds each, its plan, its boosts and its signature.

pub mod bulk;
pub mod cover;
mod handovers;
pub mod holders;
pub mod info;
pub mod moves;
pub mod plans;
pub mod reclaim;
pub mod signing;
pub mod update;
