//! A form is data: its fields, and a function from their answers to the next step.

use std::str::FromStr;

use crossterm::event::KeyCode;

use super::editor::Editor;
use super::field::{Field, Kind, NEW_USER};
use crate::domain::{Error, Result};
use crate::service::board::Snapshot;
use crate::tui::key::Key;

/// It gets the latest snapshot, which may be newer than the one that the form was opened on.
type Submit<Next> = dyn Fn(&Form<Next>, &Snapshot) -> Result<Next>;

pub struct Form<Next> {
    pub title: String,
    pub intro: Vec<String>,
    pub fields: Vec<Field>,
    pub focus: usize,
    pub error: Option<String>,
    /// Answers that came with the command and are still to be typed, the next one last.
    pub given: Vec<String>,
    submit: Box<Submit<Next>>,
}

/// What a field can hold, and what to say when it does not.
pub trait Answer: Sized {
    fn read(text: &str) -> Result<Self>;
}

impl<T: FromStr<Err: Into<Unreadable>>> Answer for T {
    fn read(text: &str) -> Result<Self> {
        text.parse().map_err(|error: T::Err| match error.into() {
            Unreadable::Because(error) => error,
            Unreadable::NotA(kind) => Error::invalid(format!("\"{text}\" is not {kind}")),
        })
    }
}

pub enum Unreadable {
    Because(Error),
    NotA(&'static str),
}

macro_rules! unreadable {
    ($($error:ty => $convert:expr),+) => {$(
        impl From<$error> for Unreadable {
            fn from(error: $error) -> Self {
                $convert(error)
            }
        }
    )+};
}

unreadable!(
    Error => Self::Because,
    std::num::ParseIntError => |_| Self::NotA("a whole number in range"),
    std::str::ParseBoolError => |_| Self::NotA("on or off"),
    std::convert::Infallible => |_| Self::NotA("text")
);

impl<Next> Form<Next> {
    pub fn new(
        title: impl Into<String>,
        fields: impl IntoIterator<Item = Field>,
        submit: impl Fn(&Self, &Snapshot) -> Result<Next> + 'static,
    ) -> Self {
        let fields = fields.into_iter().collect();
        Self {
            title: title.into(),
            intro: Vec::new(),
            fields,
            focus: 0,
            error: None,
            given: Vec::new(),
            submit: Box::new(submit),
        }
    }

    /// Adds a sentence above the fields.
    pub fn line(mut self, sentence: impl Into<String>) -> Self {
        self.intro.push(sentence.into());
        self
    }

    pub fn field(&self) -> Option<&Field> {
        self.fields.get(self.focus)
    }

    pub fn field_mut(&mut self) -> Option<&mut Field> {
        self.fields.get_mut(self.focus)
    }

    /// The answer to the field with this label, unless it is blank or the form has no such field.
    pub fn get_optional<T: Answer>(&self, label: &str) -> Result<Option<T>> {
        match self.fields.iter().position(|field| field.label == label) {
            Some(index) => self.get_at(index),
            None => Ok(None),
        }
    }

    /// The answer to the field in this place, for fields whose labels come from users.
    pub fn get_at<T: Answer>(&self, index: usize) -> Result<Option<T>> {
        let Some(field) = self.fields.get(index) else { return Ok(None) };
        if field.value().is_empty() {
            return Ok(None);
        }
        let answer = T::read(field.value()).map_err(|error| error.about(&field.label))?;
        Ok(Some(answer))
    }

    pub fn get<T: Answer>(&self, label: &str) -> Result<T> {
        self.get_optional(label)?.ok_or_else(|| Error::invalid("needs an answer").about(label))
    }

    /// Whether the person picked has first to be added to the directory.
    pub fn names_a_new_user(&self) -> bool {
        self.fields.iter().filter_map(|field| field.picked.as_ref()).any(|choice| choice.note == NEW_USER)
    }

    /// Shows an error, with the focus on the field that it names.
    pub fn show_error(&mut self, error: &Error) {
        let subject = error.message.split(':').next().unwrap_or_default();
        let named = self.fields.iter().position(|field| field.label.eq_ignore_ascii_case(subject));
        self.focus = named.unwrap_or(self.focus);
        self.error = Some(error.message.clone());
        self.given.clear();
    }

    pub fn paste(&mut self, text: &str) {
        if let Some(field) = self.field_mut() {
            field.editor.paste(text);
            field.highlighted = 0;
        }
    }

    /// Gives the next step once the last field is answered.
    pub fn press(&mut self, key: Key, snapshot: &Snapshot) -> Option<Next> {
        self.error = None;
        let field = self.fields.get_mut(self.focus)?;
        let offered = field.offers().len();
        let code = match key.controlled() {
            Some('n') => KeyCode::Down,
            Some('p') => KeyCode::Up,
            Some('j') => KeyCode::Enter,
            _ => key.code,
        };
        match code {
            KeyCode::Down if offered > 0 => field.highlighted = (field.highlighted + 1) % offered,
            KeyCode::Up if offered > 0 => field.highlighted = (field.highlighted + offered - 1) % offered,
            KeyCode::Up | KeyCode::BackTab => self.focus = self.focus.saturating_sub(1),
            KeyCode::Enter | KeyCode::Tab | KeyCode::Down => match path_completion(field, code) {
                Some(path) => {
                    field.editor = Editor::new(&path);
                    field.highlighted = 0;
                }
                None => match self.advance(code == KeyCode::Enter, snapshot) {
                    Ok(next) => return next,
                    Err(error) => self.show_error(&error),
                },
            },
            _ => {
                if field.editor.press(key) {
                    field.highlighted = 0;
                }
            }
        }
        None
    }

    /// Accepts the focused field's answer, and goes to the next field or submits the form.
    fn advance(&mut self, may_submit: bool, snapshot: &Snapshot) -> Result<Option<Next>> {
        let field = &mut self.fields[self.focus];
        field.accept().map_err(|error| error.about(&field.label))?;
        if self.focus + 1 < self.fields.len() {
            self.focus += 1;
        } else if may_submit {
            return Ok(Some((self.submit)(self, snapshot)?));
        }
        Ok(None)
    }
}

/// Tab completes a path as a shell does, and Enter goes into a folder.
fn path_completion(field: &Field, code: KeyCode) -> Option<String> {
    if field.kind != Kind::Path {
        return None;
    }
    let mut paths = field.offers().into_iter().skip(field.highlighted).map(|offer| offer.value);
    match code {
        KeyCode::Tab => paths.find(|path| path != field.editor.text()),
        KeyCode::Enter => paths.next().filter(|path| path.ends_with('/')),
        _ => None,
    }
}
