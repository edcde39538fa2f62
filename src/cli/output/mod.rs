//! Everything that is printed passes through here, where outside text is made safe.

mod cell;
mod page;
mod table;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

pub use self::cell::{Cell, ToCell};
pub use self::page::Page;
pub use self::table::Table;
use crate::domain::{Error, Result, holds_card_number, text};
use crate::wire;

/// A reader that has stopped reading, as `head` does, is no failure.
pub fn written(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::storage(format!("the output cannot be written: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints text that is already safe.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    written(out.write_all(text.as_ref()).and_then(|()| out.flush()))
}

/// Indented for a person, and on one line for a script.
pub fn json(reply: &impl Serialize) -> Result<()> {
    let write = if io::stdout().is_terminal() { serde_json::to_string_pretty } else { serde_json::to_string };
    let json = write(reply).map_err(|error| Error::invalid(error.to_string()))?;
    print(wire::terminal_safe(json) + "\n")
}

/// One line on standard error.
pub fn note(line: impl Display) {
    let line = without_card_numbers(line.to_string());
    let _ = io::stderr().write_all(format!("{}\n", text::printable(&line)).as_bytes());
}

pub fn complain(error: impl Display) {
    note(format_args!("error: {error}"));
}

/// A card number typed in the wrong place would otherwise come back in the error about that place.
fn without_card_numbers(mut line: String) -> String {
    for argument in std::env::args_os().skip(1).filter_map(|argument| argument.into_string().ok()) {
        let value = argument.rsplit('=').next().unwrap_or_default().trim();
        if !value.contains(char::is_alphabetic) && holds_card_number(value) {
            line = line.replace(value, "[hidden]");
        }
    }
    line
}

fn styled(bar: ProgressBar, template: &str, blocks: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style.progress_chars(blocks)).with_finish(ProgressFinish::AndClear)
}

/// Drawn on standard error if that is a terminal, and gone when dropped.
pub fn progress(rows: u64, ascii: bool) -> ProgressBar {
    let template = "{bar:30} {human_pos}/{human_len} rows, {eta} left";
    styled(ProgressBar::new(rows), template, cell::blocks(ascii))
}

/// The same, for work of unknown length.
pub fn counter(what: &'static str) -> ProgressBar {
    styled(ProgressBar::no_length(), "{human_pos} {msg}", cell::blocks(true)).with_message(what)
}
