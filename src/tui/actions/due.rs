//! Does the work that has fallen due, and moves a sandbox's clock so that more does.

use crate::domain::{Result, Time};
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::directory::SetClock;

pub fn tick(_: &State) -> Result<Step> {
    Ok(Job::new(Work::Tick).into())
}

pub fn set_clock(state: &State) -> Result<Step> {
    let field = Field::text("Time")
        .preset(Some(state.overview().now))
        .hint("Such as 2024-01-10T09:00:00Z, or a date.");
    let form = Form::new("Set the sandbox's clock", [field], |form, _| {
        let now: Time = form.get("Time")?;
        let job = Job::send(SetClock { now }, format!("It is now {now}"));
        let confirm = Confirm::new("Set the clock", "set", job)
            .question(format!("Move the clock to {now}?"))
            .line("It never goes back, and whatever falls due is billed.");
        Ok(confirm.into())
    });
    Ok(form.into())
}
