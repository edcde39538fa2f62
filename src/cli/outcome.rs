//! How a command ends.

use std::process::ExitCode;

use crate::domain::Result;

/// A command that ran may still exit 1, as a bulk operation with a failed row does.
pub type Outcome = Result<ExitCode>;

pub fn exit(is_success: bool) -> Outcome {
    Ok(if is_success { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
