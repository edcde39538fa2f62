//! Sets models' prices, by hand or from a published list.

use crate::domain::catalog::Tier;
use crate::domain::text::count;
use crate::domain::usage::prices::{ModelPrice, TokenRates};
use crate::domain::{ModelName, Result, UsageUsd};
use crate::files::PriceFile;
use crate::service::board::Item;
use crate::service::board::PriceLine;
use crate::tui::actions::targets::require;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::paint::muted;
use crate::tui::state::State;
use crate::wire::usage::prices::SetPrices;

const PER_MILLION: &str = "Dollars for a million tokens.";
const CACHED: &str = "Dollars for a million tokens. With none, they cost what input does.";
const EFFECT: &str = "Events that are waiting for a price get it now. Costs already recorded stay.";

pub fn add(_: &State) -> Result<Step> {
    Ok(form(None).into())
}

pub fn edit(state: &State) -> Result<Step> {
    let mut form = form(Some(require(state.selected().and_then(Item::price))?));
    // The model is already named.
    form.focus = 1;
    Ok(form.into())
}

fn form(line: Option<&PriceLine>) -> Form {
    let current = line.and_then(|line| line.price.as_ref()).map(|dated| dated.price.clone());
    let rates = current.as_ref().map(|price| price.rates);
    let mut tiers = vec![Choice::new("as it is", "").with_value("")];
    tiers.extend(Tier::ALL.iter().map(|tier| Choice::new(tier, "")));
    let fields = [
        Field::text("Model").preset(line.map(|line| &line.model)),
        Field::text("Input").preset(rates.map(|rates| rates.input)).hint(PER_MILLION),
        Field::text("Output").preset(rates.map(|rates| rates.output)).hint(PER_MILLION),
        Field::text("Cache read").optional().preset(rates.and_then(|rates| rates.cache_read)).hint(CACHED),
        Field::text("Cache write").optional().preset(rates.and_then(|rates| rates.cache_write)).hint(CACHED),
        Field::choice("Tier", tiers).preset(current.as_ref().and_then(|price| price.tier)),
    ];
    Form::new("Set a model's price", fields, move |form, _| confirm_price(form, current.as_ref()))
}

fn confirm_price(form: &Form, current: Option<&ModelPrice>) -> Result<Step> {
    let model: ModelName = form.get("Model")?;
    let rates = TokenRates {
        input: form.get::<UsageUsd>("Input")?.not_negative("Input")?,
        output: form.get::<UsageUsd>("Output")?.not_negative("Output")?,
        cache_read: form.get_optional("Cache read")?,
        cache_write: form.get_optional("Cache write")?,
    };
    let long_prompts = match current {
        Some(current) if current.model == model => current.long_prompts.clone(),
        _ => Vec::new(),
    };
    let question = format!("From today, price {model} at ${} in and ${} out?", rates.input, rates.output);
    let done = format!("Priced {model}");
    let price = ModelPrice { model, rates, long_prompts, tier: form.get_optional("Tier")? };
    let job = Job::send(SetPrices { prices: vec![price], from: None }, done);
    Ok(Confirm::new("Set a price", "set", job).question(question).line(EFFECT).into())
}

pub fn import(_: &State) -> Result<Step> {
    let file =
        Field::path("File").hint("LiteLLM's model_prices_and_context_window.json, or models.dev's api.json.");
    let form = Form::new("Import prices", [file], |form, _| {
        let path: String = form.get("File")?;
        Ok(Confirm::reading("Import prices", &path, Work::ReadPrices(path.clone().into())).into())
    });
    Ok(form.into())
}

pub fn review(file: PriceFile) -> Confirm {
    let models = count(file.prices.len(), "model");
    let job = Job::send(SetPrices { prices: file.prices, from: None }, format!("Priced {models}"));
    let mut confirm = Confirm::new("Import prices", "import", job)
        .question(format!("From today, take the prices of {models}?"))
        .line(format!("The file holds {}.", file.format_name))
        .line(EFFECT);
    for note in file.notes {
        confirm = confirm.line(muted(note));
    }
    confirm
}
