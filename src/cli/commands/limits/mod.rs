//! The commands that limit spend: suspensions, team and entity budgets, and usage profiles.

pub mod budgets;
pub mod profiles;
pub mod suspensions;
