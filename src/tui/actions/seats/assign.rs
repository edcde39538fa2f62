//! Gives someone a seat: a spare, a new one, or somebody else's.

use crate::domain::catalog::Plan;
use crate::domain::text::count;
use crate::domain::{PlanId, Result, Username, seats};
use crate::service::board::{Candidates, Page, Row, SeatState, Snapshot};
use crate::tui::actions::fields::{self, PLAN, add_user_if_new, chosen_plan, new_user_note, plans};
use crate::tui::actions::targets::{list_if_several, name_or_count, require};
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::report::Report;
use crate::tui::state::State;
use crate::wire::Request;

use crate::wire::seats::changes::{BulkAssign, Transfer};
use crate::wire::usage::MAX_BATCH;

const USER: &str = "User";

pub fn assign(state: &State) -> Result<Step> {
    let chosen = chosen_users(state);
    let mut fields = Vec::new();
    let title = if chosen.is_empty() {
        fields.push(Field::person(USER, Candidates::Unseated, true));
        "Assign a seat".to_owned()
    } else {
        format!("Assign {}", name_or_count(&chosen, "user"))
    };
    let plan = selected_spares_plan(state).or(fields::likely_plan(state));
    fields.push(Field::choice(PLAN, plans(state, |_| true)).preset(plan));
    let form = Form::new(title, fields, move |form, snapshot| match form.get_optional(USER)? {
        Some(username) => confirm_assignment(&[username], form, snapshot),
        None => confirm_assignment(&chosen, form, snapshot),
    });
    Ok(form.into())
}

/// On Seats the cursor is only ever on someone who has a seat, so it is a choice only if marked.
fn chosen_users(state: &State) -> Vec<Username> {
    if state.page() != Page::Users && !state.has_marks() {
        return Vec::new();
    }
    state.target_rows().into_iter().filter(|row| row.is_unseated()).filter_map(Row::username).collect()
}

fn selected_spares_plan(state: &State) -> Option<&PlanId> {
    let spare = state.row().filter(|row| row.state == SeatState::Spare)?;
    Some(&spare.terms.plan.as_ref()?.id)
}

fn confirm_assignment(usernames: &[Username], form: &Form, snapshot: &Snapshot) -> Result<Step> {
    let plan = chosen_plan(form, snapshot)?;
    let who = name_or_count(usernames, "user");
    let mut requests = add_user_if_new(form, &usernames[0]);
    requests.extend(assignments(usernames, Some(plan.id.clone()), false));
    let job = Job::send_each(requests, format!("Seated {who} on {}", plan.name));
    let confirm = Confirm::new("Assign", "assign", job)
        .question(format!("Seat {who} on {}?", plan.name))
        .line(list_if_several(usernames))
        .line(new_user_note(form, &usernames[0]))
        .line(source_of_seats(usernames.len() as i64, plan, snapshot));
    Ok(confirm.into())
}

fn source_of_seats(wanted: i64, plan: &Plan, snapshot: &Snapshot) -> String {
    match fields::spares(snapshot, &plan.id) {
        Some(spares) if spares >= wanted => "It takes from the spare seats. Nothing is charged.".to_owned(),
        Some(spares) => {
            let missing = count(wanted - spares, "unbilled seat");
            format!("There are too few spares, so it creates {missing}. Nothing is charged.")
        }
        None => "Without a spare seat, an unbilled one is created. Nothing is charged.".to_owned(),
    }
}

fn assignments(
    usernames: &[Username],
    plan_id: Option<PlanId>,
    create_if_barred: bool,
) -> Vec<(String, Request)> {
    let mut requests = Vec::new();
    for batch in usernames.chunks(MAX_BATCH) {
        let request = BulkAssign { usernames: batch.to_vec(), plan_id: plan_id.clone(), create_if_barred };
        requests.push((name_or_count(batch, "user"), request.into()));
    }
    requests
}

/// Follows an assignment that failed only because no spare may change hands yet.
pub fn offer_new_seats(request: Request, report: &Report) -> Option<Confirm> {
    let Request::BulkAssign(BulkAssign { plan_id, create_if_barred: false, .. }) = request else {
        return None;
    };
    let (_, first_error) = report.failures.first()?;
    if !report.failures.iter().all(|(_, error)| seats::is_barred_error(error)) {
        return None;
    }
    let usernames: Vec<_> = report.failures.iter().map(|(name, _)| Username::new(name)).collect();
    let who = name_or_count(&usernames, "user");
    let job = Job::send_each(assignments(&usernames, plan_id, true), format!("Seated {who}"));
    let confirm = Confirm::new("No spare may change hands", "create", job)
        .line(first_error.message.clone())
        .question(format!("Create {} for {who} instead?", count(usernames.len(), "unbilled seat")))
        .line(list_if_several(&usernames));
    Some(confirm)
}

pub fn transfer(state: &State) -> Result<Step> {
    let row = require(state.row())?;
    let from = require(row.username())?;
    let plan = require(row.terms.plan.as_ref())?.name.clone();
    let title = format!("Transfer {from}'s seat");
    let form = Form::new(title, [Field::person("To", Candidates::Unseated, true)], move |form, _| {
        let to: Username = form.get("To")?;
        let transfer = Transfer { from_username: from.clone(), to_username: to.clone() };
        let mut requests = add_user_if_new(form, &to);
        requests.push((to.to_string(), transfer.into()));
        let job = Job::send_each(requests, format!("Passed {from}'s seat to {to}"));
        let confirm = Confirm::new("Transfer", "transfer", job)
            .question(format!("Pass the {plan} seat from {from} to {to}?"))
            .line(new_user_note(form, &to))
            .line(format!("{from} loses access at once, and {to} starts with fresh counters."));
        Ok(confirm.into())
    });
    Ok(form.into())
}
