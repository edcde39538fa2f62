//! Whatever takes the keyboard from the list: the filter, a form, a confirmation or a long text.

mod confirm;
mod editor;
mod field;
mod form;
mod text;

use crossterm::event::KeyCode;

pub use confirm::{Confirm, Price};
pub use editor::Editor;
pub use field::{Choice, Field, Kind};
pub use form::Form;
pub use text::Text;

use super::commands::{Command, Key};
use super::effect::{Call, Effect};
use super::job::Job;
use super::state::State;
use super::view;

pub enum Dialog {
    Filter(Editor),
    Form(Form),
    Confirm(Box<Confirm>),
    Text(Text),
}

/// Where a command or an answered form leads.
pub enum Step {
    Ask(Form),
    Confirm(Box<Confirm>),
    /// For what neither spends nor takes away.
    Run(Job),
    Command(&'static Command),
    IdleDays(u32),
}

impl From<Form> for Step {
    fn from(form: Form) -> Self {
        Self::Ask(form)
    }
}

impl From<Confirm> for Step {
    fn from(confirm: Confirm) -> Self {
        Self::Confirm(Box::new(confirm))
    }
}

impl From<Job> for Step {
    fn from(job: Job) -> Self {
        Self::Run(job)
    }
}

impl State {
    /// `from` is the form that led here, which an error leads back to.
    pub(super) fn take(&mut self, step: Step, from: Option<Form>) {
        match step {
            Step::Ask(form) => self.dialog = Some(Dialog::Form(form)),
            Step::Run(job) => self.start(job, from),
            Step::Command(command) => command.run(self),
            Step::IdleDays(days) => self.query.idle_days = days,
            Step::Confirm(mut confirm) => {
                (confirm.form, confirm.ticket) = (from, self.ticket());
                let question = confirm.question.take().map(|work| Call::Work(confirm.ticket, work));
                self.effects.extend(question.map(Effect::Call));
                self.dialog = Some(Dialog::Confirm(confirm));
            }
        }
    }

    pub(super) fn press_in_dialog(&mut self, key: Key, is_repeated: bool) {
        let overflow = view::dialog_overflow(self);
        let scrolled =
            |scroll: usize| scroll.saturating_add_signed(scrolling(key, self.size.height)).min(overflow);
        match (self.dialog.take(), key.bare()) {
            (Some(Dialog::Filter(_)), Some(KeyCode::Esc)) => self.query.listing.filter.clear(),
            (_, Some(KeyCode::Esc)) | (None, _) => {}
            (Some(Dialog::Filter(editor)), _) => self.press_in_filter(editor, key),
            (Some(Dialog::Form(mut form)), _) => match form.press(key, self) {
                Some(step) => self.take(step, Some(form)),
                None => self.dialog = Some(Dialog::Form(form)),
            },
            (Some(Dialog::Confirm(_)), Some(KeyCode::Char('n' | 'N' | 'q'))) => {}
            (Some(Dialog::Confirm(confirm)), Some(KeyCode::Char('y')))
                if !is_repeated && confirm.is_ready() =>
            {
                self.start(confirm.job, confirm.form);
            }
            (Some(Dialog::Confirm(mut confirm)), _) => {
                confirm.scroll = scrolled(confirm.scroll);
                self.dialog = Some(Dialog::Confirm(confirm));
            }
            (Some(Dialog::Text(_)), Some(KeyCode::Enter | KeyCode::Char('q' | '?'))) if !is_repeated => {}
            (Some(Dialog::Text(mut text)), code) => {
                text.scroll = scrolled(text.scroll);
                if let Some(link) = text.link.clone().filter(|_| code == Some(KeyCode::Char('c'))) {
                    self.effects.push(Effect::Copy(link));
                    self.say("Copied the link");
                }
                self.dialog = Some(Dialog::Text(text));
            }
        }
    }

    fn press_in_filter(&mut self, mut editor: Editor, key: Key) {
        match key.code {
            KeyCode::Enter => return self.keep_filter(),
            KeyCode::Char('j') if key.controlled().is_some() => return self.keep_filter(),
            KeyCode::Down => self.step(1),
            KeyCode::Up => self.step(-1),
            _ => drop(editor.press(key)),
        }
        self.dialog = Some(Dialog::Filter(editor));
    }

    /// A paste is only ever text.
    pub(super) fn paste(&mut self, text: &str) {
        match &mut self.dialog {
            Some(Dialog::Filter(editor)) => editor.paste(text),
            Some(Dialog::Form(form)) => form.paste(text),
            _ => {}
        }
    }
}

/// How many lines a key scrolls a dialog by.
fn scrolling(key: Key, height: u16) -> isize {
    let page = (height as isize - 6).max(1);
    match key.code {
        KeyCode::Down | KeyCode::Char('j') => 1,
        KeyCode::Up | KeyCode::Char('k') => -1,
        KeyCode::PageDown | KeyCode::Char(' ') => page,
        KeyCode::PageUp => -page,
        KeyCode::End | KeyCode::Char('G') => isize::MAX,
        KeyCode::Home | KeyCode::Char('g') => isize::MIN,
        _ => 0,
    }
}
