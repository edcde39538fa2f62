//! The calls to Stripe Tax: calculations before a transaction, and records after it.

use super::manager::Embedded;
use crate::domain::Result;
use crate::operations::billing::tax_records;
use crate::operations::orders::tax::TaxAnswers;

impl Embedded {
    /// Runs a transaction. Each time that it stops for want of a tax, asks Stripe and runs it again.
    pub(super) async fn with_tax<T, F>(&self, transaction: impl Fn(TaxAnswers) -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        let answers = TaxAnswers::default();
        loop {
            let result = transaction(answers.clone()).await;
            let Some(question) = answers.take_unanswered() else { return result };
            drop(result);
            let answer = self.gateways.stripe()?.calculate_tax(&question).await;
            answers.insert(question, answer);
        }
    }

    /// Tells Stripe of the taxed charges that have been granted. A failure is left for due work to retry.
    pub(super) async fn record_sales(&self) -> Result<()> {
        for sale in self.store.read(tax_records::due).await? {
            let Ok(stripe) = self.gateways.stripe() else { break };
            let recorded = stripe.record_tax(&sale.calculation_id, &sale.reference).await;
            self.store
                .write(move |txn| match recorded {
                    Ok(()) => tax_records::forget_sale(txn, &sale.charge_id),
                    Err(cause) => tax_records::postpone(txn, &sale.charge_id, &cause),
                })
                .await?;
        }
        Ok(())
    }
}
