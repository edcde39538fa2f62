//! Giving someone a seat: a spare, a new one, or somebody else's.

use super::fields::{self, PLAN, chosen_plan, plans};
use super::{listed, named, selected};
use crate::domain::text::count;
use crate::domain::{PlanId, Result, Username, seats};
use crate::service::board::{Among, Page, Row, SeatState};
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::report::Report;
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::directory::AddUser;
use crate::wire::seats::changes::{BulkAssign, Transfer};
use crate::wire::usage::MAX_BATCH;

const USER: &str = "User";

/// The request that adds the form's user to the directory, if they are new to it.
fn add_if_new(form: &Form, username: &Username) -> Option<(String, Request)> {
    let user =
        AddUser { username: username.clone(), display_name: None, email: None, role: None, team_id: None };
    form.names_a_new_user().then(|| (username.to_string(), user.into()))
}

fn newcomer(form: &Form, username: &Username) -> String {
    if form.names_a_new_user() {
        format!("{username} is not a user yet, and will be added.")
    } else {
        String::new()
    }
}

fn assignments(
    usernames: &[Username],
    plan_id: Option<PlanId>,
    create_if_barred: bool,
) -> Vec<(String, Request)> {
    let request = |names: &[Username]| BulkAssign {
        usernames: names.to_vec(),
        plan_id: plan_id.clone(),
        create_if_barred,
    };
    usernames.chunks(MAX_BATCH).map(|names| (named(names, "user"), request(names).into())).collect()
}

pub fn assign(state: &State) -> Result<Step> {
    // On Seats the cursor is only ever on someone who has a seat, so it is a choice only if marked.
    let is_chosen =
        |row: &&Row| row.is_unseated() && (state.page() == Page::Users || !state.marks.is_empty());
    let chosen: Vec<_> =
        state.target_rows().into_iter().filter(is_chosen).filter_map(Row::username).collect();
    let spare =
        state.row().filter(|row| row.state == SeatState::Spare).and_then(|row| row.terms.plan.as_ref());
    let plan = Field::choice(PLAN, plans(state, |_| true))
        .preset(spare.map(|it| &it.id).or(fields::likely_plan(state)));
    let user = chosen.is_empty().then(|| Field::person(USER, Among::Unseated, true));
    let title = if chosen.is_empty() {
        "Assign a seat".to_owned()
    } else {
        format!("Assign {}", named(&chosen, "user"))
    };
    let submit = move |form: &Form, state: &State| {
        let usernames = form.maybe(USER)?.map_or_else(|| chosen.clone(), |name| vec![name]);
        let (plan, who) = (chosen_plan(form, state)?, named(&usernames, "user"));
        let requests = add_if_new(form, &usernames[0]).into_iter().chain(assignments(
            &usernames,
            Some(plan.id.clone()),
            false,
        ));
        let source =
            match fields::spares(state, &plan.id).map(|spares| (usernames.len() as i64 - spares).max(0)) {
                Some(0) => "It takes from the spare seats. Nothing is charged.".to_owned(),
                Some(missing) => format!(
                    "There are too few spares, so it creates {}. Nothing is charged.",
                    count(missing, "unbilled seat")
                ),
                None => "Without a spare seat, an unbilled one is created. Nothing is charged.".to_owned(),
            };
        let confirm = Confirm::new(
            "Assign",
            "assign",
            Job::send_each(requests, format!("Seated {who} on {}", plan.name)),
        );
        let confirm =
            confirm.saying(bold(format!("Seat {who} on {}?", plan.name))).saying(listed(&usernames));
        Ok(confirm.saying(newcomer(form, &usernames[0])).saying(source).into())
    };
    Ok(Form::new(title, user.into_iter().chain([plan]), submit).into())
}

/// After an assignment that failed only because no spare may change hands yet.
pub fn offer_new_seats(request: Request, report: &Report) -> Option<Confirm> {
    let Request::BulkAssign(BulkAssign { plan_id, create_if_barred: false, .. }) = request else {
        return None;
    };
    let (_, first) = report.failures.first()?;
    let barred = report
        .failures
        .iter()
        .map(|(name, error)| seats::is_barred_error(error).then(|| Username::new(name)));
    let usernames: Vec<_> = barred.collect::<Option<_>>()?;
    let who = named(&usernames, "user");
    let job = Job::send_each(assignments(&usernames, plan_id, true), format!("Seated {who}"));
    let confirm = Confirm::new("No spare may change hands", "create", job).saying(first.message.clone());
    let question = format!("Create {} for {who} instead?", count(usernames.len(), "unbilled seat"));
    Some(confirm.saying(bold(question)).saying(listed(&usernames)))
}

pub fn transfer(state: &State) -> Result<Step> {
    let row = selected(state.row())?;
    let (from, plan) = (selected(row.username())?, selected(row.terms.plan.as_ref())?.name.clone());
    let title = format!("Transfer {from}'s seat");
    let submit = move |form: &Form, _: &State| {
        let to: Username = form.get("To")?;
        let request = Transfer { from_username: from.clone(), to_username: to.clone() };
        let requests = add_if_new(form, &to).into_iter().chain([(to.to_string(), request.into())]);
        let job = Job::send_each(requests, format!("Passed {from}'s seat to {to}"));
        let confirm = Confirm::new("Transfer", "transfer", job)
            .saying(bold(format!("Pass the {plan} seat from {from} to {to}?")));
        Ok(confirm
            .saying(newcomer(form, &to))
            .saying(format!("{from} loses access at once, and {to} starts with fresh counters."))
            .into())
    };
    Ok(Form::new(title, [Field::person("To", Among::Unseated, true)], submit).into())
}
