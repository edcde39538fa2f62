//! Measures a zipped workbook (xlsx, xlsb or ods) by inflating it, without keeping any of it.

use std::io::{self, BufReader, Cursor, Read};

use zip::ZipArchive;

use super::limits::{MAX_BYTES, too_large, unreadable};
use super::ods;
use crate::domain::Result;

/// Tables of strings and of styles take several times their own size in memory.
const MAX_TABLE_BYTES: u64 = 64 << 20;

pub fn ensure_within_limits(bytes: &[u8]) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names: Vec<String> = archive.file_names().filter_map(|name| Some(name.ok()?.into_owned())).collect();
    let mut bytes_left = MAX_BYTES;
    for name in names {
        // A part that cannot be opened here cannot be opened to read the sheets either.
        let Ok(part) = archive.by_name(&name) else { continue };
        let folded = name.to_ascii_lowercase();
        let is_table = folded.contains("sharedstrings") || folded.contains("styles");
        let most = if is_table { bytes_left.min(MAX_TABLE_BYTES) } else { bytes_left };
        // The size that a part declares may be false, so it is trusted only to refuse.
        let size = if part.size() > most { part.size() } else { inflated_size(part, most + 1) };
        if size > most {
            let limit = if most < bytes_left { MAX_TABLE_BYTES } else { MAX_BYTES };
            return Err(too_large(format!("more than {} MiB once it is unpacked", limit >> 20)));
        }
        bytes_left -= size;
    }
    match archive.by_name("content.xml") {
        Ok(content) => ods::ensure_within_limits(BufReader::new(content)),
        Err(_) => Ok(()),
    }
}

/// Counts up to `most` bytes. Damage ends the count, and is reported if the part is ever read.
fn inflated_size(part: impl Read, most: u64) -> u64 {
    let mut limited = part.take(most);
    let _ = io::copy(&mut limited, &mut io::sink());
    most - limited.limit()
}
