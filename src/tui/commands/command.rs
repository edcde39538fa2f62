//! What a command is: its name, its keys, where it works, and what it does.

use super::preconditions::Precondition;
use crate::domain::Result;
use crate::service::board::Page;
use crate::tui::dialog::Step;
use crate::tui::state::State;

#[derive(Debug, Clone, Copy)]
pub enum Action {
    /// Runs at once.
    Immediate(fn(&mut State)),
    /// Waits for the list that was last asked for.
    OnList(fn(&mut State)),
    Go(Page),
    /// Asks something, and changes no record.
    Ask(fn(&State) -> Result<Step>),
    /// Leads to a change, so read-only mode refuses it.
    Write(fn(&State) -> Result<Step>),
    /// These two list the commands, so the table cannot hold their functions without importing itself.
    Help,
    Palette,
}

/// What the first word after a command's name is, in the palette. Any others answer its form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    /// The first answer. The command acts on the selection as usual.
    Answer,
    /// The first answer, which takes the selection's place.
    Subject,
    /// The person to act on.
    Person,
}

#[derive(Debug)]
pub struct Command {
    /// As the palette and the config file spell it.
    pub name: &'static str,
    /// Its default keys, with spaces between.
    pub keys: &'static str,
    pub about: &'static str,
    pub action: Action,
    /// Where its keys work; none is everywhere. The palette runs it from any page.
    pub pages: &'static [Page],
    pub precondition: Option<Precondition>,
    pub argument: Argument,
    /// Whether it waits until every row of the list has been read.
    pub needs_every_row: bool,
    /// Whether it waits until the selected row's detail has been read.
    pub needs_detail: bool,
    /// Its word in the footer, if it has one.
    pub hint: &'static str,
    /// A footer that is too long drops the highest rank first.
    pub rank: u8,
    /// Whether a config file may take its default key for another command, without rebinding this one.
    /// That keeps config files working that were written before the command existed.
    pub gives_way: bool,
}

impl Command {
    pub const fn new(name: &'static str, keys: &'static str, about: &'static str, action: Action) -> Self {
        Self {
            name,
            keys,
            about,
            action,
            pages: &[],
            precondition: None,
            argument: Argument::Answer,
            needs_every_row: false,
            needs_detail: false,
            hint: "",
            rank: 0,
            gives_way: false,
        }
    }

    pub const fn on(self, pages: &'static [Page]) -> Self {
        Self { pages, ..self }
    }

    pub const fn giving_way(self) -> Self {
        Self { gives_way: true, ..self }
    }

    pub const fn takes(self, argument: Argument) -> Self {
        Self { argument, ..self }
    }

    pub const fn on_every_row(self) -> Self {
        Self { needs_every_row: true, ..self }
    }

    pub const fn after_detail(self) -> Self {
        Self { needs_detail: true, ..self }
    }

    pub const fn needs(self, precondition: Precondition) -> Self {
        Self { precondition: Some(precondition), ..self }
    }

    pub const fn hint(self, hint: &'static str, rank: u8) -> Self {
        Self { hint, rank, ..self }
    }

    pub fn writes(&self) -> bool {
        matches!(self.action, Action::Write(_))
    }

    pub fn is_on(&self, page: Page) -> bool {
        self.pages.is_empty() || self.pages.contains(&page)
    }

    /// Asks for any rows that it needs, and says whether they are there.
    pub fn prepare(&self, state: &mut State) -> bool {
        if self.needs_every_row {
            if state.is_settled() && state.list().is_cut {
                state.query.depth = usize::MAX;
            }
            return state.is_whole();
        }
        if self.needs_detail && state.awaits_detail() {
            return false;
        }
        !matches!(self.action, Action::OnList(_) | Action::Write(_)) || state.is_settled()
    }

    /// Whether read-only mode lets it run.
    pub fn is_allowed(&self, state: &State) -> bool {
        !(self.writes() && state.setup.is_read_only)
    }

    /// Whether it would do something now.
    pub fn is_possible(&self, state: &State) -> bool {
        self.is_allowed(state) && self.precondition.is_none_or(|precondition| precondition.is_met(state))
    }
}
