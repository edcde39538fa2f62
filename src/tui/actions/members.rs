//! Puts people on member plans, and cancels those plans.

use super::fields::PLAN;
use super::targets::{list_if_several, require, require_any};
use crate::domain::billing::subscription::Status;
use crate::domain::catalog::{MemberPlan, Price};
use crate::domain::text::count;
use crate::domain::{Result, Username};
use crate::service::board::{Candidates, Row};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::format::date;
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
    let form = Form::new("Subscribe a member", fields, move |form, _| {
        let username: Username = form.get("User")?;
        let Offer { plan, price } = require(offers.get(form.get::<usize>(PLAN)?))?;
        let request = SubscribeMember {
            username: username.clone(),
            plan_id: plan.id,
            pricing_id: price.as_ref().map(|price| price.id),
        };
        let quote = (&request).into();
        let job = Job::send(request, format!("Put {username} on {}", plan.name));
        let question = format!("Put {username} on {}?", plan.name);
        Ok(Confirm::new("Subscribe", "subscribe", job).question(question).priced([quote]).into())
    });
    Ok(form.into())
}

pub fn can_cancel(row: &Row) -> bool {
    row.member_status().is_some_and(|status| status != Status::Canceled)
}

pub fn cancel(state: &State) -> Result<Step> {
    let overview = state.overview();
    let rows = require_any(state.target_rows().into_iter().filter(|row| can_cancel(row)))?;
    let usernames: Vec<_> = rows.iter().filter_map(|row| row.username()).collect();
    let (what, effect) = match (usernames.as_slice(), &rows[0].member) {
        ([username], Some(member)) => {
            let plan = overview.catalog.member_plan(member.plan_id).map_or("member", |plan| &plan.name);
            let end = member.ends_at.filter(|&end| end > overview.now);
            let effect = end.map(|end| format!("They keep it until {}.", date(end, overview)));
            (format!("{username}'s {plan} plan"), effect.unwrap_or_default())
        }
        _ => (count(rows.len(), "member plan"), "Each lasts until its period ends.".to_owned()),
    };
    let requests =
        usernames.iter().map(|username| (username.to_string(), CancelMember { username: username.clone() }));
    let confirm =
        Confirm::new("Cancel", "stop renewing", Job::send_each(requests, format!("Cancelled {what}")))
            .question(format!("Cancel {what}?"))
            .line(list_if_several(&usernames))
            .line(effect);
    Ok(confirm.into())
}
