//! The prepaid pool and its annual term.

pub mod pool;

use crate::domain::billing::subscription::HeldPack;
use crate::domain::billing::subscription::{Schedule, Status, Subscription};
use crate::domain::billing::{Charge, DaysLeft, Grant, Line, Purpose};
use crate::domain::catalog::Interval;
use crate::domain::credits::{BillingConfig, POOL, PackPrice, Refill};
use crate::domain::*;
use crate::operations::alerts;
use crate::operations::orders::Order;
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::orders::open_charges::is_claimed;
use crate::store::Txn;
use crate::wire::credits::*;

/// The term that a pack bought today joins, if one runs, and the period that it is priced over.
fn term_today(txn: &Txn<'_>) -> Result<(Option<Subscription>, Period)> {
    let Some(term) = txn.credit_term()?.filter(|term| !term.has_ended(txn.now)) else {
        return Ok((
            None,
            Schedule::starting(txn.zone().midnight(txn.today())).next(Interval::Year, txn.zone()).0,
        ));
    };
    // A cancelled term can still be added to until it ends.
    let period = match term.period().filter(|_| term.status == Status::Canceled) {
        Some(period) => period,
        None => term.open_period(txn.now)?.0,
    };
    Ok((Some(term), period))
}

fn pack_price(txn: &Txn<'_>, price: BilledUsd, period: Period) -> PackPrice {
    PackPrice::new(price, DaysLeft::new(period, txn.zone(), txn.now), txn.tenant().prorate_packs)
}

pub fn preview(txn: &Txn<'_>, asked: &PreviewProration) -> Result<ProrationPreview> {
    let price = pack_price(txn, txn.catalog.pack(&asked.pack_slug)?.price, term_today(txn)?.1);
    Ok(ProrationPreview {
        days_remaining: price.days.left,
        daily_rate: price.daily_rate,
        proration_amount: price.amount,
    })
}

pub fn pack_order(txn: &Txn<'_>, slug: &str, quantity: Option<i64>) -> Result<Order> {
    let (pack, quantity) = (txn.catalog.pack(slug)?, seats::quantity(quantity.unwrap_or(1))?);
    if let Some(open) = txn.open_charges()?.into_iter().find(|charge| charge.purpose == Purpose::Pack) {
        return Err(open.in_the_way());
    }
    let (term, period) = term_today(txn)?;
    pool::pool_with(txn, pack.credits.times(quantity))?;
    let PackPrice { days, daily_rate, amount } = pack_price(txn, pack.price, period);
    let what = match amount == pack.price {
        true => format!("{}, until {}", pack.name, txn.zone().day(period.end)),
        false => format!("{}, {} at {}", pack.name, text::count(days.left, "day"), daily_rate.dollars()),
    };
    let (slug, name) = (pack.slug.clone(), pack.name.clone());
    let grant =
        Grant::Pack(HeldPack { slug, name, credits: pack.credits, price: pack.price, quantity, dropped: 0 });
    let lines = vec![Line::new(what, quantity, amount.times(quantity))];
    let order = Order::new(txn, format!("{quantity} x {}", pack.name), lines, grant);
    Ok(match term {
        Some(term) => {
            expect_settled(txn, &term.id)?;
            order.on(&term, pack.price.times(quantity))
        }
        None => Order { renewal: Some((period.end, pack.price.times(quantity))), ..order },
    })
}

pub fn purchase(txn: &Txn<'_>, order: &PurchasePack) -> Result<Order> {
    pack_order(txn, &order.pack_slug, order.quantity)?.paid_by(&order.card_id).expecting(order.expected_total)
}

/// The top-up that auto-replenish should buy now, if any.
pub fn top_up(txn: &Txn<'_>) -> Result<Option<Order>> {
    let replenish = txn.document::<BillingConfig>()?.replenish;
    let Refill::Due { dollars, card_id } = replenish.decide(txn.pool()?.as_ref(), txn.top_ups()?, txn.now)
    else {
        return Ok(None);
    };
    let term = txn.credit_term()?.filter(|term| term.ended_at.is_none());
    // Credits bought now would end with the renewal that is waiting.
    if term.as_ref().is_some_and(|term| term.period_end <= Some(txn.now)) {
        return Ok(None);
    }
    // A pack that is being paid for right now may make it needless.
    let is_on_its_way = |charge: &Charge| charge.purpose == Purpose::Pack && is_claimed(txn, charge);
    if txn.open_charges()?.iter().any(is_on_its_way) {
        return Ok(None);
    }
    let credits = txn.tenant().credits_for(UsageUsd::whole(dollars));
    if pool::pool_with(txn, credits).is_err() {
        return Ok(None);
    }
    let description = format!("Auto-replenish, {} credits", credits.grouped(0));
    let lines = vec![Line::new(&description, 1, BilledUsd::whole(dollars))];
    let subscription_id = Some(term.map_or_else(|| SubscriptionId::new(POOL), |term| term.id));
    Ok(Some(
        Order { subscription_id, ..Order::new(txn, description, lines, Grant::TopUp { credits }) }
            .paid_by(&card_id),
    ))
}

pub fn balance(txn: &Txn<'_>, charge: Option<Charge>) -> Result<BalanceChanged> {
    let balance = Some(Balance::new(&txn.credit_account()?, txn.now));
    Ok(BalanceChanged { balance, cache_updated: true, charge: charge.map(Into::into) })
}

pub fn set_legacy(txn: &Txn<'_>, by: &str, order: &SetLegacyDollars) -> Result<BalanceChanged> {
    let mut account = txn.credit_account()?;
    if account.converted {
        return Err(Error::conflict("Legacy dollars have been converted, and that is done only once"));
    }
    account.legacy_dollars = order.amount;
    txn.put_credit_account(&account)?;
    txn.audit(by, "credits.legacy", POOL, &format!("${}", order.amount))?;
    balance(txn, None)
}

pub fn convert(txn: &Txn<'_>, by: &str) -> Result<BalanceChanged> {
    let mut account = txn.credit_account()?;
    let dollars = std::mem::take(&mut account.legacy_dollars);
    if !dollars.is_positive() {
        return Err(Error::invalid("There are no legacy dollars to convert"));
    }
    // Converted while a renewal is owed, they would end with the old pool.
    term_today(txn)?;
    let credits = txn.tenant().credits_for(dollars);
    (account.pool, account.converted) = (Some(pool::pool_with(txn, credits)?), true);
    txn.put_credit_account(&account)?;
    alerts::review_pool(txn)?;
    txn.audit(by, "credits.convert", POOL, &format!("${dollars} into {credits} credits"))?;
    balance(txn, None)
}

pub fn configure(txn: &Txn<'_>, by: &str, order: &UpdateBillingConfig) -> Result<BillingConfig> {
    let config = order.clone().applied_to(txn.document()?);
    config.validate()?;
    txn.put_document(&config)?;
    alerts::review_pool(txn)?;
    let replenish = match (config.replenish.enabled, config.replenish.payg_dollars) {
        (true, Some(dollars)) => format!("${dollars}, at most {} a month", config.replenish.monthly_cap),
        _ => "off".to_owned(),
    };
    let recipients = text::count(config.alerts.recipients.len(), "recipient");
    txn.audit(by, "credits.config", POOL, &format!("auto-replenish {replenish}; {recipients}"))?;
    Ok(config)
}
