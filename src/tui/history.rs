//! Keeps what was run from the palette from one start to the next. Losing it is never worth an error.

use std::io::Write;
use std::path::Path;

use tempfile::NamedTempFile;

pub fn load(path: &Path) -> Vec<String> {
    std::fs::read_to_string(path).unwrap_or_default().lines().map(str::to_owned).collect()
}

/// It names people, so only its owner can read the file.
pub fn save(path: &Path, lines: &[String]) {
    let write = || -> std::io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        std::fs::create_dir_all(folder)?;
        let mut file = NamedTempFile::new_in(folder)?;
        writeln!(file, "{}", lines.join("\n"))?;
        file.persist(path)?;
        Ok(())
    };
    let _ = write();
}
