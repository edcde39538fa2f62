//! Styles by meaning. Views draw in fixed colours, and one pass over the frame turns them into the theme's.

use std::borrow::Cow;
use std::str::FromStr;

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use crate::domain::text::word_enum;
use crate::domain::{Error, Result};

const ACCENT: Color = Color::Cyan;
const GOOD: Color = Color::Green;
const WARNING: Color = Color::Yellow;
const CRITICAL: Color = Color::Red;
const ROLES: [Color; 4] = [ACCENT, GOOD, WARNING, CRITICAL];

/// The background that marks the selected row, until a theme says how that looks.
pub(super) const SELECTED: Color = Color::DarkGray;

/// The pattern with no dots. Each of its last eight bits raises one.
pub(super) const BRAILLE: u32 = 0x2800;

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

word_enum! {
    #[derive(Default)]
    Preset {
        /// The terminal's own sixteen colours, which suit whatever background it has.
        #[default]
        Terminal = "terminal",
        Dark = "dark",
        Light = "light",
        /// Blue, orange and magenta, which stay apart without seeing red or green.
        ColorBlind = "colorblind",
    }
}

#[derive(Debug, Clone, Copy)]
struct Palette {
    /// For accent, good, warning and critical.
    roles: [Color; 4],
    /// With none, muted text is dimmed by the terminal.
    muted: Option<Color>,
    /// The text and background of the selected row. With none, it is reversed in the accent.
    selected: Option<(Color, Color)>,
}

impl Preset {
    pub fn about(self) -> &'static str {
        match self {
            Self::Terminal => "The terminal's own palette",
            Self::Dark => "For a dark background",
            Self::Light => "For a light background",
            Self::ColorBlind => "Needs neither red nor green",
        }
    }

    /// Of the 256 colours that nearly every terminal has, and that take fewer bytes than exact ones.
    fn palette(self) -> Palette {
        let indexed = |roles: [u8; 4], muted: Option<u8>, selected: Option<(u8, u8)>| Palette {
            roles: roles.map(Color::Indexed),
            muted: muted.map(Color::Indexed),
            selected: selected.map(|(text, background)| (Color::Indexed(text), Color::Indexed(background))),
        };
        match self {
            Self::Terminal => Palette { roles: ROLES, muted: None, selected: None },
            Self::Dark => indexed([75, 114, 221, 203], Some(244), Some((255, 238))),
            Self::Light => indexed([25, 28, 130, 160], Some(243), Some((232, 189))),
            Self::ColorBlind => indexed([33, 32, 172, 162], None, None),
        }
    }
}

/// The config file's `[colors]`: a preset, and any changes to it, each a name such as `light-blue`, a palette index or `#rrggbb`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Colors {
    pub theme: Preset,
    pub accent: Option<String>,
    pub good: Option<String>,
    pub warning: Option<String>,
    pub critical: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Theme {
    palette: Palette,
    /// The operator's own colour for each role, which outlasts a change of preset.
    chosen: [Option<Color>; 4],
    has_color: bool,
    is_ascii: bool,
}

impl Theme {
    pub fn new(colors: &Colors, has_color: bool, is_ascii: bool) -> Result<Self> {
        let read = |role: &str, name: &Option<String>| {
            name.as_deref().map(color).transpose().map_err(|error| error.about(format!("colors.{role}")))
        };
        let chosen = [
            read("accent", &colors.accent)?,
            read("good", &colors.good)?,
            read("warning", &colors.warning)?,
            read("critical", &colors.critical)?,
        ];
        let palette = Palette { roles: [Color::Reset; 4], muted: None, selected: None };
        let mut theme = Self { palette, chosen, has_color, is_ascii };
        theme.switch_to(colors.theme);
        Ok(theme)
    }

    pub fn switch_to(&mut self, preset: Preset) {
        if self.has_color {
            self.palette = preset.palette();
            for (role, chosen) in self.palette.roles.iter_mut().zip(self.chosen) {
                *role = chosen.unwrap_or(*role);
            }
        }
    }

    pub fn apply(&self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            self.recolor(cell);
            if self.is_ascii && !cell.symbol().is_ascii() {
                cell.set_char(ascii(cell.symbol()));
            }
        }
    }

    fn recolor(&self, cell: &mut Cell) {
        let Palette { roles, muted, selected } = self.palette;
        if let Some(role) = ROLES.iter().position(|&role| role == cell.fg) {
            cell.fg = roles[role];
        } else if let Some(muted) = muted
            && cell.modifier.contains(Modifier::DIM)
        {
            cell.fg = muted;
            cell.modifier.remove(Modifier::DIM);
        }
        if cell.bg != SELECTED {
            return;
        }
        match selected {
            Some((text, background)) => {
                cell.bg = background;
                if cell.fg == Color::Reset || Some(cell.fg) == muted {
                    cell.fg = text;
                }
            }
            // One style from end to end, since each colour would become a block of background.
            None => {
                let [accent, ..] = roles;
                cell.fg = accent;
                cell.bg = Color::Reset;
                cell.modifier = Modifier::REVERSED | (cell.modifier & Modifier::BOLD);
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
        '█' | '▇' | '■' => '#',
        '▃' => ':',
        '▁' | '▂' => '.',
        '▄' | '▅' | '━' => '=',
        '▆' | '•' | '●' => '*',
        '─' | '╌' | '╸' | '·' | '–' | '—' => '-',
        '│' => '|',
        '┃' => '#',
        '┤' | '┬' | '╭' | '╮' | '╰' | '╯' | '└' => '+',
        '▸' | '→' | '›' => '>',
        '▲' | '↑' => '^',
        '▼' | '↓' => 'v',
        dots @ '⠀'..='⣿' => b" ..::||##"[(u32::from(dots) - BRAILLE).count_ones() as usize].into(),
        '…' => '~',
        '×' => 'x',
        _ => '?',
    }
}
