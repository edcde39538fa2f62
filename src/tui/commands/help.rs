//! The command table, for reading: on screen, and as the manual's page.

use ratatui::style::Stylize;
use ratatui::text::Line;

use super::table::GROUPS;
use super::{Command, Key, all};
use crate::tui::dialog::{Dialog, Text};
use crate::tui::paint::text::fitted;
use crate::tui::paint::{accent, bold, muted, plain};
use crate::tui::state::State;
use crate::tui::tabs::title;

const KEYS: usize = 19;
const FIXED: [(Key, &str); 2] =
    [(Key::QUIT, "Quit from anywhere"), (Key::SUSPEND, "Suspend; fg brings it back")];

/// This page's commands come first, then the keys that work everywhere, then the rest by name.
pub fn open(state: &mut State) {
    let page = state.query.listing.page;
    let row = |keys: String, about: &'static str| {
        Line::from(vec![accent(fitted(&keys, KEYS)).bold(), plain(about)])
    };
    let line = |command: &Command| {
        let keys: Vec<_> = state.setup.keymap.keys(command.name).map(|key| key.to_string()).collect();
        let has_keys = !keys.is_empty() && command.is_on(page);
        row(
            if has_keys { keys.join(" ") } else { state.setup.keymap.hint(command.name, page) },
            command.about,
        )
    };
    let is_listed = |command: &&Command| !(command.writes() && state.setup.is_read_only);
    let own: Vec<_> = all().filter(is_listed).filter(|it| it.pages.contains(&page)).map(line).collect();
    let mut sections = vec![(format!("On {}", title(page)), own)];
    let [lists, others @ .., pages] = GROUPS;
    for (name, commands) in [lists, pages].into_iter().chain(others) {
        let commands = commands.iter().filter(is_listed).filter(|it| !it.pages.contains(&page));
        sections.push((name.to_owned(), commands.map(line).collect()));
    }
    sections[1].1.extend(FIXED.map(|(key, about)| row(key.to_string(), about)));
    let mut lines = Vec::new();
    for (name, section) in sections.into_iter().filter(|(_, section)| !section.is_empty()) {
        lines.extend([bold(name).into()].into_iter().chain(section).chain([Line::default()]));
    }
    lines.push(muted("Any key can be changed under [keys] in the config file.").into());
    state.dialog =
        Some(Dialog::Text(Text { title: "Help".to_owned(), lines, indent: KEYS, ..Text::default() }));
}

/// The tables of `docs/keys.md`.
#[cfg(test)]
pub fn manual(keymap: &super::Keymap) -> String {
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
