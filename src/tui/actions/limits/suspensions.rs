//! Stops people from spending, and lets them again.

use crate::domain::{Error, Result, Username};
use crate::tui::actions::targets::{list_if_several, name_or_count};
use crate::tui::dialog::{Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::spend;
use crate::tui::state::State;
use crate::wire::limits::{ResumeUsers, SuspendUsers};

const REASON: &str = "Reason";

/// The people meant who are, or are not, suspended. A row of spend does not say which, so it always counts.
fn people(state: &State, is_suspended: bool) -> Vec<Username> {
    let rows = state.target_rows().into_iter().filter(|row| row.is_suspended() == is_suspended);
    let mut usernames: Vec<_> = rows.filter_map(|row| row.username()).collect();
    usernames.extend(spend::selected_spender(state));
    // Someone may be the subject of several marked alerts.
    usernames.sort_by_cached_key(Username::key);
    usernames.dedup();
    usernames
}

/// One person is stopped as soon as the form is answered, since a runaway key is spending meanwhile.
pub fn suspend(state: &State) -> Result<Step> {
    let usernames = people(state, false);
    if usernames.is_empty() {
        return Err(Error::invalid("select someone who is not suspended first"));
    }
    let who = name_or_count(&usernames, "user");
    let reason = Field::text(REASON).optional().hint("They are told it when a call is refused.");
    let form = Form::new(format!("Suspend {who}"), [reason], move |form, _| {
        let request = SuspendUsers { usernames: usernames.clone(), reason: form.get_optional(REASON)? };
        let job = Job::send(request, format!("Suspended {who}"));
        if usernames.len() == 1 {
            return Ok(job.into());
        }
        let confirm = Confirm::new("Suspend", "suspend", job)
            .question(format!("Suspend {who}?"))
            .line(list_if_several(&usernames));
        Ok(confirm.into())
    });
    Ok(form.line("Every reservation is refused until they are resumed. The seat is kept.").into())
}

pub fn resume(state: &State) -> Result<Step> {
    let usernames = people(state, true);
    if usernames.is_empty() {
        return Err(Error::invalid("select someone who is suspended first"));
    }
    let who = name_or_count(&usernames, "user");
    let names = list_if_several(&usernames);
    let job = Job::send(ResumeUsers { usernames }, format!("Resumed {who}"));
    Ok(Confirm::new("Resume", "resume", job).question(format!("Let {who} spend again?")).line(names).into())
}
