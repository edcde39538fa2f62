//! Acting on the Savings page's advice.

use super::some;
use crate::domain::seats::savings::SavingKind;
use crate::domain::text::count;
use crate::domain::{BilledUsd, Error, Result, within};
use crate::service::board::Row;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::tui::view::words::{number, some_of};
use crate::wire::reports::{Reclaim, ReclaimStep};
use crate::wire::usage::MAX_BATCH;

fn is_paid_upgrade(row: &Row) -> bool {
    row.terms.subscription.is_some()
        && row.terms.saving.as_ref().is_some_and(|it| it.kind == SavingKind::Blocked)
}

pub fn apply(state: &State) -> Result<Step> {
    let advised = |row: &'_ Row| {
        let saving = row.terms.saving.as_ref()?;
        let to_plan = saving.to.as_ref().map(|plan| plan.id.clone());
        let name = saving
            .to
            .as_ref()
            .map_or(row.label().to_owned(), |to| format!("{} to {}", row.label(), to.short_name()));
        Some((ReclaimStep { seat_id: row.seat()?, username: row.username(), to_plan }, name, saving.monthly))
    };
    let (quoted, rows): (Vec<_>, Vec<_>) =
        state.target_rows().into_iter().partition(|row| is_paid_upgrade(row));
    let quoted: Vec<_> = quoted.into_iter().map(Row::label).collect();
    let needs_quote =
        format!("a paid upgrade is charged now, so press {} on each for its price", state.key("change-plan"));
    match (rows.is_empty(), state.marks.is_empty()) {
        (true, true) => return super::seats::change_plan(state),
        (true, false) => return Err(Error::invalid(needs_quote)),
        _ => {}
    }
    let advice = some(rows.iter().copied().filter_map(advised))?;
    let steps: Vec<_> = advice.iter().map(|(step, ..)| step.clone()).collect();
    let effect = match advice.iter().map(|&(.., monthly)| monthly).sum::<Option<BilledUsd>>() {
        Some(monthly) if monthly < BilledUsd::ZERO => format!("costs {} more", (-monthly).dollars()),
        Some(monthly) => format!("saves {}", monthly.dollars()),
        None => "saves an unknown amount".to_owned(),
    };
    let seats = count(steps.len(), "seat");
    let requests =
        steps.chunks(MAX_BATCH).map(|steps| (count(steps.len(), "seat"), Reclaim { steps: steps.to_vec() }));
    let job = Job::send_each(requests, format!("Applied the advice to {seats}: it {effect} a month"));

    let mut confirm = Confirm::new("Apply savings", "apply", job)
        .saying(bold(format!("Change {seats}? That {effect} a month, before tax.")));
    let kinds =
        [(false, true, "Lose their seat now"), (false, false, "Spares dropped"), (true, true, "Change plan")];
    for (is_resized, is_held, label) in kinds {
        let is_of_kind =
            |step: &ReclaimStep| (step.to_plan.is_some(), step.username.is_some()) == (is_resized, is_held);
        let names: Vec<_> =
            advice.iter().filter(|(step, ..)| is_of_kind(step)).map(|(_, name, _)| name).collect();
        if !names.is_empty() {
            confirm = confirm.saying(format!("{label}: {}", some_of(&names)));
        }
    }
    let unbilled =
        rows.iter().filter(|row| row.terms.saving.is_some() && row.terms.subscription.is_none()).count();
    if unbilled < steps.len() {
        confirm = confirm.saying("Paid seats leave the bill, or change plan, at the next renewal.");
    }
    if unbilled > 0 {
        confirm = confirm.saying(format!("Unbilled, and so counted at list price: {}.", number(unbilled)));
    }
    if !quoted.is_empty() {
        confirm = confirm.saying(format!("Left out: {} ({needs_quote}).", some_of(&quoted)));
    }
    Ok(confirm.into())
}

pub fn idle_days(state: &mut State) {
    let field = Field::text("Days")
        .preset(Some(state.query.idle_days))
        .hint("Someone who has held their seat for less is spared.");
    let form = Form::new("Idle after", [field], |form, _| {
        within("Days", form.get("Days")?, 1..=3650).map(Step::IdleDays)
    });
    state.take(form.into(), None);
}
