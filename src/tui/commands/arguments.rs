//! The words after a command's name in the palette: a filter, a person, or the answers to its form.

use std::sync::Arc;

use super::command::{Action, Argument, Command};
use crate::domain::text::fold;
use crate::domain::{Error, Result};
use crate::service::board::{Candidates, Item, Page, Row, Search};
use crate::tui::dialog::{Choice, Editor, Field, Kind, Palette, Step};
use crate::tui::format::first_names;
use crate::tui::spend;
use crate::tui::state::{Invocation, State};

pub struct Typed<'a> {
    pub command: &'static Command,
    /// All that follows its name.
    pub rest: &'a str,
}

impl Typed<'_> {
    /// The last is the one being typed, and is empty after a space. Quotes keep a word's spaces.
    fn words(&self) -> Vec<String> {
        let mut is_in_quotes = false;
        let ends_a_word = |character: char| {
            is_in_quotes ^= character == '"';
            character == ' ' && !is_in_quotes
        };
        let parts: Vec<_> = self.rest.split(ends_a_word).collect();
        let kept =
            parts.iter().enumerate().filter(|(place, part)| !part.is_empty() || place + 1 == parts.len());
        kept.map(|(_, part)| part.replace('"', "")).collect()
    }

    /// The whole line, with another word in place of the last.
    fn completed(&self, word: &str) -> String {
        let mut words = self.words();
        words.pop();
        words.push(word.to_owned());
        let quoted = |word: String| if word.contains(' ') { format!("\"{word}\"") } else { word };
        let words: Vec<_> = words.into_iter().map(quoted).collect();
        format!("{} {}", self.command.name, words.join(" "))
    }

    fn takes_a_person(&self) -> bool {
        self.command.argument == Argument::Person
    }
}

/// Offers what the word being typed could be, and says what the command takes.
pub fn complete(typed: &Typed<'_>, palette: &mut Palette, state: &mut State) {
    let words = typed.words();
    if typed.takes_a_person() {
        state.query.search = Some(Search { candidates: Candidates::Everyone, text: words[0].clone() });
    }
    let offers = match typed.command.action {
        _ if typed.takes_a_person() && words.len() == 1 => {
            palette.note = format!("{} USER", typed.command.name);
            state.snapshot.matches.rows.iter().map(|row| Choice::person(row)).collect()
        }
        Action::Go(_) if !typed.takes_a_person() => {
            palette.note = format!("{} FILTER, such as word, !word or field:value", typed.command.name);
            Vec::new()
        }
        _ => complete_answer(typed, palette, state).unwrap_or_else(|error| {
            palette.note = error.message;
            Vec::new()
        }),
    };
    let whole_line = |offer: Choice| Choice { value: typed.completed(&offer.label), ..offer };
    palette.offers = offers.into_iter().map(whole_line).collect();
}

fn complete_answer(typed: &Typed<'_>, palette: &mut Palette, state: &mut State) -> Result<Vec<Choice>> {
    let Invocation { name, named, answers } = invocation(typed, typed.words(), state)?;
    state.named = named;
    let step = typed.command.first_step(state);
    state.named = None;
    let fields: Vec<Field> = match step {
        Ok(Step::Form(mut form)) => form.fields.split_off(form.focus),
        Err(error) if matches!(typed.command.action, Action::Ask(_) | Action::Write(_)) => return Err(error),
        _ => Vec::new(),
    };
    let mut usage = vec![name.to_owned()];
    usage.extend(typed.takes_a_person().then(|| "USER".to_owned()));
    usage.extend(fields.iter().map(|field| field.label.to_uppercase().replace(' ', "_")));
    palette.note = usage.join(" ");

    let Some((word, earlier)) = answers.split_last() else { return Ok(Vec::new()) };
    let Some(mut field) = fields.into_iter().nth(earlier.len()) else { return Ok(Vec::new()) };
    if !field.hint.is_empty() {
        palette.note += &format!(" · {}", field.hint);
    }
    field.editor = Editor::new(word);
    match field.kind {
        Kind::Path => {
            palette.typed_path = Some(word.clone());
            return Ok(path_offers(word, &palette.paths));
        }
        // The board searches for one name at a time, and the person to act on comes first.
        Kind::Person { .. } if !typed.takes_a_person() => {
            state.query.search = field.search();
            field.offer_people(&state.snapshot.matches);
        }
        _ => {}
    }
    Ok(field.offers())
}

fn path_offers(typed: &str, paths: &[String]) -> Vec<Choice> {
    paths.iter().filter(|path| path.starts_with(typed)).map(|path| Choice::new(path, "")).collect()
}

pub fn run(typed: &Typed<'_>, state: &mut State) -> Result<()> {
    let mut words = typed.words();
    words.pop_if(|word| word.is_empty());
    match typed.command.action {
        Action::Go(page) if !typed.takes_a_person() && !words.is_empty() => {
            state.go(page);
            state.query.listing.filter = typed.rest.trim().to_owned();
            state.cursors.remove(&page);
        }
        Action::Go(Page::Spend) if words.len() == 1 => {
            let person = Item::Person(person(&words[0], state)?);
            state.named = Some(vec![person]);
            spend::open_selected(state);
            state.named = None;
        }
        action => {
            let invocation = invocation(typed, words, state)?;
            if !invocation.answers.is_empty() && !matches!(action, Action::Ask(_) | Action::Write(_)) {
                return Err(typed.command.too_many_words());
            }
            state.invocation = Some(invocation);
        }
    }
    Ok(())
}

fn invocation(typed: &Typed<'_>, mut answers: Vec<String>, state: &State) -> Result<Invocation> {
    let named = match typed.command.argument {
        _ if answers.is_empty() => None,
        Argument::Answer => None,
        Argument::Subject => Some(Vec::new()),
        Argument::Person => Some(vec![Item::Person(person(&answers.remove(0), state)?)]),
    };
    Ok(Invocation { name: typed.command.name, named, answers })
}

/// The one whom a word names in full, or else the only one whom it fits.
fn person(word: &str, state: &State) -> Result<Arc<Row>> {
    let rows = &state.snapshot.matches.rows;
    let key = fold(word);
    match (rows.iter().find(|row| row.key() == key), rows.as_slice()) {
        (Some(row), _) | (None, [row]) => Ok(row.clone()),
        (None, []) => Err(Error::invalid(format!("nobody is named {word}"))),
        (None, several) => {
            let names: Vec<_> = several.iter().map(|row| row.label()).collect();
            Err(Error::invalid(format!("{word} could be {}", first_names(&names))))
        }
    }
}
