//! tui

mod terminal;
