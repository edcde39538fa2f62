//! What a purchase or a change costs. A quote and its purchase are one calculation.

pub mod next_bill;
pub mod open_charges;

use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Bill, Grant, Line, expect_total};
use crate::domain::catalog::GatewayKind;
use crate::domain::{BilledUsd, CardId, Result, SubscriptionId, Time};
use crate::store::Txn;
use crate::wire::Reply;

/// Something to be charged for.
pub struct Order {
    pub description: String,
    pub bill: Bill,
    pub grant: Grant,
    pub gateway: GatewayKind,
    /// With none, paying starts a subscription.
    pub subscription_id: Option<SubscriptionId>,
    pub card_id: Option<CardId>,
    /// When the next bill is, and what it will then be before tax.
    pub renewal: Option<(Time, BilledUsd)>,
}

impl Order {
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

    /// Bills it to a subscription, whose renewal it raises by `dearer`.
    pub fn on(self, subscription: &Subscription, dearer: BilledUsd) -> Self {
        let next = subscription.amount.unwrap_or_default() + subscription.carry + dearer;
        Self {
            subscription_id: Some(subscription.id.clone()),
            card_id: subscription.card_id.clone(),
            renewal: subscription.next_bill().map(|at| (at, next)),
            ..self
        }
    }

    pub fn needs_gateway(&self) -> bool {
        self.gateway != GatewayKind::Manual && self.bill.total.is_positive()
    }

    pub fn paid_by(self, card: &CardId) -> Self {
        Self { card_id: Some(card.clone()), ..self }
    }

    /// Refuses it if its total is not the one that its buyer was shown, or is too large to keep.
    pub fn expecting(self, shown: Option<BilledUsd>) -> Result<Self> {
        self.bill.total.not_too_large("total")?;
        self.renewal.iter().try_for_each(|(_, net)| net.not_too_large("renewal").map(drop))?;
        expect_total(self.bill.total, shown).map(|()| self)
    }
}

/// What a write comes to.
pub enum Step<T = Reply> {
    Done(T),
    /// It is answered by `paid`, once this has been.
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
