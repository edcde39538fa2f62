//! The seats themselves: making, buying, resizing and deleting them.

use crate::cli::Outcome;
use crate::cli::cover::CoverFlag;
use crate::cli::output::Page;
use crate::cli::purchase::{PurchaseFlags, draw_receipt};
use crate::cli::session::Session;
use crate::domain::seats::Strategy;
use crate::domain::text::count;
use crate::domain::{PlanId, Username};
use crate::wire::seats::changes::*;

fn sentence(page: &mut Page, message: &str) {
    page.line(format_args!("{}.", message.trim_end_matches('.')));
}

pub fn create(session: &Session, order: CreateSeats) -> Outcome {
    let reply = session.run(order)?;
    let seats = count(reply.created, "unbilled seat");
    session.say(&reply, format_args!("Created {seats} on {}.", reply.plan_name))
}

pub fn delete(session: &Session, name: &Username) -> Outcome {
    let seat = session.read(|view| view.seat_named(name))?.seat;
    let refund = if seat.subscription_id.is_some() { ", with no refund" } else { "" };
    session.confirm(format_args!("Delete {} on {}{refund}?", seat.id, seat.plan.name))?;
    session.say(&session.run(DeleteSeat { id: seat.id.clone() })?, format_args!("Deleted {}.", seat.id))
}

pub fn purchase(session: &Session, order: PurchaseSeats, purchase: PurchaseFlags) -> Outcome {
    let action = format!("Buy {} on {}", count(order.quantity, "seat"), order.plan_id);
    let cover = CoverFlag { cover: order.cover };
    let plans = [order.plan_id.clone()];
    purchase.run(session, &action, (&order).into(), |expected_total| {
        cover.around(session, &plans, || pay_for_seats(session, PurchaseSeats { expected_total, ..order }))
    })
}

fn pay_for_seats(session: &Session, order: PurchaseSeats) -> Outcome {
    let reply = session.run(order)?;
    session.show(&reply, |page| {
        let seats = count(reply.quantity, "seat");
        let price = reply.total.map(|total| format!(" for {}", total.dollars())).unwrap_or_default();
        page.line(format_args!("Bought {seats} on {}{price}.", reply.plan_name));
        draw_receipt(page, reply.charge.as_ref());
    })
}

pub fn change_plan(
    session: &Session,
    name: &Username,
    plan_id: PlanId,
    strategy: Strategy,
    purchase: PurchaseFlags,
) -> Outcome {
    let seat = session.read(|view| view.seat_named(name))?.seat;
    let action = format!("Move {name} from {} to {plan_id}", seat.plan.slug.unwrap_or(seat.plan.name));
    let order =
        ChangePlan { id: seat.id, plan_id, strategy, expected_total: None, expected_username: seat.username };
    purchase.run(session, &action, (&order).into(), |expected_total| {
        let reply = session.run(ChangePlan { expected_total, ..order })?;
        session.show(&reply, |page| {
            sentence(page, &reply.message);
            let id = reply.proration.as_ref().and_then(|proration| proration.charge_id.as_ref());
            let charge = id.and_then(|id| session.read(|view| view.charge(id)).ok());
            draw_receipt(page, charge.as_ref());
        })
    })
}

pub fn cancel_pending(session: &Session, name: &Username) -> Outcome {
    let reply = session.run(CancelPending { id: session.read(|view| view.seat_named(name))?.seat.id })?;
    session.show(&reply, |page| sentence(page, &reply.message))
}
