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
use crate::wire::directory::roster::{ImportRoster, PlanSeating, RosterReport, RowFailure};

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
        (report.users_added, "added"),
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

fn failure(RowFailure { line, username, error }: &RowFailure) -> (u64, String) {
    (*line, if error.starts_with(username.as_str()) { error.clone() } else { format!("{username}: {error}") })
}

fn by_line(failures: impl Iterator<Item = (u64, String)>) -> Vec<(String, Error)> {
    let mut failures: Vec<_> = failures.collect();
    failures.sort();
    failures.into_iter().map(|(line, cause)| (format!("Line {line}"), Error::invalid(cause))).collect()
}

fn seating(plan: &PlanSeating) -> Line<'static> {
    let worth = plan.monthly_price.map(|price| format!(", worth {}/mo", dollars(price.times(plan.created))));
    let parts = [
        (plan.spares > 0).then(|| count(plan.spares, "spare seat")),
        (plan.created > 0).then(|| count(plan.created, "new unbilled seat") + &worth.unwrap_or_default()),
    ];
    format!("  {}: {}", plan.plan_name, parts.into_iter().flatten().collect::<Vec<_>>().join(" and ")).into()
}

pub fn review(Preview { import, report, bad, notes }: Preview) -> Dialog {
    let question = match import.rows.len().saturating_sub(report.failed.len()) {
        _ if !report.changes_anything() => "Nothing in this file would change anything.".to_owned(),
        1 => "Import 1 person?".to_owned(),
        people => format!("Import {} people?", number(people)),
    };
    let mut lines: Vec<Line<'static>> = vec![bold(question).into(), counts(&report).into()];
    lines.extend(report.plans.iter().map(seating));
    lines.extend((report.seated > 0).then(|| plain("Nothing is charged.").into()));
    lines.extend(notes.into_iter().map(|note| muted(note).into()));
    let unread = bad.into_iter().map(|row| (row.line, row.cause));
    let failed = by_line(unread.chain(report.failed.iter().map(failure)));
    if !failed.is_empty() {
        lines.extend([
            Line::default(),
            warning(format!("{} will be left out:", count(failed.len(), "row"))).into(),
        ]);
        lines.extend(Text::failures(failed));
    }
    if !report.changes_anything() {
        return Dialog::Text(Text { title: "Import".to_owned(), lines, ..Text::default() });
    }
    let mut confirm = Confirm::new("Import", "import", Job::other(Work::Import(import)));
    confirm.lines = lines;
    Dialog::Confirm(Box::new(confirm))
}

pub fn report(report: &RosterReport) -> Report {
    let failures = by_line(report.failed.iter().map(failure));
    Report { failures, ..Report::saying(format!("Imported: {}", counts(report))) }
}
