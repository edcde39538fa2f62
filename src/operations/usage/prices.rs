//! Prices the events that report only their tokens, and keeps the table that prices them.

use std::collections::HashMap;

use super::labels::LabelNames;
use super::posting::Posting;
use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::text::count;
use crate::domain::usage::ledger::{Entry, EventStatus, Pricing};
use crate::domain::usage::prices::{ModelPrice, PriceHistory};
use crate::domain::usage::spend::{Label, LabelKind};
use crate::domain::usage::{Tokens, UsageEvent};
use crate::domain::{Credits, Day, Result, UsageUsd, text};
use crate::operations::batch::expect_batch;
use crate::operations::{alerts, price_table};
use crate::store::Txn;
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::prices::{ListPrices, Prices, PricesSet, SetPrices};

/// Prices many events, and looks each model up once.
pub struct Pricer<'a> {
    txn: &'a Txn<'a>,
    models: HashMap<String, PriceHistory>,
}

impl<'a> Pricer<'a> {
    pub fn new(txn: &'a Txn<'a>) -> Self {
        Self { txn, models: HashMap::new() }
    }

    /// A stated cost wins. Otherwise the tokens cost what the model did on that day.
    pub fn cost_of(&mut self, event: &UsageEvent, day: Day) -> Result<(UsageUsd, Pricing)> {
        let Some(model) = event.model.as_ref().filter(|_| event.needs_pricing()) else {
            return Ok((event.cost.unwrap_or_default(), Pricing::Stated));
        };
        let Some(cost) = self.price(model.as_str(), event.tokens(), day, event.period_end.is_some())? else {
            return Ok((UsageUsd::ZERO, Pricing::Unpriced));
        };
        UsageEvent::ensure_plausible(cost)?;
        Ok((cost, Pricing::Priced))
    }

    fn price(&mut self, model: &str, tokens: Tokens, day: Day, is_total: bool) -> Result<Option<UsageUsd>> {
        if !self.models.contains_key(model) {
            self.models.insert(model.to_owned(), price_table::history(self.txn, model)?);
        }
        let price = self.models.get(model).and_then(|history| history.on(day));
        Ok(price.map(|price| if is_total { price.cost_of_total(tokens) } else { price.cost_of_call(tokens) }))
    }
}

/// A model has one open alert for as long as any of its events waits for a price.
pub fn review_unpriced(txn: &Txn<'_>, model: Label) -> Result<()> {
    let (key, name) = txn.label_texts(model)?;
    let mut conditions = Vec::new();
    if txn.has_unpriced_entries(model)? {
        let message =
            format!("{name} has no price, so its calls count as free; set one with `seatdeck prices set`");
        conditions.push(Condition::new(Severity::Warning, message));
    }
    alerts::set(txn, AlertKind::UnpricedModel, &key, &conditions)
}

pub fn list(txn: &Txn<'_>, asked: &ListPrices) -> Result<Prices> {
    let mut prices = price_table::all(txn)?;
    prices.sort_by_cached_key(|dated| (text::fold(dated.price.model.as_str()), dated.from));
    if asked.all != Some(true) {
        let today = txn.today();
        let mut in_force = Vec::new();
        for of_model in prices.chunk_by(|one, next| one.price.is_for_same_model(&next.price)) {
            let begun = of_model.iter().rfind(|dated| dated.from <= Some(today));
            in_force.extend(begun.or(of_model.first()).cloned());
        }
        prices = in_force;
    }
    let mut names = LabelNames::new(txn);
    let mut unpriced = Vec::new();
    for model in txn.unpriced_models()? {
        unpriced.extend(names.name(LabelKind::Model, model)?);
    }
    Ok(Prices { prices, unpriced })
}

pub fn set(txn: &Txn<'_>, by: &str, order: &SetPrices) -> Result<PricesSet> {
    expect_batch("prices", &order.prices, 1)?;
    let first_day = order.from.unwrap_or(txn.today());
    let mut outcome = PricesSet::default();
    for given in &order.prices {
        let history = price_table::history(txn, given.model.as_str())?;
        let price = ModelPrice { tier: given.tier.or(history.tier(first_day)), ..given.clone() };
        if history.on(first_day) == Some(&price) {
            outcome.unchanged += 1;
        } else {
            txn.put_price(&price, first_day)?;
            outcome.changed += 1;
        }
    }
    for model in txn.unpriced_models()? {
        price_waiting_events(txn, model, &mut outcome)?;
    }
    if outcome.changed > 0 {
        txn.audit(by, "prices.set", "prices", &audit_detail(order, &outcome, first_day))?;
    }
    Ok(outcome)
}

fn audit_detail(order: &SetPrices, outcome: &PricesSet, first_day: Day) -> String {
    let what = match order.prices.as_slice() {
        [price] => format!("{} at ${} in and ${} out", price.model, price.rates.input, price.rates.output),
        _ => count(outcome.changed, "model"),
    };
    match outcome.priced_events {
        0 => format!("{what} from {first_day}"),
        priced => format!(
            "{what} from {first_day}; priced {} at {}",
            count(priced, "event"),
            outcome.cost.dollars()
        ),
    }
}

fn price_waiting_events(txn: &Txn<'_>, model: Label, outcome: &mut PricesSet) -> Result<()> {
    let (_, name) = txn.label_texts(model)?;
    if price_table::history(txn, &name)?.on(txn.today()).is_none() {
        return Ok(());
    }
    let mut pricer = Pricer::new(txn);
    for numbers in txn.unpriced_entries(model)?.chunks(MAX_BATCH) {
        let entries = txn.entries_numbered(numbers)?;
        let mut posting = Posting::for_entries(txn, &entries)?;
        for entry in &entries {
            let Some(cost) = pricer.price(&name, entry.tokens, entry.day, entry.period_end.is_some())? else {
                continue;
            };
            UsageEvent::ensure_plausible(cost)
                .map_err(|error| error.about(format_args!("event {}", entry.id)))?;
            let needs_credits = entry.draws_credits && entry.credits == Credits::ZERO;
            let credits = if needs_credits { txn.tenant().credits_for(cost) } else { entry.credits };
            let reversal = entry.reversal(EventStatus::Corrected, txn.now);
            let priced = Entry {
                cost,
                credits,
                pricing: Pricing::Priced,
                ..reversal.reinstated(EventStatus::Counted)
            };
            posting.add(reversal);
            posting.add(priced);
            outcome.priced_events += 1;
            outcome.cost += cost;
        }
        posting.commit()?;
    }
    review_unpriced(txn, model)
}
