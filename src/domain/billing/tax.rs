//! What Stripe Tax is asked, what it answers, and the sales that it has yet to be told of.

use serde::{Deserialize, Serialize};

use crate::domain::catalog::Address;
use crate::domain::{BilledUsd, ChargeId, Time};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TaxQuestion {
    /// What is sold, as Stripe's tax reports will name it.
    pub sale: String,
    pub net: BilledUsd,
    pub address: Address,
    pub tax_code: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TaxCalculation {
    /// Stripe's id for it.
    pub id: String,
    pub net: BilledUsd,
    pub tax: BilledUsd,
}

impl TaxCalculation {
    /// The tax on another amount at the same rate. It is for showing, and is never charged.
    pub fn estimate(&self, net: BilledUsd) -> BilledUsd {
        net.prorated(self.tax.decimal(), self.net.decimal())
    }
}

/// A charge whose tax transaction is to be recorded at Stripe once the charge is granted.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct UnrecordedSale {
    pub charge_id: ChargeId,
    pub calculation_id: String,
    pub failures: u32,
    pub retry_at: Time,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct StripeTaxState {
    pub unrecorded: Vec<UnrecordedSale>,
    /// The latest charge's, from which the tax on later bills is estimated.
    pub last_calculation: Option<TaxCalculation>,
}
