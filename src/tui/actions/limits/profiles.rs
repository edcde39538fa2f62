//! Adds, changes and removes usage profiles.

use crate::domain::Result;
use crate::domain::catalog::Tier;
use crate::domain::limits::monthly::WholeCredits;
use crate::service::board::Item;
use crate::tui::actions::fields::if_changed;
use crate::tui::actions::targets::require;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::limits::profiles::{AddUsageProfile, ProfileInfo, RemoveUsageProfile, UpdateUsageProfile};

const SLUG: &str = "Slug";
const NAME: &str = "Name";
const CAP: &str = "Credits a month";
const DEFAULT: &str = "Default";

fn tier_label(tier: Tier) -> String {
    format!("Tier {tier}")
}

fn terms_fields(profile: Option<&ProfileInfo>) -> Vec<Field> {
    let cap = Field::text(CAP)
        .optional()
        .preset(profile.and_then(|profile| profile.credit_cap_per_month))
        .hint("For each person. Leave it empty for no cap.");
    let mut fields = vec![cap];
    for &tier in Tier::ALL {
        let is_allowed =
            profile.is_none_or(|profile| profile.allowed_model_tiers.iter().any(|word| word == tier.word()));
        fields.push(Field::switch(&tier_label(tier), is_allowed));
    }
    let is_default = profile.is_some_and(|profile| profile.is_default);
    fields.push(
        Field::switch(DEFAULT, is_default).hint("Whether it applies to everyone whose team gives none."),
    );
    fields
}

fn chosen_tiers(form: &Form) -> Result<Vec<Tier>> {
    let mut tiers = Vec::new();
    for &tier in Tier::ALL {
        if form.get(&tier_label(tier))? {
            tiers.push(tier);
        }
    }
    Ok(tiers)
}

pub fn add(_: &State) -> Result<Step> {
    let mut fields = vec![Field::text(SLUG).hint("Such as contractors."), Field::text(NAME).optional()];
    fields.extend(terms_fields(None));
    let form = Form::new("Add a usage profile", fields, |form, _| {
        let slug: String = form.get(SLUG)?;
        let name = form.get_optional(NAME)?.unwrap_or_else(|| slug.clone());
        let done = format!("Added {name}");
        let request = AddUsageProfile {
            slug,
            description: name.clone(),
            name,
            credit_cap_per_month: form.get_optional(CAP)?,
            allowed_model_tiers: Some(chosen_tiers(form)?),
            is_default: form.get(DEFAULT)?,
        };
        Ok(Job::send(request, done).into())
    });
    Ok(form.into())
}

pub fn edit(state: &State) -> Result<Step> {
    let profile = require(state.selected().and_then(Item::profile))?.clone();
    let mut fields = vec![Field::text(NAME).preset(Some(&profile.name))];
    fields.extend(terms_fields(Some(&profile)));
    let form = Form::new(format!("Edit {}", profile.slug), fields, move |form, _| {
        let cap: Option<WholeCredits> = form.get_optional(CAP)?;
        let is_same_cap = cap.map(WholeCredits::credits) == profile.credit_cap_per_month;
        let tiers = chosen_tiers(form)?;
        // An Informer may allow tiers that have no switch here, which sending the same switches would drop.
        let known_tiers: Vec<Tier> =
            profile.allowed_model_tiers.iter().filter_map(|word| word.parse().ok()).collect();
        let request = UpdateUsageProfile {
            id: profile.id.clone(),
            name: if_changed(form.get(NAME)?, &profile.name),
            description: None,
            credit_cap_per_month: (!is_same_cap).then_some(cap),
            allowed_model_tiers: if_changed(tiers, &known_tiers),
            is_default: if_changed(form.get(DEFAULT)?, &profile.is_default),
        };
        Ok(Job::send(request, format!("Saved {}", profile.slug)).into())
    });
    Ok(form.into())
}

pub fn remove(state: &State) -> Result<Step> {
    let profile = require(state.selected().and_then(Item::profile))?;
    let job = Job::send(RemoveUsageProfile { id: profile.id.clone() }, format!("Removed {}", profile.slug));
    let effect = if profile.is_default { "Those whom it applies to will have no monthly cap." } else { "" };
    let confirm = Confirm::new("Remove profile", "remove", job)
        .question(format!("Remove the usage profile {}?", profile.name))
        .line(effect);
    Ok(confirm.into())
}
