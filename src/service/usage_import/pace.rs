//! Decides how many rows an import writes in each transaction.
//!
//! A large batch is quicker, since it writes each person's meter and each page of an index once for many rows. But
//! reservations wait for it. So batches grow while the database is quiet, and stay small while calls are being metered.

use std::time::Duration;

use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::imports::{MAX_IMPORT_BATCH, Traffic};

pub const SMALL_BATCH: usize = 30;
const GROWTH: usize = 3;
/// How long the database is left to live calls after each small batch.
const PAUSE: Duration = Duration::from_millis(8);
/// About how long the next call may have to wait, where there have been calls today.
const SHORT_BATCH: Duration = Duration::from_secs(1);
/// Any other write still gets its turn before it gives up.
const LONG_BATCH: Duration = Duration::from_secs(12);

#[derive(Debug, Clone, Copy)]
pub struct Pace {
    rows: usize,
    most_rows: usize,
}

impl Pace {
    /// A server limits the size of a request, so a profile's batches do not grow.
    pub fn new(is_remote: bool) -> Self {
        Self { rows: MAX_BATCH, most_rows: if is_remote { MAX_BATCH } else { MAX_IMPORT_BATCH } }
    }

    pub fn rows(self) -> usize {
        self.rows
    }

    pub fn slow_down(&mut self) {
        self.rows = SMALL_BATCH;
    }

    /// Takes note of a batch that has been written, and gives how long to leave the database to others.
    pub fn follow(&mut self, took: Duration, traffic: Traffic) -> Duration {
        let longest = match traffic {
            Traffic::Live => {
                self.slow_down();
                return PAUSE;
            }
            Traffic::Recent => SHORT_BATCH,
            Traffic::Quiet => LONG_BATCH,
        };
        let rows_in_time = self.rows as u128 * longest.as_millis() / took.as_millis().max(1);
        self.rows = (self.rows * GROWTH).min(rows_in_time as usize).clamp(SMALL_BATCH, self.most_rows);
        Duration::ZERO
    }
}

#[cfg(test)]
mod tests {
    use super::Traffic::{Live, Quiet, Recent};
    use super::*;

    #[test]
    fn batches_grow_while_it_is_quiet_and_shrink_at_once_when_calls_arrive() {
        let took = Duration::from_millis(5);
        let mut pace = Pace::new(false);
        let mut after = |traffic| (pace.follow(took, traffic).as_millis(), pace.rows());
        let steps = [Quiet, Quiet, Quiet, Live, Recent].map(&mut after);
        assert_eq!(steps, [(0, 30_000), (0, 90_000), (0, 250_000), (8, 30), (0, 90)]);

        let mut remote = Pace::new(true);
        remote.follow(took, Quiet);
        assert_eq!(remote.rows(), 10_000);
    }

    #[test]
    fn a_slow_database_gets_the_rows_that_it_can_write_in_time() {
        let mut pace = Pace::new(false);
        pace.follow(Duration::from_secs(6), Quiet);
        assert_eq!(pace.rows(), 20_000);
        pace.follow(Duration::from_secs(4), Recent);
        assert_eq!(pace.rows(), 5_000);
    }
}
