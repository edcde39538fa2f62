//! Whatever takes the keyboard from the list: the filter, a form, a confirmation or a long text.

mod confirm;
mod editor;
mod field;
mod form;
mod text;

pub use confirm::{Confirm, Price};
pub use editor::Editor;
pub use field::{Choice, Field, Kind};
pub use text::Text;

use super::effect::WorkId;
use super::job::Job;
use super::paint::Preset;
use crate::service::board::usage::Dates;

pub type Form = form::Form<Step>;

pub enum Dialog {
    Filter(Editor),
    Form(Form),
    Confirm(Box<OpenConfirm>),
    Text(Text),
}

impl Dialog {
    /// Moves to one of the choices on offer.
    pub fn highlight(&mut self, index: usize) {
        if let Self::Form(form) = self
            && let Some(field) = form.field_mut()
        {
            field.highlighted = index;
        }
    }

    /// The text of the focused field, if that holds a path.
    pub fn typed_path(&self) -> Option<String> {
        let Self::Form(form) = self else { return None };
        let field = form.field()?;
        (field.kind == Kind::Path).then(|| field.editor.text().to_owned())
    }
}

/// A confirmation on screen.
pub struct OpenConfirm {
    pub confirm: Confirm,
    /// Names the quote or preview that it waits for.
    pub work_id: WorkId,
    /// The form that led here, which an error leads back to.
    pub form: Option<Form>,
}

impl From<Confirm> for Dialog {
    fn from(confirm: Confirm) -> Self {
        Self::Confirm(Box::new(OpenConfirm { confirm, work_id: 0, form: None }))
    }
}

/// Where a command or an answered form leads.
pub enum Step {
    Form(Form),
    Confirm(Box<Confirm>),
    /// For what neither spends nor takes away.
    Run(Job),
    Command(&'static str),
    /// None is the local database.
    SwitchProfile(Option<String>),
    IdleDays(u32),
    Dates(Dates),
    Theme(Preset),
}

impl From<Form> for Step {
    fn from(form: Form) -> Self {
        Self::Form(form)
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
