//! One table of commands drives the keys, the footer, help, the palette, read-only mode and `docs/keys.md`.

mod help;
mod key;
mod keymap;
mod needs;
mod palette;
mod table;

#[cfg(test)]
pub use help::manual;
pub use key::Key;
pub use keymap::{Keymap, Keys};

use self::needs::Need;
use super::dialog::Step;
use super::state::State;
use crate::domain::{Error, ErrorKind, Result};
use crate::service::board::Page;

#[derive(Debug, Clone, Copy)]
enum Action {
    /// Runs at once.
    Go(fn(&mut State)),
    /// Waits for the list that was last asked for.
    Look(fn(&mut State)),
    /// Waits too, and then for every row of it.
    Survey(fn(&mut State)),
    /// Leads to a change, so read-only mode refuses it.
    Write(fn(&State) -> Result<Step>),
}

#[derive(Debug)]
pub struct Command {
    /// As the palette and the config file spell it.
    pub name: &'static str,
    /// Its default keys, with spaces between.
    keys: &'static str,
    about: &'static str,
    action: Action,
    /// Where its keys work; none is everywhere. The palette runs it from any page.
    pages: &'static [Page],
    need: Option<Need>,
    /// Its word in the footer, if it has one.
    pub hint: &'static str,
    /// The footer drops the highest first.
    pub rank: u8,
}

pub fn all() -> impl Iterator<Item = &'static Command> {
    table::GROUPS.iter().flat_map(|(_, commands)| *commands)
}

/// The footer's commands, each with its key: those that would do something now, the page's own first.
pub fn offered(state: &State) -> impl Iterator<Item = (String, &'static Command)> {
    let page = state.page();
    let mut shown: Vec<_> =
        all().filter(|it| !it.hint.is_empty() && it.is_on(page) && it.is_possible(state)).collect();
    shown.sort_by_key(|it| (it.pages.is_empty(), it.pages.first() != Some(&page)));
    shown
        .into_iter()
        .filter_map(|command| Some((state.setup.keymap.keys(command.name).next()?.to_string(), command)))
}

pub fn is_possible(name: &str, state: &State) -> bool {
    all().any(|command| command.name == name && command.is_on(state.page()) && command.is_possible(state))
}

impl Command {
    const fn new(name: &'static str, keys: &'static str, about: &'static str, action: Action) -> Self {
        Self { name, keys, about, action, pages: &[], need: None, hint: "", rank: 0 }
    }

    const fn on(self, pages: &'static [Page]) -> Self {
        Self { pages, ..self }
    }

    const fn needs(self, need: Need) -> Self {
        Self { need: Some(need), ..self }
    }

    const fn hint(self, hint: &'static str, rank: u8) -> Self {
        Self { hint, rank, ..self }
    }

    pub fn writes(&self) -> bool {
        matches!(self.action, Action::Write(_))
    }

    pub fn is_on(&self, page: Page) -> bool {
        self.pages.is_empty() || self.pages.contains(&page)
    }

    fn shares_a_page_with(&self, other: &Self) -> bool {
        self.pages.is_empty() || self.pages.iter().any(|&page| other.is_on(page))
    }

    pub fn is_ready(&self, state: &State) -> bool {
        match self.action {
            Action::Go(_) => true,
            Action::Look(_) | Action::Write(_) => state.is_settled(),
            Action::Survey(_) => {
                state.is_settled() && (state.totals().is_some() || state.snapshot.error.is_some())
            }
        }
    }

    fn is_possible(&self, state: &State) -> bool {
        !(self.writes() && state.setup.is_read_only) && self.need.is_none_or(|need| (need.is_met)(state))
    }

    pub fn run(&self, state: &mut State) {
        let step = match (self.action, self.need.and_then(|need| need.error(state))) {
            (Action::Write(_), _) if state.setup.is_read_only => {
                Err(Error::new(ErrorKind::Forbidden, format!("{} is off in read-only mode", self.name)))
            }
            (Action::Write(_), Some(error)) => Err(error),
            (Action::Write(begin), None) => begin(state),
            (Action::Go(act) | Action::Look(act) | Action::Survey(act), _) => return act(state),
        };
        match step {
            Ok(step) => state.take(step, None),
            Err(error) => state.complain(&error),
        }
    }
}
