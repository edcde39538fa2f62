//! Takes usage back: voids calls, corrects a cost, and undoes a whole import.

use crate::domain::text::count;
use crate::domain::{Result, UsageUsd};
use crate::service::board::{Item, Overview};
use crate::tui::actions::targets::{require, require_any};
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::format::{cost, join_present, moment};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::usage::corrections::{CorrectUsage, VoidUsage};
use crate::wire::usage::spend::EventInfo;

const EFFECT: &str = "Budgets, the pool, alerts and reports follow. No top-up is refunded.";

fn describe(call: &EventInfo, overview: &Overview) -> String {
    let who = call.username.clone().unwrap_or_default();
    let model = call.model.clone().unwrap_or_default();
    join_present(&[who, model, moment(call.at, overview), call.id.to_string()], " · ")
}

pub fn void(state: &State) -> Result<Step> {
    let calls = require_any(state.targets().into_iter().filter_map(Item::call))?;
    let total = cost(calls.iter().map(|call| call.cost).sum());
    let request = VoidUsage { ids: calls.iter().map(|call| call.id.clone()).collect(), import_id: None };
    let mut confirm = Confirm::new("Void", "void", Job::send(request, "Voided"))
        .question(format!("Void {}, worth {total}?", count(calls.len(), "call")));
    if let [call] = calls.as_slice() {
        confirm = confirm.line(describe(call, state.overview()));
    }
    Ok(confirm.line(EFFECT).line("A voided call stays void, even if it is sent again.").into())
}

pub fn correct(state: &State) -> Result<Step> {
    let call = require(state.selected().and_then(Item::call))?.clone();
    let description = describe(&call, state.overview());
    let field = Field::text("Cost").preset(Some(call.cost)).hint("What it really cost, in dollars.");
    let intro = description.clone();
    let form = Form::new("Correct a call", [field], move |form, _| {
        let new_cost = form.get::<UsageUsd>("Cost")?.not_negative("Cost")?;
        let job = Job::send(CorrectUsage { id: call.id.clone(), cost: new_cost }, "Corrected");
        let confirm = Confirm::new("Correct", "correct", job)
            .question(format!("Change its cost from ${} to ${new_cost}?", call.cost))
            .line(description.clone())
            .line(EFFECT);
        Ok(confirm.into())
    });
    Ok(form.line(intro).into())
}

pub fn undo_import(state: &State) -> Result<Step> {
    let import = require(state.selected().and_then(Item::import))?;
    let request = VoidUsage { ids: Vec::new(), import_id: Some(import.id.clone()) };
    let confirm = Confirm::new("Undo an import", "undo", Job::send(request, "Undone"))
        .question(format!("Take back {}?", import.summary()))
        .line(EFFECT)
        .line("Totals that it restated count again, and the file can be imported afresh.");
    Ok(confirm.into())
}
