//! Takes seats away, changes their plans, and creates and deletes spares.

pub mod assign;
pub mod cover;
pub mod plans;
pub mod savings;

use super::fields::{self, PLAN, QUANTITY, chosen_plan};
use super::targets::{holders, list_if_several, name_or_count, require_any};
use crate::domain::text::count;
use crate::domain::{Result, seats};
use crate::service::board::SeatState;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::muted;
use crate::tui::state::State;
use crate::wire::seats::changes::{BulkUnassign, CreateSeats, DeleteSeat};
use crate::wire::usage::MAX_BATCH;

pub fn unassign(state: &State) -> Result<Step> {
    let rows = holders(state)?;
    let usernames: Vec<_> = rows.iter().filter_map(|row| row.username()).collect();
    let who = name_or_count(&usernames, "user");
    let requests = usernames
        .chunks(MAX_BATCH)
        .map(|batch| (name_or_count(batch, "user"), BulkUnassign { usernames: batch.to_vec() }));
    let job = Job::send_each(requests, format!("Unassigned {who}"));
    let what = match &rows[0].terms.plan {
        Some(plan) if rows.len() == 1 => format!("the {} seat", plan.name),
        _ => "the seats".to_owned(),
    };
    let confirm = Confirm::new("Unassign", "unassign", job)
        .question(format!("Take {what} from {who}?"))
        .line(list_if_several(&usernames))
        .line("They lose access and any boost at once. The seat stays, as a spare.");
    Ok(confirm.into())
}

pub fn create(state: &State) -> Result<Step> {
    let plan = Field::choice(PLAN, fields::plans(state, |_| true)).preset(fields::likely_plan(state));
    let form = Form::new("Create spare seats", [plan, fields::quantity()], |form, snapshot| {
        let plan = chosen_plan(form, snapshot)?;
        let quantity = seats::quantity(form.get(QUANTITY)?)?;
        let seats = count(quantity, &format!("{} seat", plan.name));
        let request = CreateSeats { plan_id: plan.id.clone(), quantity: quantity.into() };
        let confirm = Confirm::new("Create seats", "create", Job::send(request, format!("Created {seats}")))
            .question(format!("Create {seats}?"))
            .line("They are unbilled: nothing is charged.");
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn delete(state: &State) -> Result<Step> {
    let rows = require_any(state.target_rows().into_iter().filter(|row| row.state == SeatState::Spare))?;
    let ids: Vec<_> = rows.iter().filter_map(|row| row.seat()).collect();
    let what = name_or_count(&ids, "spare seat");
    let requests = ids.iter().map(|id| (id.to_string(), DeleteSeat { id: id.clone() }));
    let mut confirm = Confirm::new("Delete", "delete", Job::send_each(requests, format!("Deleted {what}")))
        .question(format!("Delete {what}?"))
        .line(muted(list_if_several(&ids)));
    if rows.iter().any(|row| row.terms.subscription.is_some()) {
        confirm = confirm.line("A paid seat is not refunded, but it leaves the next bill.");
    }
    Ok(confirm.into())
}
