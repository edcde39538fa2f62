//! Seat subscriptions: buying, changing and cancelling them.

use crate::domain::billing::subscription::{Schedule, Status, Subscription};
use crate::domain::billing::{Charge, DaysLeft, Grant, Line, Lot};
use crate::domain::catalog::Cycle;
use crate::domain::seats::{self};
use crate::domain::text::count;
use crate::domain::{Error, PlanId, Result, SubscriptionId, TeamId, within};
use crate::operations::billing::info::subscription_info;
use crate::operations::billing::lifecycle;
use crate::operations::orders::Order;
use crate::operations::orders::next_bill;
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::orders::open_charges::is_claimed;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::billing::*;
use crate::wire::seats::changes::{PurchaseSeats, SeatsPurchased};

const MOST_LINES: usize = 1000;

pub fn new_order(txn: &Txn<'_>, seats: &[SeatOrder], cycle: Cycle, team_id: Option<TeamId>) -> Result<Order> {
    within("seats (count)", seats.len(), 1..=MOST_LINES)?;
    let interval = cycle.interval();
    let (mut lots, mut lines) = (Vec::new(), Vec::new());
    for wanted in seats {
        let (plan, quantity) = (txn.catalog.plan(&wanted.plan_slug)?, seats::quantity(wanted.quantity)?);
        let price = plan.price(interval)?;
        lines.push(Line::new(format!("{}, {cycle}", plan.name), quantity, price.times(quantity)));
        lots.push(Lot { plan_id: plan.id.clone(), quantity, price });
    }
    let (period, _) = Schedule::starting(txn.zone().midnight(txn.today())).next(interval, txn.zone());
    let renewal = Some((period.end, Lot::total(&lots)));
    let description = format!(
        "New {cycle} subscription, {}",
        count(lots.iter().map(|lot| lot.quantity).sum::<u32>(), "seat")
    );
    Ok(Order {
        renewal,
        ..Order::new(txn, description, lines, Grant::NewSubscription { interval, team_id, lots })
    })
}

pub fn create(txn: &Txn<'_>, order: &CreateSubscription) -> Result<Order> {
    let team = order.team_id.as_ref().map(|named| txn.team(named)).transpose()?;
    let new = new_order(txn, &order.seats, order.billing_cycle, team.map(|team| team.id))?;
    // Whoever got no answer will want to try again, and must not pay twice.
    let is_in_doubt = |open: &Charge| open.grant == new.grant && !is_claimed(txn, open);
    if let Some(open) = txn.open_charges()?.into_iter().find(is_in_doubt) {
        return Err(open.in_the_way());
    }
    new.paid_by(&order.card_id).expecting(order.expected_total)
}

pub fn created(txn: &Txn<'_>, charge: Charge) -> Result<SubscriptionCreated> {
    let subscription = subscription_info(txn, &txn.subscription(&charge.subscription_id)?)?;
    Ok(SubscriptionCreated { subscription, charge: Some(charge.into()) })
}

pub fn more_seats(txn: &Txn<'_>, plan: &PlanId, quantity: i64, id: Option<&SubscriptionId>) -> Result<Order> {
    let (plan, quantity) = (txn.catalog.plan(plan)?, seats::quantity(quantity)?);
    let subscription = match id {
        Some(id) => txn.seat_subscription(id)?,
        None => {
            txn.seat_subscriptions()?.into_iter().find(|it| it.status == Status::Active).ok_or_else(|| {
                Error::invalid(
                    "No active subscription to add seats to; start one with `seatdeck subscriptions create`",
                )
            })?
        }
    };
    expect_settled(txn, &subscription.id)?;
    let (period, interval) = subscription.open_period(txn.now)?;
    let (price, renewing) =
        (plan.price(interval)?, plan.price(subscription.renewal_interval().unwrap_or(interval))?);
    let line = DaysLeft::new(period, txn.zone(), txn.now).line(&plan.name, quantity, price);
    let description = format!("{} on {}", count(quantity, "more seat"), plan.name);
    let grant = Grant::MoreSeats(Lot { plan_id: plan.id.clone(), quantity, price });
    Ok(Order::new(txn, description, vec![line], grant).on(&subscription, renewing.times(quantity)))
}

pub fn purchase(txn: &Txn<'_>, order: &PurchaseSeats) -> Result<Order> {
    more_seats(txn, &order.plan_id, order.quantity, order.subscription_id.as_ref())?
        .expecting(order.expected_total)
}

pub fn purchased(txn: &Txn<'_>, charge: Charge) -> Result<SeatsPurchased> {
    let (Grant::MoreSeats(lot), Some(line)) = (&charge.grant, charge.lines.first()) else {
        return Err(Error::storage(format!("{} is not for more seats", charge.id)));
    };
    let subtotal = lot.price.times(lot.quantity);
    Ok(SeatsPurchased {
        success: true,
        plan_id: lot.plan_id.clone(),
        plan_name: txn.catalog.plan(&lot.plan_id)?.name.clone(),
        quantity: lot.quantity,
        price_per_seat: Some(lot.price),
        subtotal: Some(subtotal),
        proration_credit: Some(subtotal - line.amount),
        tax_estimate: Some(charge.tax),
        total: Some(charge.total),
        billing_date: txn.subscription(&charge.subscription_id)?.next_bill(),
        subscription_id: Some(charge.subscription_id.clone()),
        charge: Some(charge.into()),
    })
}

fn live(txn: &Txn<'_>, id: &SubscriptionId) -> Result<Subscription> {
    let subscription = txn.seat_subscription(id)?;
    if subscription.has_ended(txn.now) {
        return Err(Error::conflict(format!("Subscription {id} has ended; start a new one")));
    }
    Ok(subscription)
}

pub fn update(txn: &Txn<'_>, by: &str, order: &UpdateSubscription) -> Result<SeatSubscription> {
    let mut subscription = live(txn, &order.id)?;
    if let Some(cycle) =
        order.billing_cycle.filter(|it| Some(it.interval()) != subscription.renewal_interval())
    {
        expect_settled(txn, &order.id)?;
        subscription.next_interval =
            Some(cycle.interval()).filter(|&next| Some(next) != subscription.interval);
        next_bill::expect_priced(txn, &subscription)?;
        txn.audit(by, "subscription.cycle", order.id.as_str(), &format!("{cycle} from the next renewal"))?;
    }
    if let Some(team) = &order.team_id {
        let team = team.as_ref().map(|named| txn.team(named)).transpose()?;
        txn.audit(
            by,
            "subscription.team",
            order.id.as_str(),
            team.as_ref().map_or("none", |team| &team.name),
        )?;
        subscription.team_id = team.map(|team| team.id);
    }
    order.card_id.iter().try_for_each(|card| lifecycle::change_card(txn, by, &mut subscription, card))?;
    next_bill::put_repriced(txn, &mut subscription)?;
    subscription_info(txn, &subscription)
}

pub fn cancel(txn: &Txn<'_>, by: &str, order: &CancelSubscription) -> Result<Success> {
    lifecycle::cancel(txn, by, &mut txn.seat_subscription(&order.id)?)?;
    Ok(Success::YES)
}

pub fn reactivate(txn: &Txn<'_>, by: &str, order: &ReactivateSubscription) -> Result<SeatSubscription> {
    let mut subscription = live(txn, &order.id)?;
    lifecycle::reactivate(txn, by, &mut subscription)?;
    subscription_info(txn, &subscription)
}
