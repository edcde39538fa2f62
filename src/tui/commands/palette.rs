//! Any command by name, and the way to another profile.

use super::all;
use crate::domain::Error;
use crate::tui::dialog::{Choice, Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::state::State;

const PROFILE: &str = "profile ";

pub fn open(state: &mut State) {
    let page = state.query.listing.page;
    let mut commands: Vec<_> =
        all().filter(|it| it.name != "palette" && !(it.writes() && state.setup.is_read_only)).collect();
    // First what this page can do, then what has no key here, and last the keys that work everywhere.
    commands.sort_by_key(|it| {
        (it.pages.is_empty() && !it.keys.is_empty(), !it.pages.contains(&page), !it.is_possible(state))
    });
    let commands = commands.into_iter().map(|command| {
        let key = state.setup.keymap.keys(command.name).next().filter(|_| command.is_on(page));
        Choice::new(
            command.name,
            format!("{}{}", command.about, key.map(|key| format!(" ({key})")).unwrap_or_default()),
        )
    });
    let others = state.setup.profiles.iter().filter(|name| Some(*name) != state.setup.profile.as_ref());
    let profiles = others.map(|name| Choice::new(format!("{PROFILE}{name}"), "Switch to this profile"));
    let local = state
        .setup
        .profile
        .as_ref()
        .map(|_| Choice::new("local", "Switch from this profile to the local database"));
    let field = Field::choice("Command", commands.chain(profiles).chain(local));
    let form = Form::new("Commands", [field], |form, state| {
        let name: String = form.get("Command")?;
        match all().find(|command| command.name == name) {
            Some(command) => Ok(Step::Command(command)),
            None if state.is_writing() => {
                Err(Error::conflict("a change is still under way; switch once it is done"))
            }
            None => Ok(Job::other(Work::Open(name.strip_prefix(PROFILE).map(str::to_owned))).into()),
        }
    });
    state.take(form.into(), None);
}
