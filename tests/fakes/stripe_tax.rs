//! Stripe Tax. The state WA is taxed at 10.1% and NY at 8.875%, and the rest of the US at nothing.

use serde_json::json;

use super::stripe::{Answer, Stripe, invalid, missing};
use super::{Params, Vendor};

impl Stripe {
    pub(super) fn tax(&mut self, path: &[&str], params: &Params) -> Answer {
        match path {
            ["calculations"] => self.calculate(params),
            ["transactions", "create_from_calculation"] => self.record(params),
            _ => Err(Self::error(404)),
        }
    }

    fn calculate(&mut self, params: &Params) -> Answer {
        params
            .allow("currency line_items[0][ customer_details[address][ customer_details[address_source]")?;
        for name in ["currency", "line_items[0][reference]", "customer_details[address_source]"] {
            params.need(name)?;
        }
        let address = params.map("customer_details[address]");
        if address["country"] != "US" || address["postal_code"].is_null() {
            return Err(invalid("customer_details[address]", "The customer's location is not clear"));
        }
        let amount = params.need("line_items[0][amount]")?.parse::<u64>().ok().filter(|&cents| cents > 0);
        let amount = amount.ok_or_else(|| invalid("line_items[0][amount]", "It must be positive"))?;
        let parts_in_100_000 = match address["state"].as_str() {
            Some("WA") => 10_100,
            Some("NY") => 8_875,
            _ => 0,
        };
        let tax = (amount * parts_in_100_000 + 50_000) / 100_000;
        let calculation = json!({"amount_total": amount + tax, "tax_amount_exclusive": tax});
        Ok(self.add("taxcalc", "tax.calculation", calculation))
    }

    fn record(&mut self, params: &Params) -> Answer {
        params.allow("calculation reference")?;
        let id = params.need("calculation")?;
        let reference = params.need("reference")?;
        let calculation = self.find(id).map_err(|_| missing(400, "calculation", id))?.clone();
        if self.all("tax.transaction").any(|transaction| transaction["reference"] == reference) {
            return Err(invalid("reference", "Another transaction has this reference"));
        }
        let transaction = json!({"reference": reference, "fake_tax": calculation["tax_amount_exclusive"]});
        Ok(self.add("tax", "tax.transaction", transaction))
    }
}
