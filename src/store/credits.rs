//! The credit account: the pool, and how quickly it is being used.

use super::Txn;
use super::record::Cells;
use crate::domain::credits::{BURN_DAYS, CreditAccount, Forecast, Pool};
use crate::domain::{Credits, Day, Result};

impl Txn<'_> {
    pub fn credit_account(&self) -> Result<CreditAccount> {
        let read = |cells: &mut Cells<'_>| {
            let legacy_dollars = cells.take()?;
            let converted = cells.take()?;
            let pool = cells.take::<Option<Credits>>()?.map(|included| -> Result<Pool> {
                let used = cells.take()?;
                let since = cells.take()?;
                Ok(Pool { included, used, since, after_event: cells.take()?, ends_at: cells.take()? })
            });
            Ok(CreditAccount { pool: pool.transpose()?, legacy_dollars, converted })
        };
        let sql = "SELECT legacy_dollars, converted, included, used, since, after_event, ends_at FROM credit_account";
        Ok(self.first(sql, &[], read)?.unwrap_or_default())
    }

    /// The pool, if the tenant has one now.
    pub fn pool(&self) -> Result<Option<Pool>> {
        Ok(self.credit_account()?.pool_at(self.now))
    }

    pub fn put_credit_account(&self, account: &CreditAccount) -> Result<()> {
        let pool = account.pool;
        self.execute(
            "INSERT INTO credit_account VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET
                 included = excluded.included, used = excluded.used, since = excluded.since,
                 after_event = excluded.after_event, ends_at = excluded.ends_at,
                 legacy_dollars = excluded.legacy_dollars, converted = excluded.converted, seq = excluded.seq",
            &[
                &pool.map(|pool| pool.included),
                &pool.map(|pool| pool.used),
                &pool.map(|pool| pool.since),
                &pool.map(|pool| pool.after_event),
                &pool.and_then(|pool| pool.ends_at),
                &account.legacy_dollars,
                &account.converted,
                &self.next_seq(),
            ],
        )
    }

    /// The pool's recent burn, if there is enough history to tell.
    pub fn forecast(&self, pool: &Pool) -> Result<Option<Forecast>> {
        let first_day: Option<Day> = self.scalar("SELECT min(day) FROM daily_totals", &[])?;
        let totals = self.daily_totals(self.today() + -BURN_DAYS, self.today())?;
        let spent_on = |day| totals.iter().filter(|total| total.day == day).map(|total| total.credits).sum();
        Ok(first_day.and_then(|first_day| Forecast::new(pool, first_day, spent_on, self.zone(), self.now)))
    }
}
