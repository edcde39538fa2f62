//! What usually happens by itself: usage arriving, due work, and time passing.

use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, Result, Time, UsageUsd, Username};
use crate::service::board::Among;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::wire::directory::SetClock;
use crate::wire::usage::RecordUsage;

pub fn record_usage(state: &State) -> Result<Step> {
    let user =
        Field::person("User", Among::Everyone, false).preset(state.row().and_then(|row| row.username()));
    let cost = Field::text("Cost")
        .hint("In dollars. `seatdeck serve` and `seatdeck usage import` take real traffic.");
    let form = Form::new("Record usage", [user, cost], |form, state| {
        let (username, cost): (Username, UsageUsd) = (form.get("User")?, form.get("Cost")?);
        let id = EventId::new(format!("dashboard-{:x}-{}", state.setup.nonce, state.asked.tickets));
        let event = UsageEvent { username: Some(username.clone()), cost: Some(cost), ..UsageEvent::new(id) };
        let job = Job::send(RecordUsage { events: vec![event] }, format!("Recorded ${cost} for {username}"));
        let confirm = Confirm::new("Record usage", "record", job)
            .saying(bold(format!("Record ${cost} of usage for {username}?")));
        Ok(confirm.saying("It counts against their budget and the pool, and cannot be undone.").into())
    });
    Ok(form.into())
}

pub fn tick(_: &State) -> Result<Step> {
    Ok(Job::other(Work::Tick).into())
}

pub fn set_clock(state: &State) -> Result<Step> {
    let field =
        Field::text("Time").preset(Some(state.facts().now)).hint("Such as 2024-01-10T09:00:00Z, or a date.");
    let form = Form::new("Set the sandbox's clock", [field], |form, _| {
        let now: Time = form.get("Time")?;
        let confirm =
            Confirm::new("Set the clock", "set", Job::send(SetClock { now }, format!("It is now {now}")));
        Ok(confirm
            .saying(bold(format!("Move the clock to {now}?")))
            .saying("It never goes back, and whatever falls due is billed.")
            .into())
    });
    Ok(form.into())
}
