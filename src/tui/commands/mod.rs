//! One table of commands drives the keys, the footer, help, the palette, read-only mode and `docs/keys.md`.

mod command;
mod help;
mod palette;
mod preconditions;
mod table;

pub use command::Command;
#[cfg(test)]
pub use help::manual;
pub use table::all;

use self::command::Action;
use super::dialog::{Dialog, Form, Step};
use super::effect::{Effect, Work};
use super::job::Job;
use super::key::Key;
use super::keymap::{Bindable, Keymap, Keys};
use super::state::State;
use super::{spend, work};
use crate::domain::{Error, ErrorKind, Result};

/// Binds every command, to the keys that the config file gives it or else to its own.
pub fn keymap(keys: &Keys) -> Result<Keymap> {
    let commands: Vec<_> = all()
        .map(|command| Bindable {
            name: command.name,
            default_keys: command.keys,
            pages: command.pages,
            gives_way: command.gives_way,
        })
        .collect();
    Keymap::new(&commands, keys)
}

pub fn named(name: &str) -> Option<&'static Command> {
    all().find(|command| command.name == name)
}

pub fn bound_to(key: Key, state: &State) -> Option<&'static Command> {
    named(state.setup.keymap.command(key, state.query.listing.page)?)
}

/// The footer's commands, each with its key: those that would do something now, the page's own first.
pub fn offered(state: &State) -> Vec<(String, &'static Command)> {
    let page = state.page();
    let mut offers = Vec::new();
    for command in all().filter(|command| !command.hint.is_empty() && command.is_on(page)) {
        if command.is_possible(state)
            && let Some(key) = state.setup.keymap.key_on(command.name, page)
        {
            offers.push((key.to_string(), command));
        }
    }
    offers.sort_by_key(|(_, command)| (command.pages.is_empty(), command.pages.first() != Some(&page)));
    offers
}

pub fn is_possible(name: &str, state: &State) -> bool {
    named(name).is_some_and(|command| command.is_on(state.page()) && command.is_possible(state))
}

impl Command {
    pub fn run(&self, state: &mut State) {
        match self.action {
            Action::Immediate(act) | Action::OnList(act) | Action::OnWholeList(act) => act(state),
            Action::Help => help::open(state),
            Action::Palette => palette::open(state),
            Action::Ask(begin) | Action::Write(begin) => {
                match self.ensure_may_run(state).and_then(|()| begin(state)) {
                    Ok(step) => take_step(state, step, None),
                    Err(error) => state.show_error(&error),
                }
            }
        }
    }

    fn ensure_may_run(&self, state: &State) -> Result<()> {
        if !self.is_allowed(state) {
            return Err(Error::new(ErrorKind::Forbidden, format!("{} is off in read-only mode", self.name)));
        }
        match self.precondition {
            Some(precondition) => precondition.ensure(state),
            None => Ok(()),
        }
    }
}

/// Goes where a command or an answered form leads. `origin` is that form, which an error leads back to.
pub fn take_step(state: &mut State, step: Step, origin: Option<Form>) {
    match step {
        Step::Form(form) => state.dialog = Some(Dialog::Form(form)),
        Step::Confirm(confirm) => work::open_confirm(state, *confirm, origin),
        Step::Run(job) => work::start(state, job, origin),
        Step::Dates(dates) => spend::set_dates(state, dates),
        Step::Theme(preset) => state.effects.push(Effect::SetTheme(preset)),
        Step::IdleDays(days) => state.query.idle_days = days,
        Step::Command(name) => {
            if let Some(command) = named(name) {
                command.run(state);
            }
        }
        Step::SwitchProfile(_) if state.is_writing() => {
            let error = Error::conflict("a change is still under way; switch once it is done");
            work::show_failure(state, &error, origin);
        }
        Step::SwitchProfile(profile) => work::start(state, Job::new(Work::Open(profile)), origin),
    }
}
