//! Which key runs which command, once the config file has had its say.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{Command, Key, all};
use crate::domain::{Error, Result};
use crate::service::board::Page;

/// The config file's `[keys]`: a command's name, and the key or keys that replace its own.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
pub struct Keys(BTreeMap<String, Binding>);

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(untagged, expecting = "a key such as \"b\", or a list of keys")]
enum Binding {
    One(String),
    Many(Vec<String>),
}

#[derive(Debug, Clone)]
pub struct Keymap(Vec<(Key, &'static Command)>);

impl Keymap {
    pub fn new(keys: &Keys) -> Result<Self> {
        if let Some(name) = keys.0.keys().find(|name| !all().any(|command| command.name == *name)) {
            let cause = "no such command; the dashboard's palette (press :) lists their names";
            return Err(Error::invalid(format!("keys.{name}: {cause}")));
        }
        let mut keymap = Self(Vec::new());
        // The defaults go in first, so that a clash is blamed on a line of the config file.
        let (rebound, kept): (Vec<_>, Vec<_>) = all().partition(|command| keys.0.contains_key(command.name));
        for command in kept.into_iter().chain(rebound) {
            let spellings = match keys.0.get(command.name) {
                Some(Binding::One(key)) => vec![key.as_str()],
                Some(Binding::Many(keys)) => keys.iter().map(String::as_str).collect(),
                None => command.keys.split_whitespace().collect(),
            };
            let bound = spellings.into_iter().try_for_each(|key| keymap.bind(key.parse()?, command));
            bound.map_err(|error| error.about(format_args!("keys.{}", command.name)))?;
        }
        Ok(keymap)
    }

    fn bind(&mut self, key: Key, command: &'static Command) -> Result<()> {
        if [Key::QUIT, Key::SUSPEND].contains(&key) {
            return Err(Error::invalid(format!("{key} cannot be rebound")));
        }
        let clash = self.0.iter().find(|(taken, other)| *taken == key && other.shares_a_page_with(command));
        if let Some((_, other)) = clash {
            return Err(Error::invalid(format!(
                "{key} is also bound to {}; rebind one of the two",
                other.name
            )));
        }
        self.0.push((key, command));
        Ok(())
    }

    pub fn command(&self, key: Key, page: Page) -> Option<&'static Command> {
        self.0.iter().find(|(bound, command)| *bound == key && command.is_on(page)).map(|&(_, it)| it)
    }

    pub fn keys<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Key> + 'a {
        self.0.iter().filter(move |(_, command)| command.name == name).map(|&(key, _)| key)
    }

    /// What to type on a page to run a command: its key there, or else its name in the palette.
    pub fn hint(&self, name: &str, page: Page) -> String {
        let key = |name| {
            self.0.iter().find(|(_, it)| it.name == name && it.is_on(page)).map(|(key, _)| key.to_string())
        };
        key(name).unwrap_or_else(|| key("palette").unwrap_or_default() + name)
    }
}
