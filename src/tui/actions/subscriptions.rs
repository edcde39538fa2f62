//! Seat subscriptions, and what they share with the credit term: the card, cancelling and reactivating.

use super::fields::{self, CARD, CYCLE, PLAN, QUANTITY, TEAM, chosen_plan, plans};
use super::selected;
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::catalog::Cycle;
use crate::domain::text::count;
use crate::domain::{CardId, Error, PlanId, Result, SubscriptionId, seats};
use crate::service::board::Facts;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::tui::view::words::{date, money};
use crate::wire::Request;
use crate::wire::billing::*;
use crate::wire::credits::{CancelCredits, ChangeCreditsCard, ReactivateCredits};
use crate::wire::seats::changes::PurchaseSeats;

pub fn create(state: &State) -> Result<Step> {
    let facts = state.facts();
    let sold: Vec<_> = facts.catalog.plans.iter().filter(|plan| plan.purchasable).cloned().collect();
    let quantities = sold.iter().map(|plan| {
        Field::text(&plan.name)
            .preset(Some(0))
            .hint(format!("How many seats, at {} each.", fields::prices(plan)))
    });
    let rest =
        [Some(fields::cycle(Cycle::Monthly)), fields::team(facts, None), Some(fields::card(facts, None))];
    let fields: Vec<_> = quantities.chain(rest.into_iter().flatten()).collect();
    let form = Form::new("New subscription", fields, move |form, _| {
        let mut seats = Vec::new();
        for (at, plan) in sold.iter().enumerate() {
            if let Some(quantity) = form.at(at)?.filter(|&quantity| quantity != 0) {
                seats::quantity(quantity).map_err(|error| error.about(&plan.name))?;
                seats.push(SeatOrder { plan_slug: PlanId::new(&plan.slug), quantity });
            }
        }
        if seats.is_empty() {
            return Err(Error::invalid("choose at least one seat")
                .about(sold.first().map_or(PLAN, |plan| &plan.name)));
        }
        let total = count(seats.iter().map(|order| order.quantity).sum::<i64>(), "seat");
        let (card_id, billing_cycle) = (form.get::<CardId>(CARD)?, form.get::<Cycle>(CYCLE)?);
        let question = format!(
            "Buy {total}, billed {}, on {card_id}?",
            if billing_cycle == Cycle::Annual { "yearly" } else { "monthly" }
        );
        let order = CreateSubscription {
            card_id,
            billing_cycle,
            seats,
            team_id: form.maybe(TEAM)?,
            expected_total: None,
            cover: false,
        };
        let (quote, job) = ((&order).into(), Job::send(order, format!("Bought {total}")));
        Ok(Confirm::new("New subscription", "buy", job).saying(bold(question)).priced(quote).into())
    });
    Ok(form.into())
}

pub fn buy_seats(state: &State) -> Result<Step> {
    let facts = state.facts();
    let active = facts.subscriptions.iter().filter(|it| it.status == Status::Active).map(|it| {
        let notes = [it.interval.map(|interval| interval.adjective()), facts.team_name(it.team_id.as_ref())];
        Choice::new(&it.id, notes.into_iter().flatten().collect::<Vec<_>>().join(" · "))
    });
    let fields = [
        Field::choice(PLAN, plans(state, |plan| plan.purchasable)),
        fields::quantity(),
        Field::choice("Add to", active).preset(state.subscription().map(|it| &it.id)),
    ];
    let form = Form::new("Buy more seats", fields, |form, state| {
        let (plan, id) = (chosen_plan(form, state)?, form.get::<SubscriptionId>("Add to")?);
        let quantity = seats::quantity(form.get(QUANTITY)?)?.into();
        let what = format!("{} to {id}", count(quantity, &format!("{} seat", plan.name)));
        let order = PurchaseSeats {
            plan_id: plan.id.clone(),
            quantity,
            subscription_id: Some(id),
            expected_total: None,
            cover: false,
        };
        let (quote, job) = ((&order).into(), Job::send(order, format!("Added {what}")));
        Ok(Confirm::new("Buy more seats", "buy", job)
            .saying(bold(format!("Add {what}?")))
            .priced(quote)
            .into())
    });
    Ok(form.into())
}

fn name(subscription: &Subscription) -> String {
    if subscription.product == Product::Credits {
        "the credit term".to_owned()
    } else {
        subscription.id.to_string()
    }
}

fn period_end(subscription: &Subscription, facts: &Facts) -> String {
    subscription.period_end.map_or("the end of the period".to_owned(), |end| date(end, facts))
}

fn next_bill(subscription: &Subscription) -> String {
    match subscription.amount {
        Some(amount) => format!("{} plus {} tax", amount.dollars(), money(subscription.taxes)),
        None => "an unknown amount".to_owned(),
    }
}

/// The request for a seat subscription, or else its twin for the credit term.
fn either(subscription: &Subscription, seats: impl Into<Request>, credits: impl Into<Request>) -> Request {
    if subscription.product == Product::Credits { credits.into() } else { seats.into() }
}

pub fn edit(state: &State) -> Result<Step> {
    let it = selected(state.subscription())?.clone();
    let before = it.renewal_interval().map(Cycle::of).unwrap_or_default();
    let fields = [fields::cycle(before)].into_iter().chain(fields::team(state.facts(), it.team_id.as_ref()));
    let form = Form::new(format!("Edit {}", it.id), fields, move |form, state| {
        let billing_cycle = Some(form.get(CYCLE)?).filter(|&cycle| cycle != before);
        let team_id = Some(form.maybe(TEAM)?).filter(|team| *team != it.team_id);
        let request = UpdateSubscription { id: it.id.clone(), card_id: None, billing_cycle, team_id };
        let job = Job::send(request, format!("Saved {}", it.id));
        let Some(cycle) = billing_cycle else { return Ok(job.into()) };
        let question = format!("Move {} to the {cycle} cycle?", it.id);
        let when = format!(
            "Nothing is charged now. The renewal on {} bills each seat's {cycle} price.",
            period_end(&it, state.facts())
        );
        Ok(Confirm::new("Change cycle", "change", job).saying(bold(question)).saying(when).into())
    });
    Ok(form.into())
}

pub fn change_card(state: &State) -> Result<Step> {
    let it = selected(state.subscription())?.clone();
    let (title, field) =
        (format!("Change the card of {}", name(&it)), fields::card(state.facts(), it.card_id.as_ref()));
    let form = Form::new(title, [field], move |form, _| {
        let card_id: CardId = form.get(CARD)?;
        let seats = UpdateSubscription {
            id: it.id.clone(),
            card_id: Some(card_id.clone()),
            billing_cycle: None,
            team_id: None,
        };
        let request = either(&it, seats, ChangeCreditsCard { card_id: card_id.clone() });
        let job = Job::send(request, format!("{card_id} now pays for {}", name(&it)));
        let effect = match it.status {
            Status::PastDue => format!("The overdue renewal of {} is then tried on it.", next_bill(&it)),
            _ => "Nothing is charged until the next renewal.".to_owned(),
        };
        Ok(Confirm::new("Change card", "change", job)
            .saying(bold(format!("Pay for {} with {card_id}?", name(&it))))
            .saying(effect)
            .into())
    });
    Ok(form.into())
}

pub fn cancel(state: &State) -> Result<Step> {
    let it = selected(state.subscription())?;
    let (name, end) = (name(it), period_end(it, state.facts()));
    let job = Job::send(
        either(it, CancelSubscription { id: it.id.clone() }, CancelCredits {}),
        format!("Cancelled {name}"),
    );
    let seats = state.totals().map(|totals| count(totals.subscription(&it.id).seats, "seat"));
    let what = if it.product == Product::Credits {
        "credits".to_owned()
    } else {
        seats.unwrap_or("seats".to_owned())
    };
    let effect = match it.period_end {
        Some(end) if end <= state.facts().now => {
            format!("Its paid period is over, so it ends at once, with its {what}.")
        }
        _ => format!(
            "It ends on {end}, with its {what}, instead of renewing for {}. Nothing is refunded.",
            next_bill(it)
        ),
    };
    let confirm = Confirm::new("Cancel", "stop renewing", job).saying(bold(format!("Cancel {name}?")));
    Ok(confirm.saying(effect).into())
}

pub fn reactivate(state: &State) -> Result<Step> {
    let it = selected(state.subscription())?;
    let request = either(it, ReactivateSubscription { id: it.id.clone() }, ReactivateCredits {});
    let confirm =
        Confirm::new("Reactivate", "reactivate", Job::send(request, format!("Reactivated {}", name(it))));
    let effect = format!(
        "Nothing is charged now. It renews on {} for {}.",
        period_end(it, state.facts()),
        next_bill(it)
    );
    Ok(confirm.saying(bold(format!("Reactivate {}?", name(it)))).saying(effect).into())
}
