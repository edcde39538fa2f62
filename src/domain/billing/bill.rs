//! Bills: their lines, tax and proration.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::{GatewayKind, Plan, Tenant};
use crate::domain::{BilledUsd, Error, Period, Result, Time, Zone};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Line {
    pub description: String,
    pub quantity: u32,
    /// For the whole quantity. A credit is negative.
    pub amount: BilledUsd,
}

impl Line {
    pub fn new(description: impl Into<String>, quantity: u32, amount: BilledUsd) -> Self {
        Self { description: description.into(), quantity, amount }
    }

    pub fn total(lines: &[Self]) -> BilledUsd {
        lines.iter().map(|line| line.amount).sum()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bill {
    pub lines: Vec<Line>,
    /// The sum of the lines.
    pub subtotal: BilledUsd,
    pub tax: BilledUsd,
    pub total: BilledUsd,
    /// What is left for the next renewal because it cannot be charged.
    pub carried: BilledUsd,
}

impl Bill {
    /// A bill that is taxed by the tenant's `tax_percent`.
    pub fn new(lines: Vec<Line>, tenant: &Tenant, gateway: GatewayKind) -> Self {
        let tax = tenant.tax_on(Line::total(&lines));
        Self::with_tax(lines, tax, gateway)
    }

    /// A bill whose tax is not yet known.
    pub fn before_tax(lines: Vec<Line>) -> Self {
        let subtotal = Line::total(&lines);
        Self { lines, subtotal, tax: BilledUsd::ZERO, total: subtotal, carried: BilledUsd::ZERO }
    }

    /// A net credit, or a total too small for the gateway, is carried to the next bill instead.
    pub fn with_tax(mut lines: Vec<Line>, tax: BilledUsd, gateway: GatewayKind) -> Self {
        let subtotal = Line::total(&lines);
        if subtotal.is_zero() || subtotal + tax >= gateway.minimum() {
            return Self { lines, subtotal, tax, total: subtotal + tax, carried: BilledUsd::ZERO };
        }
        lines.push(Line::new("Carried to the next bill", 1, -subtotal));
        Self {
            lines,
            subtotal: BilledUsd::ZERO,
            tax: BilledUsd::ZERO,
            total: BilledUsd::ZERO,
            carried: subtotal,
        }
    }
}

/// Refuses a total that is not the one its buyer was shown.
pub fn expect_total(total: BilledUsd, shown: Option<BilledUsd>) -> Result<()> {
    match shown {
        Some(shown) if shown != total => Err(Error::conflict(format!(
            "The price is now {}, not {}; nothing was charged. Ask for a new quote",
            total.dollars(),
            shown.dollars()
        ))),
        _ => Ok(()),
    }
}

/// Refuses a bill that the gateway would not take as one charge. `what` starts the sentence.
pub fn ensure_chargeable(what: &str, total: BilledUsd, gateway: GatewayKind) -> Result<()> {
    match gateway.maximum() {
        Some(maximum) if total > maximum => Err(Error::invalid(format!(
            "{what} would be {}, but {gateway} takes at most {} in one charge. Put some of the seats on a \
             subscription of their own, bill monthly, renew fewer packs, or use the manual gateway",
            total.dollars(),
            maximum.dollars()
        ))),
        _ => Ok(()),
    }
}

/// The whole days left of a period, today among them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DaysLeft {
    pub left: i32,
    /// The days of the whole period.
    pub of: i32,
}

impl DaysLeft {
    pub fn new(period: Period, zone: &Zone, now: Time) -> Self {
        let end = zone.day(period.end);
        let of = end - zone.day(period.start);
        Self { left: (end - zone.day(now)).clamp(0, of.max(0)), of }
    }

    /// A line for `quantity` at `price` a period, for these days only, rounded once.
    pub fn line(self, what: &str, quantity: u32, price: BilledUsd) -> Line {
        let amount = price.times(quantity).prorated(self.left, self.of);
        Line::new(format!("{what}, {} of {} days", self.left, self.of), quantity, amount)
    }

    /// The credit for the old plan's unused days, and the charge for the new plan's.
    pub fn plan_change(self, from: &Plan, paid: BilledUsd, to: &Plan, price: BilledUsd) -> Vec<Line> {
        vec![self.line(&format!("Unused {}", from.name), 1, -paid), self.line(&to.name, 1, price)]
    }
}
