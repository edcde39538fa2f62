//! Cards, and charges whose outcome only an operator can settle.

use super::fields::{self, CARD, TEAM};
use super::selected;
use crate::domain::Result;
use crate::service::board::Item;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::wire::billing::{AddCard, RemoveCard, ResolveCharge, Verdict};

const VERDICTS: [(Verdict, &str, &str); 3] = [
    (Verdict::Retry, "retry", "The gateway is asked again, under the same key."),
    (Verdict::Paid, "paid", "The gateway took it: what it bought is granted."),
    (Verdict::Failed, "failed", "It took nothing: nothing is granted."),
];

pub fn resolve(state: &State) -> Result<Step> {
    let charge = selected(state.selected().and_then(Item::charge))?;
    let (id, total) = (charge.id.clone(), charge.total.dollars());
    let outcomes =
        VERDICTS.iter().enumerate().map(|(at, (_, word, effect))| Choice::new(word, *effect).worth(at));
    let fields = [
        Field::choice("Outcome", outcomes),
        Field::text("Payment").optional().hint("The gateway's id for the payment."),
    ];
    let (title, intro) =
        (format!("Resolve {id}"), format!("{total} through {}: {}", charge.gateway, charge.description));
    let form = Form::new(title, fields, move |form, _| {
        let &(outcome, word, effect) = selected(VERDICTS.get(form.get::<usize>("Outcome")?))?;
        let job =
            Job::send(ResolveCharge { id: id.clone(), outcome, reference: form.maybe("Payment")? }, "Done");
        let question = match outcome {
            Verdict::Retry => format!("Retry {id}, for {total}?"),
            _ => format!("Record {id}, for {total}, as {word}? This cannot be undone."),
        };
        Ok(Confirm::new("Resolve", "resolve", job).saying(bold(question)).saying(effect).into())
    });
    Ok(form.saying(intro).into())
}

pub fn add_card(state: &State) -> Result<Step> {
    let card = Field::text(CARD).hint(fields::card_hint(state.facts()));
    let form =
        Form::new("Add a card", [card].into_iter().chain(fields::team(state.facts(), None)), |form, _| {
            Ok(Job::send(AddCard { card_id: form.get(CARD)?, team_id: form.maybe(TEAM)? }, "Added the card")
                .into())
        });
    Ok(form.into())
}

pub fn remove_card(state: &State) -> Result<Step> {
    let id = &selected(state.selected().and_then(Item::card))?.id;
    let job = Job::send(RemoveCard { id: id.clone() }, format!("Removed {id}"));
    Ok(Confirm::new("Remove card", "remove", job).saying(bold(format!("Forget the card {id}?"))).into())
}
