//! Prices a purchase or a change without making it.

use crate::domain::billing::Bill;
use crate::domain::seats::Seat;
use crate::domain::{BilledUsd, Error, PlanId, Result, SeatId, Time};
use crate::operations::billing::subscriptions;
use crate::operations::credits;
use crate::operations::orders::Order;
use crate::operations::orders::next_bill;
use crate::operations::seats::plans;
use crate::operations::seats::plans::Route;
use crate::store::Txn;
use crate::wire::billing::{GetQuote, NextBill, Quote};

fn next_bill(txn: &Txn<'_>, at: Time, net: BilledUsd) -> NextBill {
    let net = net.max(BilledUsd::ZERO);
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
        subtotal: BilledUsd::ZERO,
        tax: Some(BilledUsd::ZERO),
        total: BilledUsd::ZERO,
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
                let price = |seat| next_bill::renewal_price(txn, &subscription, seat);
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

impl Order {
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
