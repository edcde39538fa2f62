//! What each command asks, says and sends. Every one is a function from the state to its first step.

pub mod alerts;
pub mod billing;
pub mod credits;
pub mod directory;
pub mod due;
mod fields;
pub mod limits;
pub mod members;
pub mod seats;
mod targets;
pub mod theme;
pub mod usage;
