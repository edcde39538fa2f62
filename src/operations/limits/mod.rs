//! Limits: each person's counters, whether they may spend, and the holds that set budget aside.

pub mod counters;
pub mod holds;
