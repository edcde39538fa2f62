//! The directory: users, teams and tokens.

pub mod roster;
pub mod teams;
pub mod tokens;
pub mod users;
