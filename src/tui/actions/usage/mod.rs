//! Records usage by hand, chooses the days to look at, and gives unmatched names to people.

pub mod corrections;
pub mod import;
pub mod prices;

use super::fields;
use super::targets::{list_if_several, name_or_count, require_any};
use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, Result, UsageUsd, Username};
use crate::service::board::Candidates;
use crate::service::board::Item;
use crate::service::board::usage::Dates;
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::spend;
use crate::tui::state::State;
use crate::wire::directory::UpdateUser;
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
        let event = UsageEvent {
            username: Some(username.clone()),
            cost: Some(cost),
            source: Some("manual".parse()?),
            ..UsageEvent::new(id.clone())
        };
        let job = Job::send(RecordUsage { events: vec![event] }, format!("Recorded ${cost} for {username}"));
        let confirm = Confirm::new("Record usage", "record", job)
            .question(format!("Record ${cost} of usage for {username}?"))
            .line("It counts against their budget and the pool.");
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn choose_dates(state: &State) -> Result<Step> {
    let shown = spend::dates(state);
    let fields = [
        Field::text("From").preset(Some(shown.first)).hint("The first day, such as 2026-03-01."),
        Field::text("To").preset(Some(shown.last)).hint("The last day, which is included."),
    ];
    let form = Form::new("Show the spend of", fields, |form, _| {
        let dates = Dates::new(form.get("From")?, form.get("To")?).map_err(|error| error.about("To"))?;
        Ok(Step::Dates(dates))
    });
    Ok(form.into())
}

pub fn give_name(state: &State) -> Result<Step> {
    let mut names =
        require_any(state.targets().into_iter().filter_map(Item::unmatched_name).map(Username::new))?;
    names.sort_by_key(Username::key);
    names.dedup();
    let what = name_or_count(&names, "name");
    let field = Field::person("Person", Candidates::Everyone, true)
        .hint("Type to find them. A name that is nobody's adds a new user.");
    let form = Form::new(format!("Give {what} to"), [field], move |form, _| {
        let person: Username = form.get("Person")?;
        let mut requests = fields::add_user_if_new(form, &person);
        let add_aliases: Vec<_> = names.iter().filter(|name| name.key() != person.key()).cloned().collect();
        if !add_aliases.is_empty() {
            let update = UpdateUser { add_aliases, ..UpdateUser::of(person.clone()) };
            requests.push((person.to_string(), update.into()));
        }
        let job = Job::send_each(requests, format!("The spend of {what} is now {person}'s"));
        let confirm = Confirm::new("Give a name", "give", job)
            .question(format!("Give {what} to {person}?"))
            .line(list_if_several(&names))
            .line(fields::new_user_note(form, &person))
            .line("Past and future spend under it becomes theirs, and counts toward their budgets.");
        Ok(confirm.into())
    });
    Ok(form.into())
}
