//! Acts on clicks and the wheel. A click does what a key could, and never confirms anything.

use crossterm::event::KeyCode;
use ratatui::layout::Position;

use super::dialog::Dialog;
use super::effect::Effect;
use super::paint::Spot;
use super::state::State;
use super::terminal::{Gesture, Input};
use super::{commands, spend, view};
use crate::service::board::Page;

const ROWS_PER_NOTCH: isize = 3;

pub fn toggle(state: &mut State) {
    let has_mouse = !state.setup.has_mouse;
    state.setup.has_mouse = has_mouse;
    state.effects.push(Effect::SetMouse(has_mouse));
    state.show_message(if has_mouse {
        "The mouse is on"
    } else {
        "The mouse is off, so dragging selects text"
    });
}

pub fn handle(state: &mut State, gesture: Gesture, position: Position) {
    let spot = view::spot_at(state, position);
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

fn press(state: &mut State, code: KeyCode) {
    state.typed_ahead.push_front(Input::Key { key: code.into(), repeated: false });
}

fn turn_wheel(state: &mut State, spot: Option<&Spot>, by: isize) {
    match &mut state.dialog {
        // In a form, the arrows would move on from a field that has no choices.
        Some(Dialog::Form(form)) if form.field().is_none_or(|field| field.offers().is_empty()) => {}
        Some(_) => press(state, if by < 0 { KeyCode::Up } else { KeyCode::Down }),
        None if matches!(spot, Some(Spot::Bar(_))) => spend::move_bar(state, by),
        None => spend::move_row(state, by * ROWS_PER_NOTCH),
    }
}

/// A second click on a row or a bar opens it.
fn click(state: &mut State, spot: Spot) {
    match spot {
        Spot::Command(name) => {
            if let Some(command) = commands::named(&name)
                && command.prepare(state)
            {
                command.run(state);
            }
        }
        Spot::Row(index) if index == state.cursor().index && state.cursor().is_placed => spend::open(state),
        Spot::Row(index) => state.place_cursor(index),
        Spot::Sort(index) => state.sort_by(state.sorts()[index]),
        Spot::Grouping(index) => spend::group_by(state, state.spend_view.scope.groupings()[index]),
        Spot::Stop(index) => state.return_to(index),
        Spot::Bar(index) => click_bar(state, index),
        Spot::Choice(index) => {
            if let Some(dialog) = &mut state.dialog {
                dialog.highlight(index);
                press(state, KeyCode::Enter);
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
