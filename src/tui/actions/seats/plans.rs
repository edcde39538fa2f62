//! Moves seats to another plan, or undoes a move that is waiting for the renewal.

use crate::domain::catalog::Plan;
use crate::domain::seats::Strategy;
use crate::domain::text::count;
use crate::domain::{Result, SeatId, Username};
use crate::service::board::{Row, Watch};
use crate::tui::actions::fields::{self, PLAN, chosen_plan};
use crate::tui::actions::targets::{holders, list_if_several, name_or_count, require_any};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::format::count_if_any;
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::seats::changes::{CancelPending, ChangePlan};

const STRATEGY: &str = "How";

/// A seat whose plan is to change.
struct Held {
    username: Username,
    seat: SeatId,
    plan: Plan,
}

pub fn change(state: &State) -> Result<Step> {
    let rows = holders(state)?;
    let held = |row: &&Row| {
        Some(Held { username: row.username()?, seat: row.seat()?, plan: row.terms.plan.clone()? })
    };
    let seats = require_any(rows.iter().filter_map(held))?;
    let first = &seats[0];
    let shared = seats.iter().all(|held| held.plan.id == first.plan.id).then_some(&first.plan);
    let likely = rows[0].advised_plan().or(next_larger(&first.plan, state)).map(|plan| &plan.id);
    let plans = fields::plans(state, |plan| shared.is_none_or(|shared| shared.id != plan.id));
    let mut fields = vec![Field::choice(PLAN, plans).preset(likely)];
    if rows.iter().any(|row| row.terms.subscription.is_some()) {
        let strategies = [
            Choice::new(Strategy::Direct, "change this seat: up now, prorated; down at renewal"),
            Choice::new(Strategy::Swap, "move to a spare seat now, at no charge"),
        ];
        fields.push(Field::choice(STRATEGY, strategies));
    }
    let title = match seats.as_slice() {
        [held] => format!("Change {}'s plan", held.username),
        several => format!("Change the plan of {}", count(several.len(), "user")),
    };
    let intro = format!("Now on {}.", shared.map_or("different plans", |plan| &plan.name));
    let form = Form::new(title, fields, move |form, snapshot| {
        let strategy = form.get_optional(STRATEGY)?.unwrap_or(Strategy::Direct);
        confirm_change(&seats, chosen_plan(form, snapshot)?, strategy)
    });
    Ok(form.line(intro).into())
}

fn confirm_change(seats: &[Held], to: &Plan, strategy: Strategy) -> Result<Step> {
    let moving = require_any(seats.iter().filter(|held| held.plan.id != to.id))?;
    let usernames: Vec<_> = moving.iter().map(|held| &held.username).collect();
    let who = name_or_count(&usernames, "user");
    let mut requests = Vec::new();
    for held in &moving {
        let request = ChangePlan {
            id: held.seat.clone(),
            plan_id: to.id.clone(),
            strategy,
            expected_total: None,
            expected_username: Some(held.username.clone()),
        };
        requests.push((held.username.to_string(), request));
    }
    let quotes: Vec<_> = requests.iter().map(|(_, request)| request.into()).collect();
    let job = Job::send_each(requests, format!("Moved {who} to {}", to.name))
        .watching(Watch::of(usernames.iter().map(|username| username.key())));
    let mut confirm = Confirm::new("Change plan", "change", job);
    confirm = match moving.as_slice() {
        [held] => confirm.question(format!("Move {who} from {} to {}?", held.plan.name, to.name)),
        _ => confirm.question(format!("Move {who} to {}?", to.name)).line(list_if_several(&usernames)),
    };
    if moving.len() > 1 && strategy == Strategy::Direct {
        confirm = confirm.line("A bought seat goes up now, prorated, or down at its renewal.");
    }
    let staying = count_if_any(seats.len() - moving.len(), "already on it, and left as they are.");
    Ok(confirm.line(staying).priced(quotes).into())
}

fn next_larger<'a>(current: &Plan, state: &'a State) -> Option<&'a Plan> {
    let plans = &state.overview().catalog.plans;
    plans.iter().filter(|plan| plan.purchasable && plan.rank > current.rank).min_by_key(|plan| plan.rank)
}

pub fn cancel_pending(state: &State) -> Result<Step> {
    let rows = require_any(state.target_rows().into_iter().filter(|row| row.has_scheduled_change()))?;
    let names: Vec<_> = rows.iter().map(|row| row.label()).collect();
    let who = name_or_count(&names, "seat");
    let requests =
        rows.iter().filter_map(|row| Some((row.label().to_owned(), CancelPending { id: row.seat()? })));
    let (plan, bill) = match (rows.as_slice(), &rows[0].terms.plan) {
        ([_], Some(plan)) => (plan.name.as_str(), format!("it in full, at {}", fields::prices(plan))),
        _ => ("their present plans", "them in full".to_owned()),
    };
    let confirm = Confirm::new(
        "Undo the scheduled change",
        "keep",
        Job::send_each(requests, format!("Kept {who} on {plan}")),
    )
    .question(format!("Keep {who} on {plan}?"))
    .line(list_if_several(&names))
    .line(format!("The next renewal bills {bill}."));
    Ok(confirm.into())
}
