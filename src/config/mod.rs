//! The config file: one operator's profiles, credentials, alert channels, keys and colours.

mod toml_file;

use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;

pub use self::toml_file::TomlFile;
use crate::domain::{Error, Result, text};
use crate::service::{ChannelConfig, GatewayConfig, Profile};
use crate::tui;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub profiles: BTreeMap<String, Profile>,
    pub gateway: GatewayConfig,
    pub notify: Vec<ChannelConfig>,
    mouse: Option<bool>,
    keys: tui::Keys,
    colors: tui::Colors,
}

impl Config {
    pub fn parse(file: &TomlFile) -> Result<Self> {
        let config: Self = file.parse()?;
        config.validate_profiles(file)?;
        config.gateway.validate().map_err(|error| blame_dotted_key(file, error))?;
        config.dashboard().validate().map_err(|error| blame_dotted_key(file, error))?;
        config.validate_channels(file)?;
        Ok(config)
    }

    fn validate_profiles(&self, file: &TomlFile) -> Result<()> {
        for (name, profile) in &self.profiles {
            let blame =
                |error: Error| file.blame(&["profiles", name], error.about(format!("profile {name}")));
            text::checked(name).map_err(blame)?;
            profile.validate().map_err(blame)?;
        }
        Ok(())
    }

    fn validate_channels(&self, file: &TomlFile) -> Result<()> {
        let mut names = HashSet::new();
        for (index, channel) in self.notify.iter().enumerate() {
            let blame = |error: Error| file.blame(&["notify", &index.to_string()], error.about("notify"));
            channel.validate().map_err(blame)?;
            if !names.insert(channel.name()) {
                let twice = format!("two channels are named {}; give each its own name", channel.name());
                return Err(blame(Error::invalid(twice)));
            }
        }
        Ok(())
    }

    pub fn dashboard(&self) -> tui::Settings {
        tui::Settings { mouse: self.mouse, keys: self.keys.clone(), colors: self.colors.clone() }
    }

    pub fn profile(&self, name: &str) -> Result<Profile> {
        self.profiles.get(name).cloned().ok_or_else(|| {
            let names: Vec<_> = self.profiles.keys().map(String::as_str).collect();
            Error::not_found(match names.as_slice() {
                [] => format!("there is no profile {name}; add [profiles.{name}] to the config file"),
                _ => format!("there is no profile {name}; the profiles are {}", names.join(", ")),
            })
        })
    }
}

/// Finds the line of an error that starts with its key, such as `gateway.stripe.timeout_seconds: ...`.
fn blame_dotted_key(file: &TomlFile, error: Error) -> Error {
    let key = error.message.split(':').next().unwrap_or_default();
    let path: Vec<_> = key.split('.').map(str::to_owned).collect();
    file.blame(&path, error)
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: &str = include_str!("../../config.example.toml");

    fn parse(text: &str) -> Result<Config> {
        Config::parse(&TomlFile::new("config.toml".into(), text.to_owned()))
    }

    #[test]
    fn the_example_sets_nothing_as_it_stands_and_is_valid_with_every_line_switched_on() {
        assert_eq!(EXAMPLE.parse::<toml::Table>().unwrap(), toml::Table::new());
        let config = parse(&EXAMPLE.replace("\n# ", "\n")).unwrap();
        assert_eq!((config.profiles.len(), config.notify.len()), (3, 4));
    }

    #[test]
    fn the_example_has_every_key() {
        for table in ["[profiles.prod]", "[gateway.stripe]", "[gateway.quickbooks]", "[[notify]]", "[colors]"]
        {
            // The refusal of an unknown key lists the known ones.
            let error = parse(&format!("{table}\nnope = 1")).err().unwrap().message;
            let (_, known) = error.split_once("expected one of").unwrap();
            let (_, rest) = EXAMPLE.split_once(table).unwrap();
            for key in known.split('`').skip(1).step_by(2) {
                assert!(rest.contains(&format!("\n# {key} = ")), "{table} {key}");
            }
        }
    }
}
