//! Acknowledging, snoozing, and who is told of what.

use super::targets::{name_or_count, require_any};
use crate::domain::{AlertId, Email, Result};
use crate::service::board::Item;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;

use crate::tui::state::State;
use crate::wire::alerts::{AckAlert, SnoozeAlert};
use crate::wire::credits::{AlertsPatch, ThresholdsPatch, UpdateBillingConfig};

const SNOOZES: [(&str, i64); 5] =
    [("1 hour", 60), ("4 hours", 240), ("1 day", 1440), ("1 week", 10_080), ("wake now", 0)];
const RECIPIENTS: &str = "Email to";
const EIGHTY: &str = "Pool 80% used";
const NINETY: &str = "Pool 90% used";
const NINETY_FIVE: &str = "Pool 95% used";
const EXHAUSTED: &str = "Pool empty";

fn targets(state: &State) -> Result<Vec<AlertId>> {
    require_any(state.targets().into_iter().filter_map(Item::alert).map(|alert| alert.id.clone()))
}

pub fn ack(state: &State) -> Result<Step> {
    let ids = targets(state)?;
    let requests = ids.iter().map(|id| (id.to_string(), AckAlert { id: id.clone() }));
    Ok(Job::send_each(requests, format!("Acknowledged {}", name_or_count(&ids, "alert"))).into())
}

pub fn snooze(state: &State) -> Result<Step> {
    let ids = targets(state)?;
    let what = name_or_count(&ids, "alert");
    let field =
        Field::choice("For", SNOOZES.map(|(label, minutes)| Choice::new(label, "").with_value(minutes)));
    let form = Form::new(format!("Snooze {what}"), [field], move |form, _| {
        let minutes = form.get("For")?;
        let requests = ids.iter().map(|id| (id.to_string(), SnoozeAlert { id: id.clone(), minutes }));
        let verb = if minutes == 0 { "Woke" } else { "Snoozed" };
        Ok(Job::send_each(requests, format!("{verb} {what}")).into())
    });
    Ok(form.into())
}

pub fn settings(state: &State) -> Result<Step> {
    let settings = &state.overview().config.alerts;
    let recipients: Vec<_> = settings.recipients.iter().map(Email::as_str).collect();
    let fields = [
        Field::text(RECIPIENTS)
            .optional()
            .preset(Some(recipients.join(", ")))
            .hint("Addresses, with commas between."),
        Field::switch(EIGHTY, settings.thresholds.eighty),
        Field::switch(NINETY, settings.thresholds.ninety),
        Field::switch(NINETY_FIVE, settings.thresholds.ninety_five),
        Field::switch(EXHAUSTED, settings.thresholds.exhausted),
    ];
    let form = Form::new("Alert settings", fields, |form, _| {
        let addresses: String = form.get_optional(RECIPIENTS)?.unwrap_or_default();
        let recipients = parse_addresses(&addresses).map_err(|error| error.about(RECIPIENTS))?;
        let thresholds = ThresholdsPatch {
            eighty: form.get_optional(EIGHTY)?,
            ninety: form.get_optional(NINETY)?,
            ninety_five: form.get_optional(NINETY_FIVE)?,
            exhausted: form.get_optional(EXHAUSTED)?,
        };
        let alerts = AlertsPatch { recipients: Some(recipients), thresholds: Some(thresholds) };
        let request = UpdateBillingConfig { replenish: None, alerts: Some(alerts) };
        Ok(Job::send(request, "Saved the alert settings").into())
    });
    Ok(form.into())
}

fn parse_addresses(text: &str) -> Result<Vec<Email>> {
    text.split([',', ';', ' ']).filter(|address| !address.is_empty()).map(str::parse).collect()
}

pub fn test(_: &State) -> Result<Step> {
    let confirm = Confirm::new("Test the channels", "send", Job::new(Work::TestChannels))
        .question("Send a test alert to every configured channel?")
        .line("It may page whoever is on call.");
    Ok(confirm.into())
}
