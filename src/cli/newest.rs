//! The `--limit` of lists that only grow, such as charges and the audit trail.

use clap::Args;

use super::args::Listing;
use super::session::Session;

/// How many rows the screen shows of a list that only grows.
const SCREEN_ROWS: u32 = 100;

/// The length of a list that only grows.
#[derive(Args)]
pub struct Newest {
    /// Only the newest N [default: 100 on the screen, all with --csv or --json]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
    #[command(flatten)]
    pub listing: Listing,
}

impl Newest {
    /// An export is never cut short unasked.
    pub fn limit(&self, session: &Session) -> i64 {
        let is_export = self.listing.csv || session.flags.json;
        self.limit.unwrap_or(if is_export { u32::MAX } else { SCREEN_ROWS }).into()
    }

    /// What to say under a list that may go on.
    pub fn more(&self, shown: usize) -> Option<String> {
        let is_cut = self.limit.is_none() && shown == SCREEN_ROWS as usize;
        is_cut.then(|| format!("These are the newest {shown}. For more, use --limit or --csv."))
    }
}
