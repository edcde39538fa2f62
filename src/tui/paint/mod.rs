//! Drawing that knows nothing of seats: text, frames, gauges, tables and the theme.

mod canvas;
pub mod chart;
pub mod table;
pub mod text;
mod theme;
mod time_chart;

pub use canvas::{Canvas, Spot, split_top};
pub use theme::{Colors, Preset, Theme, accent, bold, critical, good, muted, plain, warning};

pub use time_chart::TimeChart;
