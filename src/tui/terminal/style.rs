//! Colours and attributes, and the shortest SGR sequence from one set to another.

use std::fmt::Write;

use ratatui::style::{Color, Modifier};

/// Each attribute with the codes that turn it on and off. Some share the latter.
const ATTRIBUTES: [(Modifier, u8, u8); 9] = [
    (Modifier::BOLD, 1, 22),
    (Modifier::DIM, 2, 22),
    (Modifier::ITALIC, 3, 23),
    (Modifier::UNDERLINED, 4, 24),
    (Modifier::SLOW_BLINK, 5, 25),
    (Modifier::RAPID_BLINK, 6, 25),
    (Modifier::REVERSED, 7, 27),
    (Modifier::HIDDEN, 8, 28),
    (Modifier::CROSSED_OUT, 9, 29),
];
const FOREGROUND: u8 = 30;
const BACKGROUND: u8 = 40;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CellStyle {
    pub fg: Color,
    pub bg: Color,
    pub modifier: Modifier,
}

impl CellStyle {
    /// The plainest style whose spaces look like this one's.
    pub fn for_spaces(self) -> Self {
        let shows =
            self.modifier.intersects(Modifier::REVERSED | Modifier::UNDERLINED | Modifier::CROSSED_OUT);
        if shows { self } else { Self { bg: self.bg, ..Self::default() } }
    }

    /// Writes what changed, or a reset and all of `next`, whichever is shorter.
    pub fn change_to(&mut self, next: Self, out: &mut String) {
        if *self == next {
            return;
        }
        out.push_str("\x1b[");
        if next != Self::default() {
            let start = out.len();
            self.write_changes(next, out);
            let middle = out.len();
            out.push_str("0;");
            Self::default().write_changes(next, out);
            if out.len() - middle < middle - start {
                out.drain(start..middle);
            } else {
                out.truncate(middle);
            }
            out.pop();
        }
        out.push('m');
        *self = next;
    }

    /// Each parameter ends in a semicolon.
    fn write_changes(self, next: Self, out: &mut String) {
        let mut kept = self.modifier;
        for (attribute, _, off) in ATTRIBUTES {
            if kept.contains(attribute) && !next.modifier.contains(attribute) {
                let _ = write!(out, "{off};");
                for (other, _, other_off) in ATTRIBUTES {
                    if other_off == off {
                        kept.remove(other);
                    }
                }
            }
        }
        for (attribute, on, _) in ATTRIBUTES {
            if (next.modifier - kept).contains(attribute) {
                let _ = write!(out, "{on};");
            }
        }
        for (from, to, base) in [(self.fg, next.fg, FOREGROUND), (self.bg, next.bg, BACKGROUND)] {
            if from != to {
                let _ = write_color(to, base, out);
            }
        }
    }
}

fn write_color(color: Color, base: u8, out: &mut String) -> std::fmt::Result {
    let offset = match color {
        Color::Indexed(index) => return write!(out, "{};5;{index};", base + 8),
        Color::Rgb(red, green, blue) => return write!(out, "{};2;{red};{green};{blue};", base + 8),
        Color::Black => 0,
        Color::Red => 1,
        Color::Green => 2,
        Color::Yellow => 3,
        Color::Blue => 4,
        Color::Magenta => 5,
        Color::Cyan => 6,
        Color::Gray => 7,
        Color::Reset => 9,
        Color::DarkGray => 60,
        Color::LightRed => 61,
        Color::LightGreen => 62,
        Color::LightYellow => 63,
        Color::LightBlue => 64,
        Color::LightMagenta => 65,
        Color::LightCyan => 66,
        Color::White => 67,
    };
    write!(out, "{};", base + offset)
}
