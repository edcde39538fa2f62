//! Prices a purchase or a change without making it.

use crate::domain::billing::Bill;
use crate::domain::catalog::Plan;
use crate::domain::seats::{Seat, Strategy};
use crate::domain::{BilledUsd, CardId, Error, PlanId, Result, SeatId, Time};
use crate::operations::billing::subscriptions;
use crate::operations::credits::packs;
use crate::operations::members;
use crate::operations::orders::tax::{self, TaxAnswers};
use crate::operations::orders::{NextRenewal, Order, next_bill};
use crate::operations::seats::plans::{self, ChangeMethod};
use crate::store::Txn;
use crate::wire::billing::{GetQuote, NextBill, Quote};

pub fn quote(txn: &Txn<'_>, asked: &GetQuote, taxes: &TaxAnswers) -> Result<Quote> {
    let order = match asked {
        GetQuote { member: Some(order), .. } => return members::quote::quote(txn, order),
        GetQuote { seats: Some(seats), .. } => {
            subscriptions::new_order(txn, seats, asked.billing_cycle.unwrap_or_default(), None)?
        }
        GetQuote { pack_slug: Some(slug), .. } => packs::order(txn, slug, asked.quantity)?,
        GetQuote { seat_id: Some(seat_id), plan_id: Some(plan_id), .. } => {
            return quote_plan_change(txn, seat_id, plan_id, asked.strategy.unwrap_or_default(), taxes);
        }
        GetQuote { plan_id: Some(plan_id), quantity: Some(quantity), .. } => {
            subscriptions::more_seats(txn, plan_id, *quantity, asked.subscription_id.as_ref())?
        }
        _ => {
            return Err(Error::invalid(
                "A quote needs seats; or a packSlug; or a planId with a quantity or a seatId",
            ));
        }
    };
    quote_order(txn, order, taxes)
}

fn quote_order(txn: &Txn<'_>, mut order: Order, taxes: &TaxAnswers) -> Result<Quote> {
    tax::finish_pricing(txn, &mut order, taxes)?;
    let Bill { lines, subtotal, tax, total, carried } = order.bill;
    let card = match &order.card_id {
        Some(card_id) => Some(describe_card(txn, card_id)?),
        None => None,
    };
    let renewal = match order.renewal {
        // Stripe charges for each calculation, so the same amount is not asked about twice.
        Some(NextRenewal { at, net }) if net + carried == subtotal => Some(NextBill { at, total }),
        Some(NextRenewal { at, net }) => Some(with_tax(txn, at, net + carried, taxes)?),
        None => None,
    };
    Ok(Quote {
        description: order.description,
        lines,
        subtotal,
        tax: Some(tax),
        total,
        gateway: Some(order.gateway),
        card,
        change_type: None,
        effective_at: txn.now,
        renewal,
    })
}

fn describe_card(txn: &Txn<'_>, id: &CardId) -> Result<String> {
    Ok(match txn.card(id)?.and_then(|card| card.last4) {
        Some(last4) => format!("card ending {last4}"),
        None => id.to_string(),
    })
}

fn with_tax(txn: &Txn<'_>, at: Time, net: BilledUsd, taxes: &TaxAnswers) -> Result<NextBill> {
    let net = net.max(BilledUsd::ZERO);
    Ok(NextBill { at, total: net + tax::on_renewal(txn, net, taxes)? })
}

fn quote_plan_change(
    txn: &Txn<'_>,
    seat_id: &SeatId,
    plan_id: &PlanId,
    strategy: Strategy,
    taxes: &TaxAnswers,
) -> Result<Quote> {
    let seat = txn.seat(seat_id)?;
    let to = txn.catalog.plan(plan_id)?;
    let from = txn.plan_of(&seat)?;
    let free = |how: &str| Quote::free(format!("{} to {}: {how}", from.name, to.name), txn.now);
    let mut quote = match plans::choose_method(txn, &seat, to, strategy)? {
        ChangeMethod::Paid(order) => quote_order(txn, *order, taxes)?,
        ChangeMethod::Swap(spare) => free(&format!("moves to the spare {} now", spare.id)),
        ChangeMethod::InPlace => free("the seat is unbilled, so it changes now"),
        ChangeMethod::Pending(at) => {
            let mut quote = free(&format!("at the renewal on {}", txn.zone().day(at)));
            quote.effective_at = at;
            quote.renewal = Some(with_tax(txn, at, renewal_after_downgrade(txn, &seat, to)?, taxes)?);
            quote
        }
    };
    quote.change_type = Some(from.change_to(to));
    Ok(quote)
}

/// What a bought seat's subscription will next bill, before tax, once the seat is on `plan`.
fn renewal_after_downgrade(txn: &Txn<'_>, seat: &Seat, plan: &Plan) -> Result<BilledUsd> {
    let Some(id) = &seat.subscription_id else { return Ok(BilledUsd::ZERO) };
    let subscription = txn.subscription(id)?;
    let downgraded = Seat { pending_plan_id: Some(plan.id.clone()), dropping: false, ..seat.clone() };
    let old_price = next_bill::renewal_price(txn, &subscription, seat)?;
    let new_price = next_bill::renewal_price(txn, &subscription, &downgraded)?;
    Ok(subscription.next_net() - old_price + new_price)
}
