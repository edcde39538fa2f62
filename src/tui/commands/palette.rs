//! The palette runs any command by name, remembers what it has run, and switches to another profile.

use crossterm::event::KeyCode;

use super::arguments::{self, Typed};
use super::command::Command;
use super::table::all;
use crate::domain::text::fold;
use crate::domain::{Error, Result};
use crate::tui::dialog::{Choice, Dialog, Editor, Palette};
use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::key::Key;
use crate::tui::state::State;
use crate::tui::work;

const PROFILE: &str = "profile ";
const LOCAL: &str = "local";
const REMEMBERED: usize = 100;
const RECENT_SHOWN: usize = 4;

/// Works out what is on offer for the text as it now stands.
pub fn follow(state: &mut State) {
    let is_palette = |dialog: &mut Dialog| matches!(dialog, Dialog::Palette(_));
    let Some(Dialog::Palette(mut palette)) = state.dialog.take_if(is_palette) else { return };
    let text = palette.editor.text().trim_start().to_owned();
    palette.typed_path = None;
    match with_arguments(&text, state) {
        Some(typed) => arguments::complete(&typed, &mut palette, state),
        None => {
            palette.offers = lines_fitting(&text, state);
            palette.note = if palette.offers.is_empty() { "nothing matches" } else { "" }.to_owned();
        }
    }
    state.dialog = Some(Dialog::Palette(palette));
}

pub fn press(state: &mut State, mut palette: Palette, key: Key) {
    palette.error = None;
    let offered = palette.offers.len();
    let line_of = |index: Option<usize>| Some(palette.offers.get(index?)?.value.clone());
    match (key.code, key.controlled()) {
        (KeyCode::Enter, _) | (_, Some('j')) => match line_of(palette.chosen()) {
            // It is run as if it had been typed, so that the person whom it names is looked up first.
            Some(line) if with_arguments(&line, state).is_some() => {
                palette.editor = Editor::new(&format!("{line} "));
                palette.highlighted = None;
                state.press_next(KeyCode::Enter);
            }
            chosen => match run(chosen.as_deref().unwrap_or(palette.editor.text().trim()), state) {
                Ok(()) => return,
                Err(error) => palette.error = Some(error.message),
            },
        },
        (KeyCode::Tab, _) => {
            if let Some(line) = line_of(palette.chosen().or(Some(0))) {
                let space = if line.ends_with('/') { "" } else { " " };
                palette.editor = Editor::new(&format!("{line}{space}"));
                palette.highlighted = None;
            }
        }
        (KeyCode::Down, _) | (_, Some('n')) if offered > 0 => {
            palette.highlighted = Some(palette.chosen().map_or(0, |index| (index + 1) % offered));
        }
        (KeyCode::Up, _) | (_, Some('p')) if offered > 0 => {
            palette.highlighted = Some((palette.chosen().unwrap_or(0) + offered - 1) % offered);
        }
        _ => {
            palette.editor.press(key);
            palette.highlighted = None;
        }
    }
    state.dialog = Some(Dialog::Palette(palette));
}

/// The command that the first word names, if more follows. Several words may also be a description.
fn with_arguments<'a>(text: &'a str, state: &State) -> Option<Typed<'a>> {
    let (first, rest) = text.split_once(' ')?;
    let command = match super::named(first) {
        Some(command) => command,
        None if !lines_fitting(text, state).is_empty() => return None,
        None => super::named(&lines_fitting(first, state).first()?.value)?,
    };
    Some(Typed { command, rest })
}

fn run(line: &str, state: &mut State) -> Result<()> {
    if line == LOCAL || line.starts_with(PROFILE) {
        return switch_profile(line.strip_prefix(PROFILE), state);
    }
    let bare = super::named(line).filter(|command| command.is_allowed(state));
    let typed = bare.map(|command| Typed { command, rest: "" }).or_else(|| with_arguments(line, state));
    let typed = typed.ok_or_else(|| Error::invalid("nothing matches"))?;
    arguments::run(&typed, state)?;
    remember(&typed, &mut state.setup.history);
    Ok(())
}

fn switch_profile(profile: Option<&str>, state: &mut State) -> Result<()> {
    if state.is_writing() {
        return Err(Error::conflict("a change is still under way; switch once it is done"));
    }
    work::start(state, Job::new(Work::Open(profile.map(str::to_owned))), None);
    Ok(())
}

/// The history is saved to a file, so a card's token, or its number typed by mistake, stays out of it.
fn remember(typed: &Typed<'_>, history: &mut Vec<String>) {
    const SHORTEST_CARD_NUMBER: usize = 12;
    let Typed { command, rest } = typed;
    let digits = rest.chars().filter(char::is_ascii_digit).count();
    let is_private = command.name.contains("card") || digits >= SHORTEST_CARD_NUMBER;
    let line =
        format!("{} {}", command.name, if is_private { "" } else { rest.trim() }).trim_end().to_owned();
    history.retain(|earlier| *earlier != line);
    history.insert(0, line);
    history.truncate(REMEMBERED);
}

/// Commands, earlier lines and profiles, the best fit first. Among equals, what was run last comes first.
fn lines_fitting(text: &str, state: &State) -> Vec<Choice> {
    let history = &state.setup.history;
    let age = |line: &str| history.iter().position(|earlier| earlier == line).unwrap_or(usize::MAX);
    let mut choices: Vec<_> =
        commands_in_order(state).into_iter().map(|command| describe(command, state)).collect();
    choices.extend(profile_choices(state));
    let is_allowed = |name| super::named(name).is_some_and(|command| command.is_allowed(state));
    let earlier =
        history.iter().filter(|line| line.split_once(' ').is_some_and(|(name, _)| is_allowed(name)));
    let typed = fold(text.trim());
    if typed.is_empty() {
        choices.extend(earlier.take(RECENT_SHOWN).map(|line| Choice::new(line, "again")));
        choices.sort_by_key(|choice| age(&choice.value).min(RECENT_SHOWN));
        return choices;
    }
    choices.sort_by_key(|choice| age(&choice.value));
    // Only its start calls up an earlier line, so that "boost bo" can never run "boost rob 5".
    choices.extend(
        earlier
            .filter(|line| !typed.contains(' ') && line.starts_with(&typed))
            .map(|line| Choice::new(line, "again")),
    );
    choices.retain(|choice| choice.fit(&typed).is_some());
    choices.sort_by_key(|choice| choice.fit(&typed));
    choices
}

/// First what this page can do, then what has no key here, and last the keys that work everywhere.
fn commands_in_order(state: &State) -> Vec<&'static Command> {
    let page = state.query.listing.page;
    let mut commands: Vec<_> =
        all().filter(|command| command.name != "palette" && command.is_allowed(state)).collect();
    commands.sort_by_key(|command| {
        let has_key_everywhere = command.pages.is_empty() && !command.keys.is_empty();
        (has_key_everywhere, !command.pages.contains(&page), !command.is_possible(state))
    });
    commands
}

fn describe(command: &Command, state: &State) -> Choice {
    match state.setup.keymap.key_on(command.name, state.query.listing.page) {
        Some(key) => Choice::new(command.name, format!("{} ({key})", command.about)),
        None => Choice::new(command.name, command.about),
    }
}

fn profile_choices(state: &State) -> Vec<Choice> {
    let current = state.setup.profile.as_ref();
    let mut choices = Vec::new();
    for name in state.setup.profiles.iter().filter(|&name| Some(name) != current) {
        choices.push(Choice::new(format!("{PROFILE}{name}"), "Switch to this profile"));
    }
    if current.is_some() {
        choices.push(Choice::new(LOCAL, "Switch from this profile to the local database"));
    }
    choices
}
