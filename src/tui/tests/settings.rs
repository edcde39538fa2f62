//! The config file's keys and colours, and the manual's page on them.

use ratatui::style::Color;

use super::company::Company;
use super::rig::Rig;
use crate::tui::Settings;
use crate::tui::commands;
use crate::tui::paint::Theme;

fn settings(text: &str) -> Settings {
    toml::from_str(text).unwrap()
}

#[test]
fn wrong_settings_are_refused_by_name() {
    let cases = [
        ("keys.bost = 'B'", "keys.bost: no such command"),
        ("keys.boost = 'u'", "keys.boost: u is also bound to unassign"),
        ("keys.quit = ['q', 'b']", "keys.quit: b is also bound to boost"),
        ("keys.boost = 'ctrl-c'", "keys.boost: Ctrl-C cannot be rebound"),
        ("keys.boost = 'hyper-b'", "keys.boost: \"hyper-b\" is not a key"),
        ("colors.accent = 'mauve'", "colors.accent: \"mauve\" is not a colour"),
    ];
    for (text, message) in cases {
        let error = settings(text).validate().unwrap_err();
        assert!(error.message.starts_with(message), "{error}");
    }
    assert!(toml::from_str::<Settings>("colors.acent = 'red'").is_err());
    settings("keys = { boost = 'u', unassign = ['b', 'F5'], ack = 'n', quit = [] }").validate().unwrap();
}

#[test]
fn a_rebound_key_works_and_is_the_one_shown() {
    let company = Company::new();
    let mut rig = Rig::on(&company, company.service.clone(), &settings("keys.boost = 'ctrl-g'").keys);
    rig.shows("Ctrl-G boost").keys("b").hides("Boost alice").keys("<ctrl-g>").shows("Boost alice");
}

#[test]
fn a_config_file_may_take_the_keys_of_the_spend_commands() {
    let company = Company::with_spend();
    let keys = settings("keys = { previous-view = 'h', next-view = 'l', boost = 'w' }").keys;
    let mut rig = Rig::on(&company, company.service.clone(), &keys);
    rig.keys("w")
        .shows("Boost")
        .keys("<esc>3l")
        .shows("[Spend]")
        .shows(":bar-left")
        .keys("l")
        .shows("[Budgets]");
}

#[test]
fn a_chosen_colour_replaces_its_default() {
    let company = Company::new();
    let mut buffer = Rig::new(&company).keys("j").buffer();
    let count = |buffer: &ratatui::buffer::Buffer, color| {
        buffer.content.iter().filter(|cell| cell.fg == color).count()
    };
    let red = count(&buffer, Color::Red);
    Theme::new(&settings("colors.critical = '#ff00aa'").colors, true, false).unwrap().apply(&mut buffer);
    assert!(red > 0);
    assert_eq!((count(&buffer, Color::Red), count(&buffer, Color::Rgb(255, 0, 170))), (0, red));
}

#[test]
fn command_names_are_unique() {
    let names: std::collections::HashSet<_> = commands::all().map(|command| command.name).collect();
    assert_eq!(names.len(), commands::all().count());
}

#[test]
fn the_manual_lists_every_command() {
    const MARK: &str = "<!-- The rest is generated: UPDATE_DOCS=1 cargo test the_manual -->\n";
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/keys.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (prose, _) = page.split_once(MARK).unwrap();
    let wanted = [prose, MARK, &commands::manual(&commands::keymap(&Default::default()).unwrap())].concat();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(path, wanted).unwrap();
    }
    assert!(page == wanted, "docs/keys.md is out of date: {MARK}");
}
