//! Changes the colours until the dashboard is closed.

use crate::domain::Result;
use crate::tui::dialog::{Choice, Field, Form, Step};
use crate::tui::paint::Preset;
use crate::tui::state::State;

pub fn choose(_: &State) -> Result<Step> {
    let presets = Preset::ALL.iter().map(|preset| Choice::new(preset, preset.about()));
    let field =
        Field::choice("Theme", presets).hint("To keep one, set theme under [colors] in the config file.");
    Ok(Form::new("Colours", [field], |form, _| Ok(Step::Theme(form.get("Theme")?))).into())
}
