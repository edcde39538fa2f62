//! Buys packs of credits, sets up top-ups, and converts legacy dollars.

use super::fields::{self, CARD, QUANTITY};
use super::targets::require;
use crate::domain::text::count;
use crate::domain::{BilledUsd, CardId, Result, UsageUsd, seats, within};
use crate::service::board::{Snapshot, Watch};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;

use crate::tui::format::dollars;
use crate::tui::state::State;
use crate::wire::credits::*;

const PACK: &str = "Pack";

pub fn buy(state: &State) -> Result<Step> {
    let overview = state.overview();
    let packs = overview.catalog.credit_packs.iter().map(|pack| {
        Choice::new(&pack.name, format!("{} a year", dollars(pack.price))).with_value(&pack.slug)
    });
    let fields = [Field::choice(PACK, packs), fields::quantity(), fields::card(overview, term_card(state))];
    Ok(Form::new("Buy credits", fields, confirm_purchase).into())
}

fn term_card(state: &State) -> Option<&CardId> {
    state.overview().term.as_ref()?.card_id.as_ref()
}

fn confirm_purchase(form: &Form, snapshot: &Snapshot) -> Result<Step> {
    let pack = snapshot.overview.catalog.pack(&form.get::<String>(PACK)?)?;
    let quantity = seats::quantity(form.get(QUANTITY)?)?;
    let card_id: CardId = form.get(CARD)?;
    let credits = format!("{} credits", pack.credits.times(quantity).grouped(0));
    let question = format!("Buy {credits} on {card_id}?");
    let order = PurchasePack {
        pack_slug: pack.slug.clone(),
        card_id,
        quantity: Some(quantity.into()),
        expected_total: None,
    };
    let quote = (&order).into();
    let job = Job::send(order, format!("Bought {credits}")).watching(Watch::purchases());
    Ok(Confirm::new("Buy credits", "buy", job).question(question).priced([quote]).into())
}

pub fn replenish(state: &State) -> Result<Step> {
    let current = &state.overview().config.replenish;
    let card = current.card_id.as_ref().or(term_card(state));
    let fields = [
        Field::switch("Top-ups", true).hint("A top-up is bought whenever 5% of the pool is left."),
        Field::text("Dollars")
            .preset(current.payg_dollars.or(Some(100)))
            .hint("Each time: from 20 to 10,000."),
        Field::text("Cap")
            .preset(Some(current.monthly_cap))
            .hint("The most top-ups in a calendar month: from 1 to 10."),
        fields::card(state.overview(), card).optional(),
    ];
    Ok(Form::new("Auto-replenish", fields, confirm_replenish).into())
}

fn confirm_replenish(form: &Form, snapshot: &Snapshot) -> Result<Step> {
    let overview = &snapshot.overview;
    let is_on: bool = form.get("Top-ups")?;
    let amount: i64 = form.get("Dollars")?;
    let cap: i64 = form.get("Cap")?;
    let card: Option<CardId> = form.get_optional(CARD)?;
    let patch = ReplenishPatch {
        enabled: Some(is_on),
        payg_dollars: Some(Some(amount)),
        card_id: Some(card.clone()),
        monthly_cap: Some(cap),
    };
    let request = UpdateBillingConfig { replenish: Some(patch), alerts: None };
    request.clone().applied_to(overview.config.clone()).validate()?;
    let job = Job::send(request, if is_on { "Auto-replenish is on" } else { "Auto-replenish is off" });
    let mut confirm = Confirm::new("Auto-replenish", "save", job);
    let Some(card) = card.filter(|_| is_on) else {
        confirm = confirm.question("Turn auto-replenish off?");
        return Ok(confirm.line("Once the pool is empty, reservations are refused.").into());
    };
    let price = BilledUsd::whole(amount);
    let credits = overview.catalog.tenant.credits_for(UsageUsd::whole(amount)).grouped(0);
    let top_ups = count(cap, "top-up");
    let most = price.times(cap).dollars();
    confirm = confirm
        .question(format!("Charge {} plus tax to {card} whenever 5% of the pool is left?", price.dollars()))
        .line(format!("Each adds {credits} credits. At most {top_ups} a month: {most} plus tax."));
    if overview.pool().is_some_and(|pool| pool.is_low()) {
        confirm = confirm.line("The pool is that low now, so the first is due at once.");
    }
    Ok(confirm.into())
}

pub fn drop_packs(state: &State) -> Result<Step> {
    let held = require(state.overview().term.as_ref())?.packs.clone();
    let packs = held.iter().map(|pack| {
        Choice::new(&pack.name, format!("{} held, {} dropped", pack.quantity, pack.dropped))
            .with_value(&pack.slug)
    });
    let fields = [
        Field::choice(PACK, packs),
        Field::text("Drop").preset(Some(1)).hint("How many in all; 0 keeps every one."),
    ];
    let form = Form::new("Drop packs at renewal", fields, move |form, _| {
        let slug: String = form.get(PACK)?;
        let pack = require(held.iter().find(|pack| pack.slug == slug))?;
        let dropped = within("Drop", form.get("Drop")?, 0..=pack.quantity)?;
        let kept = pack.quantity - dropped;
        let renewed = format!("{kept} of {} × {}", pack.quantity, pack.name);
        let request = DropPack { pack_slug: slug, quantity: Some(dropped) };
        let job = Job::send(request, format!("The term renews {renewed}"));
        let price = pack.price.times(kept).dollars();
        let confirm = Confirm::new("Drop packs", "save", job)
            .question(format!("Renew {renewed}?"))
            .line(format!("That is {price} a year before tax. This term's credits stay."));
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn convert(state: &State) -> Result<Step> {
    let legacy = state.overview().account.legacy_dollars;
    let credits = state.overview().catalog.tenant.credits_for(legacy).grouped(0);
    let job = Job::send(ConvertDollars {}, format!("Converted {} of legacy dollars", legacy.dollars()));
    let question = format!("Turn {} of legacy dollars into {credits} credits?", legacy.dollars());
    Ok(Confirm::new("Convert", "convert", job).question(question).line("This cannot be undone.").into())
}

pub fn set_legacy(state: &State) -> Result<Step> {
    let field = Field::text("Amount")
        .preset(Some(state.overview().account.legacy_dollars))
        .hint("Dollars left from before credits.");
    let form = Form::new("Legacy dollars", [field], |form, _| {
        let amount: UsageUsd = form.get("Amount")?;
        let job = Job::send(SetLegacyDollars { amount }, format!("The legacy balance is ${amount}"));
        let question = format!("Set the legacy balance to ${amount}?");
        Ok(Confirm::new("Legacy dollars", "save", job).question(question).into())
    });
    Ok(form.into())
}
