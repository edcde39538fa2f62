//! Adds, changes and removes users and teams.

pub mod roster;
pub mod tokens;

use super::fields::{self, TEAM, if_changed};
use super::targets::{list_if_several, name_or_count, require, require_any};
use crate::domain::directory::{Role, Team, User};
use crate::domain::{Error, Result, TeamId, Username};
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
    let mut users = require_any(state.target_rows().into_iter().filter_map(|row| row.record()))?;
    if users.len() > 1 {
        return move_to_team(users.into_iter().map(|user| user.username).collect(), state);
    }
    let user = users.remove(0);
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

/// A team is all that several people can be given alike.
fn move_to_team(usernames: Vec<Username>, state: &State) -> Result<Step> {
    let field = fields::team(state.overview(), None)
        .ok_or_else(|| Error::invalid("add a team to move them to first"))?;
    let who = name_or_count(&usernames, "user");
    let form = Form::new(format!("Move {who} to a team"), [field], move |form, snapshot| {
        let team_id: Option<TeamId> = form.get_optional(TEAM)?;
        let team = snapshot.overview.team_name(team_id.as_ref()).unwrap_or("no team");
        let update = |username: &Username| UpdateUser {
            team_id: Some(team_id.clone()),
            ..UpdateUser::of(username.clone())
        };
        let requests = usernames.iter().map(|username| (username.to_string(), update(username)));
        let confirm =
            Confirm::new("Change team", "move", Job::send_each(requests, format!("Moved {who} to {team}")))
                .question(format!("Move {who} to {team}?"))
                .line(list_if_several(&usernames))
                .line("What they have spent so far stays with their old teams.");
        Ok(confirm.into())
    });
    Ok(form.into())
}

pub fn remove_user(state: &State) -> Result<Step> {
    let usernames = require_any(state.target_rows().into_iter().filter_map(|row| row.username()))?;
    let who = name_or_count(&usernames, "user");
    let requests =
        usernames.iter().map(|username| (username.to_string(), RemoveUser { username: username.clone() }));
    let confirm = Confirm::new("Remove user", "remove", Job::send_each(requests, format!("Removed {who}")))
        .question(format!("Remove {who}?"))
        .line(list_if_several(&usernames))
        .line("Their tokens stop working. Their past usage stays in the ledger.");
    Ok(confirm.into())
}

fn people(state: &State, is_deactivated: bool) -> Result<Vec<Username>> {
    let rows = state.target_rows().into_iter().filter(|row| row.terms.is_deactivated == is_deactivated);
    require_any(rows.filter_map(|row| row.username()))
}

pub fn deactivate(state: &State) -> Result<Step> {
    let usernames = people(state, false)?;
    let who = name_or_count(&usernames, "user");
    let requests =
        usernames.iter().map(|name| (name.to_string(), DeactivateUsers { usernames: vec![name.clone()] }));
    let confirm =
        Confirm::new("Deactivate", "deactivate", Job::send_each(requests, format!("Deactivated {who}")))
            .question(format!("Deactivate {who}?"))
            .line(list_if_several(&usernames))
            .line("Their seat is freed and their tokens stop working. Their history stays.");
    Ok(confirm.into())
}

pub fn reactivate(state: &State) -> Result<Step> {
    let usernames = people(state, true)?;
    let who = name_or_count(&usernames, "user");
    let requests =
        usernames.iter().map(|name| (name.to_string(), ReactivateUsers { usernames: vec![name.clone()] }));
    let confirm =
        Confirm::new("Reactivate", "reactivate", Job::send_each(requests, format!("Reactivated {who}")))
            .question(format!("Reactivate {who}?"))
            .line(list_if_several(&usernames));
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
            name: if_changed(name, &team.name),
            description: if_changed(form.get_optional("Description")?, &team.description),
            ..UpdateTeam::of(team.id.clone())
        };
        Ok(Job::send(request, done).into())
    });
    Ok(form.into())
}

pub fn remove_team(state: &State) -> Result<Step> {
    let teams = require_any(state.targets().into_iter().filter_map(Item::team))?;
    let names: Vec<_> = teams.iter().map(|team| &team.name).collect();
    let what = name_or_count(&names, "team");
    let requests = teams.iter().map(|team| (team.name.clone(), RemoveTeam { id: team.id.clone() }));
    let confirm = Confirm::new("Remove team", "remove", Job::send_each(requests, format!("Removed {what}")))
        .question(format!("Remove {what}?"))
        .line(list_if_several(&names))
        .line("The members keep their seats.");
    Ok(confirm.into())
}
