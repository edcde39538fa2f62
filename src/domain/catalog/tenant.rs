//! The tenant's settings: its time zone, tax, gateway and limits.

use serde::{Deserialize, Serialize};

use crate::domain::text::{ensure_named, word_enum};
use crate::domain::time::HOUR;
use crate::domain::{BilledUsd, Credits, Quantity, Result, UsageUsd, Zone, within};

word_enum! {
    GatewayKind {
        Manual = "manual",
        Stripe = "stripe",
        QuickBooks = "quickbooks",
    }
}

impl GatewayKind {
    /// The smallest charge that the gateway takes.
    pub fn minimum(self) -> BilledUsd {
        BilledUsd::from_scaled(if self == Self::Stripe { 50 } else { 1 })
    }
}

word_enum! {
    /// How a member pays for a plan through Stripe.
    StripeFlow {
        Checkout = "checkout",
        PaymentIntent = "payment_intent",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tenant {
    pub name: String,
    pub timezone: Zone,
    pub tax_percent: Quantity,
    pub gateway: GatewayKind,
    pub stripe_flow: StripeFlow,
    pub enterprise: bool,
    pub session_hours: u32,
    pub credits_per_dollar: Quantity,
    pub prorate_packs: bool,
    pub grace_days: u32,
    pub reassignments_per_period: u32,
    /// How long single usage events are kept. With none, for ever.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retention_days: Option<u32>,
}

impl Default for Tenant {
    fn default() -> Self {
        Self {
            name: "Example Corp".to_owned(),
            timezone: Zone::default(),
            tax_percent: Quantity::ZERO,
            gateway: GatewayKind::Manual,
            stripe_flow: StripeFlow::Checkout,
            enterprise: false,
            session_hours: 6,
            credits_per_dollar: Quantity::whole(100),
            prorate_packs: true,
            grace_days: 7,
            reassignments_per_period: 1,
            retention_days: None,
        }
    }
}

impl Tenant {
    pub fn session_seconds(&self) -> i64 {
        i64::from(self.session_hours) * HOUR
    }

    pub fn credits_for(&self, dollars: UsageUsd) -> Credits {
        Credits::rounded(dollars.decimal().saturating_mul(self.credits_per_dollar.decimal()))
    }

    pub fn tax_on(&self, net: BilledUsd) -> BilledUsd {
        net.prorated(self.tax_percent.decimal(), 100)
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure_named("name", &self.name)?;
        within("tax_percent", self.tax_percent, Quantity::ZERO..=Quantity::whole(100))?;
        within("retention_days", self.retention_days.unwrap_or(1), 1..=36_500)?;
        within("session_hours", self.session_hours, 1..=168)?;
        let rates = Quantity::from_scaled(1)..=Quantity::whole(100_000);
        within("credits_per_dollar", self.credits_per_dollar, rates)?;
        within("grace_days", self.grace_days, 0..=90)?;
        Ok(())
    }
}
