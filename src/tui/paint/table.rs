//! Columns that share out whatever width there is.

use ratatui::layout::Rect;

/// The blank between two columns.
const GAP: u16 = 2;

#[derive(Debug, Clone, Copy)]
pub struct Width {
    /// Zero for a column that is shown only if it and the others all get their ideal.
    pub least: u16,
    pub ideal: u16,
    pub most: u16,
    /// Whether it is shown only after the other columns that may be left out.
    pub is_least_needed: bool,
}

/// Where each column goes in a row, or `None` for one that is left out. The left ones are served first.
pub fn place(widths: &[Width], row: Rect) -> Vec<Option<Rect>> {
    let mut spare = row.width + GAP;
    let mut given = vec![0; widths.len()];
    for (given, width) in given.iter_mut().zip(widths).filter(|(_, width)| width.least > 0) {
        *given = width.least.min(spare.saturating_sub(GAP));
        spare = spare.saturating_sub(width.least + GAP);
    }
    for (given, width) in given.iter_mut().zip(widths).filter(|(given, _)| **given > 0) {
        let more = width.ideal.saturating_sub(*given).min(spare);
        *given += more;
        spare -= more;
    }
    let mut optional: Vec<_> = given.iter_mut().zip(widths).filter(|(_, width)| width.least == 0).collect();
    optional.sort_by_key(|(_, width)| width.is_least_needed);
    for (given, width) in optional {
        if let Some(left) = spare.checked_sub(width.ideal + GAP) {
            *given = width.ideal;
            spare = left;
        }
    }
    // What is left is dealt out one column at a time, to those that can still grow.
    let rounds = spare;
    for _ in 0..rounds {
        for (given, width) in given.iter_mut().zip(widths) {
            if spare > 0 && (1..width.most).contains(given) {
                *given += 1;
                spare -= 1;
            }
        }
    }
    let mut x = row.x;
    let mut places = Vec::new();
    for width in given {
        if width == 0 {
            places.push(None);
        } else {
            places.push(Some(Rect { x, width, ..row }));
            x += width + GAP;
        }
    }
    places
}
