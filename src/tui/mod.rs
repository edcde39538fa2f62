//! The dashboard: a pure `update` and a pure `view` of one `State`, under a thin runtime.

mod actions;
mod calls;
mod commands;
mod cursor;
mod dialog;
mod effect;
mod job;
mod navigate;
mod paint;
mod report;
mod runtime;
mod state;
mod tabs;
mod terminal;
#[cfg(test)]
mod tests;
mod update;
mod view;

use std::sync::Arc;

pub use commands::Keys;
pub use paint::Colors;
pub use runtime::run;
use serde::Deserialize;

use crate::domain::Result;
use crate::service::Service;

/// Opens a profile's service, or with `None` the local database's. It blocks.
type Opener = Arc<dyn Fn(Option<&str>) -> Result<Service> + Send + Sync>;

/// The config file's `[keys]` and `[colors]`.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub keys: Keys,
    pub colors: Colors,
}

impl Settings {
    /// Refuses unknown commands, unknown colours and clashing keys.
    pub fn validate(&self) -> Result<()> {
        commands::Keymap::new(&self.keys)?;
        paint::Theme::new(&self.colors, true, false).map(drop)
    }
}

pub struct Launch {
    pub service: Service,
    pub settings: Settings,
    pub ascii: bool,
    pub is_demo: bool,
    /// The names that the palette offers to switch to.
    pub profiles: Vec<String>,
    pub open: Opener,
}
