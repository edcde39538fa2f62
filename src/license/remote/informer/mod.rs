//! Informer's documented routes. With no feed to follow, the cache is rebuilt from its lists, and
//! history and alerts are worked out on this side.

mod alerts;
mod batch;
mod credits;
mod directory;
mod fetch;
mod history;
mod reply;
mod request;
mod seats;
mod snapshot;

pub use alerts::tenant_alerts;
pub use batch::preview_roster;
