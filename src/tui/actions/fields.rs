//! Pickers that several forms share.

use crate::domain::Username;
use crate::domain::catalog::{Cycle, GatewayKind, Interval, Plan};
use crate::domain::{CardId, PlanId, Result, TeamId};
use crate::service::board::{Overview, Snapshot};
use crate::tui::dialog::{Choice, Field, Form};
use crate::tui::format::{self, count_if_any, dollars, join_present};
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::directory::AddUser;

pub const PLAN: &str = "Plan";
pub const CARD: &str = "Card";
pub const TEAM: &str = "Team";
pub const CYCLE: &str = "Cycle";
pub const QUANTITY: &str = "Quantity";

/// How many of a plan's seats nobody holds. It is unknown until every row has been read.
pub fn spares(snapshot: &Snapshot, plan: &PlanId) -> Option<i64> {
    let tally = snapshot.totals.as_ref()?.plan(plan);
    Some(tally.seats - tally.assigned)
}

/// `$25/mo or $250/yr`.
pub fn prices(plan: &Plan) -> String {
    let mut prices = Vec::new();
    for (interval, unit) in [(Interval::Month, "mo"), (Interval::Year, "yr")] {
        if let Ok(price) = plan.price(interval) {
            prices.push(format!("{}/{unit}", dollars(price)));
        }
    }
    prices.join(" or ")
}

pub fn plans(state: &State, suits: impl Fn(&Plan) -> bool) -> Vec<Choice> {
    let mut choices = Vec::new();
    for plan in state.overview().catalog.plans.iter().filter(|plan| suits(plan)) {
        let budget = format!("{}/week", plan.weekly_budget.dollars());
        let spares = count_if_any(spares(&state.snapshot, &plan.id).unwrap_or(0), "spare");
        let note = join_present(&[budget, prices(plan), spares], " · ");
        choices.push(Choice::new(&plan.name, note).with_value(&plan.id));
    }
    choices
}

/// An enterprise tenant's default, or else the first plan with a spare seat, or else the first that is sold.
pub fn likely_plan(state: &State) -> Option<&PlanId> {
    let catalog = &state.overview().catalog;
    let default = catalog.plan_or_default(None).ok();
    let with_spares = catalog.plans.iter().find(|plan| spares(&state.snapshot, &plan.id) > Some(0));
    let sold = catalog.plans.iter().find(|plan| plan.purchasable);
    Some(&default.or(with_spares).or(sold)?.id)
}

pub fn chosen_plan<'a>(form: &Form, snapshot: &'a Snapshot) -> Result<&'a Plan> {
    snapshot.overview.catalog.plan(&form.get(PLAN)?)
}

pub fn quantity() -> Field {
    Field::text(QUANTITY).preset(Some(1)).hint("From 1 to 100.")
}

pub fn cycle(current: Cycle) -> Field {
    Field::choice(CYCLE, Cycle::ALL.iter().map(|cycle| Choice::new(cycle, ""))).preset(Some(current))
}

/// There is no such field while there are no teams.
pub fn team(overview: &Overview, current: Option<&TeamId>) -> Option<Field> {
    if overview.teams.is_empty() {
        return None;
    }
    let mut choices = vec![Choice::new("none", "").with_value("")];
    choices.extend(overview.teams.iter().map(|team| Choice::new(&team.name, "").with_value(&team.id)));
    Some(Field::choice(TEAM, choices).preset(Some(current.map_or("", TeamId::as_str))))
}

pub fn card_hint(overview: &Overview) -> &'static str {
    match overview.catalog.tenant.gateway {
        GatewayKind::Manual => "Any reference, such as an order number. Never a card number.",
        _ => "The gateway's token for the card. Never a card number.",
    }
}

/// Offers the stored cards and those in use, and takes any other.
pub fn card(overview: &Overview, current: Option<&CardId>) -> Field {
    let mut choices: Vec<_> =
        overview.cards.iter().map(|card| Choice::new(&card.id, format::card(card))).collect();
    for subscription in overview.subscriptions_and_term() {
        if let Some(id) = &subscription.card_id
            && choices.iter().all(|choice| choice.value != id.as_str())
        {
            choices.push(Choice::new(id, format!("used for {}", subscription.id)));
        }
    }
    let first = choices.first().map(|choice| choice.value.clone());
    let preset = current.map(CardId::to_string).or(first);
    Field::suggested(CARD, choices).preset(preset).hint(card_hint(overview))
}

/// An answer that differs from what was there. Sending only those undoes nobody else's change.
pub fn if_changed<T: PartialEq>(answer: T, before: &T) -> Option<T> {
    (answer != *before).then_some(answer)
}

/// Starts a job's requests with one that adds the form's user, if they are new to the directory.
pub fn add_user_if_new(form: &Form, username: &Username) -> Vec<(String, Request)> {
    if !form.names_a_new_user() {
        return Vec::new();
    }
    let user =
        AddUser { username: username.clone(), display_name: None, email: None, role: None, team_id: None };
    vec![(username.to_string(), user.into())]
}

pub fn new_user_note(form: &Form, username: &Username) -> String {
    if form.names_a_new_user() {
        format!("{username} is not a user yet, and will be added.")
    } else {
        String::new()
    }
}
