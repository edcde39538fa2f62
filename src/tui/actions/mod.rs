//! What each command asks, says and sends. Every one is a function from the state to its first step.

pub mod alerts;
pub mod billing;
pub mod catalog;
pub mod credits;
pub mod directory;
pub mod due;
pub mod export;
mod fields;
pub mod limits;
pub mod members;
pub mod seats;
mod targets;
pub mod theme;
pub mod undo;
pub mod usage;
