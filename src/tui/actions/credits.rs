//! Packs, top-ups and legacy dollars.

use super::fields::{self, CARD, QUANTITY};
use super::selected;
use crate::domain::text::count;
use crate::domain::{BilledUsd, CardId, Result, UsageUsd, seats, within};
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::tui::view::words::dollars;
use crate::wire::credits::*;

const PACK: &str = "Pack";

pub fn buy(state: &State) -> Result<Step> {
    let facts = state.facts();
    let packs = facts.catalog.credit_packs.iter();
    let packs = packs
        .map(|pack| Choice::new(&pack.name, format!("{} a year", dollars(pack.price))).worth(&pack.slug));
    let card = fields::card(facts, facts.term.as_ref().and_then(|term| term.card_id.as_ref()));
    let form =
        Form::new("Buy credits", [Field::choice(PACK, packs), fields::quantity(), card], |form, state| {
            let pack = state.facts().catalog.pack(&form.get::<String>(PACK)?)?;
            let (quantity, card_id) = (seats::quantity(form.get(QUANTITY)?)?, form.get::<CardId>(CARD)?);
            let credits = format!("{} credits", pack.credits.times(quantity).grouped(0));
            let question = format!("Buy {credits} on {card_id}?");
            let order = PurchasePack {
                pack_slug: pack.slug.clone(),
                card_id,
                quantity: Some(quantity.into()),
                expected_total: None,
            };
            let (quote, job) = ((&order).into(), Job::send(order, format!("Bought {credits}")));
            Ok(Confirm::new("Buy credits", "buy", job).saying(bold(question)).priced(quote).into())
        });
    Ok(form.into())
}

pub fn replenish(state: &State) -> Result<Step> {
    let (facts, before) = (state.facts(), &state.facts().config.replenish);
    let card = before.card_id.as_ref().or(facts.term.as_ref().and_then(|term| term.card_id.as_ref()));
    let fields = [
        Field::switch("Top-ups", true).hint("A top-up is bought whenever 5% of the pool is left."),
        Field::text("Dollars")
            .preset(before.payg_dollars.or(Some(100)))
            .hint("Each time: from 20 to 10,000."),
        Field::text("Cap")
            .preset(Some(before.monthly_cap))
            .hint("The most top-ups in a calendar month: from 1 to 10."),
        fields::card(facts, card).optional(),
    ];
    let form = Form::new("Auto-replenish", fields, |form, state| {
        let (is_on, amount, cap): (bool, i64, i64) =
            (form.get("Top-ups")?, form.get("Dollars")?, form.get("Cap")?);
        let card: Option<CardId> = form.maybe(CARD)?;
        let patch = ReplenishPatch {
            enabled: Some(is_on),
            payg_dollars: Some(Some(amount)),
            card_id: Some(card.clone()),
            monthly_cap: Some(cap),
        };
        let request = UpdateBillingConfig { replenish: Some(patch), alerts: None };
        request.clone().applied_to(state.facts().config.clone()).validate()?;
        let job = Job::send(request, if is_on { "Auto-replenish is on" } else { "Auto-replenish is off" });
        let confirm = Confirm::new("Auto-replenish", "save", job);
        let Some(card) = card.filter(|_| is_on) else {
            return Ok(confirm
                .saying(bold("Turn auto-replenish off?"))
                .saying("Once the pool is empty, reservations are refused.")
                .into());
        };
        let tenant = &state.facts().catalog.tenant;
        let (price, credits) =
            (BilledUsd::whole(amount), tenant.credits_for(UsageUsd::whole(amount)).grouped(0));
        let question =
            format!("Charge {} plus tax to {card} whenever 5% of the pool is left?", price.dollars());
        let most = format!(
            "Each adds {credits} credits. At most {} a month: {} plus tax.",
            count(cap, "top-up"),
            price.times(cap).dollars()
        );
        let is_due = state.facts().pool().is_some_and(|pool| pool.is_low());
        Ok(confirm
            .saying(bold(question))
            .saying(most)
            .saying(if is_due { "The pool is that low now, so the first is due at once." } else { "" })
            .into())
    });
    Ok(form.into())
}

pub fn drop_packs(state: &State) -> Result<Step> {
    let held = selected(state.facts().term.as_ref())?.packs.clone();
    let packs = held.iter().map(|it| {
        Choice::new(&it.name, format!("{} held, {} dropped", it.quantity, it.dropped)).worth(&it.slug)
    });
    let fields = [
        Field::choice(PACK, packs),
        Field::text("Drop").preset(Some(1)).hint("How many in all; 0 keeps every one."),
    ];
    let form = Form::new("Drop packs at renewal", fields, move |form, _| {
        let slug: String = form.get(PACK)?;
        let pack = selected(held.iter().find(|pack| pack.slug == slug))?;
        let dropped = within("Drop", form.get("Drop")?, 0..=pack.quantity)?;
        let kept = format!("{} of {} × {}", pack.quantity - dropped, pack.quantity, pack.name);
        let job = Job::send(
            DropPack { pack_slug: slug, quantity: Some(dropped) },
            format!("The term renews {kept}"),
        );
        let effect = format!(
            "That is {} a year before tax. This term's credits stay.",
            pack.price.times(pack.quantity - dropped).dollars()
        );
        Ok(Confirm::new("Drop packs", "save", job)
            .saying(bold(format!("Renew {kept}?")))
            .saying(effect)
            .into())
    });
    Ok(form.into())
}

pub fn convert(state: &State) -> Result<Step> {
    let legacy = state.facts().account.legacy_dollars;
    let credits = state.facts().catalog.tenant.credits_for(legacy).grouped(0);
    let job = Job::send(ConvertDollars {}, format!("Converted {} of legacy dollars", legacy.dollars()));
    let question = format!("Turn {} of legacy dollars into {credits} credits?", legacy.dollars());
    Ok(Confirm::new("Convert", "convert", job).saying(bold(question)).saying("This cannot be undone.").into())
}

pub fn set_legacy(state: &State) -> Result<Step> {
    let field = Field::text("Amount")
        .preset(Some(state.facts().account.legacy_dollars))
        .hint("Dollars left from before credits.");
    let form = Form::new("Legacy dollars", [field], |form, _| {
        let amount: UsageUsd = form.get("Amount")?;
        let job = Job::send(SetLegacyDollars { amount }, format!("The legacy balance is ${amount}"));
        Ok(Confirm::new("Legacy dollars", "save", job)
            .saying(bold(format!("Set the legacy balance to ${amount}?")))
            .into())
    });
    Ok(form.into())
}
