//! Prices putting someone on a member plan, with their trial and any credit that follows them.

use super::plans::{self, Signup};
use crate::domain::billing::Line;
use crate::domain::catalog::GatewayKind;
use crate::domain::{BilledUsd, Result};
use crate::operations::orders::next_bill;
use crate::store::Txn;
use crate::wire::billing::{NextBill, Quote};
use crate::wire::members::SubscribeMember;

pub fn quote(txn: &Txn<'_>, order: &SubscribeMember) -> Result<Quote> {
    let signup = Signup::new(txn, order)?;
    let name = &signup.plan.name;
    let Some(price) = signup.price else { return Ok(Quote::free(format!("{name} is free"), txn.now)) };
    let terms = format!("{name}, {} a {}", price.amount.dollars(), price.interval);
    let subscription = plans::preview(txn, &signup);
    let with_tax = |net: BilledUsd| net.max(BilledUsd::ZERO) + txn.tenant().tax_on(net.max(BilledUsd::ZERO));
    let is_at_stripe = txn.tenant().gateway == GatewayKind::Stripe;

    if let Some(at) = subscription.period_end.filter(|&first_bill| first_bill > txn.now) {
        let mut quote = Quote::free(format!("{terms}, from {}", txn.zone().day(at)), txn.now);
        quote.renewal = (!is_at_stripe).then(|| NextBill { at, total: with_tax(subscription.next_net()) });
        return Ok(quote);
    }
    if is_at_stripe {
        // The member pays at Stripe's checkout, which adds any tax.
        return Ok(Quote {
            lines: vec![Line::new(&terms, 1, price.amount)],
            subtotal: price.amount,
            tax: None,
            total: price.amount,
            gateway: Some(GatewayKind::Stripe),
            ..Quote::free(terms, txn.now)
        });
    }
    let bill = next_bill::order(txn, &subscription)?.bill;
    let period = subscription.next_period(txn.zone()).filter(|_| signup.plan.renews());
    Ok(Quote {
        lines: bill.lines,
        subtotal: bill.subtotal,
        tax: Some(bill.tax),
        total: bill.total,
        gateway: Some(GatewayKind::Manual),
        renewal: period
            .map(|(period, _)| NextBill { at: period.end, total: with_tax(price.amount + bill.carried) }),
        ..Quote::free(terms, txn.now)
    })
}
