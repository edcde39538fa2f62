//! A list's columns, declared once for the screen and for CSV.

use std::io;

use unicode_width::UnicodeWidthStr;

use super::Cell;
use crate::domain::Zone;
use crate::files;

#[derive(PartialEq)]
enum Shows {
    Everywhere,
    OnScreen,
    InCsv,
}

struct Column<T> {
    /// CSV's header. The screen's is the same in capitals, with spaces for underscores.
    name: &'static str,
    shows: Shows,
    cell: fn(&T) -> Cell,
}

pub struct Table<'a, T> {
    rows: &'a [T],
    columns: Vec<Column<T>>,
}

impl<'a, T> Table<'a, T> {
    pub fn of(rows: &'a [T]) -> Self {
        Self { rows, columns: Vec::new() }
    }

    pub fn column(mut self, name: &'static str, cell: fn(&T) -> Cell) -> Self {
        self.columns.push(Column { name, shows: Shows::Everywhere, cell });
        self
    }

    /// A column that only CSV has room for.
    pub fn extra(mut self, name: &'static str, cell: fn(&T) -> Cell) -> Self {
        self.columns.push(Column { name, shows: Shows::InCsv, cell });
        self
    }

    /// A gauge, which CSV has no use for.
    pub fn picture(mut self, name: &'static str, cell: fn(&T) -> Cell) -> Self {
        self.columns.push(Column { name, shows: Shows::OnScreen, cell });
        self
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        let columns = || self.columns.iter().filter(|column| column.shows != Shows::OnScreen);
        let header: Vec<_> = columns().map(|column| column.name).collect();
        let cells = |row| columns().map(|column| (column.cell)(row).exact()).collect();
        files::write_csv(out, &header, self.rows.iter().map(cells))
    }

    /// Aligned by display width, with numbers to the right. A column with nothing in it is left out.
    pub(super) fn lines(&self, zone: &Zone, ascii: bool) -> Vec<String> {
        let mut lines = vec![String::new(); self.rows.len() + 1];
        for column in self.columns.iter().filter(|column| column.shows != Shows::InCsv) {
            let cells: Vec<_> = self.rows.iter().map(column.cell).collect();
            if cells.iter().all(|cell| matches!(cell, Cell::Empty | Cell::Absent(""))) {
                continue;
            }
            let is_numeric = cells.iter().any(|cell| matches!(cell, Cell::Number { .. }));
            let heading = column.name.replace('_', " ").to_uppercase();
            let shown = cells.into_iter().map(|cell| cell.shown(zone, ascii));
            let texts: Vec<_> = std::iter::once(heading).chain(shown).collect();
            let width = texts.iter().map(|text| text.width()).max().unwrap_or_default();
            for (line, text) in lines.iter_mut().zip(&texts) {
                let padding = " ".repeat(width - text.width());
                line.extend(if is_numeric { [&padding, text, "  "] } else { [text, &padding, "  "] });
            }
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::output::ToCell;
    use crate::domain::UsageUsd;

    #[test]
    fn wide_and_combining_characters_keep_columns_aligned_and_csv_keeps_exact_amounts() {
        let usd = |text: &str| text.parse::<UsageUsd>().unwrap();
        let rows = [("李雷", usd("1234.5")), ("Zoe\u{308}", usd("0.0000135")), ("a\x1bb", usd("7"))];
        let table = Table::of(&rows)
            .column("full_name", |row| row.0.cell())
            .column("cost", |row| row.1.cell())
            .extra("note", |_| Cell::Empty);
        let wanted = [
            "FULL NAME       COST",
            "李雷       $1,234.50",
            "Zoe\u{308}            $0.00",
            "a\u{fffd}b            $7.00",
        ];
        assert_eq!(table.lines(&Zone::default(), false), wanted.map(|line| format!("{line}  ")));

        let mut csv = Vec::new();
        table.write_csv(&mut csv).unwrap();
        let wanted = "full_name,cost,note\n李雷,1234.50,\nZoe\u{308},0.0000135,\na\u{fffd}b,7.00,\n";
        assert_eq!(String::from_utf8(csv).unwrap(), wanted);
    }
}
