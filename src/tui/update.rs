//! Turns an event into the next state, and into effects for the runtime to carry out.

use std::sync::Arc;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::commands::Key;
use super::dialog::{Dialog, Editor, Field, Kind};
use super::effect::{Call, Effect, Event};
use super::state::State;
use super::terminal::Input;

const MOST_TYPED_AHEAD: usize = 256;

pub fn update(state: &mut State, event: Event) -> Vec<Effect> {
    match event {
        Event::Input(Input::Key { key, .. }) if Key::from(key) == Key::QUIT => {
            state.effects.push(Effect::Exit(0))
        }
        Event::Input(Input::Key { key, .. }) if Key::from(key) == Key::SUSPEND => {
            state.effects.push(Effect::Suspend)
        }
        Event::Input(Input::Suspend) => state.effects.push(Effect::Suspend),
        Event::Input(Input::Terminate(signal)) => state.effects.push(Effect::Exit(128 + signal as u8)),
        Event::Input(Input::Resize | Input::Resumed) => {}
        Event::Input(input) if state.typed_ahead.len() < MOST_TYPED_AHEAD => queue(state, input),
        Event::Input(_) => {}
        Event::Resized(size) => {
            state.size = size;
            state.keep_cursor();
        }
        Event::Snapshot(snapshot) => {
            state.show(snapshot);
            offer_people(state);
        }
        Event::Detail(detail) => {
            state.asked.is_looking = false;
            // The board reports a database that cannot be read; a person just removed needs no word.
            state.detail = detail.ok().map(Arc::new);
        }
        Event::Paths(paths) => {
            state.asked.is_listing = false;
            if let Some(field) = focused(state).filter(|field| field.kind == Kind::Path) {
                field.offer_paths(paths);
            }
        }
        Event::Progress(ticket, done, total) => {
            state
                .jobs
                .iter_mut()
                .filter(|job| job.ticket == ticket)
                .for_each(|job| job.progress = Some((done, total)));
        }
        Event::Done(ticket, outcome) => state.finish(ticket, outcome),
        Event::Syncing(count) => {
            state.synced = count;
            state.keep_cursor();
        }
    }
    while let Some(input) = next_input(state) {
        take_input(state, input);
        follow_dialog(state);
    }
    if state.dialog.is_none() {
        state.dialog = state.queued.pop_front();
    }
    follow_dialog(state);
    ask(state);
    std::mem::take(&mut state.effects)
}

/// Over a slow link, Esc and the key after it arrive together and read as Alt with that key.
fn queue(state: &mut State, input: Input) {
    match input {
        Input::Key { key, repeated }
            if key.modifiers.contains(KeyModifiers::ALT) && !wants_alt(state, key.into()) =>
        {
            let bare = KeyEvent { modifiers: key.modifiers - KeyModifiers::ALT, ..key };
            state.typed_ahead.extend([KeyCode::Esc.into(), bare].map(|key| Input::Key { key, repeated }));
        }
        input => state.typed_ahead.push_back(input),
    }
}

fn wants_alt(state: &State, key: Key) -> bool {
    match state.dialog {
        Some(Dialog::Filter(_) | Dialog::Form(_)) => Editor::by_word(key).is_some(),
        _ => state.setup.keymap.command(key, state.query.listing.page).is_some(),
    }
}

fn focused(state: &mut State) -> Option<&mut Field> {
    if let Some(Dialog::Form(form)) = &mut state.dialog { form.field_mut() } else { None }
}

fn offer_people(state: &mut State) {
    if let Some(Dialog::Form(form)) = &mut state.dialog
        && let Some(field) = form.field_mut().filter(|field| field.search() == state.snapshot.query.search)
    {
        field.offer_people(&state.snapshot.matches);
    }
}

/// A key that picks from a list waits for that list, so that typing ahead never acts on the wrong row.
fn next_input(state: &mut State) -> Option<Input> {
    let must_wait = match (state.typed_ahead.front()?, &state.dialog) {
        (Input::Key { key, .. }, None) => {
            let command = state.setup.keymap.command(Key::from(*key), state.query.listing.page);
            command.is_some_and(|command| !command.is_ready(state))
        }
        (Input::Key { key, .. }, Some(Dialog::Form(form))) => {
            let key = Key::from(*key);
            let picks = matches!(key.code, KeyCode::Enter | KeyCode::Tab | KeyCode::Up | KeyCode::Down)
                || key.controlled() == Some('j');
            let is_completing =
                key.code == KeyCode::Tab && form.field().is_some_and(|field| field.kind == Kind::Path);
            let is_behind = state.snapshot.query.search != state.query.search || !state.is_settled();
            picks && is_behind
                || is_completing && (state.asked.is_listing || state.asked.path != state.typed_path())
        }
        _ => false,
    };
    if must_wait { None } else { state.typed_ahead.pop_front() }
}

fn take_input(state: &mut State, input: Input) {
    state.message = None;
    state.jobs.iter_mut().for_each(|job| job.form = None);
    match input {
        Input::Paste(text) => state.paste(&text),
        Input::Key { key, repeated } if state.dialog.is_some() => state.press_in_dialog(key.into(), repeated),
        Input::Key { key, .. } => {
            if let Some(command) = state.setup.keymap.command(key.into(), state.query.listing.page) {
                command.run(state);
            }
        }
        _ => {}
    }
}

/// The board lists and searches for whatever is being typed.
fn follow_dialog(state: &mut State) {
    if let Some(Dialog::Filter(editor)) = &state.dialog {
        editor.text().trim().clone_into(&mut state.query.listing.filter);
    }
    state.query.search = focused(state).and_then(|field| field.search());
    offer_people(state);
}

/// Asks for whatever the state now needs. One lookup runs at a time, so a held key leaves no backlog.
fn ask(state: &mut State) {
    if state.query != state.asked.query {
        state.asked.query = state.query.clone();
        state.effects.push(Effect::Ask(state.query.clone()));
    }
    let selected =
        state.selected().filter(|item| state.asked.detail.as_deref() != Some(&item.key())).cloned();
    if let Some(item) = selected.filter(|_| !state.asked.is_looking) {
        (state.asked.detail, state.asked.is_looking) = (Some(item.key().into_owned()), true);
        state.effects.push(Effect::Call(Call::Look(item)));
    }
    let path = state.typed_path();
    if path != state.asked.path && !state.asked.is_listing {
        (state.asked.path, state.asked.is_listing) = (path.clone(), path.is_some());
        state.effects.extend(path.map(|path| Effect::Call(Call::ListPaths(path))));
    }
}

impl State {
    fn typed_path(&self) -> Option<String> {
        let Some(Dialog::Form(form)) = &self.dialog else { return None };
        form.field().filter(|field| field.kind == Kind::Path).map(|field| field.editor.text().to_owned())
    }
}
