//! Routes keys, clicks and pastes to the open dialog or to a command, holding back those typed ahead of their list.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::commands::palette;
use super::dialog::{Dialog, Editor, Form, Kind, OpenConfirm, Text};
use super::effect::Effect;
use super::key::Key;
use super::state::State;
use super::terminal::Input;
use super::{commands, mouse, view, work};

const MAX_TYPED_AHEAD: usize = 256;

/// Acts at once on what must never wait, and queues the rest.
pub fn receive(state: &mut State, input: Input) {
    match input {
        Input::Key { key, .. } if Key::from(key) == Key::QUIT => state.effects.push(Effect::Exit(0)),
        Input::Key { key, .. } if Key::from(key) == Key::SUSPEND => state.effects.push(Effect::Suspend),
        Input::Suspend => state.effects.push(Effect::Suspend),
        Input::Terminate(signal) => state.effects.push(Effect::Exit(128 + signal as u8)),
        Input::Resize | Input::Resumed => {}
        _ if state.typed_ahead.len() >= MAX_TYPED_AHEAD => {}
        Input::Key { key, repeated } if is_esc_then_key(state, key.into()) => {
            let bare = KeyEvent { modifiers: key.modifiers - KeyModifiers::ALT, ..key };
            state.typed_ahead.push_back(Input::Key { key: KeyCode::Esc.into(), repeated });
            state.typed_ahead.push_back(Input::Key { key: bare, repeated });
        }
        input => state.typed_ahead.push_back(input),
    }
}

/// Over a slow link, Esc and the key after it arrive together and read as Alt with that key.
fn is_esc_then_key(state: &State, key: Key) -> bool {
    if !key.modifiers.contains(KeyModifiers::ALT) {
        return false;
    }
    match state.dialog {
        Some(Dialog::Filter(_) | Dialog::Form(_) | Dialog::Palette(_)) => Editor::by_word(key).is_none(),
        _ => commands::bound_to(key, state).is_none(),
    }
}

/// A key that picks from a list waits for that list, so that typing ahead never acts on the wrong row.
pub fn next_ready(state: &mut State) -> Option<Input> {
    let is_held = match *state.typed_ahead.front()? {
        _ if state.requested.is_finding_subject || state.invocation.is_some() => true,
        Input::Key { key, .. } => must_wait(state, key.into()),
        // A click is aimed at what is on screen, but acts on the list that was last asked for.
        Input::Mouse(..) => !state.is_settled(),
        _ => false,
    };
    if is_held { None } else { state.typed_ahead.pop_front() }
}

fn must_wait(state: &mut State, key: Key) -> bool {
    match &state.dialog {
        None => commands::bound_to(key, state).is_some_and(|command| !command.prepare(state)),
        Some(Dialog::Form(form)) => awaits_choices(state, key) || awaits_paths(state, form, key),
        Some(Dialog::Palette(palette)) => {
            let awaits_paths = key.code == KeyCode::Tab
                && palette.typed_path.is_some()
                && !is_listed(state, palette.typed_path.as_deref());
            awaits_paths || (state.query.search.is_some() && awaits_choices(state, key))
        }
        Some(_) => false,
    }
}

fn awaits_choices(state: &State, key: Key) -> bool {
    let picks = matches!(key.code, KeyCode::Enter | KeyCode::Tab | KeyCode::Up | KeyCode::Down)
        || key.controlled() == Some('j');
    picks && (state.snapshot.query.search != state.query.search || !state.is_settled())
}

fn awaits_paths(state: &State, form: &Form, key: Key) -> bool {
    let Some(field) = form.field() else { return false };
    key.code == KeyCode::Tab && field.kind == Kind::Path && !is_listed(state, Some(field.editor.text()))
}

fn is_listed(state: &State, path: Option<&str>) -> bool {
    !state.requested.is_listing_paths && state.requested.path.as_deref() == path
}

pub fn handle(state: &mut State, input: Input) {
    // A click may be on the message itself.
    let spot = if let Input::Mouse(_, position) = input { view::spot_at(state, position) } else { None };
    state.message = None;
    state.forget_forms();
    match input {
        Input::Paste(text) => paste(state, &text),
        Input::Key { key, repeated } => press(state, key.into(), repeated),
        Input::Mouse(gesture, _) => mouse::handle(state, gesture, spot),
        _ => {}
    }
    view::limit_scrolling(state);
}

/// A paste is only ever text.
fn paste(state: &mut State, text: &str) {
    match &mut state.dialog {
        Some(Dialog::Filter(editor)) => editor.paste(text),
        Some(Dialog::Form(form)) => form.paste(text),
        Some(Dialog::Palette(palette)) => palette.editor.paste(text),
        Some(Dialog::Text(Text { search: Some(editor), .. })) => editor.paste(text),
        _ => {}
    }
}

/// The dialog is taken out of the state, so it closes unless its handler puts it back.
fn press(state: &mut State, key: Key, is_repeated: bool) {
    match state.dialog.take() {
        None => {
            if let Some(command) = commands::bound_to(key, state) {
                command.run(state);
            }
        }
        Some(Dialog::Filter(editor)) => press_in_filter(state, editor, key),
        Some(Dialog::Text(text)) => press_in_text(state, text, key, is_repeated),
        Some(_) if key.bare() == Some(KeyCode::Esc) => {}
        Some(Dialog::Palette(open)) => palette::press(state, open, key),
        Some(Dialog::Form(mut form)) => match form.press(key, &state.snapshot) {
            Some(step) => commands::take_step(state, step, Some(form)),
            None => {
                state.dialog = Some(Dialog::Form(form));
                commands::type_next_answer(state);
            }
        },
        Some(Dialog::Confirm(open)) => press_in_confirm(state, open, key, is_repeated),
    }
}

fn press_in_filter(state: &mut State, mut editor: Editor, key: Key) {
    if key.bare() == Some(KeyCode::Esc) {
        state.clear_filter();
        return;
    }
    if key.code == KeyCode::Enter || key.controlled() == Some('j') {
        state.keep_filter();
        return;
    }
    match key.code {
        KeyCode::Down => state.step(1),
        KeyCode::Up => state.step(-1),
        _ => {
            editor.press(key);
        }
    }
    state.dialog = Some(Dialog::Filter(editor));
}

fn press_in_confirm(state: &mut State, mut open: Box<OpenConfirm>, key: Key, is_repeated: bool) {
    match key.bare() {
        Some(KeyCode::Char('n' | 'N' | 'q')) => {}
        Some(KeyCode::Char('y')) if !is_repeated && open.confirm.is_ready() => {
            work::start_confirmed(state, *open);
        }
        _ => {
            open.confirm.scroll = open.confirm.scroll.saturating_add_signed(lines_scrolled(state, key));
            state.dialog = Some(Dialog::Confirm(open));
        }
    }
}

fn press_in_text(state: &mut State, mut text: Text, key: Key, is_repeated: bool) {
    match (&mut text.search, key.bare()) {
        (Some(_), Some(KeyCode::Esc)) => text.search = None,
        (_, Some(KeyCode::Esc)) => return,
        (None, Some(KeyCode::Enter | KeyCode::Char('q' | '?'))) if !is_repeated => return,
        (Some(editor), _)
            if !matches!(key.code, KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown) =>
        {
            editor.press(key);
            text.scroll = 0;
        }
        (None, Some(KeyCode::Char('/'))) => text.search = Some(Editor::default()),
        (None, Some(KeyCode::Char('c'))) => {
            if let Some(handout) = &text.to_copy {
                state.effects.push(Effect::Copy(handout.clone()));
                state.show_message("Copied");
            }
        }
        _ => text.scroll = text.scroll.saturating_add_signed(lines_scrolled(state, key)),
    }
    state.dialog = Some(Dialog::Text(text));
}

fn lines_scrolled(state: &State, key: Key) -> isize {
    let page = (state.size.height as isize - 6).max(1);
    match key.code {
        KeyCode::Down | KeyCode::Char('j') => 1,
        KeyCode::Up | KeyCode::Char('k') => -1,
        KeyCode::PageDown | KeyCode::Char(' ') => page,
        KeyCode::PageUp => -page,
        KeyCode::End | KeyCode::Char('G') => isize::MAX,
        KeyCode::Home | KeyCode::Char('g') => isize::MIN,
        _ => 0,
    }
}
