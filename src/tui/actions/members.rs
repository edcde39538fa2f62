//! Puts people on member plans, and cancels those plans.

use super::fields::PLAN;
use super::targets::require;
use crate::domain::catalog::{MemberPlan, Price, Tenant};
use crate::domain::{Result, Username};
use crate::service::board::Candidates;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::format::{date, gateway_caveat};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::members::{CancelMember, SubscribeMember};

/// A plan at one of its prices.
struct Offer {
    plan: MemberPlan,
    /// None for a free plan.
    price: Option<Price>,
}

impl Offer {
    fn choice(&self) -> Choice {
        let Some(price) = &self.price else { return Choice::new(&self.plan.name, "free") };
        let label = format!("{}, {}", self.plan.name, price.interval.adjective());
        Choice::new(label, format!("{} a {}", price.amount.dollars(), price.interval))
    }
}

fn offers(state: &State) -> Vec<Offer> {
    let mut offers = Vec::new();
    for plan in state.overview().catalog.member_plans.iter().filter(|plan| plan.available && !plan.default) {
        if !plan.is_paid() {
            offers.push(Offer { plan: plan.clone(), price: None });
            continue;
        }
        for price in plan.pricing.iter().filter(|price| price.active) {
            offers.push(Offer { plan: plan.clone(), price: Some(price.clone()) });
        }
    }
    offers
}

pub fn subscribe(state: &State) -> Result<Step> {
    let offers = offers(state);
    let choices = offers.iter().enumerate().map(|(index, offer)| offer.choice().with_value(index));
    let fields = [Field::person("User", Candidates::Everyone, false), Field::choice(PLAN, choices)];
    let form = Form::new("Subscribe a member", fields, move |form, snapshot| {
        let username: Username = form.get("User")?;
        let Offer { plan, price } = require(offers.get(form.get::<usize>(PLAN)?))?;
        let request = SubscribeMember {
            username: username.clone(),
            plan_id: plan.id,
            pricing_id: price.as_ref().map(|price| price.id),
        };
        let job = Job::send(request, format!("Put {username} on {}", plan.name));
        let confirm =
            Confirm::new("Subscribe", "subscribe", job).question(format!("Put {username} on {}?", plan.name));
        let Some(price) = price else { return Ok(confirm.line("It is free.").into()) };
        let tenant = &snapshot.overview.catalog.tenant;
        Ok(confirm.line(describe_cost(price, tenant)).line(gateway_caveat(Some(tenant.gateway))).into())
    });
    Ok(form.into())
}

fn describe_cost(price: &Price, tenant: &Tenant) -> String {
    let mut cost = format!("{} a {}", price.amount.dollars(), price.interval);
    if !tenant.tax_percent.is_zero() {
        cost += &format!(", plus {}% tax", tenant.tax_percent);
    }
    match price.trial_period_days {
        0 => format!("{cost}, starting now."),
        days => format!("{cost}, after a {days}-day trial, or from now if they have had one."),
    }
}

pub fn cancel(state: &State) -> Result<Step> {
    let overview = state.overview();
    let row = require(state.row())?;
    let username = require(row.username())?;
    let member = require(row.member.as_ref())?;
    let plan = overview.catalog.member_plan(member.plan_id).map_or("member", |plan| &plan.name);
    let job =
        Job::send(CancelMember { username: username.clone() }, format!("Cancelled {username}'s {plan} plan"));
    let mut confirm =
        Confirm::new("Cancel", "stop renewing", job).question(format!("Cancel {username}'s {plan} plan?"));
    if let Some(end) = member.ends_at
        && end > overview.now
    {
        confirm = confirm.line(format!("They keep it until {}.", date(end, overview)));
    }
    Ok(confirm.into())
}
