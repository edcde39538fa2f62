//! Member plans.

use super::fields::PLAN;
use super::selected;
use crate::domain::catalog::{MemberPlan, Price};
use crate::domain::{Result, Username};
use crate::service::board::Among;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::tui::view::words::{date, gateway_caveat};
use crate::wire::members::{CancelMember, SubscribeMember};

/// Each plan on offer, once for each of its prices.
fn offers(state: &State) -> Vec<(MemberPlan, Option<Price>)> {
    let prices = |plan: &MemberPlan| match plan.is_paid() {
        true => plan.pricing.iter().filter(|price| price.active).cloned().map(Some).collect(),
        false => vec![None],
    };
    let plans = state.facts().catalog.member_plans.iter().filter(|plan| plan.available && !plan.default);
    plans.flat_map(|plan| prices(plan).into_iter().map(|price| (plan.clone(), price))).collect()
}

pub fn subscribe(state: &State) -> Result<Step> {
    let offers = offers(state);
    let choices = offers.iter().enumerate().map(|(at, (plan, price))| match price {
        Some(it) => Choice::new(
            format!("{}, {}", plan.name, it.interval.adjective()),
            format!("{} a {}", it.amount.dollars(), it.interval),
        )
        .worth(at),
        None => Choice::new(&plan.name, "free").worth(at),
    });
    let fields = [Field::person("User", Among::Everyone, false), Field::choice(PLAN, choices)];
    let form = Form::new("Subscribe a member", fields, move |form, state| {
        let (username, (plan, price)) =
            (form.get::<Username>("User")?, selected(offers.get(form.get::<usize>(PLAN)?))?);
        let request = SubscribeMember {
            username: username.clone(),
            plan_id: plan.id,
            pricing_id: price.as_ref().map(|price| price.id),
        };
        let job = Job::send(request, format!("Put {username} on {}", plan.name));
        let confirm = Confirm::new("Subscribe", "subscribe", job)
            .saying(bold(format!("Put {username} on {}?", plan.name)));
        let Some(price) = price else { return Ok(confirm.saying("It is free.").into()) };
        let tenant = &state.facts().catalog.tenant;
        let tax = if tenant.tax_percent.is_zero() {
            String::new()
        } else {
            format!(", plus {}% tax", tenant.tax_percent)
        };
        let start = match price.trial_period_days {
            0 => "starting now".to_owned(),
            days => format!("after a {days}-day trial, or from now if they have had one"),
        };
        let cost = format!("{} a {}{tax}, {start}.", price.amount.dollars(), price.interval);
        Ok(confirm.saying(cost).saying(gateway_caveat(Some(tenant.gateway))).into())
    });
    Ok(form.into())
}

pub fn cancel(state: &State) -> Result<Step> {
    let row = selected(state.row())?;
    let (username, member) = (selected(row.username())?, selected(row.member.as_ref())?);
    let plan = state.facts().catalog.member_plan(member.plan_id).map_or("member", |plan| &plan.name);
    let job =
        Job::send(CancelMember { username: username.clone() }, format!("Cancelled {username}'s {plan} plan"));
    let until = member
        .ends_at
        .filter(|&at| at > state.facts().now)
        .map(|at| format!("They keep it until {}.", date(at, state.facts())));
    let confirm = Confirm::new("Cancel", "stop renewing", job)
        .saying(bold(format!("Cancel {username}'s {plan} plan?")));
    Ok(confirm.saying(until.unwrap_or_default()).into())
}
