//! The command table, for reading: on screen, and as the manual's page.

use ratatui::style::Stylize;
use ratatui::text::Line;

use super::command::Command;
use super::table::{GROUPS, all};
use crate::tui::dialog::{Dialog, Text};
use crate::tui::key::Key;
use crate::tui::paint::text::fitted;
use crate::tui::paint::{accent, bold, muted, plain};
use crate::tui::state::State;
use crate::tui::tabs::title;

const KEYS: usize = 19;
/// The room for a line in a dialog.
const WIDTH: usize = 72;
const FIXED: [(Key, &str); 2] =
    [(Key::QUIT, "Quit from anywhere"), (Key::SUSPEND, "Suspend; fg brings it back")];

/// This page's commands come first, then the keys that work everywhere, then the rest by name.
pub fn open(state: &mut State) {
    let page = state.query.listing.page;
    let mut lines = Vec::new();
    let own = all().filter(|command| command.pages.contains(&page));
    add_section(&mut lines, format!("On {}", title(page)), command_lines(own, state));

    let [lists, subjects @ .., pages] = GROUPS;
    for (name, commands) in [lists, pages].into_iter().chain(subjects) {
        let others = commands.iter().filter(|command| !command.pages.contains(&page));
        let mut section = command_lines(others, state);
        if name == lists.0 {
            section.extend(FIXED.map(|(key, about)| key_line(&key.to_string(), about)));
        }
        add_section(&mut lines, name.to_owned(), section);
    }
    lines.push(muted("Any key can be changed under [keys] in the config file.").into());
    let text = Text { title: "Help".to_owned(), lines, indent: KEYS, ..Text::default() };
    state.dialog = Some(Dialog::Text(text));
}

fn add_section(lines: &mut Vec<Line<'static>>, heading: String, section: Vec<Line<'static>>) {
    if !section.is_empty() {
        lines.push(bold(heading).into());
        lines.extend(section);
        lines.push(Line::default());
    }
}

fn command_lines(commands: impl Iterator<Item = &'static Command>, state: &State) -> Vec<Line<'static>> {
    let page = state.query.listing.page;
    let keymap = &state.setup.keymap;
    let mut lines = Vec::new();
    for command in commands.filter(|command| command.is_allowed(state)) {
        let keys: Vec<_> = keymap.keys(command.name).map(|key| key.to_string()).collect();
        let has_keys_here = !keys.is_empty() && command.is_on(page);
        let typed = if has_keys_here { keys.join(" ") } else { keymap.hint(command.name, page) };
        let mut line = key_line(&typed, command.about);
        if has_keys_here && KEYS + command.about.len() + command.name.len() + 2 <= WIDTH {
            line.push_span(muted(format!(" :{}", command.name)));
        }
        lines.push(line);
    }
    lines
}

fn key_line(keys: &str, about: &'static str) -> Line<'static> {
    Line::from(vec![accent(fitted(keys, KEYS)).bold(), plain(about)])
}

/// The tables of `docs/keys.md`.
#[cfg(test)]
pub fn manual(keymap: &crate::tui::keymap::Keymap) -> String {
    let mut text = String::new();
    for (name, commands) in GROUPS {
        text += &format!("\n### {name}\n\n| Keys | Command | Does | Pages |\n|---|---|---|---|\n");
        for command in commands {
            let keys: Vec<_> = keymap.keys(command.name).map(|key| format!("`{key}`")).collect();
            let pages: Vec<_> = command.pages.iter().map(|page| format!("{page:?}")).collect();
            let pages = if pages.is_empty() { "all".to_owned() } else { pages.join(", ") };
            text += &format!("| {} | `{}` | {} | {pages} |\n", keys.join(" "), command.name, command.about);
        }
    }
    text
}
