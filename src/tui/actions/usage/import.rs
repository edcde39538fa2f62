//! Imports a usage file: asks for it and any options, shows a preview, and only then records it.

use ratatui::text::Line;

use crate::domain::text::count;
use crate::domain::usage::spend::Month;
use crate::domain::{Error, Result, Zone};
use crate::files::{DateOrder, UsageOptions};
use crate::service::ImportReport;
use crate::service::board::usage::Dates;
use crate::tui::dialog::{Choice, Confirm, Dialog, Field, Form, Step, Text};
use crate::tui::effect::{OpenedUsage, Work};
use crate::tui::format::{cost, number};
use crate::tui::job::Job;
use crate::tui::paint::text::fitted;
use crate::tui::paint::{bold, muted, plain, warning};
use crate::tui::report::Report;
use crate::tui::state::State;

const TITLE: &str = "Import usage";
const FILE: &str = "File";
const OPTIONS: &str = "Options";
const LABEL: usize = 11;

fn file_field() -> Field {
    Field::path(FILE).hint("A vendor's export as it was saved, or any CSV, xlsx or JSON of users and costs.")
}

pub fn begin(state: &State) -> Result<Step> {
    let zone = state.overview().zone().clone();
    let choices = [
        Choice::new("none", "the file says it all").with_value(false),
        Choice::new("set", "source, date order, user, period, unit price").with_value(true),
    ];
    let form = Form::new(TITLE, [file_field(), Field::choice(OPTIONS, choices)], move |form, _| {
        let path: String = form.get(FILE)?;
        if form.get(OPTIONS)? {
            return Ok(options_form(path, zone.clone()).into());
        }
        Ok(preview(&path, UsageOptions { zone: zone.clone(), ..UsageOptions::default() }))
    });
    Ok(form.into())
}

fn options_form(path: String, zone: Zone) -> Form {
    let date_orders = [
        Choice::new("as the file shows", "").with_value(""),
        Choice::new(DateOrder::DayFirst, "03/04 is the 3rd of April"),
        Choice::new(DateOrder::MonthFirst, "03/04 is March 4"),
    ];
    let fields = [
        Field::text("Source").optional().hint("The name to file it under, in place of the format's own."),
        Field::choice("Date order", date_orders),
        Field::text("User").optional().hint("Whose it is, if the file names nobody."),
        Field::text("From").optional().hint("Its first day, such as 2026-03-01, if the file has no dates."),
        Field::text("To").optional().hint("Its last day, if the file has no dates."),
        Field::text("Unit price")
            .optional()
            .hint("Dollars for each credit or request, if the file has no dollars."),
    ];
    let intro = path.clone();
    let form = Form::new(TITLE, fields, move |form, _| {
        let options = UsageOptions {
            zone: zone.clone(),
            source: form.get_optional("Source")?,
            date_order: form.get_optional("Date order")?,
            user: form.get_optional("User")?,
            from: form.get_optional("From")?,
            to: form.get_optional("To")?,
            unit_price: form.get_optional("Unit price")?,
        };
        Ok(preview(&path, options))
    });
    form.line(intro)
}

fn preview(path: &str, options: UsageOptions) -> Step {
    Confirm::reading(TITLE, path, Work::PreviewUsage(path.into(), Box::new(options))).into()
}

/// Shows what the import would do, and asks for it if that is anything.
pub fn review(opened: OpenedUsage, report: &ImportReport) -> Dialog {
    let has_news = report.counts.recorded > 0;
    let question = if has_news {
        format!("Import {} of usage?", cost(report.cost))
    } else {
        "Nothing in this file is new.".to_owned()
    };
    let mut lines: Vec<Line<'static>> = vec![bold(question).into(), Line::default()];
    for (label, text) in report.lines() {
        let needs_attention = matches!(label, "Unmatched" | "Blocks");
        let text = if needs_attention { warning(text) } else { plain(text) };
        lines.push(Line::from(vec![plain(fitted(label, LABEL)), text]));
    }
    if report.counts.duplicates > 0 {
        let text = format!("{} already recorded", count(report.counts.duplicates, "event"));
        lines.push(Line::from(vec![plain(fitted("Skips", LABEL)), plain(text)]));
    }
    if !opened.file.notes().is_empty() {
        lines.push(Line::default());
        lines.extend(opened.file.notes().iter().map(|note| muted(note.clone()).into()));
    }
    if report.failed > 0 {
        lines.push(Line::default());
        lines.push(warning(format!("{} will be left out:", count(report.failed, "row"))).into());
        lines.extend(Text::failures(rejections(report)));
    }
    if !has_news {
        return Dialog::Text(Text { title: TITLE.to_owned(), lines, ..Text::default() });
    }
    Confirm { lines, ..Confirm::new(TITLE, "import", Job::new(Work::ImportUsage(opened))) }.into()
}

fn rejections(report: &ImportReport) -> Vec<(String, Error)> {
    let rejected = report.counts.rejected.iter();
    rejected.map(|rejection| (String::new(), Error::invalid(rejection.error.clone()))).collect()
}

pub fn report(report: &ImportReport) -> Report {
    let mut summary = format!("Imported {} in {}", cost(report.cost), count(report.counts.recorded, "event"));
    if let Some(id) = &report.import_id {
        summary += &format!(" as {id}");
    }
    if report.failed > 0 {
        summary += &format!("; {} left out", number(report.failed));
    }
    Report { failures: rejections(report), ..Report::new(summary) }
}

/// The whole months that an import's spend lies in.
pub fn months(report: &ImportReport) -> Option<Dates> {
    Dates::new(report.from?.first_of_month(), Month::of(report.to?).last_day()).ok()
}
