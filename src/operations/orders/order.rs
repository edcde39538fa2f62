//! Something to be charged for, before it is stored as a charge.

use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Bill, Grant, Line, expect_total};
use crate::domain::catalog::GatewayKind;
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
}

/// The bill that will follow an order.
#[derive(Clone, Copy)]
pub struct NextRenewal {
    pub at: Time,
    /// Before tax.
    pub net: BilledUsd,
}

impl Order {
    /// An order that is paid through the tenant's gateway.
    pub fn new(txn: &Txn<'_>, description: String, lines: Vec<Line>, grant: Grant) -> Self {
        Self::through(txn.tenant().gateway, txn, description, lines, grant)
    }

    pub fn through(
        gateway: GatewayKind,
        txn: &Txn<'_>,
        description: String,
        lines: Vec<Line>,
        grant: Grant,
    ) -> Self {
        let bill = Bill::new(lines, txn.tenant(), gateway);
        Self { description, bill, grant, gateway, subscription_id: None, card_id: None, renewal: None }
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
    pub fn expecting(self, shown: Option<BilledUsd>) -> Result<Self> {
        self.bill.total.not_too_large("total")?;
        if let Some(renewal) = self.renewal {
            renewal.net.not_too_large("renewal")?;
        }
        expect_total(self.bill.total, shown)?;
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
