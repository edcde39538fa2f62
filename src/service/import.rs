//! Imports a long roster in chunks, so that other writers get their turn and progress can be shown.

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
        let mut report = RosterReport::default();
        let mut done = 0;
        for chunk in rows.chunks(ROWS_PER_COMMIT) {
            match self.run(ImportRoster { rows: chunk.to_vec(), ..import.clone() }).await {
                Ok(applied) => report.absorb(applied),
                Err(error) if done == 0 => return Err(error),
                Err(error) => {
                    let stopped = format!("stopped after {done} rows; import the file again to finish");
                    return Err(error.about(stopped));
                }
            }
            done += chunk.len();
            progress(done);
        }
        Ok(report)
    }
}
