//! The dashboard. `update` changes one `State`, `view` draws it, and a thin `runtime` does all the I/O.

mod actions;
mod calls;
mod commands;
mod cursor;
mod dialog;
mod effect;
mod format;
mod input;
mod job;
mod key;
mod keymap;
mod layout;
mod lookup;
mod navigate;
mod paint;
mod report;
mod runtime;
mod settings;
mod spend;
mod state;
mod tabs;
mod terminal;
#[cfg(test)]
mod tests;
mod update;
mod usage_state;
mod usage_sync;
mod view;
mod work;

pub use keymap::Keys;
pub use paint::Colors;
pub use runtime::{Launch, run};
pub use settings::Settings;
