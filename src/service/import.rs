//! Reads a roster, and imports a long one in chunks, so that other writers get their turn and progress
//! can be shown.

use std::collections::HashMap;
use std::path::Path;

use super::Service;
use crate::domain::directory::RosterRow;
use crate::domain::{Error, Result, UserKey};
use crate::files::{BadRow, Roster, read_roster};
use crate::wire::directory::DeactivateUsers;
use crate::wire::directory::roster::{ImportRoster, RosterReport};

const ROWS_PER_COMMIT: usize = 2000;

/// A roster's file, as the request that imports it.
pub struct RosterFile {
    pub import: ImportRoster,
    pub bad: Vec<BadRow>,
    pub notes: Vec<String>,
}

impl RosterFile {
    /// `options` is the request without its rows. Blocks.
    pub fn read(path: &Path, options: ImportRoster) -> Result<Self> {
        let Roster { mut rows, disabled, mut bad, cut_off, notes } = read_roster(path)?;
        if let Some(cut_off) = cut_off.filter(|_| options.sync) {
            rows.retain(|row| row.line != cut_off.line);
            bad.retain(|row| row.line != cut_off.line);
            bad.push(cut_off);
        }
        Ok(Self { import: ImportRoster { rows, disabled, unread_rows: bad.len(), ..options }, bad, notes })
    }
}

impl Service {
    /// Calls `progress` with the number of rows done. Running it again finishes one that was cut short.
    pub async fn import_roster(
        &self,
        import: ImportRoster,
        mut progress: impl FnMut(usize) + Send,
    ) -> Result<RosterReport> {
        self.expect_writable()?;
        if import.rows.len().max(import.disabled.len()) <= ROWS_PER_COMMIT {
            return self.run(import).await;
        }
        let mut report = self.deal_with_leavers(&import).await?;
        let mut options = ImportRoster { disabled: Vec::new(), partial: true, ..import };
        let rows = shared_names_first(std::mem::take(&mut options.rows));
        let mut done = 0;
        for chunk in rows.chunks(ROWS_PER_COMMIT) {
            match self.run(ImportRoster { rows: chunk.to_vec(), ..options.clone() }).await {
                Ok(applied) => report.absorb(applied),
                Err(error) if done == 0 && report.deactivated == 0 => return Err(error),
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

    /// No chunk can tell who has left, so a preview of the whole roster decides.
    async fn deal_with_leavers(&self, import: &ImportRoster) -> Result<RosterReport> {
        let mut report = RosterReport::default();
        if !import.sync && import.disabled.is_empty() {
            return Ok(report);
        }
        self.refresh().await?;
        let whole = import.clone();
        let preview = self.read(move |view| view.preview_roster(&whole)).await?;
        if let Some(refusal) = preview.refusal {
            return Err(Error::conflict(refusal));
        }
        let leaving = preview.leavers.iter().filter(|leaver| leaver.deactivated);
        let usernames: Vec<_> = leaving.map(|leaver| leaver.username.clone()).collect();
        for chunk in usernames.chunks(ROWS_PER_COMMIT) {
            self.run(DeactivateUsers { usernames: chunk.to_vec() }).await?;
        }
        report.add_leavers(preview.leavers);
        Ok(report)
    }
}

/// Rows that share a name can only be told apart, or found to be one person, within one chunk.
fn shared_names_first(mut rows: Vec<RosterRow>) -> Vec<RosterRow> {
    let names = |row: &RosterRow| [Some(row.username.key()), row.other_email().map(|email| email.key())];
    let mut uses: HashMap<UserKey, usize> = HashMap::new();
    for name in rows.iter().flat_map(names).flatten() {
        *uses.entry(name).or_default() += 1;
    }
    rows.sort_by_cached_key(|row| names(row).iter().flatten().all(|name| uses.get(name) == Some(&1)));
    rows
}
