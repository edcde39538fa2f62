//! Seat subscriptions: buying, changing and cancelling them.

use crate::domain::billing::subscription::{Schedule, Status, Subscription};
use crate::domain::billing::{Charge, DaysLeft, Grant, Line, Lot};
use crate::domain::catalog::Cycle;
use crate::domain::text::count;
use crate::domain::{Error, PlanId, Result, SubscriptionId, TeamId, seats, within};
use crate::operations::billing::info::subscription_info;
use crate::operations::billing::lifecycle;
use crate::operations::orders::open_charges::{expect_settled, is_claimed};
use crate::operations::orders::{NextRenewal, Order, next_bill};
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::billing::{
    CancelSubscription, CreateSubscription, ReactivateSubscription, SeatOrder, SeatSubscription,
    SubscriptionCreated, UpdateSubscription,
};
use crate::wire::seats::changes::{PurchaseSeats, SeatsPurchased};

const MOST_LINES: usize = 1000;

/// The order for a new subscription. The quote and the purchase both come here.
pub fn new_order(
    txn: &Txn<'_>,
    wanted: &[SeatOrder],
    cycle: Cycle,
    team_id: Option<TeamId>,
) -> Result<Order> {
    within("seats (count)", wanted.len(), 1..=MOST_LINES)?;
    let interval = cycle.interval();
    let mut lots = Vec::new();
    let mut lines = Vec::new();
    for seat_order in wanted {
        let plan = txn.catalog.plan(&seat_order.plan_slug)?;
        let quantity = seats::quantity(seat_order.quantity)?;
        let price = plan.price(interval)?;
        lines.push(Line::new(format!("{}, {cycle}", plan.name), quantity, price.times(quantity)));
        lots.push(Lot { plan_id: plan.id.clone(), quantity, price });
    }
    let period = Schedule::first_period(txn.today(), interval, txn.zone());
    let renewal = NextRenewal { at: period.end, net: Lot::total(&lots) };
    let seat_count: u32 = lots.iter().map(|lot| lot.quantity).sum();
    let description = format!("New {cycle} subscription, {}", count(seat_count, "seat"));

    let mut order = Order::new(txn, description, lines, Grant::NewSubscription { interval, team_id, lots });
    order.renewal = Some(renewal);
    Ok(order)
}

pub fn create(txn: &Txn<'_>, request: &CreateSubscription) -> Result<Order> {
    let team_id = match &request.team_id {
        Some(team) => Some(txn.team(team)?.id),
        None => None,
    };
    let order = new_order(txn, &request.seats, request.billing_cycle, team_id)?;
    // Whoever got no answer will want to try again, and must not pay twice.
    for open in txn.open_charges()? {
        if open.grant == order.grant && !is_claimed(txn, &open) {
            return Err(open.in_the_way());
        }
    }
    order.paid_by(&request.card_id).expecting(request.expected_total)
}

/// The reply to `create`, once its charge has been granted.
pub fn created(txn: &Txn<'_>, charge: Charge) -> Result<SubscriptionCreated> {
    let subscription = subscription_info(txn, &txn.subscription(&charge.subscription_id)?)?;
    Ok(SubscriptionCreated { subscription, charge: Some(charge.into()) })
}

/// The order for more seats on a subscription, or with no `id` on the oldest active one.
pub fn more_seats(txn: &Txn<'_>, plan: &PlanId, quantity: i64, id: Option<&SubscriptionId>) -> Result<Order> {
    let plan = txn.catalog.plan(plan)?;
    let quantity = seats::quantity(quantity)?;
    let subscription = match id {
        Some(id) => txn.seat_subscription(id)?,
        None => oldest_active(txn)?,
    };
    expect_settled(txn, &subscription.id)?;
    let (period, interval) = subscription.open_period(txn.now)?;
    let price = plan.price(interval)?;
    let renewal_price = plan.price(subscription.renewal_interval().unwrap_or(interval))?;

    let line = DaysLeft::new(period, txn.zone(), txn.now).line(&plan.name, quantity, price);
    let description = format!("{} on {}", count(quantity, "more seat"), plan.name);
    let grant = Grant::MoreSeats(Lot { plan_id: plan.id.clone(), quantity, price });
    Ok(Order::new(txn, description, vec![line], grant).on(&subscription, renewal_price.times(quantity)))
}

fn oldest_active(txn: &Txn<'_>) -> Result<Subscription> {
    let active =
        txn.seat_subscriptions()?.into_iter().find(|subscription| subscription.status == Status::Active);
    active.ok_or_else(|| {
        Error::invalid(
            "No active subscription to add seats to; start one with `seatdeck subscriptions create`",
        )
    })
}

pub fn purchase(txn: &Txn<'_>, request: &PurchaseSeats) -> Result<Order> {
    let order = more_seats(txn, &request.plan_id, request.quantity, request.subscription_id.as_ref())?;
    order.expecting(request.expected_total)
}

/// The reply to `purchase`, once its charge has been granted.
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

pub fn update(txn: &Txn<'_>, by: &str, request: &UpdateSubscription) -> Result<SeatSubscription> {
    let mut subscription = not_ended(txn, &request.id)?;
    if let Some(cycle) = request.billing_cycle {
        change_cycle(txn, by, &mut subscription, cycle)?;
    }
    if let Some(team) = &request.team_id {
        change_team(txn, by, &mut subscription, team.as_ref())?;
    }
    if let Some(card_id) = &request.card_id {
        lifecycle::change_card(txn, by, &mut subscription, card_id)?;
    }
    next_bill::put_repriced(txn, &mut subscription)?;
    subscription_info(txn, &subscription)
}

fn change_cycle(txn: &Txn<'_>, by: &str, subscription: &mut Subscription, cycle: Cycle) -> Result<()> {
    let interval = Some(cycle.interval());
    if interval == subscription.renewal_interval() {
        return Ok(());
    }
    expect_settled(txn, &subscription.id)?;
    subscription.next_interval = if interval == subscription.interval { None } else { interval };
    next_bill::expect_priced(txn, subscription)?;
    txn.audit(by, "subscription.cycle", subscription.id.as_str(), &format!("{cycle} from the next renewal"))
}

fn change_team(
    txn: &Txn<'_>,
    by: &str,
    subscription: &mut Subscription,
    team: Option<&TeamId>,
) -> Result<()> {
    let team = match team {
        Some(team) => Some(txn.team(team)?),
        None => None,
    };
    let name = team.as_ref().map_or("none", |team| &team.name);
    txn.audit(by, "subscription.team", subscription.id.as_str(), name)?;
    subscription.team_id = team.map(|team| team.id);
    Ok(())
}

pub fn cancel(txn: &Txn<'_>, by: &str, request: &CancelSubscription) -> Result<Success> {
    lifecycle::cancel(txn, by, &mut txn.seat_subscription(&request.id)?)?;
    Ok(Success::YES)
}

pub fn reactivate(txn: &Txn<'_>, by: &str, request: &ReactivateSubscription) -> Result<SeatSubscription> {
    let mut subscription = not_ended(txn, &request.id)?;
    lifecycle::reactivate(txn, by, &mut subscription)?;
    subscription_info(txn, &subscription)
}

fn not_ended(txn: &Txn<'_>, id: &SubscriptionId) -> Result<Subscription> {
    let subscription = txn.seat_subscription(id)?;
    if subscription.has_ended(txn.now) {
        return Err(Error::conflict(format!("Subscription {id} has ended; start a new one")));
    }
    Ok(subscription)
}
