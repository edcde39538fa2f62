//! One table of commands drives the keys, the footer, help, the palette, read-only mode and `docs/keys.md`.

mod arguments;
mod command;
mod help;
pub mod palette;
mod preconditions;
mod table;

pub use command::Command;
#[cfg(test)]
pub use help::manual;
pub use table::all;

use crossterm::event::KeyCode;

use self::command::Action;
use super::dialog::{Dialog, Form, Palette, Step};
use super::effect::Effect;
use super::key::Key;
use super::keymap::{Bindable, Keymap, Keys};
use super::state::{Begun, State};
use super::terminal::Input;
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
    offers.sort_by_key(|(_, command)| {
        let is_always_offered = command.rank == 0;
        (is_always_offered, command.pages.is_empty(), command.pages.first() != Some(&page))
    });
    offers
}

pub fn is_possible(name: &str, state: &State) -> bool {
    named(name).is_some_and(|command| command.is_on(state.page()) && command.is_possible(state))
}

impl Command {
    pub fn run(&self, state: &mut State) {
        self.run_with(state, Vec::new());
    }

    fn run_with(&self, state: &mut State, answers: Vec<String>) {
        match self.action {
            Action::Immediate(act) | Action::OnList(act) => act(state),
            Action::Go(page) => state.go(page),
            Action::Help => help::open(state),
            Action::Palette => state.dialog = Some(Dialog::Palette(Palette::default())),
            Action::Ask(_) | Action::Write(_) => {
                let targets = state.targets().into_iter().cloned().collect();
                state.begun = Begun { last_change: state.overview().last_change, targets };
                match self.first_step(state).and_then(|step| self.answered(step, answers)) {
                    Ok(step) => {
                        take_step(state, step, None);
                        type_next_answer(state);
                    }
                    Err(error) => state.show_error(&error),
                }
            }
        }
    }

    /// It changes nothing, so the palette can look at the form that a command would open.
    fn first_step(&self, state: &State) -> Result<Step> {
        let (Action::Ask(begin) | Action::Write(begin)) = self.action else {
            return Err(self.too_many_words());
        };
        self.ensure_may_run(state)?;
        begin(state)
    }

    fn answered(&self, mut step: Step, mut answers: Vec<String>) -> Result<Step> {
        answers.reverse();
        match &mut step {
            Step::Form(form) if answers.len() <= form.fields.len() - form.focus => form.given = answers,
            _ if answers.is_empty() => {}
            _ => return Err(self.too_many_words()),
        }
        Ok(step)
    }

    fn too_many_words(&self) -> Error {
        Error::invalid(format!(
            "that is more than {} takes; put quotes round an answer with spaces",
            self.name
        ))
    }

    fn ensure_may_run(&self, state: &State) -> Result<()> {
        if !self.is_allowed(state) {
            return Err(Error::new(ErrorKind::Forbidden, format!("{} is off in read-only mode", self.name)));
        }
        match self.precondition {
            Some(precondition) => precondition.ensure(self.name, state),
            None => Ok(()),
        }
    }
}

/// Runs what was typed in the palette, once its rows are there.
pub fn run_invocation(state: &mut State) {
    let Some(command) = state.invocation.as_ref().and_then(|invocation| named(invocation.name)) else {
        return;
    };
    if command.prepare(state)
        && let Some(invocation) = state.invocation.take()
    {
        state.named = invocation.named;
        command.run_with(state, invocation.answers);
        state.named = None;
    }
}

/// Types the open form's next given answer as the operator would, so that it is checked the same way.
pub fn type_next_answer(state: &mut State) {
    if let Some(Dialog::Form(form)) = &mut state.dialog
        && let Some(answer) = form.given.pop()
    {
        state.press_next(KeyCode::Enter);
        state.typed_ahead.push_front(Input::Paste(answer));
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
    }
}
