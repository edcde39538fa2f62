//! One question of a form, with the answers that it offers as you type.

use super::editor::Editor;
use crate::domain::{Error, Result, Username, text};
use crate::service::board::{Candidates, Matches, Row, Search};
use crate::tui::format::join_present;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Choice {
    pub label: String,
    pub value: String,
    pub note: String,
}

impl Choice {
    pub fn new(label: impl ToString, note: impl Into<String>) -> Self {
        Self { label: label.to_string(), value: label.to_string(), note: note.into() }
    }

    /// Shown by its label, but answering with something else, such as an id.
    pub fn with_value(self, value: impl ToString) -> Self {
        Self { value: value.to_string(), ..self }
    }

    pub fn person(row: &Row) -> Self {
        let plan = row.terms.plan.as_ref().map_or("no seat", |plan| plan.short_name());
        let team = row.terms.team.as_deref().unwrap_or("");
        Self::new(row.label(), join_present(&[row.display_name(), team, plan], " · "))
    }

    /// How well it fits folded text: lower is better, and none does not fit at all.
    pub fn fit(&self, typed: &str) -> Option<usize> {
        let label = text::fold(&self.label);
        let note = text::fold(&self.note);
        if label == typed || text::fold(&self.value) == typed {
            Some(0)
        } else if label.starts_with(typed) {
            Some(1)
        } else if label.contains(typed) {
            Some(2)
        } else if typed.split_whitespace().all(|word| label.contains(word) || note.contains(word)) {
            Some(3)
        } else {
            letters_skipped(&label, typed).map(|skipped| 4 + skipped)
        }
    }
}

/// How many of a label's letters lie between those typed, if it has them all in order.
fn letters_skipped(label: &str, typed: &str) -> Option<usize> {
    let mut letters = label.chars();
    typed.chars().map(|wanted| letters.position(|letter| letter == wanted)).sum()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// One of its choices.
    Choice,
    /// One of its choices, or anything typed.
    Suggested,
    /// Its choices are the files that the text could lead to.
    Path,
    /// Its choices come from the board.
    Person {
        candidates: Candidates,
        may_be_new: bool,
    },
}

#[derive(Debug, Clone)]
pub struct Field {
    pub label: String,
    pub kind: Kind,
    pub editor: Editor,
    /// Shown beneath it while it has the focus.
    pub hint: String,
    pub is_optional: bool,
    pub highlighted: usize,
    pub(super) choices: Vec<Choice>,
    /// What was picked, for a field that is not plain text.
    pub(super) picked: Option<Choice>,
    /// Why the person named in full is not on offer.
    pub(super) objection: Option<String>,
}

/// The note on a person who is not yet in the directory.
pub(super) const NEW_USER: &str = "add as a new user";

impl Field {
    fn new(label: &str, kind: Kind, choices: Vec<Choice>) -> Self {
        Self {
            label: label.to_owned(),
            kind,
            editor: Editor::preset(""),
            hint: String::new(),
            is_optional: false,
            highlighted: 0,
            choices,
            picked: None,
            objection: None,
        }
    }

    pub fn text(label: &str) -> Self {
        Self::new(label, Kind::Text, Vec::new())
    }

    pub fn choice(label: &str, choices: impl IntoIterator<Item = Choice>) -> Self {
        Self::new(label, Kind::Choice, choices.into_iter().collect())
    }

    pub fn suggested(label: &str, choices: impl IntoIterator<Item = Choice>) -> Self {
        Self::new(label, Kind::Suggested, choices.into_iter().collect())
    }

    pub fn switch(label: &str, is_on: bool) -> Self {
        let choices = [Choice::new("on", "").with_value(true), Choice::new("off", "").with_value(false)];
        Self::choice(label, choices).preset(Some(is_on))
    }

    pub fn path(label: &str) -> Self {
        Self::new(label, Kind::Path, Vec::new())
    }

    pub fn person(label: &str, candidates: Candidates, may_be_new: bool) -> Self {
        Self::new(label, Kind::Person { candidates, may_be_new }, Vec::new())
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Starts with an answer, which Enter keeps and typing replaces.
    pub fn preset(mut self, value: Option<impl ToString>) -> Self {
        let Some(value) = value.map(|value| value.to_string()) else { return self };
        match (self.choices.iter().find(|choice| choice.value == value), self.kind) {
            (Some(choice), _) => self.pick(choice.clone()),
            (None, Kind::Choice) => {}
            (None, Kind::Text) => self.editor = Editor::preset(&value),
            (None, _) => self.pick(Choice::new(value, "")),
        }
        self
    }

    /// What has been typed to narrow the choices.
    fn typed(&self) -> &str {
        let keeps_text = matches!(self.kind, Kind::Path | Kind::Person { .. });
        if self.editor.is_preset && !keeps_text { "" } else { self.editor.text().trim() }
    }

    pub fn search(&self) -> Option<Search> {
        let Kind::Person { candidates, .. } = self.kind else { return None };
        Some(Search { candidates, text: self.typed().to_owned() })
    }

    pub fn offer_people(&mut self, matches: &Matches) {
        let Kind::Person { may_be_new, .. } = self.kind else { return };
        let was_moved = self.highlighted > 0;
        let highlighted = self.choices.get(self.highlighted).map(|choice| choice.value.clone());
        self.choices = matches.rows.iter().map(|row| Choice::person(row)).collect();
        self.objection = matches.barred.as_ref().map(|row| {
            let why = if row.terms.is_deactivated { "is deactivated" } else { "already has a seat" };
            format!("{} {why}", row.label())
        });
        if may_be_new
            && self.objection.is_none()
            && let Ok(name) = self.typed().parse::<Username>()
            && matches.rows.first().is_none_or(|row| row.key() != name.key().as_str())
        {
            self.choices.push(Choice::new(name, NEW_USER));
        }
        self.highlighted = 0;
        if was_moved && let Some(value) = highlighted {
            self.highlighted = self.choices.iter().position(|choice| choice.value == value).unwrap_or(0);
        }
    }

    pub fn offer_paths(&mut self, paths: Vec<String>) {
        self.choices = paths.into_iter().map(|path| Choice::new(path, "")).collect();
    }

    /// The choices that fit what has been typed, best first.
    pub fn offers(&self) -> Vec<Choice> {
        let mut offers = self.choices.clone();
        if matches!(self.kind, Kind::Choice | Kind::Suggested) && !self.typed().is_empty() {
            let typed = text::fold(self.typed());
            offers.retain(|choice| choice.fit(&typed).is_some());
            offers.sort_by_key(|choice| choice.fit(&typed));
        }
        let text = self.editor.text().trim();
        let is_listed = match offers.iter().position(|offer| offer.label == text) {
            Some(place) => place == 0 || self.editor.is_preset,
            None => false,
        };
        if matches!(self.kind, Kind::Suggested | Kind::Path) && !text.is_empty() && !is_listed {
            offers.insert(0, Choice::new(text, "as typed"));
        }
        offers
    }

    pub(super) fn pick(&mut self, choice: Choice) {
        self.editor = Editor::preset(&choice.label);
        self.highlighted = self.offers().iter().position(|offer| offer.value == choice.value).unwrap_or(0);
        self.picked = Some(choice);
    }

    /// Takes the highlighted offer, or the text, as the answer.
    pub(super) fn accept(&mut self) -> Result<()> {
        let is_blank = self.editor.text().trim().is_empty();
        self.picked = None;
        match self.offers().into_iter().nth(self.highlighted) {
            Some(choice) => self.pick(choice),
            None if is_blank && !self.is_optional => return Err(Error::invalid("needs an answer")),
            None if is_blank || self.kind == Kind::Text => self.editor.is_preset = true,
            None => return Err(Error::invalid(self.objection())),
        }
        Ok(())
    }

    pub fn objection(&self) -> &str {
        let is_blank = self.editor.text().is_empty();
        let lack = match self.kind {
            Kind::Person { may_be_new: true, .. } if is_blank => "type a name to add someone new",
            _ if is_blank => "there is nothing to choose from",
            _ => "nothing matches",
        };
        self.objection.as_deref().unwrap_or(lack)
    }

    pub(super) fn value(&self) -> &str {
        self.picked.as_ref().map_or(self.editor.text().trim(), |choice| &choice.value)
    }
}
