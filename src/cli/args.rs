//! The global flags, and the argument types that commands share.

use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;

use crate::domain::{Error, Result};
use crate::tui::Preset;
use crate::wire::Patch;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Global options")]
pub struct Flags {
    /// The config file [default: ~/.config/seatdeck/config.toml]
    #[arg(long, global = true, value_name = "FILE", env = "SEATDECK_CONFIG", hide_env_values = true)]
    pub config: Option<PathBuf>,
    /// The database's file or postgres:// URL, or a profile's cache [default: ~/.local/share/seatdeck/seatdeck.db]
    #[arg(long, global = true, value_name = "FILE", env = "SEATDECK_DB", hide_env_values = true)]
    pub db: Option<PathBuf>,
    /// Use a remote License Manager from the config file
    #[arg(long, global = true, value_name = "NAME", env = "SEATDECK_PROFILE", hide_env_values = true)]
    pub profile: Option<String>,
    /// Change nothing, charge nothing and do no due work
    #[arg(long, global = true)]
    pub read_only: bool,
    /// Draw with ASCII characters only
    #[arg(long, global = true)]
    pub ascii: bool,
    /// The dashboard's colours: terminal, dark, light or colorblind
    #[arg(long, global = true, value_name = "NAME")]
    pub theme: Option<Preset>,
    /// Leave the mouse to the terminal, so that dragging selects text
    #[arg(long, global = true)]
    pub no_mouse: bool,
    /// Print what the matching HTTP route returns
    #[arg(long, global = true)]
    pub json: bool,
    /// Go ahead without asking
    #[arg(long, short, global = true)]
    pub yes: bool,
}

impl Flags {
    /// An empty name is none, so that `SEATDECK_PROFILE=` switches a profile off.
    pub fn profile(&self) -> Option<&str> {
        self.profile.as_deref().filter(|name| !name.is_empty())
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct Listing {
    /// Print CSV, with exact amounts and every column
    #[arg(long)]
    pub csv: bool,
}

/// A value of an update, which an empty argument clears.
#[derive(Clone)]
pub struct Clearable<T>(Option<T>);

impl<T: FromStr> FromStr for Clearable<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        if text.is_empty() {
            return Ok(Self(None));
        }
        Ok(Self(Some(text.parse()?)))
    }
}

pub fn patch<T>(given: Option<Clearable<T>>) -> Patch<T> {
    given.map(|given| given.0)
}

/// `on` or `off`, in any of their usual spellings.
pub fn switch(text: &str) -> Result<bool> {
    match text.to_ascii_lowercase().as_str() {
        "on" | "true" | "yes" => Ok(true),
        "off" | "false" | "no" => Ok(false),
        _ => Err(Error::invalid(format!("\"{text}\" is not one of on, off"))),
    }
}

/// The service names a field as its JSON does, and a command's user knows it by its flag.
pub fn in_flags(error: Error) -> Error {
    const FLAGS: [(&str, &str); 9] = [
        ("usageProfile:", "--usage-profile:"),
        ("planId:", "--plan:"),
        ("displayName:", "--display-name:"),
        ("idleDays:", "--idle-days:"),
        ("endDate:", "--to:"),
        ("startDate", "--from"),
        ("replenish.paygDollars:", "--dollars:"),
        ("replenish.cardId:", "--card:"),
        ("replenish.monthlyCap:", "--monthly-cap:"),
    ];
    let mut message = error.message;
    for (field, flag) in FLAGS {
        message = message.replacen(field, flag, 1);
    }
    Error::new(error.kind, message)
}
