//! Gauges, sparklines and bar charts. None of them needs colour to be read.

use ratatui::text::Span;

use super::theme::{accent, critical, good, muted, warning};
use crate::domain::Share;
use crate::domain::limits::HIGH;

const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
const LEVELS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub type Tone = fn(String) -> Span<'static>;

/// How a limit looks with this much of it used.
pub fn tone(used: Share) -> Tone {
    match used {
        _ if used >= Share::FULL => critical,
        _ if used >= HIGH => warning,
        _ => good,
    }
}

/// A bar that only a full share fills.
pub fn bar(share: Share, columns: usize, tone: Tone) -> [Span<'static>; 2] {
    let eighths = share.of_steps(columns * 8);
    let filled = "█".repeat(eighths / 8) + PARTS[eighths % 8];
    [tone(filled), muted("░".repeat(columns - eighths.div_ceil(8)))]
}

/// A bar for a column of them, thin enough not to merge with the rows above and below.
pub fn slim_bar(share: Share, columns: usize) -> Span<'static> {
    let halves = share.of_steps(columns * 2).max(usize::from(share > Share::default() && columns > 0));
    accent("━".repeat(halves / 2) + if halves % 2 == 1 { "╸" } else { "" })
}

/// How much of a limit is used.
pub fn gauge(used: Share, columns: usize) -> [Span<'static>; 2] {
    bar(used, columns, tone(used))
}

/// A value's height in eighths of a row. Anything above zero shows.
pub(super) fn height(value: i128, most: i128, rows: usize) -> usize {
    Share::ratio(value, most).of_steps(rows * 8).max(usize::from(value > 0))
}

pub fn sparkline(values: &[i128]) -> Vec<Span<'static>> {
    let most = values.iter().copied().max().unwrap_or(0);
    let run = |run: &[i128]| match run[0] {
        ..=0 => muted("_".repeat(run.len())),
        _ => accent(run.iter().map(|&value| LEVELS[height(value, most, 1)]).collect::<String>()),
    };
    values.chunk_by(|a, b| (*a > 0) == (*b > 0)).map(run).collect()
}

/// One row of a chart of upright bars, counting from the top, with `pitch` columns to each value.
pub fn columns(values: &[i128], most: i128, (row, rows): (usize, usize), pitch: usize) -> String {
    let thickness = (pitch - 1).max(1);
    let column = |&value: &i128| {
        let level = LEVELS[height(value, most, rows).saturating_sub((rows - 1 - row) * 8).min(8)];
        (0..pitch).map(move |at| if at < thickness { level } else { ' ' })
    };
    values.iter().flat_map(column).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gauge_keeps_its_width_whatever_the_figures() {
        let drawn = |used, limit| gauge(Share::ratio(used, limit), 4).map(|span| span.content).concat();
        assert_eq!(drawn(0, 0), "░░░░");
        assert_eq!(drawn(12, 10), "████");
        assert_eq!(drawn(-5, 10), "░░░░");
        assert_eq!(drawn(5, -10), "████");
        assert_eq!(drawn(3, 8), "█▌░░");
        assert_eq!(drawn(999, 1000), "███▉");
    }
}
