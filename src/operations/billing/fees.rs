//! Notes what each bought seat costs from day to day, which the statement shares out.

use crate::domain::billing::Grant;
use crate::domain::billing::subscription::Subscription;
use crate::domain::catalog::Interval;
use crate::domain::seats::Seat;
use crate::domain::usage::statement::SeatFee;
use crate::domain::{Day, Period, Result, Time};
use crate::store::Txn;

/// Call it when a seat has been paid for, at its present price, from `since` to the end of the period.
pub fn record(txn: &Txn<'_>, subscription: &Subscription, seat: &Seat, since: Time) -> Result<()> {
    match subscription.period() {
        Some(period) => record_period(txn, seat, period, txn.zone().day(since)),
        None => Ok(()),
    }
}

/// The same, for seats that are new.
pub fn record_first(txn: &Txn<'_>, subscription: &Subscription, seats: &[Seat], since: Time) -> Result<()> {
    let Some(period) = subscription.period() else { return Ok(()) };
    let zone = txn.zone();
    let fee_of =
        |seat: &Seat| Some(SeatFee::new(seat.id.clone(), seat.price?, period, zone.day(since), zone));
    txn.add_seat_fees(seats.iter().filter_map(fee_of))
}

fn record_period(txn: &Txn<'_>, seat: &Seat, period: Period, bought_on: Day) -> Result<()> {
    let Some(price) = seat.price else { return Ok(()) };
    txn.put_seat_fee(&SeatFee::new(seat.id.clone(), price, period, bought_on, txn.zone()))
}

/// Format 1 kept only each seat's present price, so that stands for all its days since it was bought.
pub fn upgrade_from_format_1(txn: &Txn<'_>) -> Result<()> {
    for subscription in txn.seat_subscriptions()? {
        let periods = past_periods(txn, &subscription);
        let mut additions = added_seats_days(txn, &subscription)?.into_iter();
        for seat in txn.seats_in(&subscription.id)?.iter().rev() {
            let bought_on = additions.next().unwrap_or_default();
            for &period in &periods {
                record_period(txn, seat, period, bought_on)?;
            }
        }
    }
    Ok(())
}

/// The present period, after as many of its length as reach back to the subscription's start.
fn past_periods(txn: &Txn<'_>, subscription: &Subscription) -> Vec<Period> {
    let Some((present, schedule)) = subscription.period().zip(subscription.schedule) else {
        return Vec::new();
    };
    let months = if subscription.interval == Some(Interval::Year) { 12 } else { 1 };
    let mut periods = vec![present];
    let mut end = present.start;
    let mut steps = schedule.steps - months;
    while steps > 0 {
        steps = (steps - months).max(0);
        let start = txn.zone().add_months(schedule.anchor, steps);
        periods.push(Period { start, end });
        end = start;
    }
    periods.reverse();
    periods
}

/// The day on which each seat that was added to the subscription later was bought, newest first.
fn added_seats_days(txn: &Txn<'_>, subscription: &Subscription) -> Result<Vec<Day>> {
    let mut days = Vec::new();
    for charge in txn.charges(Some(&subscription.id), i64::MAX)? {
        if let Grant::MoreSeats(lot) = &charge.grant
            && charge.status.is_granted()
        {
            days.extend(std::iter::repeat_n(txn.zone().day(charge.created_at), lot.quantity as usize));
        }
    }
    Ok(days)
}
