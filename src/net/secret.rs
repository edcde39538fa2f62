//! Secrets come from the environment or a file, and cannot be printed by accident.

use std::fmt;
use std::path::Path;

use crate::domain::{Error, Result};

#[derive(Clone, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// Reads the setting pair `{name}_env` and `{name}_file`. The error says what to set.
    pub fn load(name: &str, variable: Option<&str>, file: Option<&Path>) -> Result<Self> {
        let from_variable = variable.and_then(|variable| std::env::var(variable).ok());
        let text = match (from_variable.filter(|text| !text.trim().is_empty()), file, variable) {
            (Some(text), ..) => text,
            (None, Some(file), _) => std::fs::read_to_string(file).map_err(|error| {
                Error::invalid(format!("{name}_file: cannot read {}: {error}", file.display()))
            })?,
            (None, None, Some(variable)) => {
                return Err(Error::invalid(format!("{name}_env: the variable {variable} is not set")));
            }
            (None, None, None) => return Err(Error::invalid(format!("set {name}_env or {name}_file"))),
        };
        match text.trim() {
            "" => Err(Error::invalid(format!("{name}_file: the file is empty"))),
            text if text.contains(char::is_control) => {
                Err(Error::invalid(format!("{name}: must be one line")))
            }
            text => Ok(Self::new(text)),
        }
    }

    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
