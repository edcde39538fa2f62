//! Which key runs which command: the defaults, with the config file's changes.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::key::Key;
use crate::domain::{Error, Result};
use crate::service::board::Page;

/// The config file's `[keys]`: a command's name, and the key or keys that replace its own.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
pub struct Keys(BTreeMap<String, Spellings>);

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(untagged, expecting = "a key such as \"b\", or a list of keys")]
enum Spellings {
    One(String),
    Many(Vec<String>),
}

/// As much of a command as the keymap needs to know.
#[derive(Debug, Clone, Copy)]
pub struct Bindable {
    pub name: &'static str,
    /// With spaces between them.
    pub default_keys: &'static str,
    /// Where its keys work; none is everywhere.
    pub pages: &'static [Page],
    /// Whether it goes without a default key that the config file has given to another command.
    pub gives_way: bool,
}

impl Bindable {
    fn is_on(self, page: Page) -> bool {
        self.pages.is_empty() || self.pages.contains(&page)
    }

    fn shares_a_page_with(self, other: Self) -> bool {
        self.pages.is_empty() || self.pages.iter().any(|&page| other.is_on(page))
    }
}

#[derive(Debug, Clone)]
pub struct Keymap {
    bindings: Vec<(Key, Bindable)>,
}

impl Keymap {
    pub fn new(commands: &[Bindable], keys: &Keys) -> Result<Self> {
        for name in keys.0.keys() {
            if !commands.iter().any(|command| command.name == name) {
                let cause = "no such command; the dashboard's palette (press :) lists their names";
                return Err(Error::invalid(format!("keys.{name}: {cause}")));
            }
        }
        let mut keymap = Self { bindings: Vec::new() };
        // The defaults go in first, so that a clash is blamed on a line of the config file.
        let mut commands = commands.to_vec();
        let is_rebound = |command: &Bindable| keys.0.contains_key(command.name);
        let gives_way = |command: &Bindable| command.gives_way && !is_rebound(command);
        commands.sort_by_key(|command| (gives_way(command), is_rebound(command)));
        for command in commands {
            let spellings = match keys.0.get(command.name) {
                Some(Spellings::One(key)) => vec![key.as_str()],
                Some(Spellings::Many(keys)) => keys.iter().map(String::as_str).collect(),
                None => command.default_keys.split_whitespace().collect(),
            };
            for spelling in spellings {
                if let Err(error) = keymap.bind(spelling, command)
                    && !gives_way(&command)
                {
                    return Err(error.about(format!("keys.{}", command.name)));
                }
            }
        }
        Ok(keymap)
    }

    fn bind(&mut self, spelling: &str, command: Bindable) -> Result<()> {
        let key: Key = spelling.parse()?;
        if key == Key::QUIT || key == Key::SUSPEND {
            return Err(Error::invalid(format!("{key} cannot be rebound")));
        }
        for &(taken, other) in &self.bindings {
            if taken == key && other.shares_a_page_with(command) {
                let message = format!("{key} is also bound to {}; rebind one of the two", other.name);
                return Err(Error::invalid(message));
            }
        }
        self.bindings.push((key, command));
        Ok(())
    }

    /// The name of the command that a key runs on a page.
    pub fn command(&self, key: Key, page: Page) -> Option<&'static str> {
        let (_, command) =
            self.bindings.iter().find(|(bound, command)| *bound == key && command.is_on(page))?;
        Some(command.name)
    }

    pub fn keys<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Key> + 'a {
        self.bindings.iter().filter(move |(_, command)| command.name == name).map(|&(key, _)| key)
    }

    pub fn key_on(&self, name: &str, page: Page) -> Option<Key> {
        let (key, _) =
            self.bindings.iter().find(|(_, command)| command.name == name && command.is_on(page))?;
        Some(*key)
    }

    /// What to type on a page to run a command: its key there, or else its name in the palette.
    pub fn hint(&self, name: &str, page: Page) -> String {
        if let Some(key) = self.key_on(name, page) {
            return key.to_string();
        }
        match self.key_on("palette", page) {
            Some(palette) => format!("{palette}{name}"),
            None => name.to_owned(),
        }
    }
}
