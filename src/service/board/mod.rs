//! The dashboard's live read model. A worker follows the store and publishes immutable snapshots,
//! so that the screen never waits on the database.

mod detail;
mod everyone;
mod export;
mod fetched;
mod fields;
mod filter;
mod item;
mod items;
mod limits;
mod overview;
mod people;
mod people_list;
mod query;
mod reader;
mod record_list;
mod row;
mod shared_limits;
mod snapshots;
mod subject;
#[cfg(test)]
mod tests;
mod totals;
pub mod usage;
mod watch;
mod worker;

pub use detail::{Detail, PersonDetail};
pub use export::{CallSearch, Export};
pub use fetched::{FetchedPage, PageQuery};
pub use filter::exactly;
pub use item::{AlertItem, Item, Offer, PriceLine, Unbilled};
pub use items::{Items, List};
pub use limits::BudgetLine;
pub use overview::Overview;
pub use people_list::Matches;
pub use query::{Candidates, Listing, Page, Query, ROWS_AT_A_TIME, Search, Sort};
pub use record_list::Lister;
pub use row::{Member, Row, SeatState, TREND_DAYS};
#[cfg(test)]
pub use snapshots::Board;
pub use snapshots::Snapshot;
pub use subject::Destination;
pub use totals::{Tally, Totals};
pub use watch::Watch;
pub use worker::Worker;
