//! Users and teams.

use super::fields::{self, TEAM};
use super::selected;
use crate::domain::directory::{Role, Team, User};
use crate::domain::{Result, Username};
use crate::service::board::Item;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::tui::state::State;
use crate::wire::directory::*;

fn user_fields(state: &State, user: Option<&User>) -> impl Iterator<Item = Field> + use<> {
    let roles = Role::ALL.iter().map(|role| Choice::new(role, ""));
    let fields = [
        Some(Field::text("Name").optional().preset(user.and_then(|user| user.display_name.as_ref()))),
        Some(Field::text("Email").optional().preset(user.and_then(|user| user.email.as_ref()))),
        fields::team(state.facts(), user.and_then(|user| user.team_id.as_ref())),
        Some(Field::choice("Role", roles).preset(Some(user.map(|user| user.role).unwrap_or_default()))),
    ];
    fields.into_iter().flatten()
}

pub fn add_user(state: &State) -> Result<Step> {
    let fields = [Field::text("Username")].into_iter().chain(user_fields(state, None));
    let form = Form::new("Add a user", fields, |form, _| {
        let username: Username = form.get("Username")?;
        let done = format!("Added {username}");
        let (display_name, email) = (form.maybe("Name")?, form.maybe("Email")?);
        Ok(Job::send(
            AddUser { username, display_name, email, role: form.maybe("Role")?, team_id: form.maybe(TEAM)? },
            done,
        )
        .into())
    });
    Ok(form.into())
}

/// An answer that differs from what was there. Sending only those undoes nobody else's change.
fn changed<T: PartialEq>(answer: T, before: &T) -> Option<T> {
    (answer != *before).then_some(answer)
}

pub fn edit_user(state: &State) -> Result<Step> {
    let user = selected(state.row().and_then(|row| row.record()))?;
    let (title, fields) = (format!("Edit {}", user.username), user_fields(state, Some(&user)));
    let form = Form::new(title, fields, move |form, _| {
        let request = UpdateUser {
            username: user.username.clone(),
            display_name: changed(form.maybe("Name")?, &user.display_name),
            email: changed(form.maybe("Email")?, &user.email),
            role: changed(form.get("Role")?, &user.role),
            team_id: changed(form.maybe(TEAM)?, &user.team_id),
        };
        let question =
            request.role.map(|role| format!("Change {}'s role from {} to {role}?", user.username, user.role));
        let job = Job::send(request, format!("Saved {}", user.username));
        Ok(match question {
            Some(question) => Confirm::new("Change role", "change", job).saying(bold(question)).into(),
            None => job.into(),
        })
    });
    Ok(form.into())
}

pub fn remove_user(state: &State) -> Result<Step> {
    let username = selected(state.row().and_then(|row| row.username()))?;
    let job = Job::send(RemoveUser { username: username.clone() }, format!("Removed {username}"));
    let confirm = Confirm::new("Remove user", "remove", job).saying(bold(format!("Remove {username}?")));
    Ok(confirm.saying("Their tokens stop working. Their past usage stays in the ledger.").into())
}

fn team_fields(team: Option<&Team>) -> [Field; 2] {
    [
        Field::text("Name").preset(team.map(|team| &team.name)),
        Field::text("Description").optional().preset(team.and_then(|team| team.description.as_ref())),
    ]
}

pub fn add_team(_: &State) -> Result<Step> {
    let form = Form::new("Add a team", team_fields(None), |form, _| {
        let name: String = form.get("Name")?;
        let done = format!("Added {name}");
        Ok(Job::send(AddTeam { name, id: None, description: form.maybe("Description")?, color: None }, done)
            .into())
    });
    Ok(form.into())
}

pub fn edit_team(state: &State) -> Result<Step> {
    let team = selected(state.selected().and_then(Item::team))?.clone();
    let form = Form::new(format!("Edit {}", team.name), team_fields(Some(&team)), move |form, _| {
        let (name, description) =
            (form.get::<String>("Name")?, changed(form.maybe("Description")?, &team.description));
        let done = format!("Saved {name}");
        Ok(Job::send(
            UpdateTeam { id: team.id.clone(), name: changed(name, &team.name), description, color: None },
            done,
        )
        .into())
    });
    Ok(form.into())
}

pub fn remove_team(state: &State) -> Result<Step> {
    let Team { id, name, .. } = selected(state.selected().and_then(Item::team))?;
    let job = Job::send(RemoveTeam { id: id.clone() }, format!("Removed {name}"));
    let confirm = Confirm::new("Remove team", "remove", job).saying(bold(format!("Remove the team {name}?")));
    Ok(confirm.saying("Its members keep their seats.").into())
}
