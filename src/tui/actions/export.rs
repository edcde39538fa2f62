//! Saves the list on screen as a CSV file.

use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::service::board::{CallSearch, Export};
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
    let calls = state.spend().filter(|_| list.is_cut).map(|summary| CallSearch {
        scope: summary.scope.clone(),
        dates: summary.dates,
        filter: state.query.listing.filter.clone(),
    });
    let intro = match calls {
        Some(_) => "Every call, as filtered here, the newest first. That is more than are listed.".to_owned(),
        None => {
            format!("{}, as filtered and ordered here, with exact amounts.", count(list.items.len(), "row"))
        }
    };
    let name = format!("{}-{}.csv", command_of(state.page()), state.overview().today());
    let snapshot = state.snapshot.clone();
    let form = Form::new("Export", [Field::path("File").preset(Some(name))], move |form, _| {
        let path: String = form.get("File")?;
        let export = Export {
            path: path.into(),
            items: list.items.clone(),
            calls: calls.clone(),
            overview: snapshot.overview.clone(),
            totals: snapshot.totals.clone().unwrap_or_default(),
        };
        Ok(Job::new(Work::Export(Box::new(export))).into())
    });
    Ok(form.line(intro).into())
}
