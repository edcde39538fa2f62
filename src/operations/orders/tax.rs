//! Puts Stripe's tax on an order.
//!
//! No transaction may wait on the network. So one that needs a calculation which it has not been given
//! notes the question and fails. Its caller asks Stripe, and runs it again with the answer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::order::{Order, OrderTax};
use crate::domain::billing::tax::{StripeTaxState, TaxCalculation, TaxQuestion};
use crate::domain::billing::{Bill, ensure_chargeable, expect_total};
use crate::domain::catalog::TaxSource;
use crate::domain::{BilledUsd, Error, Result};
use crate::store::Txn;

/// What Stripe Tax has said for one request, shared between its transactions and their caller.
#[derive(Clone, Default)]
pub struct TaxAnswers(Arc<Mutex<Answers>>);

#[derive(Default)]
struct Answers {
    answered: Vec<(TaxQuestion, Result<TaxCalculation>)>,
    unanswered: Option<TaxQuestion>,
}

impl TaxAnswers {
    fn lock(&self) -> MutexGuard<'_, Answers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the last error only means that Stripe has yet to be asked.
    pub fn has_unanswered(&self) -> bool {
        self.lock().unanswered.is_some()
    }

    pub fn take_unanswered(&self) -> Option<TaxQuestion> {
        self.lock().unanswered.take()
    }

    pub fn insert(&self, question: TaxQuestion, answer: Result<TaxCalculation>) {
        self.lock().answered.push((question, answer));
    }

    /// There is no calculation for a bill of nothing, or for a credit.
    fn calculation(&self, txn: &Txn<'_>, sale: String, net: BilledUsd) -> Result<Option<TaxCalculation>> {
        if !net.is_positive() {
            return Ok(None);
        }
        let tenant = txn.tenant();
        let address = tenant.address.clone().unwrap_or_default();
        let question = TaxQuestion { sale, net, address, tax_code: tenant.tax_code.clone() };
        let mut answers = self.lock();
        if let Some((_, answer)) = answers.answered.iter().find(|(asked, _)| *asked == question) {
            return answer.clone().map(Some);
        }
        answers.unanswered = Some(question);
        Err(Error::upstream("Stripe Tax has not been asked yet"))
    }
}

/// Adds the tax to an order that awaits Stripe's. Any other has its tax already.
pub fn add_tax(txn: &Txn<'_>, order: &mut Order, answers: &TaxAnswers) -> Result<()> {
    if !matches!(order.tax, OrderTax::AwaitsStripe) {
        return Ok(());
    }
    let sale = match &order.subscription_id {
        Some(id) => format!("{id}: {}", order.description),
        None => order.description.clone(),
    };
    let calculation = answers.calculation(txn, sale, order.bill.subtotal)?;
    let tax = calculation.as_ref().map_or(BilledUsd::ZERO, |calculation| calculation.tax);
    order.bill = Bill::with_tax(order.bill.lines.clone(), tax, order.gateway);
    order.tax = OrderTax::Stripe(calculation);
    Ok(())
}

/// The last step in pricing a purchase or its quote: adds the tax, and makes the checks that need it.
pub fn finish_pricing(txn: &Txn<'_>, order: &mut Order, answers: &TaxAnswers) -> Result<()> {
    add_tax(txn, order, answers)?;
    expect_total(order.bill.total, order.expected_total)?;
    ensure_chargeable("The charge", order.bill.total, order.gateway)?;
    if let Some(renewal) = order.renewal {
        let tax = match &order.tax {
            OrderTax::Stripe(Some(calculation)) => calculation.estimate(renewal.net),
            _ => estimate(txn, renewal.net)?.unwrap_or_default(),
        };
        ensure_chargeable("The next renewal", renewal.net + tax, order.gateway)?;
    }
    Ok(())
}

/// The tax that a quote gives for the renewal that follows it.
pub fn on_renewal(txn: &Txn<'_>, net: BilledUsd, answers: &TaxAnswers) -> Result<BilledUsd> {
    if txn.tenant().tax == TaxSource::Percent {
        return Ok(txn.tenant().tax_on(net));
    }
    let calculation = answers.calculation(txn, "Next renewal".to_owned(), net)?;
    Ok(calculation.map_or(BilledUsd::ZERO, |calculation| calculation.tax))
}

/// The tax on a later bill, without asking Stripe. It is unknown until Stripe has taxed a first charge.
pub fn estimate(txn: &Txn<'_>, net: BilledUsd) -> Result<Option<BilledUsd>> {
    if txn.tenant().tax == TaxSource::Percent {
        return Ok(Some(txn.tenant().tax_on(net)));
    }
    let last_calculation = txn.document::<StripeTaxState>()?.last_calculation;
    Ok(last_calculation.map(|calculation| calculation.estimate(net)))
}
