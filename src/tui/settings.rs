//! The config file's `mouse`, `[keys]` and `[colors]`.

use serde::Deserialize;

use super::commands;
use super::keymap::Keys;
use super::paint::{Colors, Theme};
use crate::domain::Result;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// It is on unless turned off.
    pub mouse: Option<bool>,
    pub keys: Keys,
    pub colors: Colors,
}

impl Settings {
    /// Refuses unknown commands, unknown colours and clashing keys.
    pub fn validate(&self) -> Result<()> {
        commands::keymap(&self.keys)?;
        Theme::new(&self.colors, true, false)?;
        Ok(())
    }
}
