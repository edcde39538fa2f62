//! Writes CSV that is safe to open in a spreadsheet, and that reads back as it was written.

use std::io;

use crate::domain::text;

pub fn write_csv(
    out: impl io::Write,
    header: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header.iter().map(|name| guarded(name))).map_err(io_error)?;
    for row in rows {
        writer.write_record(row.iter().map(|cell| guarded(cell))).map_err(io_error)?;
    }
    writer.flush()
}

/// Keeps the kind, so that a caller can tell a closed pipe from a failure.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(inner) => io::Error::new(inner.kind(), error),
        _ => io::Error::other(error),
    }
}

/// Apostrophes are looked past, so that a name's own apostrophe is never taken for the guard.
fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

fn is_negative_number(cell: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    cell.strip_prefix('-').is_some_and(|number| number.splitn(2, '.').all(is_digits))
}

fn guarded(cell: &str) -> String {
    // Tabs and line ends become spaces here, so no cell starts with one.
    let cell = text::printable(cell);
    if looks_like_formula(&cell) && !is_negative_number(&cell) {
        format!("'{cell}")
    } else {
        cell.into_owned()
    }
}

/// Takes off the apostrophe that `write_csv` puts on.
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::files::read_roster;
    use crate::files::testing::{saved, seeded};

    fn written(header: &[&str], rows: Vec<Vec<String>>) -> String {
        let mut out = Vec::new();
        write_csv(&mut out, header, rows).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn formulas_stay_text_and_negative_numbers_stay_numbers() {
        for (cell, wanted) in [
            ("=1+1", "'=1+1"),
            ("+44", "'+44"),
            ("@sum", "'@sum"),
            ("-2+3", "'-2+3"),
            ("-", "'-"),
            ("\t=1", "' =1"),
            ("\r=1", "' =1"),
            ("'=1", "''=1"),
            ("-5.25", "-5.25"),
            ("'t Hart", "'t Hart"),
            ("Lee, \"Sam\"", "\"Lee, \"\"Sam\"\"\""),
            ("a\x1b[2J\u{202e}b\nc", "a\u{fffd}[2J\u{fffd}b c"),
        ] {
            assert_eq!(written(&["name"], vec![vec![cell.into()]]), format!("name\n{wanted}\n"));
        }
    }

    #[test]
    fn a_closed_pipe_is_reported_as_one() {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let error = write_csv(writer, &["name"], vec![vec!["x".repeat(1_000_000)]]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::BrokenPipe);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn exported_names_import_unchanged(
            names in prop::collection::vec("[-=+@'\",;|#a-cé李1]([-=+@'\",;| a-cé李1]{0,8}[a-c'\"])?", 1..6),
        ) {
            let row = |(at, name): (usize, &String)| vec![format!("-u{at}"), name.clone()];
            let rows: Vec<_> = names.iter().enumerate().map(row).collect();
            let roster = read_roster(saved(written(&["username", "name"], rows.clone())).path()).unwrap();
            let read = roster.rows.into_iter().map(|row| vec![row.username.to_string(), row.display_name.unwrap()]);
            prop_assert_eq!(read.collect::<Vec<_>>(), rows);
        }
    }
}
