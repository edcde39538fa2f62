//! Billing's types: bills, the charges that collect them, what each buys, and subscriptions.

mod bill;
mod charge;
mod claim;
pub mod clock;
pub mod declines;
mod grant;
mod payment;
pub mod restore;
mod schedule;
pub mod subscription;
pub mod tax;

pub use bill::{Bill, DaysLeft, Line, ensure_chargeable, expect_total};
pub use charge::{Card, Charge, ChargeStatus, DERIVED_KEY_PREFIX};
pub use claim::{Claim, Instance, backoff};
pub use grant::{Grant, Lot, Purpose};
pub use payment::{BilledDays, Payment};
