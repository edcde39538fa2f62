//! Stores cards, and settles the charges whose outcome only an operator can know.

pub mod subscriptions;

use super::fields::{self, CARD, TEAM};
use super::targets::{list_if_several, name_or_count, require, require_any};
use crate::domain::Result;
use crate::service::board::Item;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;

use crate::tui::state::State;
use crate::wire::billing::{AddCard, RemoveCard, ResolveCharge, Verdict};

const VERDICTS: [(Verdict, &str, &str); 3] = [
    (Verdict::Retry, "retry", "The gateway is asked again, under the same key."),
    (Verdict::Paid, "paid", "The gateway took it: what it bought is granted."),
    (Verdict::Failed, "failed", "It took nothing: nothing is granted."),
];

pub fn resolve(state: &State) -> Result<Step> {
    let charge = require(state.selected().and_then(Item::charge))?;
    let id = charge.id.clone();
    let total = charge.total.dollars();
    let outcomes = VERDICTS
        .iter()
        .enumerate()
        .map(|(index, (_, word, effect))| Choice::new(word, *effect).with_value(index));
    let fields = [
        Field::choice("Outcome", outcomes),
        Field::text("Payment").optional().hint("The gateway's id for the payment."),
    ];
    let intro = format!("{total} through {}: {}", charge.gateway, charge.description);
    let form = Form::new(format!("Resolve {id}"), fields, move |form, _| {
        let &(outcome, word, effect) = require(VERDICTS.get(form.get::<usize>("Outcome")?))?;
        let request = ResolveCharge { id: id.clone(), outcome, reference: form.get_optional("Payment")? };
        let question = match outcome {
            Verdict::Retry => format!("Retry {id}, for {total}?"),
            _ => format!("Record {id}, for {total}, as {word}? This cannot be undone."),
        };
        Ok(Confirm::new("Resolve", "resolve", Job::send(request, "Done"))
            .question(question)
            .line(effect)
            .into())
    });
    Ok(form.line(intro).into())
}

pub fn add_card(state: &State) -> Result<Step> {
    let mut fields = vec![Field::text(CARD).hint(fields::card_hint(state.overview()))];
    fields.extend(fields::team(state.overview(), None));
    let form = Form::new("Add a card", fields, |form, _| {
        let request = AddCard { card_id: form.get(CARD)?, team_id: form.get_optional(TEAM)? };
        Ok(Job::send(request, "Added the card").into())
    });
    Ok(form.into())
}

pub fn remove_card(state: &State) -> Result<Step> {
    let ids = require_any(state.targets().into_iter().filter_map(Item::card).map(|card| &card.id))?;
    let what = name_or_count(&ids, "card");
    let requests = ids.iter().map(|&id| (id.to_string(), RemoveCard { id: id.clone() }));
    let job = Job::send_each(requests, format!("Removed {what}"));
    Ok(Confirm::new("Remove card", "remove", job)
        .question(format!("Forget {what}?"))
        .line(list_if_several(&ids))
        .into())
}
