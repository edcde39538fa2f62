//! One question of a form, with the answers that it offers as you type.

use super::Editor;
use crate::domain::{Error, Result, Username, text};
use crate::service::board::{Among, Matches, Row, Search};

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
    pub fn worth(self, value: impl ToString) -> Self {
        Self { value: value.to_string(), ..self }
    }

    fn person(row: &Row) -> Self {
        let plan = row.terms.plan.as_ref().map_or("no seat", |plan| plan.short_name());
        let notes = [row.display_name(), row.terms.team.as_deref().unwrap_or(""), plan];
        Self::new(
            row.label(),
            notes.into_iter().filter(|note| !note.is_empty()).collect::<Vec<_>>().join(" · "),
        )
    }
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
        among: Among,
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
        let choices = [Choice::new("on", "").worth(true), Choice::new("off", "").worth(false)];
        Self::choice(label, choices).preset(Some(is_on))
    }

    pub fn path(label: &str) -> Self {
        Self::new(label, Kind::Path, Vec::new())
    }

    pub fn person(label: &str, among: Among, may_be_new: bool) -> Self {
        Self::new(label, Kind::Person { among, may_be_new }, Vec::new())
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
        let Kind::Person { among, .. } = self.kind else { return None };
        Some(Search { among, text: self.typed().to_owned() })
    }

    pub fn offer_people(&mut self, matches: &Matches) {
        let Kind::Person { may_be_new, .. } = self.kind else { return };
        let highlighted = self.choices.get(self.highlighted).filter(|_| self.highlighted > 0).cloned();
        self.choices = matches.rows.iter().map(|row| Choice::person(row)).collect();
        self.objection = matches.barred.as_ref().map(|row| format!("{} already has a seat", row.label()));
        let name = self.typed().parse::<Username>().ok().filter(|_| may_be_new && self.objection.is_none());
        let is_known =
            |name: &Username| matches.rows.first().is_some_and(|row| row.key() == name.key().as_str());
        self.choices.extend(name.filter(|name| !is_known(name)).map(|name| Choice::new(name, NEW_USER)));
        let place = |old: Choice| self.choices.iter().position(|choice| choice.value == old.value);
        self.highlighted = highlighted.and_then(place).unwrap_or(0);
    }

    pub fn offer_paths(&mut self, paths: Vec<String>) {
        self.choices = paths.into_iter().map(|path| Choice::new(path, "")).collect();
    }

    /// The choices that fit what has been typed, best first.
    pub fn offers(&self) -> Vec<Choice> {
        let (typed, mut offers) = (self.typed(), self.choices.clone());
        let folded = text::fold(typed);
        if matches!(self.kind, Kind::Choice | Kind::Suggested) && !typed.is_empty() {
            let fit = |choice: &Choice| {
                let (label, note) = (text::fold(&choice.label), text::fold(&choice.note));
                let is_all_there =
                    folded.split_whitespace().all(|word| label.contains(word) || note.contains(word));
                let is_exact = label == folded || text::fold(&choice.value) == folded;
                let fits = [is_exact, label.starts_with(&folded), label.contains(&folded), is_all_there];
                fits.into_iter().position(|fits| fits)
            };
            offers.retain(|choice| fit(choice).is_some());
            offers.sort_by_key(fit);
        }
        let own = self.editor.text().trim();
        let is_listed = offers.first().is_some_and(|it| it.label == own)
            || self.editor.is_preset && offers.iter().any(|it| it.label == own);
        if matches!(self.kind, Kind::Suggested | Kind::Path) && !own.is_empty() && !is_listed {
            offers.insert(0, Choice::new(own, "as typed"));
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
