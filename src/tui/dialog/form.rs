//! A form is data: its fields, and a function from their answers to the next step.

use std::rc::Rc;
use std::str::FromStr;

use crossterm::event::KeyCode;

use super::field::NEW_USER;
use super::{Editor, Field, Kind, Step};
use crate::domain::{Error, Result};
use crate::tui::commands::Key;
use crate::tui::state::State;

type Submit = dyn Fn(&Form, &State) -> Result<Step>;

#[derive(Clone)]
pub struct Form {
    pub title: String,
    pub intro: Vec<String>,
    pub fields: Vec<Field>,
    pub focus: usize,
    pub error: Option<String>,
    submit: Rc<Submit>,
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

impl Form {
    pub fn new(
        title: impl Into<String>,
        fields: impl IntoIterator<Item = Field>,
        submit: impl Fn(&Self, &State) -> Result<Step> + 'static,
    ) -> Self {
        let fields = fields.into_iter().collect();
        Self {
            title: title.into(),
            intro: Vec::new(),
            fields,
            focus: 0,
            error: None,
            submit: Rc::new(submit),
        }
    }

    pub fn saying(mut self, sentence: impl Into<String>) -> Self {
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
    pub fn maybe<T: Answer>(&self, label: &str) -> Result<Option<T>> {
        self.fields.iter().position(|field| field.label == label).map_or(Ok(None), |at| self.at(at))
    }

    pub fn at<T: Answer>(&self, at: usize) -> Result<Option<T>> {
        let field = self.fields.get(at).filter(|field| !field.value().is_empty());
        field.map(|field| T::read(field.value()).map_err(|error| error.about(&field.label))).transpose()
    }

    pub fn get<T: Answer>(&self, label: &str) -> Result<T> {
        self.maybe(label)?.ok_or_else(|| Error::invalid("needs an answer").about(label))
    }

    /// Whether the person picked has first to be added to the directory.
    pub fn names_a_new_user(&self) -> bool {
        self.fields.iter().filter_map(|field| field.picked.as_ref()).any(|choice| choice.note == NEW_USER)
    }

    /// Shows an error, with the focus on the field that it names.
    pub fn refuse(&mut self, error: &Error) {
        let subject = error.message.split(':').next().unwrap_or_default();
        let named = self.fields.iter().position(|field| field.label.eq_ignore_ascii_case(subject));
        self.focus = named.unwrap_or(self.focus);
        self.error = Some(error.message.clone());
    }

    pub fn paste(&mut self, text: &str) {
        if let Some(field) = self.field_mut() {
            field.editor.paste(text);
            field.highlighted = 0;
        }
    }

    /// Gives the next step once the last field is answered.
    pub fn press(&mut self, key: Key, state: &State) -> Option<Step> {
        self.error = None;
        let last = self.fields.len().checked_sub(1)?;
        let field = self.fields.get_mut(self.focus)?;
        let offers = field.offers();
        let code = match key.controlled() {
            Some('n') => KeyCode::Down,
            Some('p') => KeyCode::Up,
            Some('j') => KeyCode::Enter,
            _ => key.code,
        };
        match code {
            KeyCode::Down if !offers.is_empty() => field.highlighted = (field.highlighted + 1) % offers.len(),
            KeyCode::Up if !offers.is_empty() => {
                field.highlighted = (field.highlighted + offers.len() - 1) % offers.len()
            }
            KeyCode::Up | KeyCode::BackTab => self.focus = self.focus.saturating_sub(1),
            KeyCode::Tab | KeyCode::Enter if field.kind == Kind::Path && completes(field, code) => {}
            KeyCode::Enter | KeyCode::Tab | KeyCode::Down => {
                match field.accept().map_err(|it| it.about(&field.label)) {
                    Err(error) => self.refuse(&error),
                    Ok(()) if self.focus < last => self.focus += 1,
                    Ok(()) if code == KeyCode::Enter => {
                        return (self.submit)(self, state).inspect_err(|error| self.refuse(error)).ok();
                    }
                    Ok(()) => {}
                }
            }
            _ if field.editor.press(key) => field.highlighted = 0,
            _ => {}
        }
        None
    }
}

/// Tab completes a path as a shell does, and Enter goes into a folder. `false` if neither applies.
fn completes(field: &mut Field, code: KeyCode) -> bool {
    let mut offers = field.offers().into_iter().skip(field.highlighted).map(|offer| offer.value);
    let path = match code {
        KeyCode::Tab => offers.find(|path| path != field.editor.text()),
        _ => offers.next().filter(|path| path.ends_with('/')),
    };
    path.map(|path| (field.editor, field.highlighted) = (Editor::new(&path), 0)).is_some()
}
