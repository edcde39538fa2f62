//! `check`, by the Nagios plugin conventions: one line on standard output, whatever goes wrong.

use std::process::ExitCode;

use super::database;
use crate::cli::args::Flags;
use crate::cli::output;
use crate::cli::setup::Setup;
use crate::domain::{Error, Result, text};
use crate::wire::alerts::{Check, Health, Measure};

pub fn run(flags: Flags) -> ExitCode {
    let json = flags.json;
    match examine(flags) {
        Ok(check) => report(&check, json),
        Err(error) => unknown(error, json),
    }
}

fn examine(flags: Flags) -> Result<Check> {
    let session = database::existing(Setup::load(flags)?)?;
    let refreshed = session.refresh();
    let check = session.service.read_blocking(|view| view.check())?;
    // A cache that knows it is stale also knows its age.
    if check.status != Health::Unknown {
        refreshed?;
    }
    Ok(check)
}

pub fn unknown(error: Error, json: bool) -> ExitCode {
    report(&Check { status: Health::Unknown, summary: error.message, performance: Vec::new() }, json)
}

fn report(check: &Check, json: bool) -> ExitCode {
    let printed = if json { output::json(check) } else { output::print(line(check)) };
    let status = if printed.is_ok() { check.status } else { Health::Unknown };
    ExitCode::from(status as u8)
}

fn line(Check { status, summary, performance }: &Check) -> String {
    let status = match status {
        Health::Ok => "OK",
        Health::Warning => "WARNING",
        Health::Critical => "CRITICAL",
        Health::Unknown => "UNKNOWN",
    };
    let figure =
        |Measure { label, value, unit, bounds }: &Measure| format!(" {label}={value}{unit};{bounds}");
    let figures: String = performance.iter().map(figure).collect();
    // The first bar starts the performance data, so a name must not bring one.
    let summary = text::printable(summary).replace('|', "/");
    format!("SEATDECK {status} - {summary}{}{figures}\n", if figures.is_empty() { "" } else { " |" })
}
