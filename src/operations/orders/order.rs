//! Something to be charged for, before it is stored as a charge.

use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::tax::TaxCalculation;
use crate::domain::billing::{Bill, Grant, Line, expect_total};
use crate::domain::catalog::{GatewayKind, TaxSource};
use crate::domain::{BilledUsd, CardId, Result, SubscriptionId, Time};
use crate::store::Txn;
use crate::wire::Reply;

pub struct Order {
    pub description: String,
    pub bill: Bill,
    pub grant: Grant,
    pub gateway: GatewayKind,
    /// With none, paying starts a subscription.
    pub subscription_id: Option<SubscriptionId>,
    pub card_id: Option<CardId>,
    pub renewal: Option<NextRenewal>,
    pub tax: OrderTax,
    /// The total that the buyer agreed to.
    pub expected_total: Option<BilledUsd>,
}

/// Where the tax in an order's bill comes from.
pub enum OrderTax {
    Percent,
    /// The bill has no tax yet: `orders::tax` adds it.
    AwaitsStripe,
    /// A bill with nothing to tax has no calculation.
    Stripe(Option<TaxCalculation>),
}

/// The bill that will follow an order.
#[derive(Clone, Copy)]
pub struct NextRenewal {
    pub at: Time,
    /// Before tax.
    pub net: BilledUsd,
}

impl Order {
    /// An order that the tenant pays, through its gateway.
    pub fn new(txn: &Txn<'_>, description: String, lines: Vec<Line>, grant: Grant) -> Self {
        let tenant = txn.tenant();
        let (bill, tax) = match tenant.tax {
            TaxSource::Percent => (Bill::new(lines, tenant, tenant.gateway), OrderTax::Percent),
            TaxSource::Stripe => (Bill::before_tax(lines), OrderTax::AwaitsStripe),
        };
        Self::of(bill, tax, tenant.gateway, description, grant)
    }

    /// An order that a member is invoiced for. They have no card here, and no address to be taxed by.
    pub fn for_member(txn: &Txn<'_>, description: String, lines: Vec<Line>, grant: Grant) -> Self {
        let bill = Bill::new(lines, txn.tenant(), GatewayKind::Manual);
        Self::of(bill, OrderTax::Percent, GatewayKind::Manual, description, grant)
    }

    fn of(bill: Bill, tax: OrderTax, gateway: GatewayKind, description: String, grant: Grant) -> Self {
        Self {
            description,
            bill,
            grant,
            gateway,
            subscription_id: None,
            card_id: None,
            renewal: None,
            tax,
            expected_total: None,
        }
    }

    /// Bills the order to a subscription's card. `added_to_renewal` is what it adds to each later bill.
    pub fn on(mut self, subscription: &Subscription, added_to_renewal: BilledUsd) -> Self {
        let net = subscription.next_net() + added_to_renewal;
        self.subscription_id = Some(subscription.id.clone());
        self.card_id = subscription.card_id.clone();
        self.renewal = subscription.next_bill().map(|at| NextRenewal { at, net });
        self
    }

    pub fn paid_by(mut self, card_id: &CardId) -> Self {
        self.card_id = Some(card_id.clone());
        self
    }

    /// Whether any money moves.
    pub fn needs_gateway(&self) -> bool {
        self.gateway != GatewayKind::Manual && self.bill.total.is_positive()
    }

    /// Refuses the order if its total is not the one that its buyer was shown, or is too large to keep.
    pub fn expecting(mut self, shown: Option<BilledUsd>) -> Result<Self> {
        self.bill.total.not_too_large("total")?;
        if let Some(renewal) = self.renewal {
            renewal.net.not_too_large("renewal")?;
        }
        self.expected_total = shown;
        if !matches!(self.tax, OrderTax::AwaitsStripe) {
            expect_total(self.bill.total, shown)?;
        }
        Ok(self)
    }
}

/// What an operation comes to: its reply, or an order that must be paid before it has one.
pub enum Step<T = Reply> {
    Done(T),
    Pay(Box<Order>),
}

impl<T> Step<T> {
    pub fn map(self, wrap: fn(Box<T>) -> Reply) -> Step {
        match self {
            Self::Done(reply) => Step::Done(wrap(reply.into())),
            Self::Pay(order) => Step::Pay(order),
        }
    }
}
