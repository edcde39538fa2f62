//! Imports a roster: asks for the file, shows a preview, and only then makes the change.

use ratatui::text::Line;

use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::files::BadRow;
use crate::tui::actions::fields::{self, PLAN, plans};
use crate::tui::dialog::{Choice, Confirm, Dialog, Field, Form, Step, Text};
use crate::tui::effect::{RosterPreview, Work};
use crate::tui::format::{count_if_any, dollars, join_present, number};
use crate::tui::job::Job;
use crate::tui::paint::{bold, muted, warning};
use crate::tui::report::Report;
use crate::tui::state::State;
use crate::wire::directory::roster::{ImportRoster, NamedChange, PlanSeating, RosterReport, RowFailure};

const FILE: &str = "File";
const MOST_LEAVERS: &str = "Most leavers";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Adds and updates people, and removes nobody.
    Add,
    Sync,
}

pub fn seats(state: &State) -> Result<Step> {
    Ok(form("Import a roster and seat its people", Some(plan_field(state)), Mode::Add).into())
}

pub fn sync(state: &State) -> Result<Step> {
    let form = form("Sync with a roster", Some(plan_field(state)), Mode::Sync);
    Ok(form.line("Seats joiners, moves movers, and frees the seats of those who have left.").into())
}

fn plan_field(state: &State) -> Field {
    let mut choices = plans(state, |_| true);
    choices.push(Choice::new("none", "every row names its own").with_value(""));
    Field::choice(PLAN, choices).preset(fields::likely_plan(state)).hint("For the rows that name no plan.")
}

pub fn users(_: &State) -> Result<Step> {
    Ok(form("Import users", None, Mode::Add).into())
}

/// People are seated only if there is a field for their plan.
fn form(title: &str, plan: Option<Field>, mode: Mode) -> Form {
    let seat = plan.is_some();
    let mut fields =
        vec![Field::path(FILE).hint("CSV, TSV, xlsx, a list of names, or a directory's export.")];
    fields.extend(plan);
    if mode == Mode::Sync {
        let hint = "With more, nothing is changed. By default five, or a fifth of the seat holders.";
        fields.push(Field::text(MOST_LEAVERS).optional().hint(hint));
    }
    Form::new(title, fields, move |form, _| {
        let path: String = form.get(FILE)?;
        // The preview counts on new seats where no spare may change hands, and shows how many.
        let import = ImportRoster {
            seat,
            plan_id: form.get_optional(PLAN)?,
            create_if_barred: true,
            sync: mode == Mode::Sync,
            max_leavers: form.get_optional(MOST_LEAVERS)?,
            ..ImportRoster::default()
        };
        Ok(Confirm::reading("Import", &path, Work::PreviewRoster(path.clone().into(), import)).into())
    })
}

/// Shows what the import would do, and asks for it if that is anything.
pub fn review(preview: RosterPreview) -> Dialog {
    let RosterPreview { import, report, bad, notes } = preview;
    let question = match import.rows.len().saturating_sub(report.failed.len()) {
        _ if report.refusal.is_some() => "This sync would change nothing.".to_owned(),
        _ if !report.changes_anything() => "Nothing in this file would change anything.".to_owned(),
        people if import.sync => format!("Sync with these {}?", count(people, "row")),
        1 => "Import 1 person?".to_owned(),
        people => format!("Import {} people?", number(people)),
    };
    let mut lines: Vec<Line<'static>> = vec![bold(question).into(), counts(&report).into()];
    lines.extend(report.refusal.clone().map(|refusal| warning(refusal).into()));
    lines.extend(report.plans.iter().map(seating));
    if report.seated > 0 {
        lines.push("Nothing is charged.".into());
    }
    lines.extend(notes.into_iter().map(|note| muted(note).into()));
    let failures = failures_by_line(bad, &report.failed);
    if !failures.is_empty() {
        lines.push(Line::default());
        lines.push(warning(format!("{} will be left out:", count(failures.len(), "row"))).into());
        lines.extend(Text::failures(failures));
    }
    lines.extend(named_changes(&report));
    if !report.changes_anything() {
        return Dialog::Text(Text { title: "Import".to_owned(), lines, ..Text::default() });
    }
    Confirm { lines, ..Confirm::new("Import", "import", Job::new(Work::ImportRoster(import))) }.into()
}

pub fn report(report: &RosterReport) -> Report {
    let failures = failures_by_line(Vec::new(), &report.failed);
    Report { failures, ..Report::new(format!("Imported: {}", counts(report))) }
}

fn counts(report: &RosterReport) -> String {
    let mut counts = vec![
        count_if_any(report.users_added, "added"),
        count_if_any(report.users_updated, "updated"),
        count_if_any(report.seated, "seated"),
        count_if_any(report.reactivated, "reactivated"),
        count_if_any(report.deactivated, "deactivated"),
        count_if_any(report.unchanged, "unchanged"),
    ];
    if report.seats_freed > 0 {
        counts.push(format!("{} freed", count(report.seats_freed, "seat")));
    }
    if report.teams_added > 0 {
        counts.push(count(report.teams_added, "new team"));
    }
    join_present(&counts, ", ")
}

/// Each leaver, mover and joiner, after a blank line.
fn named_changes(report: &RosterReport) -> Vec<Line<'static>> {
    let changes = report.named_changes();
    let mut lines = Vec::new();
    if !changes.is_empty() {
        lines.push(Line::default());
    }
    for NamedChange { kind, username, detail } in changes {
        let kind = format!("{kind:8}");
        let kind = if kind.starts_with("leaves") { warning(kind) } else { muted(kind) };
        lines.push(Line::from(vec![kind, bold(username.to_string()), format!("  {detail}").into()]));
    }
    lines
}

fn seating(plan: &PlanSeating) -> Line<'static> {
    let mut sources = Vec::new();
    if plan.spares > 0 {
        sources.push(count(plan.spares, "spare seat"));
    }
    if plan.created > 0 {
        let mut created = count(plan.created, "new unbilled seat");
        if let Some(price) = plan.monthly_price {
            created += &format!(", worth {}/mo", dollars(price.times(plan.created)));
        }
        sources.push(created);
    }
    format!("  {}: {}", plan.plan_name, sources.join(" and ")).into()
}

/// The rows that could not be read and those that were refused, in the file's order.
fn failures_by_line(unread: Vec<BadRow>, refused: &[RowFailure]) -> Vec<(String, Error)> {
    let mut failures: Vec<_> = unread.into_iter().map(|row| (row.line, row.cause)).collect();
    for RowFailure { line, username, error } in refused {
        let is_named = error.starts_with(username.as_str());
        failures.push((*line, if is_named { error.clone() } else { format!("{username}: {error}") }));
    }
    failures.sort();
    failures.into_iter().map(|(line, cause)| (format!("Line {line}"), Error::invalid(cause))).collect()
}
