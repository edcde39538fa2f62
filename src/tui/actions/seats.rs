//! Taking, boosting, resizing, creating and deleting seats.

use super::fields::{self, PLAN, QUANTITY, chosen_plan, plans};
use super::{listed, named, selected, some};
use crate::domain::limits::meter::Boost as Grant;
use crate::domain::seats::{self, Strategy};
use crate::domain::text::count;
use crate::domain::{Result, UsageUsd, Username};
use crate::service::board::{Row, SeatState};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::{bold, muted};
use crate::tui::state::State;
use crate::wire::seats::changes::*;
use crate::wire::usage::MAX_BATCH;

fn holders(state: &State) -> Result<Vec<&Row>> {
    some(state.target_rows().into_iter().filter(|row| row.is_holder()))
}

pub fn unassign(state: &State) -> Result<Step> {
    let rows = holders(state)?;
    let usernames: Vec<_> = rows.iter().filter_map(|row| row.username()).collect();
    let who = named(&usernames, "user");
    let request = |names: &[Username]| (named(names, "user"), BulkUnassign { usernames: names.to_vec() });
    let job = Job::send_each(usernames.chunks(MAX_BATCH).map(request), format!("Unassigned {who}"));
    let what = match (rows.as_slice(), &rows[0].terms.plan) {
        ([_], Some(plan)) => format!("the {} seat", plan.name),
        _ => "the seats".to_owned(),
    };
    let confirm = Confirm::new("Unassign", "unassign", job).saying(bold(format!("Take {what} from {who}?")));
    Ok(confirm
        .saying(listed(&usernames))
        .saying("They lose access and any boost at once. The seat stays, as a spare.")
        .into())
}

pub fn boost(state: &State) -> Result<Step> {
    let seats: Vec<_> =
        holders(state)?.into_iter().filter_map(|row| row.username().zip(row.seat())).collect();
    let usernames: Vec<_> = seats.iter().map(|(username, _)| username.clone()).collect();
    let (who, each) = (named(&usernames, "user"), if seats.len() > 1 { " each" } else { "" });
    let title = format!("Boost {who}");
    let submit = move |form: &Form, _: &State| {
        let amount = Grant::checked(form.get::<UsageUsd>("Amount")?)?;
        let request = |(username, id): &(Username, _)| {
            (
                username.to_string(),
                Boost { id: Clone::clone(id), amount, expected_username: Some(username.clone()) },
            )
        };
        let job = Job::send_each(seats.iter().map(request), format!("Boosted {who} by ${amount}{each}"));
        let confirm = Confirm::new("Boost", "boost", job)
            .saying(bold(format!("Give {who} a boost of ${amount}{each}?")));
        Ok(confirm
            .saying(listed(&usernames))
            .saying("It is spent before the weekly and session budgets, and lasts 30 days.")
            .into())
    };
    Ok(Form::new(title, [Field::text("Amount").hint("Dollars of extra budget, such as 5 or 2.50.")], submit)
        .into())
}

pub fn change_plan(state: &State) -> Result<Step> {
    let row = selected(state.row())?;
    let (username, id, from) =
        (selected(row.username())?, selected(row.seat())?, selected(row.terms.plan.clone())?);
    let advised = row.terms.saving.as_ref().and_then(|saving| saving.to.as_ref());
    let larger =
        state.facts().catalog.plans.iter().filter(|plan| plan.rank > from.rank).min_by_key(|plan| plan.rank);
    let plan = Field::choice(PLAN, plans(state, |plan| plan.id != from.id))
        .preset(advised.or(larger).map(|it| &it.id));
    let ways = [
        Choice::new(Strategy::Direct, "change this seat: up now, prorated; down at renewal"),
        Choice::new(Strategy::Swap, "move to a spare seat now, at no charge"),
    ];
    let how = row.terms.subscription.is_some().then(|| Field::choice("How", ways));
    let (title, intro) = (format!("Change {username}'s plan"), format!("Now on {}.", from.name));
    let submit = move |form: &Form, state: &State| {
        let to = chosen_plan(form, state)?;
        let request = ChangePlan {
            id: id.clone(),
            plan_id: to.id.clone(),
            strategy: form.maybe("How")?.unwrap_or(Strategy::Direct),
            expected_total: None,
            expected_username: Some(username.clone()),
        };
        let (quote, job) =
            ((&request).into(), Job::send(request, format!("Moved {username} to {}", to.name)));
        let question = format!("Move {username} from {} to {}?", from.name, to.name);
        Ok(Confirm::new("Change plan", "change", job).saying(bold(question)).priced(quote).into())
    };
    Ok(Form::new(title, [plan].into_iter().chain(how), submit).saying(intro).into())
}

pub fn cancel_pending(state: &State) -> Result<Step> {
    let row = selected(state.row())?;
    let (name, plan) = (row.label(), selected(row.terms.plan.as_ref())?);
    let job =
        Job::send(CancelPending { id: selected(row.seat())? }, format!("{name} stays on {}", plan.name));
    let confirm = Confirm::new("Undo the scheduled change", "keep", job)
        .saying(bold(format!("Keep {name} on {}?", plan.name)));
    Ok(confirm.saying(format!("The next renewal bills it in full, at {}.", fields::prices(plan))).into())
}

pub fn create(state: &State) -> Result<Step> {
    let plan = Field::choice(PLAN, plans(state, |_| true)).preset(fields::likely_plan(state));
    let form = Form::new("Create spare seats", [plan, fields::quantity()], |form, state| {
        let (plan, quantity) = (chosen_plan(form, state)?, seats::quantity(form.get(QUANTITY)?)?);
        let seats = count(quantity, &format!("{} seat", plan.name));
        let job = Job::send(
            CreateSeats { plan_id: plan.id.clone(), quantity: quantity.into() },
            format!("Created {seats}"),
        );
        Ok(Confirm::new("Create seats", "create", job)
            .saying(bold(format!("Create {seats}?")))
            .saying("They are unbilled: nothing is charged.")
            .into())
    });
    Ok(form.into())
}

pub fn delete(state: &State) -> Result<Step> {
    let rows = some(state.target_rows().into_iter().filter(|row| row.state == SeatState::Spare))?;
    let ids: Vec<_> = rows.iter().filter_map(|row| row.seat()).collect();
    let what = named(&ids, "spare seat");
    let job = Job::send_each(
        ids.iter().map(|id| (id.to_string(), DeleteSeat { id: id.clone() })),
        format!("Deleted {what}"),
    );
    let is_paid = rows.iter().any(|row| row.terms.subscription.is_some());
    let caveat = if is_paid { "A paid seat is not refunded, but it leaves the next bill." } else { "" };
    Ok(Confirm::new("Delete", "delete", job)
        .saying(bold(format!("Delete {what}?")))
        .saying(muted(listed(&ids)))
        .saying(caveat)
        .into())
}
