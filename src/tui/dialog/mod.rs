//! Whatever takes the keyboard from the list: the filter, the palette, a form, a confirmation or a long text.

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
    Palette(Palette),
    Form(Form),
    Confirm(Box<OpenConfirm>),
    Text(Text),
}

impl Dialog {
    /// Moves to one of the choices on offer.
    pub fn highlight(&mut self, index: usize) {
        match self {
            Self::Palette(palette) => palette.highlighted = Some(index),
            Self::Form(form) => {
                if let Some(field) = form.field_mut() {
                    field.highlighted = index;
                }
            }
            _ => {}
        }
    }

    /// The text of the focused field, if that holds a path.
    pub fn typed_path(&self) -> Option<String> {
        if let Self::Palette(palette) = self {
            return palette.typed_path.clone();
        }
        let Self::Form(form) = self else { return None };
        let field = form.field()?;
        (field.kind == Kind::Path).then(|| field.editor.text().to_owned())
    }
}

/// A command being typed. All but its text and highlight is worked out afresh after each key.
#[derive(Default)]
pub struct Palette {
    pub editor: Editor,
    /// Where the arrows have moved to. Until they do, it is the first offer if a word has been begun.
    pub highlighted: Option<usize>,
    /// Each one's value is the whole line that taking it leads to.
    pub offers: Vec<Choice>,
    /// What the command takes, or why there is nothing on offer.
    pub note: String,
    pub error: Option<String>,
    pub typed_path: Option<String>,
    pub paths: Vec<String>,
}

impl Palette {
    pub fn chosen(&self) -> Option<usize> {
        let is_between_words = self.editor.text().ends_with(' ');
        // A file that is about to be made must not give way to one that starts with its name.
        let takes_first = !is_between_words && self.typed_path.is_none();
        self.highlighted.or(takes_first.then_some(0)).filter(|&index| index < self.offers.len())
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
