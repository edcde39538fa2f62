//! The directory: users, teams and tokens.

mod access;
pub mod activation;
mod rename;
pub mod roster;
pub mod scim;
pub mod teams;
pub mod tokens;
pub mod users;
