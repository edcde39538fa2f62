//! Moves a seat to another plan, or undoes a move that is waiting for the renewal.

use crate::domain::Result;
use crate::domain::catalog::Plan;
use crate::domain::seats::Strategy;
use crate::tui::actions::fields::{self, PLAN, chosen_plan};
use crate::tui::actions::targets::require;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::seats::changes::{CancelPending, ChangePlan};

const STRATEGY: &str = "How";

pub fn change(state: &State) -> Result<Step> {
    let row = require(state.row())?;
    let username = require(row.username())?;
    let seat = require(row.seat())?;
    let from = require(row.terms.plan.clone())?;
    let likely = row.advised_plan().or(next_larger(&from, state)).map(|plan| &plan.id);
    let mut fields =
        vec![Field::choice(PLAN, fields::plans(state, |plan| plan.id != from.id)).preset(likely)];
    if row.terms.subscription.is_some() {
        let strategies = [
            Choice::new(Strategy::Direct, "change this seat: up now, prorated; down at renewal"),
            Choice::new(Strategy::Swap, "move to a spare seat now, at no charge"),
        ];
        fields.push(Field::choice(STRATEGY, strategies));
    }
    let intro = format!("Now on {}.", from.name);
    let form = Form::new(format!("Change {username}'s plan"), fields, move |form, snapshot| {
        let to = chosen_plan(form, snapshot)?;
        let request = ChangePlan {
            id: seat.clone(),
            plan_id: to.id.clone(),
            strategy: form.get_optional(STRATEGY)?.unwrap_or(Strategy::Direct),
            expected_total: None,
            expected_username: Some(username.clone()),
        };
        let quote = (&request).into();
        let job = Job::send(request, format!("Moved {username} to {}", to.name));
        let confirm = Confirm::new("Change plan", "change", job)
            .question(format!("Move {username} from {} to {}?", from.name, to.name))
            .priced(quote);
        Ok(confirm.into())
    });
    Ok(form.line(intro).into())
}

fn next_larger<'a>(current: &Plan, state: &'a State) -> Option<&'a Plan> {
    let plans = &state.overview().catalog.plans;
    plans.iter().filter(|plan| plan.rank > current.rank).min_by_key(|plan| plan.rank)
}

pub fn cancel_pending(state: &State) -> Result<Step> {
    let row = require(state.row())?;
    let name = row.label();
    let plan = require(row.terms.plan.as_ref())?;
    let job = Job::send(CancelPending { id: require(row.seat())? }, format!("{name} stays on {}", plan.name));
    let confirm = Confirm::new("Undo the scheduled change", "keep", job)
        .question(format!("Keep {name} on {}?", plan.name))
        .line(format!("The next renewal bills it in full, at {}.", fields::prices(plan)));
    Ok(confirm.into())
}
