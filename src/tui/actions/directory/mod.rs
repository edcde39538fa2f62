//! Adds, changes and removes users and teams.

pub mod roster;

use super::fields::{self, TEAM, if_changed};
use super::targets::require;
use crate::domain::directory::{Role, Team, User};
use crate::domain::{Result, Username};
use crate::service::board::Item;
use crate::tui::dialog::{Choice, Confirm, Field, Form, Step};
use crate::tui::job::Job;

use crate::tui::state::State;
use crate::wire::directory::*;

fn user_fields(state: &State, user: Option<&User>) -> Vec<Field> {
    let mut fields = vec![
        Field::text("Name").optional().preset(user.and_then(|user| user.display_name.as_ref())),
        Field::text("Email").optional().preset(user.and_then(|user| user.email.as_ref())),
    ];
    fields.extend(fields::team(state.overview(), user.and_then(|user| user.team_id.as_ref())));
    let roles = Role::ALL.iter().map(|role| Choice::new(role, ""));
    let role = user.map(|user| user.role).unwrap_or_default();
    fields.push(Field::choice("Role", roles).preset(Some(role)));
    fields
}

pub fn add_user(state: &State) -> Result<Step> {
    let mut fields = vec![Field::text("Username")];
    fields.extend(user_fields(state, None));
    let form = Form::new("Add a user", fields, |form, _| {
        let username: Username = form.get("Username")?;
        let done = format!("Added {username}");
        let request = AddUser {
            username,
            display_name: form.get_optional("Name")?,
            email: form.get_optional("Email")?,
            role: form.get_optional("Role")?,
            team_id: form.get_optional(TEAM)?,
        };
        Ok(Job::send(request, done).into())
    });
    Ok(form.into())
}

pub fn edit_user(state: &State) -> Result<Step> {
    let user = require(state.row().and_then(|row| row.record()))?;
    let fields = user_fields(state, Some(&user));
    let form = Form::new(format!("Edit {}", user.username), fields, move |form, _| {
        let new_role = if_changed(form.get("Role")?, &user.role);
        let request = UpdateUser {
            display_name: if_changed(form.get_optional("Name")?, &user.display_name),
            email: if_changed(form.get_optional("Email")?, &user.email),
            role: new_role,
            team_id: if_changed(form.get_optional(TEAM)?, &user.team_id),
            ..UpdateUser::of(user.username.clone())
        };
        let job = Job::send(request, format!("Saved {}", user.username));
        let Some(role) = new_role else { return Ok(job.into()) };
        let question = format!("Change {}'s role from {} to {role}?", user.username, user.role);
        Ok(Confirm::new("Change role", "change", job).question(question).into())
    });
    Ok(form.into())
}

pub fn remove_user(state: &State) -> Result<Step> {
    let username = require(state.row().and_then(|row| row.username()))?;
    let job = Job::send(RemoveUser { username: username.clone() }, format!("Removed {username}"));
    let confirm = Confirm::new("Remove user", "remove", job)
        .question(format!("Remove {username}?"))
        .line("Their tokens stop working. Their past usage stays in the ledger.");
    Ok(confirm.into())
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
        let request = AddTeam { name, id: None, description: form.get_optional("Description")?, color: None };
        Ok(Job::send(request, done).into())
    });
    Ok(form.into())
}

pub fn edit_team(state: &State) -> Result<Step> {
    let team = require(state.selected().and_then(Item::team))?.clone();
    let form = Form::new(format!("Edit {}", team.name), team_fields(Some(&team)), move |form, _| {
        let name: String = form.get("Name")?;
        let done = format!("Saved {name}");
        let request = UpdateTeam {
            id: team.id.clone(),
            name: if_changed(name, &team.name),
            description: if_changed(form.get_optional("Description")?, &team.description),
            color: None,
            monthly_budget: None,
            usage_profile: None,
        };
        Ok(Job::send(request, done).into())
    });
    Ok(form.into())
}

pub fn remove_team(state: &State) -> Result<Step> {
    let Team { id, name, .. } = require(state.selected().and_then(Item::team))?;
    let job = Job::send(RemoveTeam { id: id.clone() }, format!("Removed {name}"));
    let confirm = Confirm::new("Remove team", "remove", job)
        .question(format!("Remove the team {name}?"))
        .line("Its members keep their seats.");
    Ok(confirm.into())
}
