//! One line of text being typed, with the shell's editing keys.

use crossterm::event::{KeyCode, KeyModifiers};
use tui_input::{Input, InputRequest};

use crate::domain::text::{is_unsafe, printable};
use crate::tui::key::Key;

/// Room for a long path or a list of addresses.
const LONGEST: usize = 4096;

#[derive(Debug, Clone, Default)]
pub struct Editor {
    pub input: Input,
    /// Whether it holds text that the first character typed replaces.
    pub is_preset: bool,
}

impl Editor {
    pub fn new(text: &str) -> Self {
        Self { input: Input::new(text.to_owned()), is_preset: false }
    }

    pub fn preset(text: &str) -> Self {
        Self { is_preset: true, ..Self::new(text) }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    /// `false` for a key that does not edit.
    pub fn press(&mut self, key: Key) -> bool {
        let request = match (key.bare(), key.controlled()) {
            (Some(KeyCode::Char(c)), _) => {
                self.insert(c);
                return true;
            }
            (Some(KeyCode::Backspace), _) | (_, Some('h')) => InputRequest::DeletePrevChar,
            (Some(KeyCode::Delete), _) | (_, Some('d')) => InputRequest::DeleteNextChar,
            (Some(KeyCode::Left), _) | (_, Some('b')) => InputRequest::GoToPrevChar,
            (Some(KeyCode::Right), _) | (_, Some('f')) => InputRequest::GoToNextChar,
            (Some(KeyCode::Home), _) | (_, Some('a')) => InputRequest::GoToStart,
            (Some(KeyCode::End), _) | (_, Some('e')) => InputRequest::GoToEnd,
            (_, Some('w')) => InputRequest::DeletePrevWord,
            (_, Some('u')) => InputRequest::DeleteLine,
            (_, Some('k')) => InputRequest::DeleteTillEnd,
            _ => match Self::by_word(key) {
                Some(request) => request,
                None => return false,
            },
        };
        self.is_preset = false;
        self.input.handle(request);
        true
    }

    /// The keys that work with Alt.
    pub fn by_word(key: Key) -> Option<InputRequest> {
        match (key.modifiers, key.code) {
            (KeyModifiers::ALT, KeyCode::Char('b') | KeyCode::Left) => Some(InputRequest::GoToPrevWord),
            (KeyModifiers::ALT, KeyCode::Char('f') | KeyCode::Right) => Some(InputRequest::GoToNextWord),
            (KeyModifiers::ALT, KeyCode::Backspace) => Some(InputRequest::DeletePrevWord),
            _ => None,
        }
    }

    /// A line break in a paste is a space, never Enter.
    pub fn paste(&mut self, text: &str) {
        for character in printable(text.trim()).chars().take(LONGEST) {
            self.insert(character);
        }
    }

    fn insert(&mut self, c: char) {
        if self.is_preset {
            self.is_preset = false;
            self.input.reset();
        }
        if !is_unsafe(c) && self.text().len() < LONGEST {
            self.input.handle(InputRequest::InsertChar(c));
        }
    }
}
