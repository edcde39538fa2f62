//! What a purchase or a change costs. A quote and its purchase are one calculation.

use super::plans::{self, Route};
use super::{credits, subscriptions};
use crate::domain::billing::{Bill, Grant, Line, expect_total};
use crate::domain::catalog::GatewayKind;
use crate::domain::seat::Seat;
use crate::domain::subscription::Subscription;
use crate::domain::{CardId, Error, Money, PlanId, Result, SeatId, SubscriptionId, Time};
use crate::store::Txn;
use crate::wire::billing::{GetQuote, NextBill, Quote};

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
    pub renewal: Option<(Time, Money)>,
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
    pub fn on(self, subscription: &Subscription, dearer: Money) -> Self {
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
    pub fn expecting(self, shown: Option<Money>) -> Result<Self> {
        self.bill.total.not_too_large("total")?;
        self.renewal.iter().try_for_each(|(_, net)| net.not_too_large("renewal").map(drop))?;
        expect_total(self.bill.total, shown).map(|()| self)
    }

    fn quote(self, txn: &Txn<'_>) -> Result<Quote> {
        let Bill { lines, subtotal, tax, total, carried } = self.bill;
        let last4 =
            self.card_id.as_ref().map(|id| txn.card(id)).transpose()?.flatten().and_then(|card| card.last4);
        Ok(Quote {
            description: self.description,
            lines,
            subtotal,
            tax: Some(tax),
            total,
            gateway: Some(self.gateway),
            card: last4.map(|last4| format!("card ending {last4}")).or(self.card_id.map(|id| id.to_string())),
            change_type: None,
            effective_at: txn.now,
            renewal: self.renewal.map(|(at, net)| next_bill(txn, at, net + carried)),
        })
    }
}

fn next_bill(txn: &Txn<'_>, at: Time, net: Money) -> NextBill {
    let net = net.max(Money::ZERO);
    NextBill { at, total: net + txn.tenant().tax_on(net) }
}

pub fn quote(txn: &Txn<'_>, asked: &GetQuote) -> Result<Quote> {
    match asked {
        GetQuote { seats: Some(seats), .. } => {
            subscriptions::new_order(txn, seats, asked.billing_cycle.unwrap_or_default(), None)?.quote(txn)
        }
        GetQuote { pack_slug: Some(slug), .. } => credits::pack_order(txn, slug, asked.quantity)?.quote(txn),
        GetQuote { seat_id: Some(seat), plan_id: Some(plan), .. } => plan_change(txn, seat, plan, asked),
        GetQuote { plan_id: Some(plan), quantity: Some(quantity), .. } => {
            subscriptions::more_seats(txn, plan, *quantity, asked.subscription_id.as_ref())?.quote(txn)
        }
        _ => {
            Err(Error::invalid("A quote needs seats; or a packSlug; or a planId with a quantity or a seatId"))
        }
    }
}

fn plan_change(txn: &Txn<'_>, seat: &SeatId, plan: &PlanId, asked: &GetQuote) -> Result<Quote> {
    let (seat, to) = (txn.seat(seat)?, txn.catalog.plan(plan)?);
    let from = txn.plan_of(&seat)?;
    let free = |how: String| Quote {
        description: format!("{} to {}: {how}", from.name, to.name),
        lines: Vec::new(),
        subtotal: Money::ZERO,
        tax: Some(Money::ZERO),
        total: Money::ZERO,
        gateway: None,
        card: None,
        change_type: None,
        effective_at: txn.now,
        renewal: None,
    };
    let quote =
        match (plans::route(txn, &seat, to, asked.strategy.unwrap_or_default())?, &seat.subscription_id) {
            (Route::Paid(order), _) => order.quote(txn)?,
            (Route::Swap(spare), _) => free(format!("moves to the spare {} now", spare.id)),
            (Route::Pending(at), Some(id)) => {
                let subscription = txn.subscription(id)?;
                let after = Seat { pending_plan_id: Some(to.id.clone()), dropping: false, ..seat.clone() };
                let price = |seat| subscriptions::renewal_price(txn, &subscription, seat);
                let net = subscription.amount.unwrap_or_default() + subscription.carry + price(&after)?
                    - price(&seat)?;
                let waiting = free(format!("at the renewal on {}", txn.zone().day(at)));
                Quote { effective_at: at, renewal: Some(next_bill(txn, at, net)), ..waiting }
            }
            (Route::InPlace | Route::Pending(_), _) => {
                free("the seat is unbilled, so it changes now".to_owned())
            }
        };
    Ok(Quote { change_type: Some(from.change_to(to)), ..quote })
}
