//! Prices credit packs. The first starts a term of a year, and later ones join it.

use crate::domain::billing::subscription::{HeldPack, Schedule, Status, Subscription};
use crate::domain::billing::{DaysLeft, Grant, Line, Purpose};
use crate::domain::catalog::{CreditPack, Interval};
use crate::domain::credits::PackPrice;
use crate::domain::{Period, Result, seats, text};
use crate::operations::credits::pool;
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::orders::{NextRenewal, Order};
use crate::store::Txn;
use crate::wire::credits::{PreviewProration, ProrationPreview, PurchasePack};

pub fn preview(txn: &Txn<'_>, asked: &PreviewProration) -> Result<ProrationPreview> {
    let pack = txn.catalog.pack(&asked.pack_slug)?;
    let period = period_to_pay_for(txn, running_term(txn)?.as_ref())?;
    let price = price_today(txn, pack, period);
    Ok(ProrationPreview {
        days_remaining: price.days.left,
        daily_rate: price.daily_rate,
        proration_amount: price.amount,
    })
}

pub fn purchase(txn: &Txn<'_>, request: &PurchasePack) -> Result<Order> {
    let order = order(txn, &request.pack_slug, request.quantity)?;
    order.paid_by(&request.card_id).expecting(request.expected_total)
}

/// The order for some packs. The quote and the purchase both come here.
pub fn order(txn: &Txn<'_>, slug: &str, quantity: Option<i64>) -> Result<Order> {
    let pack = txn.catalog.pack(slug)?;
    let quantity = seats::quantity(quantity.unwrap_or(1))?;
    if let Some(open) = txn.open_charges()?.into_iter().find(|charge| charge.purpose == Purpose::Pack) {
        return Err(open.in_the_way());
    }
    let term = running_term(txn)?;
    let period = period_to_pay_for(txn, term.as_ref())?;
    pool::ensure_room_for(txn, pack.credits.times(quantity))?;

    let lines = vec![line(txn, pack, quantity, period)];
    let grant = Grant::Pack(HeldPack::new(pack, quantity));
    let mut order = Order::new(txn, format!("{quantity} x {}", pack.name), lines, grant);
    let full_price = pack.price.times(quantity);
    if let Some(term) = term {
        expect_settled(txn, &term.id)?;
        return Ok(order.on(&term, full_price));
    }
    order.renewal = Some(NextRenewal { at: period.end, net: full_price });
    Ok(order)
}

fn line(txn: &Txn<'_>, pack: &CreditPack, quantity: u32, period: Period) -> Line {
    let PackPrice { days, daily_rate, amount } = price_today(txn, pack, period);
    let description = if amount == pack.price {
        format!("{}, until {}", pack.name, txn.zone().day(period.end))
    } else {
        format!("{}, {} at {}", pack.name, text::count(days.left, "day"), daily_rate.dollars())
    };
    Line::new(description, quantity, amount.times(quantity))
}

fn price_today(txn: &Txn<'_>, pack: &CreditPack, period: Period) -> PackPrice {
    PackPrice::new(pack.price, DaysLeft::new(period, txn.zone(), txn.now), txn.tenant().prorate_packs)
}

fn running_term(txn: &Txn<'_>) -> Result<Option<Subscription>> {
    Ok(txn.credit_term()?.filter(|term| !term.has_ended(txn.now)))
}

/// The period that a pack bought today is priced over. It is an error while the term's renewal is owed.
fn period_to_pay_for(txn: &Txn<'_>, term: Option<&Subscription>) -> Result<Period> {
    let Some(term) = term else { return Ok(Schedule::first_period(txn.today(), Interval::Year, txn.zone())) };
    // A cancelled term can still be added to until it ends.
    if term.status == Status::Canceled
        && let Some(period) = term.period()
    {
        return Ok(period);
    }
    let (period, _) = term.open_period(txn.now)?;
    Ok(period)
}

/// Credits that are added while the term's renewal is owed would end with the old pool.
pub fn ensure_no_renewal_owed(txn: &Txn<'_>) -> Result<()> {
    period_to_pay_for(txn, running_term(txn)?.as_ref())?;
    Ok(())
}
