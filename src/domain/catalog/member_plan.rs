//! The plans that people take for themselves, and their prices.

use serde::{Deserialize, Serialize};

use super::interval::Interval;
use crate::domain::text::ensure_named;
use crate::domain::{BilledUsd, Error, Result, Time, within};

fn yes() -> bool {
    true
}

fn usd() -> String {
    "USD".to_owned()
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub id: u32,
    pub amount: BilledUsd,
    #[serde(default = "usd")]
    pub currency: String,
    pub interval: Interval,
    #[serde(default)]
    pub trial_period_days: u32,
    #[serde(default = "yes")]
    pub active: bool,
    pub stripe_price_id: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemberPlan {
    pub id: u32,
    pub name: String,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub default: bool,
    #[serde(default = "yes")]
    pub available: bool,
    /// Left out, these two follow from whether the plan has prices.
    pub requires_payment: Option<bool>,
    pub auto_renew: Option<bool>,
    #[serde(default)]
    pub requires_invoice: bool,
    /// None is unlimited.
    pub daily_time_minutes: Option<u32>,
    pub daily_data_mb: Option<u32>,
    pub stripe_product_id: Option<String>,
    /// Set when the catalog is imported.
    pub created_at: Option<Time>,
    pub updated_at: Option<Time>,
    #[serde(default)]
    pub pricing: Vec<Price>,
}

impl MemberPlan {
    pub fn is_paid(&self) -> bool {
        self.requires_payment.unwrap_or(self.requires_invoice || !self.pricing.is_empty())
    }

    pub fn renews(&self) -> bool {
        self.auto_renew.unwrap_or_else(|| self.is_paid())
    }

    /// The price asked for, or else the first on offer. A free plan has none.
    pub fn price(&self, id: Option<u32>) -> Result<Option<&Price>> {
        let found = self.pricing.iter().find(|price| price.active && id.is_none_or(|id| id == price.id));
        match found {
            None if self.is_paid() || id.is_some() => Err(Error::invalid("Plan pricing unavailable")),
            found => Ok(found.filter(|_| self.is_paid())),
        }
    }

    pub fn validate(&self) -> Result<()> {
        ensure_named("name", &self.name)?;
        if self.default && self.is_paid() {
            return Err(Error::invalid("default: the default plan must be free"));
        }
        for price in &self.pricing {
            price.amount.not_negative("amount")?;
            within("trial_period_days", price.trial_period_days, 0..=730)?;
            if !price.currency.eq_ignore_ascii_case("USD") {
                return Err(Error::invalid("currency: seatdeck bills in USD only"));
            }
        }
        Ok(())
    }
}
