//! Long imports, in pieces, so that other writers get their turn and progress can be shown.

use super::Service;
use crate::domain::Result;
use crate::wire::directory::roster::{ImportRoster, RosterReport};

const ROWS_PER_COMMIT: usize = 2000;

impl Service {
    /// Calls `progress` with the number of rows done. Running it again finishes one that was cut short.
    pub async fn import_roster(
        &self,
        mut import: ImportRoster,
        mut progress: impl FnMut(usize) + Send,
    ) -> Result<RosterReport> {
        self.expect_writable()?;
        let rows = std::mem::take(&mut import.rows);
        let (mut report, mut done) = (RosterReport::default(), 0);
        for piece in rows.chunks(ROWS_PER_COMMIT) {
            let applied = self.run(ImportRoster { rows: piece.to_vec(), ..import.clone() }).await;
            report.absorb(applied.map_err(|error| match done {
                0 => error,
                _ => error.about(format_args!("stopped after {done} rows; import the file again to finish")),
            })?);
            done += piece.len();
            progress(done);
        }
        Ok(report)
    }
}
