//! How much a workbook may hold, since all of it is kept in memory.

use crate::domain::{Error, Result, text};

/// For the file, and also for its parts once they are inflated.
pub const MAX_BYTES: u64 = 256 << 20;
/// For the text of all cells, with a shared or repeated string counted each time.
const MAX_TEXT: u64 = 128 << 20;
pub const MAX_CELLS: u64 = 10_000_000;
/// For ods and xls, which are unpacked whole, with the empty cells between the others.
pub const MAX_DENSE_CELLS: u64 = 4_000_000;

/// Counts a workbook's cells and text, and refuses it as soon as there is too much of either.
pub struct Allowance {
    max_cells: u64,
    cells: u64,
    text: u64,
}

impl Allowance {
    pub fn with_cells(max_cells: u64) -> Self {
        Self { max_cells, cells: 0, text: 0 }
    }

    pub fn take_cells(&mut self, count: u64) -> Result<()> {
        self.cells = self.cells.saturating_add(count);
        if self.cells > self.max_cells {
            return Err(too_many_cells(self.max_cells));
        }
        Ok(())
    }

    pub fn take_text(&mut self, bytes: u64) -> Result<()> {
        self.text = self.text.saturating_add(bytes);
        if self.text > MAX_TEXT {
            return Err(too_large(format!("more than {} MiB of text", MAX_TEXT >> 20)));
        }
        Ok(())
    }
}

pub fn too_many_cells(max_cells: u64) -> Error {
    too_large(format!("more than {}", text::count(max_cells, "cell")))
}

pub fn too_large(contents: String) -> Error {
    Error::invalid(format!("is a workbook that holds {contents}; save the sheet as CSV, or split it"))
}

pub fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!(
        "is not a workbook that can be read ({cause}); save it as xlsx with no password, or as CSV"
    ))
}
