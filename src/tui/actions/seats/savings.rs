//! Acts on the Savings page's advice.

use super::{cover, plans};
use crate::domain::catalog::Plan;
use crate::domain::seats::savings::SavingKind;
use crate::domain::text::count;
use crate::domain::{BilledUsd, Result, within};
use crate::service::board::Row;
use crate::tui::actions::targets::require_any;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::format::{first_names, number};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::reports::{Reclaim, ReclaimStep};
use crate::wire::seats::cover::CoverSeats;
use crate::wire::usage::MAX_BATCH;

/// The advice for one seat.
struct Advised {
    step: ReclaimStep,
    /// How the confirmation lists it.
    name: String,
    monthly: Option<BilledUsd>,
    is_unbilled: bool,
}

impl Advised {
    fn of(row: &Row) -> Option<Self> {
        let saving = row.terms.saving.as_ref()?;
        let name = match &saving.to {
            Some(plan) => format!("{} to {}", row.label(), plan.short_name()),
            None => row.label().to_owned(),
        };
        let to_plan = saving.to.as_ref().map(|plan| plan.id.clone());
        let step = ReclaimStep { seat_id: row.seat()?, username: row.username(), to_plan };
        Some(Self { step, name, monthly: saving.monthly, is_unbilled: row.terms.subscription.is_none() })
    }
}

fn is_advised(row: &Row, kind: SavingKind) -> bool {
    row.terms.saving.as_ref().is_some_and(|saving| saving.kind == kind)
}

pub fn apply(state: &State) -> Result<Step> {
    let mut upgrades = Vec::new();
    let mut plans_to_cover: Vec<&Plan> = Vec::new();
    let mut rows = Vec::new();
    for row in state.target_rows() {
        if is_advised(row, SavingKind::Blocked) && row.terms.subscription.is_some() {
            upgrades.push(row.label());
        } else if is_advised(row, SavingKind::Cover) {
            plans_to_cover.extend(row.terms.plan.as_ref().filter(|plan| !plans_to_cover.contains(plan)));
        } else {
            rows.push(row);
        }
    }
    let needs_quote =
        format!("a paid upgrade is charged now, so press {} on them for its price", state.key("change-plan"));
    if rows.is_empty() {
        return match plans_to_cover.as_slice() {
            [] => plans::change(state),
            [plan] => Ok(cover::begin(Some(plan.id.clone()))),
            _ => Ok(cover::begin(None)),
        };
    }
    let advice = require_any(rows.into_iter().filter_map(Advised::of))?;
    let mut confirm = confirm_advice(&advice, &plans_to_cover);
    if !upgrades.is_empty() {
        confirm = confirm.line(format!("Left out: {} ({needs_quote}).", first_names(&upgrades)));
    }
    Ok(confirm.into())
}

fn confirm_advice(advice: &[Advised], plans_to_cover: &[&Plan]) -> Confirm {
    let effect = match advice.iter().map(|advised| advised.monthly).sum::<Option<BilledUsd>>() {
        Some(monthly) if monthly < BilledUsd::ZERO => format!("costs {} more", (-monthly).dollars()),
        Some(monthly) => format!("saves {}", monthly.dollars()),
        None => "saves an unknown amount".to_owned(),
    };
    let seats = count(advice.len(), "seat");
    let mut requests: Vec<(String, Request)> = Vec::new();
    for batch in advice.chunks(MAX_BATCH) {
        let steps = batch.iter().map(|advised| advised.step.clone()).collect();
        requests.push((count(batch.len(), "seat"), Reclaim { steps }.into()));
    }
    // Covering comes last, since it changes the seats that the other advice names.
    for plan in plans_to_cover {
        requests.push((plan.name.clone(), CoverSeats { plan_id: Some(plan.id.clone()) }.into()));
    }
    let job = Job::send_each(requests, format!("Applied the advice to {seats}: it {effect} a month"));
    let mut confirm = Confirm::new("Apply savings", "apply", job)
        .question(format!("Change {seats}? That {effect} a month, before tax."))
        .line(list("Lose their seat now", advice, |step| step.to_plan.is_none() && step.username.is_some()))
        .line(list("Spares dropped", advice, |step| step.to_plan.is_none() && step.username.is_none()))
        .line(list("Change plan", advice, |step| step.to_plan.is_some()));
    for plan in plans_to_cover {
        confirm =
            confirm.line(format!("People on unbilled {} seats move onto the bought spares.", plan.name));
    }
    let unbilled = advice.iter().filter(|advised| advised.is_unbilled).count();
    if unbilled < advice.len() {
        confirm = confirm.line("Paid seats leave the bill, or change plan, at the next renewal.");
    }
    if unbilled > 0 {
        confirm = confirm.line(format!("Unbilled, and so counted at list price: {}.", number(unbilled)));
    }
    confirm
}

fn list(label: &str, advice: &[Advised], belongs: fn(&ReclaimStep) -> bool) -> String {
    let names: Vec<_> =
        advice.iter().filter(|advised| belongs(&advised.step)).map(|advised| &advised.name).collect();
    if names.is_empty() { String::new() } else { format!("{label}: {}", first_names(&names)) }
}

pub fn idle_days(state: &State) -> Result<Step> {
    let field = Field::text("Days")
        .preset(Some(state.query.idle_days))
        .hint("Someone who has held their seat for less is spared.");
    let form = Form::new("Idle after", [field], |form, _| {
        let days = within("Days", form.get("Days")?, 1..=3650)?;
        Ok(Step::IdleDays(days))
    });
    Ok(form.into())
}
