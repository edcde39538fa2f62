//! Saves the list on screen as a CSV file.

use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::service::board::Export;
use crate::tui::dialog::{Field, Form, Step};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::tui::tabs::command_of;

pub fn begin(state: &State) -> Result<Step> {
    let list = state.list().clone();
    if list.items.is_empty() {
        return Err(Error::invalid("there are no rows to export"));
    }
    let rows = count(list.items.len(), "row");
    let intro = match list.is_cut {
        true => format!("Only the first {rows} are listed. `seatdeck usage list --csv` gives every call."),
        false => format!("{rows}, as filtered and ordered here, with exact amounts."),
    };
    let name = format!("{}-{}.csv", command_of(state.page()), state.overview().today());
    let snapshot = state.snapshot.clone();
    let form = Form::new("Export", [Field::path("File").preset(Some(name))], move |form, _| {
        let path: String = form.get("File")?;
        let done = format!("Saved {rows} in {path}");
        let export = Export {
            path: path.into(),
            items: list.items.clone(),
            overview: snapshot.overview.clone(),
            totals: snapshot.totals.clone().unwrap_or_default(),
        };
        Ok(Job { done, work: Work::Export(export) }.into())
    });
    Ok(form.line(intro).into())
}
