//! A chart of bars over time, with an axis of round amounts, labels under their bars, and a cursor.

use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Sparkline, SparklineBar};

use super::canvas::{Canvas, Spot};
use super::text::width;
use super::theme::{accent, critical, muted, warning};
use crate::domain::Share;
use std::ops::Range;

/// The line of the time axis, and the labels under it.
const AXIS_ROWS: u16 = 2;
/// The most columns that a bar and its gap take.
const MAX_PITCH: usize = 22;
/// From this many columns a bar, one more or less is not noticed, so the bars are stretched to fill the plot.
const STRETCHED_PITCH: usize = 4;

pub struct TimeChart<'a> {
    pub values: &'a [i128],
    /// One for each value. As many are drawn as fit.
    pub labels: &'a [String],
    /// The steps between labels that read well, such as 7 for days, from the smallest up.
    pub strides: &'a [usize],
    /// The value that is sure of a label. The others are counted from it.
    pub anchor: usize,
    pub cursor: Option<usize>,
    /// What a click on a bar stands for, if anything.
    pub spot: Option<fn(usize) -> Spot>,
    /// Written under the amounts, if they do not show it themselves.
    pub unit: &'a str,
    /// How many of the last values are a forecast, and so drawn faintly.
    pub forecast: usize,
    /// An amount to draw a line at, behind the bars.
    pub limit: Option<i128>,
    /// Writes an amount on the axis, given the step between two of them.
    pub format_amount: fn(i128, i128) -> String,
    /// The smallest step worth a label.
    pub least_step: i128,
}

/// The axis of amounts, which has a label for each `step`, so many rows apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Scale {
    step: i128,
    rows_per_step: usize,
}

impl Scale {
    /// Of the scales with round steps that hold the peak, the one that makes it tallest.
    fn fitting(peak: i128, rows: usize, least_step: i128) -> Self {
        let spacings = if rows > 10 { 3..=5 } else { rows.min(2)..=rows.min(3) };
        let scales = spacings.map(|rows_per_step| {
            let needed = (peak * rows_per_step as i128 + rows as i128 - 1) / rows as i128;
            Self { step: round_up(needed.max(least_step)), rows_per_step }
        });
        scales.min_by_key(|scale| scale.top(rows)).unwrap_or(Self { step: least_step, rows_per_step: 1 })
    }

    fn top(self, rows: usize) -> i128 {
        self.step * rows as i128 / self.rows_per_step as i128
    }
}

/// The first of 1, 2, 3, 4, 5, 10, 20 and so on that is at least `amount`.
fn round_up(amount: i128) -> i128 {
    let power = 10_i128.pow(amount.max(1).ilog10());
    let multiple = [1, 2, 3, 4, 5].into_iter().find(|multiple| multiple * power >= amount);
    multiple.unwrap_or(10) * power
}

/// A bar's height in eighths of a row. Anything above zero shows.
///
/// The axis and its ticks run through the middle of their rows, so the first half row of a bar is not drawn.
fn height(value: i128, top: i128, rows: usize) -> usize {
    Share::ratio(value, top).of_steps(rows * 8).saturating_sub(4).max(usize::from(value > 0))
}

/// Where the bars go across the plot.
#[derive(Clone, Copy)]
struct Columns {
    /// The first value shown, which is not the very first only if they do not all fit.
    first: usize,
    count: usize,
    /// The columns of all the bars shown, each with the gap after it.
    span: usize,
    gap: usize,
}

impl Columns {
    fn fitting(values: usize, cursor: usize, room: usize) -> Self {
        let count = values.min(room);
        let pitch = ((room + 1) / count).min(MAX_PITCH);
        let gap = (pitch / 4).max(1).min(pitch - 1);
        let is_stretched = (STRETCHED_PITCH..MAX_PITCH).contains(&pitch);
        let span = if is_stretched { room + gap } else { pitch * count };
        Self { first: (cursor + 1).saturating_sub(count), count, span, gap }
    }

    fn shown(self) -> Range<usize> {
        self.first..self.first + self.count
    }

    /// The columns that one value's bar fills.
    fn of(self, index: usize) -> Range<usize> {
        let start = |index: usize| (index - self.first) * self.span / self.count;
        start(index)..start(index + 1) - self.gap
    }

    fn middle(self, index: usize) -> usize {
        let bar = self.of(index);
        (bar.start + bar.end - 1) / 2
    }
}

impl TimeChart<'_> {
    pub fn draw(&self, canvas: &mut Canvas<'_>, area: Rect) {
        let rows = usize::from(area.height.saturating_sub(AXIS_ROWS));
        let Some(&peak) = self.values.iter().max().filter(|_| rows > 0) else { return };
        let scale = Scale::fitting(peak.max(self.limit.unwrap_or(0)), rows, self.least_step);
        let amounts: Vec<_> = (0..=rows).map(|level| self.amount_at(level, scale)).collect();
        let margin = amounts.iter().map(|amount| width(amount)).max().unwrap_or(0) as u16 + 3;
        if area.width <= margin {
            return;
        }
        let plot = Rect { x: area.x + margin, width: area.width - margin, height: rows as u16, ..area };
        let columns =
            Columns::fitting(self.values.len(), self.cursor.unwrap_or(self.anchor), plot.width.into());

        for (row, (level, amount)) in area.rows().zip(amounts.iter().enumerate().rev()) {
            let axis = match level {
                0 => "└─",
                _ if amount.is_empty() => "│",
                _ => "┤",
            };
            let label_width = usize::from(margin) - 3;
            canvas.line(row, &Line::from(vec![format!("{amount:>label_width$} ").into(), muted(axis)]));
        }
        canvas.widget(self.bars(columns, scale.top(rows), rows), plot);
        self.draw_limit(canvas, plot, columns, scale.top(rows));
        self.draw_time_axis(canvas, area, plot, columns);
        self.name_the_forecast(canvas, plot, columns, scale.top(rows));
        let Some(spot) = self.spot else { return };
        for index in columns.shown().filter(|&index| !self.is_forecast(index)) {
            let bar = columns.of(index);
            let width = (bar.len() + columns.gap) as u16;
            canvas.spot(Rect { x: plot.x + bar.start as u16, width, ..area }, spot(index));
        }
    }

    /// The word goes just above its bars, if there is room there and no limit's line in the way.
    fn name_the_forecast(&self, canvas: &mut Canvas<'_>, plot: Rect, columns: Columns, top: i128) {
        const WORD: &str = "forecast";
        let Some(first) = columns.shown().find(|&index| self.is_forecast(index)) else { return };
        let start = columns.of(first).start as u16;
        let bar_rows = height(self.values[first], top, plot.height.into()).div_ceil(8) as u16;
        if usize::from(plot.width - start) >= WORD.len() && bar_rows < plot.height && self.limit.is_none() {
            let place = Rect::new(plot.x + start, plot.bottom() - bar_rows - 1, WORD.len() as u16, 1);
            canvas.line(place, &muted(WORD).into());
        }
    }

    /// Draws the limit's line through the cells that no bar reaches.
    fn draw_limit(&self, canvas: &mut Canvas<'_>, plot: Rect, columns: Columns, top: i128) {
        let Some(limit) = self.limit else { return };
        let rows = usize::from(plot.height);
        let level = Share::ratio(limit, top).of_steps(rows * 2).div_ceil(2).clamp(1, rows);
        let reaches_it = |&index: &usize| height(self.values[index], top, rows) > (level - 1) * 8;
        let covered: Vec<_> = columns.shown().filter(reaches_it).map(|index| columns.of(index)).collect();
        let offsets = 0..columns.span.min(plot.width.into());
        for offset in offsets.filter(|offset| !covered.iter().any(|bar| bar.contains(offset))) {
            let cell = Rect::new(plot.x + offset as u16, plot.bottom() - level as u16, 1, 1);
            canvas.line(cell, &critical("╌").into());
        }
    }

    fn is_forecast(&self, index: usize) -> bool {
        index + self.forecast >= self.values.len()
    }

    /// The label of the row whose top is `level` rows above the axis, if it has one.
    fn amount_at(&self, level: usize, scale: Scale) -> String {
        if !level.is_multiple_of(scale.rows_per_step) {
            return String::new();
        }
        (self.format_amount)(scale.step * (level / scale.rows_per_step) as i128, scale.step)
    }

    fn bars(&self, columns: Columns, top: i128, rows: usize) -> Sparkline<'static> {
        let mut bars = Vec::new();
        for index in columns.shown() {
            let eighths = height(self.values[index], top, rows) as u64;
            let style = match index {
                _ if Some(index) == self.cursor => warning("").style,
                _ if self.is_forecast(index) => muted("").style,
                _ => accent("").style,
            };
            let bar = columns.of(index);
            bars.resize(bar.start, SparklineBar::from(0));
            bars.resize(bar.end, SparklineBar::from(eighths).style(style));
        }
        Sparkline::default().data(bars).max(rows as u64 * 8)
    }

    fn draw_time_axis(&self, canvas: &mut Canvas<'_>, area: Rect, plot: Rect, columns: Columns) {
        let axis = Rect { y: plot.bottom(), height: 1, ..plot };
        let cell_under = |index| Rect { x: axis.x + columns.middle(index) as u16, width: 1, ..axis };
        canvas.line(axis, &muted("─".repeat(plot.width.into())).into());

        let label_width = self.labels.iter().map(|label| width(label)).max().unwrap_or(0);
        let has_room = |stride: &usize| stride * columns.span / columns.count >= label_width + 2;
        let stride = self.strides.iter().copied().find(has_room).unwrap_or(label_width + 2);
        canvas.line(Rect { y: axis.y + 1, height: 1, ..area }, &muted(self.unit.to_owned()).into());
        let mut free_from = area.x + self.unit.len() as u16 + u16::from(!self.unit.is_empty());
        for index in columns.shown().filter(|index| index.abs_diff(self.anchor).is_multiple_of(stride)) {
            let tick = cell_under(index);
            let label = &self.labels[index];
            let width = width(label) as u16;
            let x = tick.x.saturating_sub((width - 1) / 2).max(area.x);
            // A label at the right edge moves in, as long as it stays under its bar and clear of the last.
            let x = x.min(area.right().saturating_sub(width));
            if x >= free_from {
                free_from = x + width + 1;
                canvas.line(tick, &muted("┬").into());
                canvas.line(Rect { x, y: axis.y + 1, width, height: 1 }, &label.as_str().into());
            }
        }
        if let Some(cursor) = self.cursor {
            canvas.clear(cell_under(cursor));
            canvas.line(cell_under(cursor), &warning("▲").into());
        }
    }
}

#[cfg(test)]
mod tests {
    use ratatui::buffer::Buffer;

    use super::*;

    #[test]
    fn bars_stand_over_their_labels_at_their_true_heights() {
        let labels = ["Mon", "Tue", "Wed", "Thu"].map(str::to_owned);
        let chart = TimeChart {
            values: &[40, 0, 25, 1],
            labels: &labels,
            strides: &[1, 2],
            anchor: 0,
            cursor: Some(2),
            spot: None,
            unit: "",
            forecast: 0,
            limit: None,
            format_amount: |amount, _| amount.to_string(),
            least_step: 1,
        };
        let mut buffer = Buffer::empty(Rect::new(0, 0, 24, 6));
        let area = buffer.area;
        chart.draw(&mut Canvas::new(&mut buffer), area);
        let rows: Vec<String> =
            buffer.content.chunks(24).map(|row| row.iter().map(|cell| cell.symbol()).collect()).collect();
        let expected = [
            "40 ┤ ▄▄▄▄               ",
            "   │ ████               ",
            "20 ┤ ████      ████     ",
            "   │ ████      ████ ▁▁▁▁",
            " 0 └──┬────┬────▲────┬──",
            "     Mon  Tue  Wed  Thu ",
        ];
        assert_eq!(rows, expected);
    }

    #[test]
    fn every_peak_fits_and_fills_at_least_half_the_height() {
        for rows in 4..=20 {
            for peak in (20..5_000).step_by(7) {
                let top = Scale::fitting(peak, rows, 1).top(rows);
                assert!(peak <= top && top <= 2 * peak, "{peak} in {rows} rows has a top of {top}");
            }
        }
    }
}
