//! Turns an event into the next state, and into effects for the runtime to carry out.

use std::sync::Arc;

use super::dialog::{Dialog, Field, Kind};
use super::effect::{Call, Effect, Event};
use super::state::State;
use super::{commands, fetch, input, spend, work};

pub fn update(state: &mut State, event: Event) -> Vec<Effect> {
    apply(state, event);
    fetch::relist(state);
    spend::resume(state);
    commands::run_invocation(state);
    follow_dialog(state);
    while let Some(input) = input::next_ready(state) {
        input::handle(state, input);
        commands::run_invocation(state);
        follow_dialog(state);
        fetch::relist(state);
    }
    if state.dialog.is_none() {
        state.dialog = state.queued.pop_front();
    }
    follow_dialog(state);
    request_list(state);
    request_detail(state);
    request_paths(state);
    fetch::request(state);
    std::mem::take(&mut state.effects)
}

fn apply(state: &mut State, event: Event) {
    match event {
        Event::Input(input) => input::receive(state, input),
        Event::Resized(size) => {
            state.size = size;
            state.keep_cursor();
        }
        Event::Snapshot(snapshot) => {
            state.show(snapshot);
            offer_people(state);
        }
        Event::Detail(detail) => {
            state.requested.is_reading_detail = false;
            // The board reports a database that cannot be read; a person just removed needs no word.
            state.detail = detail.ok().map(Arc::new);
        }
        Event::Subject(subject) => state.go_to_subject(subject),
        Event::Page(answer) => fetch::receive_page(state, *answer),
        Event::Breakdown(answer) => fetch::receive_breakdown(state, *answer),
        Event::PauseEnded(reader) => fetch::end_pause(state, reader),
        Event::Paths(paths) => {
            state.requested.is_listing_paths = false;
            if let Some(Dialog::Palette(palette)) = &mut state.dialog {
                palette.paths = paths;
            } else if let Some(field) = focused_field(&mut state.dialog)
                && field.kind == Kind::Path
            {
                field.offer_paths(paths);
            }
        }
        Event::Progress(work_id, done, total) => {
            if let Some(job) = state.jobs.iter_mut().find(|job| job.work_id == work_id) {
                job.progress = Some((done, total));
            }
        }
        Event::Done(work_id, outcome) => work::finish(state, work_id, outcome),
        Event::Syncing(count) => {
            state.synced = count;
            state.keep_cursor();
        }
    }
}

fn focused_field(dialog: &mut Option<Dialog>) -> Option<&mut Field> {
    let Some(Dialog::Form(form)) = dialog else { return None };
    form.field_mut()
}

fn offer_people(state: &mut State) {
    if let Some(field) = focused_field(&mut state.dialog)
        && field.search() == state.snapshot.query.search
    {
        field.offer_people(&state.snapshot.matches);
    }
}

/// Has the board filter and search for whatever is being typed.
fn follow_dialog(state: &mut State) {
    if let Some(Dialog::Filter(editor)) = &state.dialog {
        editor.text().trim().clone_into(&mut state.query.listing.filter);
    }
    state.query.search = focused_field(&mut state.dialog).and_then(|field| field.search());
    offer_people(state);
    commands::palette::follow(state);
}

fn request_list(state: &mut State) {
    if state.query != state.requested.query {
        state.requested.query = state.query.clone();
        state.effects.push(Effect::Query(state.query.clone()));
    }
}

/// One lookup runs at a time, so that a held key leaves no backlog.
fn request_detail(state: &mut State) {
    if state.requested.is_reading_detail || !state.lacks_detail() {
        return;
    }
    let Some(item) = state.selected().cloned() else { return };
    state.requested.detail = state.selected_key();
    state.requested.is_reading_detail = true;
    state.effects.push(Effect::Call(Call::ReadDetail(item)));
}

fn request_paths(state: &mut State) {
    let typed = state.dialog.as_ref().and_then(Dialog::typed_path);
    if state.requested.is_listing_paths || typed == state.requested.path {
        return;
    }
    state.requested.path.clone_from(&typed);
    if let Some(typed) = typed {
        state.requested.is_listing_paths = true;
        state.effects.push(Effect::Call(Call::ListPaths(typed)));
    }
}
