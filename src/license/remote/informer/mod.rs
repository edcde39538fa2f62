//! Speaks to Informer through its documented routes.
//!
//! Informer has no feed of changes, so `poll` reads its lists and `snapshot` makes the cache match
//! them. `request` sends operations. One that is seatdeck's own is refused with no edit here.

mod availability;
mod batch;
mod budgets;
mod credits;
mod directory;
mod history;
mod plans;
mod poll;
mod reply;
mod request;
mod seats;
mod send;
mod snapshot;

pub use batch::preview_roster;

use super::http::Http;
use super::refresh::Progress;
use crate::store::Store;

/// Informer, or a seatdeck server that is polled like it because the token may not read its feed.
pub struct Informer<'a> {
    pub http: &'a Http,
    pub cache: &'a Store,
    pub progress: &'a Progress,
}
