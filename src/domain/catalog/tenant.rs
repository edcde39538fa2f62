//! The tenant's settings: its time zone, tax, gateway and limits.

use serde::{Deserialize, Serialize};

use crate::domain::text::{ensure_named, word_enum};
use crate::domain::time::HOUR;
use crate::domain::{BilledUsd, Credits, Error, Quantity, Result, UsageUsd, Zone, within};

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

    /// The largest charge that the gateway takes, if it has a limit.
    pub fn maximum(self) -> Option<BilledUsd> {
        match self {
            Self::Manual => None,
            Self::Stripe => Some(BilledUsd::from_scaled(99_999_999)),
            Self::QuickBooks => Some(BilledUsd::from_scaled(9_999_999)),
        }
    }
}

word_enum! {
    /// Where the tax on seats and credits comes from.
    #[derive(Default)]
    TaxSource {
        /// The tenant's `tax_percent`.
        #[default]
        Percent = "percent",
        /// Stripe Tax, by the tenant's address.
        Stripe = "stripe",
    }
}

/// Where the tenant is billed. The fields are Stripe's.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Address {
    pub line1: Option<String>,
    pub line2: Option<String>,
    pub city: Option<String>,
    pub state: Option<String>,
    pub postal_code: Option<String>,
    /// Two letters, as in ISO 3166-1.
    pub country: String,
}

impl Address {
    /// The name and value of each field that is set.
    pub fn fields(&self) -> Vec<(&'static str, &str)> {
        let all = [
            ("line1", self.line1.as_deref()),
            ("line2", self.line2.as_deref()),
            ("city", self.city.as_deref()),
            ("state", self.state.as_deref()),
            ("postal_code", self.postal_code.as_deref()),
            ("country", Some(self.country.as_str())),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    fn validate(&self) -> Result<()> {
        if self.country.len() != 2 || !self.country.bytes().all(|letter| letter.is_ascii_alphabetic()) {
            return Err(Error::invalid("country: must be a code of two letters, such as US"));
        }
        for (name, value) in self.fields() {
            ensure_named(name, value)?;
        }
        Ok(())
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
    #[serde(skip_serializing_if = "is_percent")]
    pub tax: TaxSource,
    /// Stripe's code for what is sold. With none, Stripe uses the account's preset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_code: Option<String>,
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
    /// If false, someone with a usage profile may spend with no seat.
    pub seats_required: bool,
    /// Less than this in an hour or a day is never a spike. Zero turns spike alerts off.
    pub spike_floor: UsageUsd,
    /// What LiteLLM's guardrail holds for each call until its log entry settles it. Zero holds nothing.
    pub guardrail_estimate: UsageUsd,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<Address>,
}

fn is_percent(source: &TaxSource) -> bool {
    *source == TaxSource::Percent
}

impl Default for Tenant {
    fn default() -> Self {
        Self {
            name: "Example Corp".to_owned(),
            timezone: Zone::default(),
            tax_percent: Quantity::ZERO,
            tax: TaxSource::Percent,
            tax_code: None,
            gateway: GatewayKind::Manual,
            stripe_flow: StripeFlow::Checkout,
            enterprise: false,
            session_hours: 6,
            credits_per_dollar: Quantity::whole(100),
            prorate_packs: true,
            grace_days: 7,
            reassignments_per_period: 1,
            retention_days: None,
            seats_required: true,
            spike_floor: UsageUsd::whole(25),
            guardrail_estimate: UsageUsd::ZERO,
            address: None,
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

    pub fn dollars_for(&self, credits: Credits) -> UsageUsd {
        UsageUsd::rounded(credits.decimal()).prorated(1, self.credits_per_dollar.decimal())
    }

    /// The tax by `tax_percent`.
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
        self.validate_tax()
    }

    fn validate_tax(&self) -> Result<()> {
        if let Some(code) = &self.tax_code {
            ensure_named("tax_code", code)?;
        }
        match (&self.address, self.tax) {
            (Some(address), _) => address.validate().map_err(|error| error.about("address")),
            (None, TaxSource::Stripe) => {
                Err(Error::invalid("tax: Stripe Tax needs a [tenant.address], with at least its country"))
            }
            (None, TaxSource::Percent) => Ok(()),
        }
    }
}
