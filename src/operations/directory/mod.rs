//! The directory: users, teams and tokens.

pub mod activation;
pub mod roster;
pub mod teams;
pub mod tokens;
pub mod users;
