//! Usage: recording, importing, listing and correcting it, reserving budget, and the reports on it.

mod corrections;
pub mod feeds;
mod filter;
mod import;
mod list;
pub mod prices;
mod record;
mod report;
mod reserve;
pub mod spend;
pub mod statement;

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::session::Session;
use crate::domain::HoldId;

#[derive(Subcommand)]
pub enum Command {
    /// Record one event; it is never refused for budget
    Record(Box<record::Record>),
    /// Record a vendor's export or a file of events; importing it again changes nothing
    Import(import::Import),
    /// List past imports, newest first
    Imports(Listing),
    /// List single events, newest first
    List(Box<list::List>),
    /// Take events back, or undo a whole import
    Void(corrections::Void),
    /// Put an event's cost right
    Correct(corrections::Correct),
    /// Hold budget for ten minutes before a call, or be refused
    Reserve(reserve::Reservation),
    /// Give back a hold that will not be used
    Release {
        /// The hold's id
        hold: HoldId,
    },
    /// Report the credits used, by user or by day; `seatdeck spend` reports dollars by anything
    Report(report::Report),
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::Record(record) => record.run(session),
            Self::Import(import) => import.run(session),
            Self::Imports(listing) => import::list(session, listing),
            Self::List(list) => list.run(session),
            Self::Void(void) => void.run(session),
            Self::Correct(correct) => correct.run(session),
            Self::Reserve(reservation) => reservation.run(session),
            Self::Release { hold } => reserve::release(session, hold),
            Self::Report(report) => report.run(session),
        }
    }
}
