//! Who holds a seat, and what extra they may spend.

use serde::Serialize;

use crate::cli::commands::roster::Seating;
use crate::cli::output;
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::limits::meter;
use crate::domain::seats::is_barred_error;
use crate::domain::text::count;
use crate::domain::{Error, Result, SeatId, UsageUsd, Username};
use crate::wire::limits::Unboost;
use crate::wire::seats::SeatInfo;
use crate::wire::seats::changes::*;

/// `alice, bob`, or for a long list how many there are.
fn list_names(users: &[Username]) -> String {
    if users.len() > 5 {
        return count(users.len(), "user");
    }
    users.iter().map(Username::as_str).collect::<Vec<_>>().join(", ")
}

fn with_barred_hint(mut error: Error) -> Error {
    if is_barred_error(&error) {
        error.message += "; --create-if-barred makes a new seat";
    }
    error
}

fn show_seated(session: &Session, reply: &impl Serialize, user: &Username, seat: &SeatInfo) -> Outcome {
    let user = seat.username.as_ref().unwrap_or(user);
    session.say(reply, format_args!("{user} now has a seat on {} ({}).", seat.plan.name, seat.id))
}

fn show_bulk(session: &Session, reply: &impl Serialize, verb: &str, results: &[UserResult]) -> Outcome {
    let (done, failed): (Vec<_>, Vec<_>) = results.iter().partition(|result| result.success);
    for UserResult { username, error, .. } in &failed {
        output::complain(
            with_barred_hint(Error::conflict(error.as_deref().unwrap_or("failed"))).about(username),
        );
    }
    session.say(reply, format_args!("{verb} {} of {}.", done.len(), count(results.len(), "user")))?;
    exit(failed.is_empty())
}

pub fn assign(session: &Session, users: Vec<Username>, seating: Seating) -> Outcome {
    let Seating { plan: plan_id, create_if_barred } = seating;
    let plan = plan_id.as_ref().map(|plan| format!(" on {plan}")).unwrap_or_default();
    session.offer(format_args!("Give {} a seat{plan}?", list_names(&users)))?;
    if let [user] = users.as_slice() {
        let reply = session
            .run(Assign { username: user.clone(), plan_id, create_if_barred })
            .map_err(with_barred_hint)?;
        return show_seated(session, &reply, user, &reply.seat);
    }
    let reply = session.run(BulkAssign { usernames: users, plan_id, create_if_barred })?;
    show_bulk(session, &reply, "Seated", &reply.results)
}

pub fn give(session: &Session, users: &[Username], id: SeatId) -> Outcome {
    let [user] = users else { return Err(Error::invalid("--seat: a seat holds one user, so name only one")) };
    match session.read(|view| view.seat(&id))?.seat.username {
        Some(holder) => session.confirm(format_args!("Take {id} from {holder}, and give it to {user}?"))?,
        None => session.offer(format_args!("Give {id} to {user}?"))?,
    }
    let reply = session.run(UpdateSeat {
        id,
        username: Some(Some(user.clone())),
        plan_id: None,
        expected_total: None,
    })?;
    show_seated(session, &reply, user, &reply.seat)
}

pub fn unassign(session: &Session, users: Vec<Username>) -> Outcome {
    let [user] = users.as_slice() else {
        session.confirm(format_args!("Take the seats of {} away?", list_names(&users)))?;
        let reply = session.run(BulkUnassign { usernames: users })?;
        return show_bulk(session, &reply, "Unassigned", &reply.results);
    };
    let (username, seat) = held_seat(session, user)?;
    session.confirm(format_args!("Take {username}'s seat on {} away?", seat.plan.name))?;
    let reply = session.run(Unassign { username })?;
    session.say(&reply, format_args!("{} has no seat now, and {} is a spare.", reply.username, reply.seat_id))
}

/// The seat that a username or a seat's id names, and who holds it.
fn held_seat(session: &Session, name: &Username) -> Result<(Username, SeatInfo)> {
    let seat = session.read(|view| view.seat_named(name))?.seat;
    let spare =
        || Error::conflict(format!("nobody holds {}; give it out with `seatdeck seats assign`", seat.id));
    Ok((seat.username.clone().ok_or_else(spare)?, seat))
}

pub fn transfer(session: &Session, from: &Username, to: Username) -> Outcome {
    let (from, seat) = held_seat(session, from)?;
    session.confirm(format_args!("Pass {from}'s seat on {} to {to}?", seat.plan.name))?;
    let reply = session.run(Transfer { from_username: from, to_username: to })?;
    let Transferred { seat_id, from_username, to_username, .. } = &reply;
    session.say(&reply, format_args!("Passed {seat_id} from {from_username} to {to_username}."))
}

pub fn boost(session: &Session, user: &Username, amount: UsageUsd) -> Outcome {
    let amount = meter::Boost::checked(amount)?;
    let (user, seat) = held_seat(session, user)?;
    // Someone else may boost them while the question waits. A script's boosts all apply.
    let unboosted_since =
        if session.can_ask() { Some(session.read(|view| view.last_change())?) } else { None };
    session.confirm(format_args!("Boost {user} by ${amount}?"))?;
    let reply =
        session.run(Boost { id: seat.id, amount, expected_username: Some(user.clone()), unboosted_since })?;
    session.show(&reply, |page| {
        let left = reply.boost.remaining.dollars();
        let until = page.when("until", reply.boost.expires_at);
        page.line(format_args!("Boosted {user} by ${amount}{until}. They have {left} of boost left."));
    })
}

pub fn unboost(session: &Session, user: &Username) -> Outcome {
    let (user, seat) = held_seat(session, user)?;
    session.offer(format_args!("Withdraw {user}'s newest boost?"))?;
    let reply = session.run(Unboost { id: seat.id, expected_username: Some(user.clone()) })?;
    let withdrawn = reply.withdrawn.dollars();
    let left = reply.boost.remaining.dollars();
    session.say(&reply, format_args!("Withdrew {withdrawn} from {user}. They have {left} of boost left."))
}
