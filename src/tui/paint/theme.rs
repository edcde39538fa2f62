//! Styles by meaning. Views draw in the default theme, and one pass over the frame applies another.

use std::borrow::Cow;
use std::str::FromStr;

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use crate::domain::{Error, Result};

const ACCENT: Color = Color::Cyan;
const GOOD: Color = Color::Green;
const WARNING: Color = Color::Yellow;
const CRITICAL: Color = Color::Red;

macro_rules! styles {
    ($($name:ident = $style:expr;)+) => {$(
        pub fn $name(text: impl Into<Cow<'static, str>>) -> Span<'static> {
            Span::styled(text, $style)
        }
    )+};
}

styles! {
    plain = Style::new();
    bold = Style::new().add_modifier(Modifier::BOLD);
    muted = Style::new().add_modifier(Modifier::DIM);
    accent = Style::new().fg(ACCENT);
    good = Style::new().fg(GOOD);
    warning = Style::new().fg(WARNING);
    critical = Style::new().fg(CRITICAL);
}

/// The config file's `[colors]`: each a name such as `light-blue`, a palette index or `#rrggbb`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Colors {
    pub accent: Option<String>,
    pub good: Option<String>,
    pub warning: Option<String>,
    pub critical: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct Theme {
    /// Each default colour that is replaced, and by what.
    swaps: Vec<(Color, Color)>,
    is_ascii: bool,
}

impl Theme {
    pub fn new(colors: &Colors, has_color: bool, is_ascii: bool) -> Result<Self> {
        let roles = [
            ("accent", &colors.accent, ACCENT),
            ("good", &colors.good, GOOD),
            ("warning", &colors.warning, WARNING),
            ("critical", &colors.critical, CRITICAL),
        ];
        let mut swaps = Vec::new();
        for (role, chosen, default) in roles {
            let mut replacement = None;
            if let Some(name) = chosen {
                replacement = Some(color(name).map_err(|error| error.about(format!("colors.{role}")))?);
            }
            if !has_color {
                replacement = Some(Color::Reset);
            }
            if let Some(replacement) = replacement {
                swaps.push((default, replacement));
            }
        }
        Ok(Self { swaps, is_ascii })
    }

    pub fn apply(&self, buffer: &mut Buffer) {
        if self.swaps.is_empty() && !self.is_ascii {
            return;
        }
        for cell in &mut buffer.content {
            if let Some(&(_, color)) = self.swaps.iter().find(|(default, _)| *default == cell.fg) {
                cell.fg = color;
            }
            if self.is_ascii && !cell.symbol().is_ascii() {
                cell.set_char(ascii(cell.symbol()));
            }
        }
    }
}

fn color(name: &str) -> Result<Color> {
    Color::from_str(if name == "default" { "reset" } else { name }).map_err(|_| {
        Error::invalid(format!(
            "\"{name}\" is not a colour; use default, a name such as blue or light-red, 0 to 255, or #rrggbb"
        ))
    })
}

/// The nearest ASCII to what one cell holds.
fn ascii(symbol: &str) -> char {
    match symbol.nfd().next().unwrap_or(' ') {
        letter if letter.is_ascii() => letter,
        '█' | '▉' | '▊' | '▋' | '▌' | '▇' => '#',
        '▍' | '▎' | '▏' | '▃' => ':',
        '░' | '▁' | '▂' => '.',
        '▄' | '▅' | '━' => '=',
        '▆' | '•' | '●' => '*',
        '─' | '╸' | '·' | '–' | '—' => '-',
        '│' | '┃' => '|',
        '┤' | '┬' | '┌' | '┐' | '└' | '┘' => '+',
        '▸' | '→' | '›' => '>',
        '▲' | '↑' => '^',
        '▼' | '↓' => 'v',
        '…' => '~',
        '×' => 'x',
        _ => '?',
    }
}
