//! The painter against a terminal emulator, and against bytes worked out from ECMA-48.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use ratatui::buffer::{Buffer, CellWidth};
use ratatui::layout::{Position, Size};
use ratatui::style::{Color, Modifier, Style};

use super::painter::Painter;
use super::style::CellStyle;

const PALETTE: [Color; 16] = {
    use Color::*;
    [
        Black,
        Red,
        Green,
        Yellow,
        Blue,
        Magenta,
        Cyan,
        Gray,
        DarkGray,
        LightRed,
        LightGreen,
        LightYellow,
        LightBlue,
        LightMagenta,
        LightCyan,
        White,
    ]
};
const PIECES: [&str; 12] =
    ["a", "b", "word", " ", "    ", "            ", "─", "█▍", "李", "名前", "e\u{301}", "🙂"];
const PLAIN: Style = Style::new();

/// Text at a column and row.
type Stroke<T = String> = (u16, u16, T, Style);

#[derive(Debug, Clone)]
struct Frame {
    strokes: Vec<Stroke>,
    /// How many of the earlier strokes stay under these.
    kept: usize,
    caret: Option<(u16, u16)>,
    size: Option<(u16, u16)>,
}

fn color() -> impl Strategy<Value = Color> {
    prop_oneof![
        6 => Just(Color::Reset),
        3 => select(&PALETTE[..]),
        1 => any::<u8>().prop_map(Color::Indexed),
        1 => any::<[u8; 3]>().prop_map(|[red, green, blue]| Color::Rgb(red, green, blue)),
    ]
}

fn style() -> impl Strategy<Value = Style> {
    // The emulator cannot be bold and dim at once.
    let weight = select(vec![Modifier::empty(), Modifier::BOLD, Modifier::DIM]);
    let other = select(vec![Modifier::empty(), Modifier::ITALIC, Modifier::UNDERLINED, Modifier::REVERSED]);
    let styled = (color(), color(), weight, other)
        .prop_map(|(fg, bg, weight, other)| Style::reset().fg(fg).bg(bg).add_modifier(weight | other));
    prop_oneof![Just(Style::reset()), styled]
}

fn frame() -> impl Strategy<Value = Frame> {
    let text = prop::collection::vec(select(&PIECES[..]), 1..8).prop_map(|pieces| pieces.concat());
    let strokes = prop::collection::vec((0..40u16, 0..12u16, text, style()), 0..12);
    let caret = prop::option::of((0..42u16, 0..13u16));
    let size = prop::option::weighted(0.1, (0..=40u16, 0..=12u16));
    (strokes, 0..60usize, caret, size).prop_map(|(strokes, kept, caret, size)| Frame {
        strokes,
        kept,
        caret,
        size,
    })
}

fn draw(buffer: &mut Buffer, strokes: &[Stroke<impl AsRef<str>>]) {
    for (x, y, text, style) in strokes {
        if buffer.area.contains(Position::new(*x, *y)) {
            buffer.set_string(*x, *y, text, *style);
        }
    }
}

fn emulator(size: Size) -> vt100::Parser {
    let side = |length: u16| length.max(1).try_into().unwrap();
    vt100::Parser::new(side(size.height), side(size.width), 0)
}

fn emulated(color: Color) -> vt100::Color {
    match color {
        Color::Reset => vt100::Color::Default,
        Color::Indexed(index) => vt100::Color::Idx(index),
        Color::Rgb(red, green, blue) => vt100::Color::Rgb(red, green, blue),
        named => vt100::Color::Idx(PALETTE.iter().position(|&each| each == named).unwrap() as u8),
    }
}

fn assert_shows(screen: &vt100::Screen, buffer: &Buffer) {
    let mut places = buffer.area.positions();
    while let Some(place) = places.next() {
        let wanted = &buffer[place];
        let shown = screen.cell(place.y, place.x).unwrap();
        let mut text = wanted.symbol();
        if text.cell_width() == 2 {
            if buffer[(place.x + 1, place.y)].symbol() == " " {
                places.next();
            } else {
                text = " ";
            }
        }
        let has = |attribute| wanted.modifier.contains(attribute);
        assert!(!shown.is_wide_continuation(), "{place}");
        assert_eq!(
            (
                if shown.has_contents() { shown.contents() } else { " " },
                shown.bgcolor(),
                shown.inverse(),
                shown.underline()
            ),
            (text, emulated(wanted.bg), has(Modifier::REVERSED), has(Modifier::UNDERLINED)),
            "{place}"
        );
        if text != " " || shown.inverse() || shown.underline() {
            assert_eq!(
                (shown.fgcolor(), shown.bold(), shown.dim(), shown.italic()),
                (emulated(wanted.fg), has(Modifier::BOLD), has(Modifier::DIM), has(Modifier::ITALIC)),
                "{place}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn after_any_frames_the_screen_is_the_buffer(frames in prop::collection::vec(frame(), 1..10)) {
        let mut painter = Painter::default();
let mut size = Size::new(40, 12);
let mut strokes = Vec::new();
        let mut terminal = emulator(size);
        for frame in frames {
            if let Some(resized) = frame.size.map(Size::from).filter(|&resized| resized != size) {
                // After a resize the screen, the style and the cursor could be anything.
                size = resized;
                terminal = emulator(resized);
                terminal.process(b"\x1b[7;31;44m?");
            }
            strokes.truncate(frame.kept);
            strokes.extend(frame.strokes);
            let mut expected = Buffer::default();
            let mut view = |buffer: &mut Buffer| {
                draw(buffer, &strokes);
                expected = buffer.clone();
                frame.caret.map(Position::from)
            };
            terminal.process(painter.paint(size, &mut view).as_bytes());
            assert_eq!(painter.paint(size, &mut view), "");
            assert_shows(terminal.screen(), &expected);
            if !expected.area.is_empty() {
                let screen = terminal.screen();
let caret = frame.caret.filter(|&at| expected.area.contains(at.into()));
                let (row, column) = screen.cursor_position();
                assert_eq!((!screen.hide_cursor()).then_some((column, row)), caret);
            }
        }
    }
}

const SIZE: Size = Size::new(120, 40);

fn paint(painter: &mut Painter, strokes: &[Stroke<&str>]) -> String {
    let view = |buffer: &mut Buffer| {
        draw(buffer, strokes);
        None
    };
    painter.paint(SIZE, view).to_owned()
}

/// The bytes that turn one frame into another.
fn change(from: &[Stroke<&str>], to: &[Stroke<&str>]) -> String {
    let mut painter = Painter::default();
    paint(&mut painter, from);
    paint(&mut painter, to)
}

#[test]
fn the_cursor_takes_the_shortest_way() {
    for (x, y, expected) in [
        (51, 20, "b"),
        (53, 20, "  b"),
        (59, 20, "\x1b[8Cb"),
        (49, 20, "\x08\x08b"),
        (44, 20, "\x1b[7Db"),
        (2, 20, "\x1b[3Gb"),
        (0, 21, "\r\nb"),
        (51, 19, "\x1b[Ab"),
        (51, 29, "\x1b[9Bb"),
        (0, 0, "\x1b[Hb"),
        (9, 4, "\x1b[5;10Hb"),
    ] {
        let a = (50, 20, "a", PLAIN);
        assert_eq!(change(&[a], &[a, (x, y, "b", PLAIN)]), expected);
    }
}

#[test]
fn only_the_attributes_that_changed_are_sent() {
    let style = |fg, modifier| CellStyle { fg, bg: Color::Reset, modifier };
    let bold = Modifier::BOLD;
    let dim = Modifier::DIM;
    let none = Modifier::empty();
    let red = Color::Red;
    let indexed = Color::Indexed(208);
    for (mut from, to, expected) in [
        (style(red, bold), style(Color::LightGreen, bold), "\x1b[92m"),
        (style(red, bold), style(red, none), "\x1b[22m"),
        (style(red, bold), CellStyle::default(), "\x1b[m"),
        (style(red, bold), style(Color::Reset, Modifier::REVERSED), "\x1b[0;7m"),
        (style(indexed, bold | dim), style(indexed, dim), "\x1b[22;2m"),
        (style(red, none), style(indexed, Modifier::CROSSED_OUT), "\x1b[9;38;5;208m"),
    ] {
        let mut out = String::new();
        from.change_to(to, &mut out);
        assert_eq!(out, expected);
    }
}

#[test]
fn a_blanks_foreground_costs_nothing_and_no_reset_trails() {
    let red = PLAIN.fg(Color::Red);
    assert_eq!(change(&[], &[(0, 0, "    ", red.bold())]), "");
    assert_eq!(change(&[], &[(0, 0, "a", red), (2, 0, "b", red)]), "\x1b[31ma b");
}

#[test]
fn long_runs_of_blanks_are_erased() {
    let long = [(0, 0, "abcdefghijklmnopqrstuvwxyz", PLAIN)];
    assert_eq!(change(&long, &[(0, 0, "ab", PLAIN)]), "\x1b[3G\x1b[K");
    assert_eq!(change(&long, &[(25, 0, "z", PLAIN)]), "\r\x1b[25X");
    assert_eq!(change(&long, &[long[0], (0, 0, "  ", PLAIN)]), "\r  ");
}

#[test]
fn columns_hold_whatever_width_the_terminal_gives_a_glyph() {
    for (glyph, column) in [("李", 2), ("👩‍💻", 2), ("❤\u{fe0f}", 2), ("e\u{301}", 1), ("⚠", 1)] {
        for drawn in ["", "#", "##", &"#".repeat(2 * glyph.chars().count())] {
            let mut painter = Painter::default();
            let mut terminal = emulator(SIZE);
            let ruler = (0, 0, "0123456789", PLAIN);
            terminal.process(paint(&mut painter, &[ruler]).as_bytes());
            let bytes = paint(&mut painter, &[ruler, (0, 0, glyph, PLAIN), (9, 0, "|", PLAIN)]);
            terminal.process(bytes.replace(glyph, drawn).as_bytes());
            let shown = terminal.screen().contents();
            assert_eq!(shown[column..], "012345678|"[column..], "{glyph} as {drawn:?}");
            assert!(!shown.contains('1') || column == 1, "{glyph} as {drawn:?}");
        }
    }
}

#[test]
fn control_and_bidi_characters_are_never_written() {
    for symbol in ["\x1b", "\x1b[2J", "\x07", "\n", "\x7f", "\u{9b}", "a\u{202e}", "\u{2066}"] {
        let mut painter = Painter::default();
        paint(&mut painter, &[]);
        let view = |buffer: &mut Buffer| {
            buffer[(0, 0)].set_symbol(symbol);
            None
        };
        assert_eq!(painter.paint(SIZE, view), "\u{fffd}");
    }
}

#[test]
fn an_invalidated_screen_is_painted_in_full() {
    let mut painter = Painter::default();
    let strokes = [(0, 0, "a", PLAIN.bold())];
    paint(&mut painter, &strokes);
    painter.invalidate();
    assert_eq!(paint(&mut painter, &strokes), "\x1b[?25l\x1b[m\x1b[H\x1b[J\x1b[1ma");
}
