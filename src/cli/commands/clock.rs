//! The clock, and the work that falls due as it moves.

use clap::Subcommand;

use crate::cli::session::Session;
use crate::cli::{Outcome, output};
use crate::domain::Time;
use crate::domain::text::count;
use crate::wire::directory::SetClock;

#[derive(Subcommand)]
pub enum Command {
    /// Show the database's time, and whether it is a sandbox
    Show,
    /// Move a sandbox's clock forward; `tick` then does what fell due
    Set {
        /// Such as 2024-01-10T09:00:00Z
        time: Time,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        let clock = match self {
            Self::Show => session.read(|view| Ok(view.clock()))?,
            Self::Set { time } => session.run(SetClock { now: time })?,
        };
        let kind = if clock.sandbox { "in this sandbox" } else { "by the real clock" };
        session.show(&clock, |page| page.line(format_args!("It is {} {kind}.", page.time(clock.now))))
    }
}

pub fn tick(session: &Session) -> Outcome {
    if session.flags.yes {
        session.wait(session.service.confirm_clock())?;
    }
    let report = session.wait(session.service.tick())?;
    for note in &report.notes {
        output::note(format_args!("warning: {note}"));
    }
    let counts = [
        (report.renewed, "renewal", "made"),
        (report.topped_up, "top-up", "made"),
        (report.settled, "charge", "settled"),
        (report.ended, "subscription", "ended"),
        (report.failed, "charge", "failed"),
        (report.unknown, "charge", "still unknown"),
        (report.delivered, "alert message", "delivered"),
    ];
    let mut done = Vec::new();
    for (number, noun, verb) in counts {
        if number > 0 {
            done.push(format!("{} {verb}", count(number, noun)));
        }
    }
    let summary = if !done.is_empty() {
        done.join(", ")
    } else if report.notes.is_empty() {
        "Nothing was due".to_owned()
    } else {
        "Nothing was done".to_owned()
    };
    session.say(&report, format_args!("{summary}."))
}
