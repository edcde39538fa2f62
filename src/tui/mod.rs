//! The dashboard. `update` changes one `State`, `view` draws it, and a thin `runtime` does all the I/O.

mod actions;
mod calls;
mod commands;
mod cursor;
mod dialog;
mod effect;
mod fetch;
mod fetch_state;
mod format;
mod history;
mod input;
mod job;
mod key;
mod keymap;
mod layout;
mod lookup;
mod mouse;
mod navigate;
mod paint;
mod report;
mod runtime;
mod settings;
mod spend;
mod state;
mod statement;
mod tabs;
mod terminal;
#[cfg(test)]
mod tests;
mod trail;
mod update;
mod view;
mod work;

pub use keymap::Keys;
pub use paint::{Colors, Preset};
pub use runtime::{Launch, run};
pub use settings::Settings;
