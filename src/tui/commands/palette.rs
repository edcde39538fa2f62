//! The palette runs any command by name, and switches to another profile.

use super::table::all;
use crate::tui::dialog::{Choice, Dialog, Field, Form, Step};
use crate::tui::state::State;

const PROFILE: &str = "profile ";

pub fn open(state: &mut State) {
    let mut choices = command_choices(state);
    choices.extend(profile_choices(state));
    let form = Form::new("Commands", [Field::choice("Command", choices)], |form, _| {
        let name: String = form.get("Command")?;
        match all().find(|command| command.name == name) {
            Some(command) => Ok(Step::Command(command.name)),
            None => Ok(Step::SwitchProfile(name.strip_prefix(PROFILE).map(str::to_owned))),
        }
    });
    state.dialog = Some(Dialog::Form(form));
}

/// First what this page can do, then what has no key here, and last the keys that work everywhere.
fn command_choices(state: &State) -> Vec<Choice> {
    let page = state.query.listing.page;
    let mut commands: Vec<_> =
        all().filter(|command| command.name != "palette" && command.is_allowed(state)).collect();
    commands.sort_by_key(|command| {
        let has_key_everywhere = command.pages.is_empty() && !command.keys.is_empty();
        (has_key_everywhere, !command.pages.contains(&page), !command.is_possible(state))
    });
    let mut choices = Vec::new();
    for command in commands {
        let note = match state.setup.keymap.key_on(command.name, page) {
            Some(key) => format!("{} ({key})", command.about),
            None => command.about.to_owned(),
        };
        choices.push(Choice::new(command.name, note));
    }
    choices
}

fn profile_choices(state: &State) -> Vec<Choice> {
    let current = state.setup.profile.as_ref();
    let mut choices = Vec::new();
    for name in state.setup.profiles.iter().filter(|&name| Some(name) != current) {
        choices.push(Choice::new(format!("{PROFILE}{name}"), "Switch to this profile"));
    }
    if current.is_some() {
        choices.push(Choice::new("local", "Switch from this profile to the local database"));
    }
    choices
}
