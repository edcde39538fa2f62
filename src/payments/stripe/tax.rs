//! Stripe Tax: a calculation before each sale, and a transaction once it is paid.

use reqwest::Method;

use super::client::{Form, Stripe};
use crate::domain::billing::tax::{TaxCalculation, TaxQuestion};
use crate::domain::{BilledUsd, Error, Result};
use crate::payments::http;

impl Stripe {
    pub async fn calculate_tax(&self, question: &TaxQuestion) -> Result<TaxCalculation> {
        let no_tax = |why: &str| Error::upstream(format!("Stripe Tax could not give the tax: {why}"));
        let answer =
            self.call(Method::POST, &["tax", "calculations"], &calculation_form(question), None).await;
        let calculation = answer.map_err(|error| no_tax(&error.message))?;
        let cents = calculation["tax_amount_exclusive"].as_i64().filter(|&cents| cents >= 0);
        let (Some(id), Some(cents)) = (http::text(&calculation["id"]), cents) else {
            return Err(no_tax("its reply could not be read"));
        };
        Ok(TaxCalculation { id, net: question.net, tax: BilledUsd::from_scaled(cents) })
    }

    /// Puts a sale in Stripe's tax reports. Stripe takes each `reference` once, so a repeat adds nothing.
    pub async fn record_tax(&self, calculation_id: &str, reference: &str) -> Result<()> {
        let path = ["tax", "transactions", "create_from_calculation"];
        let form = Form::default().with("calculation", calculation_id).with("reference", reference);
        // It has no idempotency key, which would only replay a 500 for a day.
        let reply = self.send(Method::POST, &path, &form, None).await;
        let reply = reply.map_err(|no_reply| Error::upstream(no_reply.why))?;
        let error = &reply.json["error"];
        let message = error["message"].as_str().unwrap_or_default();
        let is_recorded_already = reply.status == 400
            && (error["param"] == "reference" || message.contains("already") || message.contains("unique"));
        if reply.is_success() || is_recorded_already {
            return Ok(());
        }
        Err(Error::upstream(self.describe_error(&reply)))
    }
}

/// One line for the whole bill, since Stripe takes no negative line and a plan change has one.
fn calculation_form(question: &TaxQuestion) -> Form {
    let mut form = Form::default()
        .with("currency", "usd")
        .with("line_items[0][amount]", question.net.scaled())
        .with("line_items[0][reference]", http::sanitize(&question.sale, &[]))
        .with("line_items[0][tax_behavior]", "exclusive")
        .maybe("line_items[0][tax_code]", question.tax_code.as_ref())
        .with("customer_details[address_source]", "billing");
    for (field, value) in question.address.fields() {
        form = form.with(&format!("customer_details[address][{field}]"), value);
    }
    form
}
