//! Orders: what a purchase, a change or a renewal costs. A quote and its purchase are one calculation.

pub mod next_bill;
pub mod open_charges;
mod order;
pub mod tax;

pub use order::{NextRenewal, Order, OrderTax, Step};
