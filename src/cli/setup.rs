//! From the flags, the environment and the config file to what opens a service.

use std::path::PathBuf;

use etcetera::base_strategy::{BaseStrategy, Xdg};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::runtime::{Builder, Handle, Runtime};

use super::args::Flags;
use crate::config::{Config, TomlFile};
use crate::domain::{Error, Result, text};
use crate::service::{Options, Service, Workload};

/// What is escaped when a profile's name becomes a file's.
const NOT_IN_FILE_NAMES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

pub struct Setup {
    pub flags: Flags,
    pub config: Config,
}

fn folders() -> Result<Xdg> {
    Xdg::new().map_err(|_| Error::invalid("there is no home folder; set HOME, or name a file with --db"))
}

/// The default config file, if there is one.
fn usual_config_file() -> Option<PathBuf> {
    let path = folders().ok()?.config_dir().join("seatdeck/config.toml");
    path.exists().then_some(path)
}

/// Where the dashboard's palette keeps what it has run.
pub fn history_file() -> Option<PathBuf> {
    Some(folders().ok()?.state_dir()?.join("seatdeck/history"))
}

fn login() -> String {
    let named = |variable| text::checked(&std::env::var(variable).ok()?).ok().map(str::to_owned);
    named("USER")
        .or_else(|| named("LOGNAME"))
        .unwrap_or_else(|| format!("uid {}", rustix::process::getuid().as_raw()))
}

/// For a command or the dashboard, which would only start later for having a thread on every core.
pub fn runtime() -> Result<Runtime> {
    start(Builder::new_multi_thread().worker_threads(2))
}

pub fn server_runtime() -> Result<Runtime> {
    start(&mut Builder::new_multi_thread())
}

fn start(builder: &mut Builder) -> Result<Runtime> {
    let built = builder.enable_all().build();
    built.map_err(|error| Error::storage(format!("threads cannot be started: {error}")))
}

/// Opens a service that may start tasks of its own on `runtime`.
pub fn open(options: Options, runtime: &Handle) -> Result<Service> {
    let _inside = runtime.enter();
    Service::open(options)
}

impl Setup {
    pub fn load(flags: Flags) -> Result<Self> {
        let config = match flags.config.clone().or_else(usual_config_file) {
            Some(path) => Config::parse(&TomlFile::read(&path)?)?,
            None => Config::default(),
        };
        Ok(Self { flags, config })
    }

    /// For the database or profile that the flags name.
    pub fn options(&self) -> Result<Options> {
        self.options_for(self.flags.profile())
    }

    /// For any profile, or with none for the local database.
    pub fn options_for(&self, profile: Option<&str>) -> Result<Options> {
        let remote = match profile {
            Some(name) => Some((name.to_owned(), self.config.profile(name)?)),
            None => None,
        };
        Ok(Options {
            profile: remote,
            path: self.database(profile)?,
            init: None,
            read_only: self.flags.read_only,
            workload: Workload::Command,
            login: login(),
            gateways: self.config.gateway.clone(),
            channels: self.config.notify.clone(),
        })
    }

    /// `--db` goes with the profile that it was given beside.
    fn database(&self, profile: Option<&str>) -> Result<PathBuf> {
        if let Some(named) = &self.flags.db
            && profile == self.flags.profile()
        {
            return Ok(named.clone());
        }
        let Some(name) = profile else { return Ok(folders()?.data_dir().join("seatdeck/seatdeck.db")) };
        let name = utf8_percent_encode(name, NOT_IN_FILE_NAMES);
        Ok(folders()?.cache_dir().join(format!("seatdeck/{name}.db")))
    }
}
