//! Limits: each person's counters, whether they may spend, and the budgets and suspensions that say so.

pub mod allowances;
pub mod budgets;
pub mod counters;
pub mod holds;
pub mod profiles;
pub mod suspensions;
pub mod tallies;
