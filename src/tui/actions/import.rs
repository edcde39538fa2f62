//! Importing a roster: the file, a preview, and only then the change.

use ratatui::text::Line;

use super::fields::{self, PLAN, plans};
use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::tui::dialog::{Choice, Confirm, Dialog, Field, Form, Step, Text};
use crate::tui::effect::{Preview, Work};
use crate::tui::job::Job;
use crate::tui::paint::{bold, muted, plain, warning};
use crate::tui::report::Report;
use crate::tui::state::State;
use crate::tui::view::words::{dollars, number};
use crate::wire::roster::{ImportRoster, RosterReport, RowFailure};

const FILE: &str = "File";

fn form(title: &str, plan: Option<Field>) -> Step {
    let file = Field::path(FILE).hint("CSV, TSV, xlsx, a list of names, or a directory's export.");
    let seat = plan.is_some();
    let submit = move |form: &Form, _: &State| {
        let path: String = form.get(FILE)?;
        // The preview counts on new seats where no spare may change hands, and shows how many.
        let import =
            ImportRoster { rows: Vec::new(), seat, plan_id: form.maybe(PLAN)?, create_if_barred: true };
        let reading = Confirm::new("Import", "import", Job::other(Work::Import(import.clone())))
            .saying(format!("Reading {path}"));
        Ok(reading.after(Work::Preview(path.into(), import)).into())
    };
    Form::new(title, [file].into_iter().chain(plan), submit).into()
}

pub fn seats(state: &State) -> Result<Step> {
    let choices = plans(state, |_| true).chain([Choice::new("none", "every row names its own").worth("")]);
    let plan = Field::choice(PLAN, choices)
        .preset(fields::likely_plan(state))
        .hint("For the rows that name no plan.");
    Ok(form("Import a roster and seat its people", Some(plan)))
}

pub fn users(_: &State) -> Result<Step> {
    Ok(form("Import users", None))
}

fn counts(report: &RosterReport) -> String {
    let counts = [
        (report.users_added, "new"),
        (report.users_updated, "updated"),
        (report.seated, "seated"),
        (report.unchanged, "unchanged"),
    ];
    let counts = counts
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{} {what}", number(count)));
    let teams = (report.teams_added > 0).then(|| count(report.teams_added, "new team"));
    counts.chain(teams).collect::<Vec<_>>().join(", ")
}

fn failure(failure: &RowFailure) -> (u64, String) {
    (failure.line, format!("{}: {}", failure.username, failure.error))
}

pub fn review(Preview { import, report, bad, notes }: Preview) -> Dialog {
    let people = if import.rows.len() == 1 {
        "1 person".to_owned()
    } else {
        format!("{} people", number(import.rows.len()))
    };
    let question = if report.changes_anything() {
        format!("Import {people}?")
    } else {
        "Nothing in this file would change anything.".to_owned()
    };
    let mut lines: Vec<Line<'static>> = vec![bold(question).into(), counts(&report).into()];
    for plan in &report.plans {
        let worth = plan
            .monthly_price
            .filter(|_| plan.created > 0)
            .map(|price| format!(", worth {}/mo", dollars(price.times(plan.created))));
        let seats = format!(
            "{}, {}{}",
            count(plan.spares, "spare seat"),
            count(plan.created, "new unbilled seat"),
            worth.unwrap_or_default()
        );
        lines.push(format!("  {}: {seats}", plan.plan_name).into());
    }
    lines.extend((report.seated > 0).then(|| plain("Nothing is charged.").into()));
    lines.extend(notes.into_iter().map(|note| muted(note).into()));
    let mut failed: Vec<_> =
        bad.into_iter().map(|row| (row.line, row.cause)).chain(report.failed.iter().map(failure)).collect();
    failed.sort();
    lines.extend(
        (!failed.is_empty())
            .then(|| warning(format!("{} will be left out:", count(failed.len(), "row"))).into()),
    );
    lines.extend(
        Text::failures(failed.into_iter().map(|(line, cause)| (format!("Line {line}"), cause)).collect())
            .into_iter()
            .skip(1),
    );
    if !report.changes_anything() {
        return Dialog::Text(Text { title: "Import".to_owned(), lines, ..Text::default() });
    }
    let mut confirm = Confirm::new("Import", "import", Job::other(Work::Import(import)));
    confirm.lines = lines;
    Dialog::Confirm(Box::new(confirm))
}

pub fn report(report: &RosterReport) -> Report {
    let failures = report
        .failed
        .iter()
        .map(failure)
        .map(|(line, cause)| (format!("Line {line}"), Error::conflict(cause)));
    Report { failures: failures.collect(), ..Report::saying(format!("Imported: {}", counts(report))) }
}
