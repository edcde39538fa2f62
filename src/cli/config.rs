//! One operator's settings.

use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;

use super::toml_file::TomlFile;
use crate::domain::{Error, Result, text};
use crate::service::{ChannelConfig, GatewayConfig, Profile};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub profiles: BTreeMap<String, Profile>,
    pub gateway: GatewayConfig,
    pub notify: Vec<ChannelConfig>,
}

impl Config {
    pub fn parse(file: &TomlFile) -> Result<Self> {
        let config: Self = file.parse()?;
        for (name, profile) in &config.profiles {
            let checked = text::checked(name).and_then(|_| profile.validate());
            checked
                .map_err(|error| file.blame(&["profiles", name], error.about(format!("profile {name}"))))?;
        }
        config.gateway.validate().map_err(|error| {
            let field: Vec<_> = error.message.split(':').take(1).flat_map(|path| path.split('.')).collect();
            file.blame(&field, error.clone())
        })?;
        let mut names = HashSet::new();
        for (index, channel) in config.notify.iter().enumerate() {
            let blame = |error: Error| file.blame(&["notify", &index.to_string()], error.about("notify"));
            channel.validate().map_err(blame)?;
            if !names.insert(channel.name()) {
                let twice = format!("two channels are named {}; give each its own name", channel.name());
                return Err(blame(Error::invalid(twice)));
            }
        }
        Ok(config)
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
