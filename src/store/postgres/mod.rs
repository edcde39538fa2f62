//! What only PostgreSQL needs: reaching the server, its dialect and schema, and its locks.

mod address;
mod bulk;
mod connection;
mod copy;
mod dialect;
mod failure;
mod password;
mod schema;
mod table;
mod tls;
mod transactions;
mod values;

pub(super) use address::Address;
pub(super) use bulk::BulkInsert;
pub(super) use connection::Connection;
#[cfg(test)]
pub(super) use copy::overwrite;
pub(super) use copy::{export, import};
pub(super) use failure::Failure;
pub(super) use schema::{SERVER_FINGERPRINT, open};
pub(super) use values::cell;
