//! One key press, as the config file spells it.

use std::fmt;
use std::str::FromStr;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::domain::{Error, Result};

const NAMES: [(&str, KeyCode); 16] = [
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Space", KeyCode::Char(' ')),
    ("Tab", KeyCode::Tab),
    ("Shift-Tab", KeyCode::BackTab),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Insert", KeyCode::Insert),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("PgUp", KeyCode::PageUp),
    ("PgDn", KeyCode::PageDown),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
];
const MODIFIERS: [(&str, KeyModifiers); 2] = [("Ctrl-", KeyModifiers::CONTROL), ("Alt-", KeyModifiers::ALT)];

/// Shift is part of the character, never a modifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Key {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
}

impl Key {
    /// These two work everywhere, and cannot be rebound.
    pub const QUIT: Self = Self::control('c');
    pub const SUSPEND: Self = Self::control('z');

    const fn control(letter: char) -> Self {
        Self { code: KeyCode::Char(letter), modifiers: KeyModifiers::CONTROL }
    }

    /// Its code, if no modifier is held.
    pub fn bare(self) -> Option<KeyCode> {
        self.modifiers.is_empty().then_some(self.code)
    }

    /// Its letter, if Ctrl is held.
    pub fn controlled(self) -> Option<char> {
        self.code.as_char().filter(|_| self.modifiers == KeyModifiers::CONTROL)
    }
}

impl From<KeyEvent> for Key {
    fn from(event: KeyEvent) -> Self {
        Self { code: event.code, modifiers: event.modifiers - KeyModifiers::SHIFT }
    }
}

impl FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut rest = text;
        let mut modifiers = KeyModifiers::NONE;
        for (prefix, modifier) in MODIFIERS {
            if let Some((start, after)) = rest.split_at_checked(prefix.len())
                && start.eq_ignore_ascii_case(prefix)
            {
                rest = after;
                modifiers |= modifier;
            }
        }
        match parse_code(rest, modifiers) {
            Some(code) => Ok(Self { code, modifiers }),
            None => Err(Error::invalid(format!(
                "\"{text}\" is not a key such as b, B, ctrl-b, alt-b, f5, space or pgdn"
            ))),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (prefix, _) in MODIFIERS.iter().filter(|(_, modifier)| self.modifiers.contains(*modifier)) {
            f.write_str(prefix)?;
        }
        match (NAMES.iter().find(|(_, code)| *code == self.code), self.controlled()) {
            (Some((name, _)), _) => f.write_str(name),
            (_, Some(letter)) => write!(f, "{}", letter.to_ascii_uppercase()),
            _ => write!(f, "{}", self.code),
        }
    }
}

fn parse_code(text: &str, modifiers: KeyModifiers) -> Option<KeyCode> {
    if let Some(&(_, code)) = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return Some(code);
    }
    if let Some(digits) = text.strip_prefix(['f', 'F'])
        && let Ok(number @ 1..=24) = digits.parse()
    {
        return Some(KeyCode::F(number));
    }
    let character = text.parse::<char>().ok().filter(|character| !character.is_control())?;
    // A terminal cannot tell Ctrl-B from Ctrl-b.
    let ignores_case = modifiers.contains(KeyModifiers::CONTROL);
    Some(KeyCode::Char(if ignores_case { character.to_ascii_lowercase() } else { character }))
}
