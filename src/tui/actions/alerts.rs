//! Acknowledging, snoozing, and who is told of what.

use super::{named, some};
use crate::domain::{AlertId, Email, Result};
use crate::service::board::Item;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::wire::alerts::{AckAlert, SnoozeAlert};
use crate::wire::credits::{AlertsPatch, ThresholdsPatch, UpdateBillingConfig};

const SNOOZES: [(&str, i64); 5] =
    [("1 hour", 60), ("4 hours", 240), ("1 day", 1440), ("1 week", 10_080), ("wake now", 0)];
const LEVELS: [&str; 4] = ["Pool 80% used", "Pool 90% used", "Pool 95% used", "Pool empty"];

fn targets(state: &State) -> Result<Vec<AlertId>> {
    some(state.targets().into_iter().filter_map(Item::alert).map(|alert| alert.id.clone()))
}

pub fn ack(state: &State) -> Result<Step> {
    let ids = targets(state)?;
    let requests = ids.iter().map(|id| (id.to_string(), AckAlert { id: id.clone() }));
    Ok(Job::send_each(requests, format!("Acknowledged {}", named(&ids, "alert"))).into())
}

pub fn snooze(state: &State) -> Result<Step> {
    let ids = targets(state)?;
    let what = named(&ids, "alert");
    let field = Field::choice("For", SNOOZES.map(|(label, minutes)| Choice::new(label, "").worth(minutes)));
    let form = Form::new(format!("Snooze {what}"), [field], move |form, _| {
        let minutes = form.get("For")?;
        let requests = ids.iter().map(|id| (id.to_string(), SnoozeAlert { id: id.clone(), minutes }));
        Ok(Job::send_each(requests, format!("{} {what}", if minutes == 0 { "Woke" } else { "Snoozed" }))
            .into())
    });
    Ok(form.into())
}

pub fn settings(state: &State) -> Result<Step> {
    let settings = &state.facts().config.alerts;
    let on = settings.thresholds;
    let levels = LEVELS.into_iter().zip([on.eighty, on.ninety, on.ninety_five, on.exhausted]);
    let recipients = settings.recipients.iter().map(Email::as_str).collect::<Vec<_>>().join(", ");
    let recipients =
        Field::text("Email to").optional().preset(Some(recipients)).hint("Addresses, with commas between.");
    let fields = [recipients].into_iter().chain(levels.map(|(label, is_on)| Field::switch(label, is_on)));
    let form = Form::new("Alert settings", fields, |form, _| {
        let text: String = form.maybe("Email to")?.unwrap_or_default();
        let addresses = text.split([',', ';', ' ']).filter(|address| !address.is_empty());
        let recipients =
            addresses.map(str::parse).collect::<Result<_>>().map_err(|error| error.about("Email to"))?;
        let [eighty, ninety, ninety_five, exhausted] = LEVELS.map(|label| form.maybe(label));
        let thresholds = ThresholdsPatch {
            eighty: eighty?,
            ninety: ninety?,
            ninety_five: ninety_five?,
            exhausted: exhausted?,
        };
        let alerts = AlertsPatch { recipients: Some(recipients), thresholds: Some(thresholds) };
        Ok(Job::send(
            UpdateBillingConfig { replenish: None, alerts: Some(alerts) },
            "Saved the alert settings",
        )
        .into())
    });
    Ok(form.into())
}

pub fn test(_: &State) -> Result<Step> {
    let confirm = Confirm::new("Test the channels", "send", Job::other(Work::TestChannels));
    Ok(confirm
        .saying(bold("Send a test alert to every configured channel?"))
        .saying("It may page whoever is on call.")
        .into())
}
