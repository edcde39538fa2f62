//! Prepaid credits: the pool, the packs and top-ups that fill it, and its settings.
//!
//! The annual subscription that renews the pool is its *term*. `billing::credit_term` changes that.

mod account;
pub mod packs;
pub mod pool;
pub mod top_ups;

pub use account::{balance, configure, convert, set_legacy};
pub use packs::{preview, purchase};
