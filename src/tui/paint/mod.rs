//! Drawing that knows nothing of seats: text, frames, gauges, tables and the theme.

mod canvas;
pub mod chart;
pub mod table;
pub mod text;
mod theme;

pub use canvas::{Canvas, split_top};
pub use theme::{Colors, Theme, accent, bold, critical, good, muted, plain, warning};
