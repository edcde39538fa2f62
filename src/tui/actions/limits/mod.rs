//! Changes what people, teams and apps may spend.

pub mod boosts;
pub mod budgets;
pub mod profiles;
pub mod suspensions;
