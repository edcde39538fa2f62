//! The License Manager on another machine: Informer, or `seatdeck serve`.

use std::sync::Arc;

use serde::Deserialize;

use super::LicenseManager;
use crate::domain::{Error, ErrorKind, Result};
use crate::store::Store;

/// One `[profiles.NAME]` table of the config file.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    pub url: String,
    pub token_env: Option<String>,
    pub read_only: bool,
}

impl Profile {
    pub fn validate(&self) -> Result<()> {
        crate::net::http_url("url", &self.url).map(drop)
    }
}

pub fn connect(_profile: &Profile, _cache: Store) -> Result<Arc<dyn LicenseManager>> {
    Err(Error::new(ErrorKind::Unsupported, "remote profiles are not available yet"))
}
