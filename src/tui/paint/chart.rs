//! Gauges and sparklines. None of them needs colour to be read.

use ratatui::text::Span;

use super::theme::{BRAILLE, accent, critical, good, muted, warning};
use crate::domain::Share;
use crate::domain::limits::HIGH;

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

/// A bar that any use shows in and only a full share fills. Its squares stay clear of the next row's.
pub fn bar(share: Share, columns: usize, tone: Tone) -> [Span<'static>; 2] {
    let least = usize::from(share > Share::default() && columns > 1);
    let filled = share.of_steps(columns).max(least);
    [tone("■".repeat(filled)), muted("·".repeat(columns - filled))]
}

/// An amount beside others, where there is no limit to fill.
pub fn slim_bar(share: Share, columns: usize) -> Span<'static> {
    let halves = share.of_steps(columns * 2).max(usize::from(share > Share::default() && columns > 0));
    accent("━".repeat(halves / 2) + if halves % 2 == 1 { "╸" } else { "" })
}

/// How much of a limit is used.
pub fn gauge(used: Share, columns: usize) -> [Span<'static>; 2] {
    bar(used, columns, tone(used))
}

/// Its tallest bar stops short of the row above.
pub fn sparkline(values: &[i128]) -> Vec<Span<'static>> {
    const TALLEST: usize = 6;
    let most = values.iter().copied().max().unwrap_or(0);
    let level = |&value: &i128| LEVELS[Share::ratio(value, most).of_steps(TALLEST).max(1)];
    let run = |run: &[i128]| match run[0] {
        ..=0 => muted("_".repeat(run.len())),
        _ => accent(run.iter().map(level).collect::<String>()),
    };
    values.chunk_by(|a, b| (*a > 0) == (*b > 0)).map(run).collect()
}

/// Two values to a column, in Braille dots, which are light enough for every row of a list to have one.
pub fn trend(values: &[i128]) -> Span<'static> {
    const LEFT: [u8; 5] = [0, 0x40, 0x44, 0x46, 0x47];
    const RIGHT: [u8; 5] = [0, 0x80, 0xa0, 0xb0, 0xb8];
    let most = values.iter().copied().max().unwrap_or(0).max(1);
    let dots = |value: i128| ((value.max(0) * 4 + most - 1) / most) as usize;
    let glyph = |pair: &[i128]| match LEFT[dots(pair[0])] | RIGHT[pair.get(1).copied().map_or(0, dots)] {
        0 => ' ',
        pattern => char::from_u32(BRAILLE + u32::from(pattern)).unwrap_or(' '),
    };
    accent(values.chunks(2).map(glyph).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trend_has_a_dot_for_each_quarter_begun() {
        assert_eq!(trend(&[0, 0, 1, 50, 51, 100, 100]).content, " ⣠⣾⡇");
    }

    #[test]
    fn a_gauge_keeps_its_width_whatever_the_figures() {
        let drawn = |used, limit| gauge(Share::ratio(used, limit), 4).map(|span| span.content).concat();
        assert_eq!(drawn(0, 0), "····");
        assert_eq!(drawn(12, 10), "■■■■");
        assert_eq!(drawn(-5, 10), "····");
        assert_eq!(drawn(5, -10), "■■■■");
        assert_eq!(drawn(3, 8), "■···");
        assert_eq!(drawn(1, 1000), "■···");
        assert_eq!(drawn(999, 1000), "■■■·");
    }
}
