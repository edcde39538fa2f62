//! Acts on clicks and the wheel. A click does what a key could, and never confirms anything.

use crossterm::event::KeyCode;

use super::dialog::Dialog;
use super::paint::Spot;
use super::state::{Invocation, State};
use super::terminal::Gesture;
use super::{commands, spend, view};
use crate::service::board::Page;

const ROWS_PER_NOTCH: isize = 3;

pub fn handle(state: &mut State, gesture: Gesture, spot: Option<Spot>) {
    if let Some(Dialog::Filter(_)) = state.dialog {
        state.dialog = None;
        state.keep_filter();
    }
    match (gesture, &spot) {
        (Gesture::Click, Some(spot)) => click(state, spot.clone()),
        (Gesture::Click, None) => {}
        (Gesture::WheelUp, _) => turn_wheel(state, spot.as_ref(), -1),
        (Gesture::WheelDown, _) => turn_wheel(state, spot.as_ref(), 1),
    }
}

fn turn_wheel(state: &mut State, spot: Option<&Spot>, by: isize) {
    match &mut state.dialog {
        // In a form, the arrows would move on from a field that has no choices.
        Some(Dialog::Form(form)) if form.field().is_none_or(|field| field.offers().is_empty()) => {}
        Some(_) => state.press_next(if by < 0 { KeyCode::Up } else { KeyCode::Down }),
        None if matches!(spot, Some(Spot::Bar(_))) => spend::move_bar(state, by),
        None => spend::move_row(state, by * ROWS_PER_NOTCH),
    }
}

/// A second click on a row or a bar opens it.
fn click(state: &mut State, spot: Spot) {
    match spot {
        Spot::Command(name) => {
            let name = commands::named(&name).map(|command| command.name);
            state.invocation = name.map(|name| Invocation { name, named: None, answers: Vec::new() });
        }
        Spot::Row(index) if index == state.cursor().index && state.cursor().is_placed => spend::open(state),
        Spot::Row(index) => state.place_cursor(index),
        Spot::Sort(index) => state.sort_by(state.sorts()[index]),
        Spot::Grouping(index) => spend::group_by(state, state.spend_view.scope.groupings()[index]),
        Spot::Stop(index) => state.return_to(index),
        Spot::Bar(index) => click_bar(state, index),
        Spot::Day(index) => spend::open_day(state, view::day_at(index, state.overview())),
        Spot::Choice(index) => {
            if let Some(dialog) = &mut state.dialog {
                dialog.highlight(index);
                state.press_next(KeyCode::Enter);
            }
        }
    }
}

fn click_bar(state: &mut State, index: usize) {
    let cursor = if state.page() == Page::Credits { Some(view::pool_bar(state)) } else { state.bar_index() };
    match cursor {
        Some(cursor) if cursor == index => spend::zoom(state),
        Some(cursor) => spend::move_bar(state, index as isize - cursor as isize),
        None => {}
    }
}
