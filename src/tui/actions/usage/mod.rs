//! Records usage by hand.

use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, Result, UsageUsd, Username};
use crate::service::board::Candidates;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::usage::RecordUsage;

pub fn record(state: &State) -> Result<Step> {
    let selected = state.row().and_then(|row| row.username());
    let fields = [
        Field::person("User", Candidates::Everyone, false).preset(selected),
        Field::text("Cost")
            .hint("In dollars. `seatdeck serve` and `seatdeck usage import` take real traffic."),
    ];
    let id = EventId::new(format!("dashboard-{:x}-{}", state.setup.nonce, state.requested.last_work_id));
    let form = Form::new("Record usage", fields, move |form, _| {
        let username: Username = form.get("User")?;
        let cost: UsageUsd = form.get("Cost")?;
        let event =
            UsageEvent { username: Some(username.clone()), cost: Some(cost), ..UsageEvent::new(id.clone()) };
        let job = Job::send(RecordUsage { events: vec![event] }, format!("Recorded ${cost} for {username}"));
        let confirm = Confirm::new("Record usage", "record", job)
            .question(format!("Record ${cost} of usage for {username}?"))
            .line("It counts against their budget and the pool, and cannot be undone.");
        Ok(confirm.into())
    });
    Ok(form.into())
}
