//! Pickers that several forms share.

use crate::domain::catalog::{Cycle, Interval};
use crate::domain::catalog::{GatewayKind, Plan};
use crate::domain::{CardId, PlanId, Result, TeamId};
use crate::service::board::Facts;
use crate::tui::dialog::{Choice, Field, Form};
use crate::tui::state::State;
use crate::tui::view::words::{self, dollars, number};

pub const PLAN: &str = "Plan";
pub const CARD: &str = "Card";
pub const TEAM: &str = "Team";
pub const CYCLE: &str = "Cycle";
pub const QUANTITY: &str = "Quantity";

pub fn spares(state: &State, plan: &PlanId) -> Option<i64> {
    state.totals().map(|totals| totals.plan(plan)).map(|tally| tally.seats - tally.assigned)
}

pub fn prices(plan: &Plan) -> String {
    let price = |interval, unit| Some(format!("{}/{unit}", dollars(plan.price(interval).ok()?)));
    [price(Interval::Month, "mo"), price(Interval::Year, "yr")]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" or ")
}

pub fn plans(state: &State, suits: impl Fn(&Plan) -> bool) -> impl Iterator<Item = Choice> {
    state.facts().catalog.plans.iter().filter(move |plan| suits(plan)).map(|plan| {
        let spares = spares(state, &plan.id)
            .filter(|&spares| spares > 0)
            .map(|spares| format!("{} spare", number(spares)));
        let notes = [Some(format!("{}/week", plan.weekly_budget.dollars())), Some(prices(plan)), spares];
        let notes: Vec<_> = notes.into_iter().flatten().filter(|note| !note.is_empty()).collect();
        Choice::new(&plan.name, notes.join(" · ")).worth(&plan.id)
    })
}

/// An enterprise tenant's default, or else the first plan with a spare seat, or else the first that is sold.
pub fn likely_plan(state: &State) -> Option<&PlanId> {
    let catalog = &state.facts().catalog;
    let with_spares = || catalog.plans.iter().find(|plan| spares(state, &plan.id) > Some(0));
    let sold = || catalog.plans.iter().find(|plan| plan.purchasable);
    catalog.plan_or_default(None).ok().or_else(with_spares).or_else(sold).map(|plan| &plan.id)
}

pub fn chosen_plan<'a>(form: &Form, state: &'a State) -> Result<&'a Plan> {
    state.facts().catalog.plan(&form.get(PLAN)?)
}

pub fn quantity() -> Field {
    Field::text(QUANTITY).preset(Some(1)).hint("From 1 to 100.")
}

pub fn cycle(current: Cycle) -> Field {
    Field::choice(CYCLE, Cycle::ALL.iter().map(|cycle| Choice::new(cycle, ""))).preset(Some(current))
}

/// Nothing, while there are no teams.
pub fn team(facts: &Facts, current: Option<&TeamId>) -> Option<Field> {
    let teams = facts.teams.iter().map(|team| Choice::new(&team.name, "").worth(&team.id));
    let field = Field::choice(TEAM, [Choice::new("none", "").worth("")].into_iter().chain(teams));
    (!facts.teams.is_empty()).then(|| field.preset(Some(current.map_or("", TeamId::as_str))))
}

pub fn card_hint(facts: &Facts) -> &'static str {
    match facts.catalog.tenant.gateway {
        GatewayKind::Manual => "Any reference, such as an order number. Never a card number.",
        _ => "The gateway's token for the card. Never a card number.",
    }
}

/// Offers the stored cards and those in use, and takes any other.
pub fn card(facts: &Facts, current: Option<&CardId>) -> Field {
    let mut choices: Vec<_> =
        facts.cards.iter().map(|card| Choice::new(&card.id, words::card(card))).collect();
    for subscription in facts.subscriptions.iter().chain(&facts.term) {
        let card = subscription.card_id.iter().filter(|id| choices.iter().all(|it| it.value != id.as_str()));
        choices.extend(card.map(|id| Choice::new(id, format!("used for {}", subscription.id))).next());
    }
    let first = current.map(CardId::to_string).or_else(|| choices.first().map(|choice| choice.value.clone()));
    Field::suggested(CARD, choices).preset(first).hint(card_hint(facts))
}
