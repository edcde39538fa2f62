//! Billing's types: bills, the charges that collect them, what each buys, and subscriptions.

mod bill;
mod charge;
mod claim;
mod grant;
mod schedule;
pub mod subscription;

pub use bill::{Bill, DaysLeft, Line, expect_total};
pub use charge::{Card, Charge, ChargeStatus};
pub use claim::{Claim, backoff};
pub use grant::{Grant, Lot, Purpose};
