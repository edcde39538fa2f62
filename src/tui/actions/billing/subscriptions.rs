//! Seat subscriptions, and what they share with the credit term: the card, cancelling and reactivating.

use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::catalog::{Cycle, Plan};
use crate::domain::text::count;
use crate::domain::{CardId, Error, PlanId, Result, SubscriptionId, seats};
use crate::service::board::{Overview, Watch};
use crate::tui::actions::fields::{self, CARD, CYCLE, PLAN, QUANTITY, TEAM, chosen_plan, plans};
use crate::tui::actions::targets::require;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;

use crate::tui::format::{date, join_present, money};
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::billing::*;
use crate::wire::credits::{CancelCredits, ChangeCreditsCard, ReactivateCredits};
use crate::wire::seats::changes::PurchaseSeats;

pub fn create(state: &State) -> Result<Step> {
    let overview = state.overview();
    let sold: Vec<_> = overview.catalog.plans.iter().filter(|plan| plan.purchasable).cloned().collect();
    let mut fields = Vec::new();
    for plan in &sold {
        let hint = format!("How many seats, at {} each.", fields::prices(plan));
        fields.push(Field::text(&plan.name).preset(Some(0)).hint(hint));
    }
    fields.push(fields::cycle(Cycle::Monthly));
    fields.extend(fields::team(overview, None));
    fields.push(fields::card(overview, None));
    let form = Form::new("New subscription", fields, move |form, _| {
        let order = CreateSubscription {
            seats: ordered_seats(form, &sold)?,
            card_id: form.get(CARD)?,
            billing_cycle: form.get(CYCLE)?,
            team_id: form.get_optional(TEAM)?,
            expected_total: None,
            cover: false,
        };
        let seats = count(order.seats.iter().map(|line| line.quantity).sum::<i64>(), "seat");
        let cycle = if order.billing_cycle == Cycle::Annual { "yearly" } else { "monthly" };
        let question = format!("Buy {seats}, billed {cycle}, on {}?", order.card_id);
        let quote = (&order).into();
        let job = Job::send(order, format!("Bought {seats}")).watching(Watch::purchases());
        Ok(Confirm::new("New subscription", "buy", job).question(question).priced([quote]).into())
    });
    Ok(form.into())
}

/// The form's first fields hold a quantity for each plan that is sold.
fn ordered_seats(form: &Form, sold: &[Plan]) -> Result<Vec<SeatOrder>> {
    let mut lines = Vec::new();
    for (index, plan) in sold.iter().enumerate() {
        let quantity = form.get_at(index)?.unwrap_or(0);
        if quantity != 0 {
            seats::quantity(quantity).map_err(|error| error.about(&plan.name))?;
            lines.push(SeatOrder { plan_slug: PlanId::new(&plan.slug), quantity });
        }
    }
    if lines.is_empty() {
        let first_field = sold.first().map_or(PLAN, |plan| &plan.name);
        return Err(Error::invalid("choose at least one seat").about(first_field));
    }
    Ok(lines)
}

pub fn buy_seats(state: &State) -> Result<Step> {
    let selected = state.subscription().map(|subscription| &subscription.id);
    let fields = [
        Field::choice(PLAN, plans(state, |plan| plan.purchasable)),
        fields::quantity(),
        Field::choice("Add to", active_subscriptions(state.overview())).preset(selected),
    ];
    let form = Form::new("Buy more seats", fields, |form, snapshot| {
        let plan = chosen_plan(form, snapshot)?;
        let id: SubscriptionId = form.get("Add to")?;
        let quantity = seats::quantity(form.get(QUANTITY)?)?.into();
        let what = format!("{} to {id}", count(quantity, &format!("{} seat", plan.name)));
        let order = PurchaseSeats {
            plan_id: plan.id.clone(),
            quantity,
            subscription_id: Some(id),
            cover: false,
            expected_total: None,
        };
        let quote = (&order).into();
        let job = Job::send(order, format!("Added {what}")).watching(Watch::purchases());
        Ok(Confirm::new("Buy more seats", "buy", job).question(format!("Add {what}?")).priced([quote]).into())
    });
    Ok(form.into())
}

fn active_subscriptions(overview: &Overview) -> Vec<Choice> {
    let mut choices = Vec::new();
    for subscription in &overview.subscriptions {
        if subscription.status == Status::Active {
            let cycle = subscription.interval.map_or("", |interval| interval.adjective());
            let team = overview.team_name(subscription.team_id.as_ref()).unwrap_or("");
            choices.push(Choice::new(&subscription.id, join_present(&[cycle, team], " · ")));
        }
    }
    choices
}

fn name(subscription: &Subscription) -> String {
    if subscription.product == Product::Credits {
        "the credit term".to_owned()
    } else {
        subscription.id.to_string()
    }
}

fn period_end(subscription: &Subscription, overview: &Overview) -> String {
    subscription.period_end.map_or("the end of the period".to_owned(), |end| date(end, overview))
}

fn next_bill(subscription: &Subscription) -> String {
    match subscription.amount {
        Some(amount) => format!("{} plus {} tax", amount.dollars(), money(subscription.taxes)),
        None => "an unknown amount".to_owned(),
    }
}

/// The request for a seat subscription, or else its twin for the credit term.
fn request_for(
    subscription: &Subscription,
    seats: impl Into<Request>,
    credits: impl Into<Request>,
) -> Request {
    if subscription.product == Product::Credits { credits.into() } else { seats.into() }
}

pub fn edit(state: &State) -> Result<Step> {
    let subscription = require(state.subscription())?.clone();
    let old_cycle = subscription.renewal_interval().map(Cycle::of).unwrap_or_default();
    let mut fields = vec![fields::cycle(old_cycle)];
    fields.extend(fields::team(state.overview(), subscription.team_id.as_ref()));
    let form = Form::new(format!("Edit {}", subscription.id), fields, move |form, snapshot| {
        let id = &subscription.id;
        let billing_cycle = fields::if_changed(form.get(CYCLE)?, &old_cycle);
        let team_id = fields::if_changed(form.get_optional(TEAM)?, &subscription.team_id);
        let request = UpdateSubscription { id: id.clone(), card_id: None, billing_cycle, team_id };
        let job = Job::send(request, format!("Saved {id}"));
        let Some(cycle) = billing_cycle else { return Ok(job.into()) };
        let renewal = period_end(&subscription, &snapshot.overview);
        let confirm = Confirm::new("Change cycle", "change", job)
            .question(format!("Move {id} to the {cycle} cycle?"))
            .line(format!(
                "Nothing is charged now. The renewal on {renewal} bills each seat's {cycle} price."
            ));
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn change_card(state: &State) -> Result<Step> {
    let subscription = require(state.subscription())?.clone();
    let name = name(&subscription);
    let field = fields::card(state.overview(), subscription.card_id.as_ref());
    let form = Form::new(format!("Change the card of {name}"), [field], move |form, _| {
        let card_id: CardId = form.get(CARD)?;
        let for_seats = UpdateSubscription {
            id: subscription.id.clone(),
            card_id: Some(card_id.clone()),
            billing_cycle: None,
            team_id: None,
        };
        let request = request_for(&subscription, for_seats, ChangeCreditsCard { card_id: card_id.clone() });
        let job = Job::send(request, format!("{card_id} now pays for {name}"));
        let effect = match subscription.status {
            Status::PastDue => {
                format!("The overdue renewal of {} is then tried on it.", next_bill(&subscription))
            }
            _ => "Nothing is charged until the next renewal.".to_owned(),
        };
        let confirm = Confirm::new("Change card", "change", job)
            .question(format!("Pay for {name} with {card_id}?"))
            .line(effect);
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn cancel(state: &State) -> Result<Step> {
    let subscription = require(state.subscription())?;
    let name = name(subscription);
    let request =
        request_for(subscription, CancelSubscription { id: subscription.id.clone() }, CancelCredits {});
    let job = Job::send(request, format!("Cancelled {name}"));
    let contents = match state.totals() {
        _ if subscription.product == Product::Credits => "credits".to_owned(),
        Some(totals) => count(totals.subscription(&subscription.id).seats, "seat"),
        None => "seats".to_owned(),
    };
    let effect = if subscription.period_end.is_some_and(|end| end <= state.overview().now) {
        format!("Its paid period is over, so it ends at once, with its {contents}.")
    } else {
        let end = period_end(subscription, state.overview());
        let bill = next_bill(subscription);
        format!("It ends on {end}, with its {contents}, instead of renewing for {bill}. Nothing is refunded.")
    };
    Ok(Confirm::new("Cancel", "stop renewing", job).question(format!("Cancel {name}?")).line(effect).into())
}

pub fn reactivate(state: &State) -> Result<Step> {
    let subscription = require(state.subscription())?;
    let name = name(subscription);
    let for_seats = ReactivateSubscription { id: subscription.id.clone() };
    let job =
        Job::send(request_for(subscription, for_seats, ReactivateCredits {}), format!("Reactivated {name}"));
    let renewal = period_end(subscription, state.overview());
    let confirm = Confirm::new("Reactivate", "reactivate", job)
        .question(format!("Reactivate {name}?"))
        .line(format!("Nothing is charged now. It renews on {renewal} for {}.", next_bill(subscription)));
    Ok(confirm.into())
}
