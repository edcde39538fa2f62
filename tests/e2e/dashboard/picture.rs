//! Draws the README's picture from a real frame of the demo:
//! `cargo test --test e2e picture -- --ignored`.

use std::fmt::Write;

use vt100::{Cell, Color};

use crate::support::Deck;
use crate::support::screen::Screen;

const COLS: u16 = 120;
const ROWS: u16 = 34;
/// The rows in which blocks are the chart's bars, and so fill their cells.
const CHART_ROWS: std::ops::Range<u16> = 3..17;
const WIDTH: u16 = 8;
const HEIGHT: u16 = 18;
const BACKGROUND: &str = "#14171c";

fn colour(cell: &Cell) -> String {
    let palette = ["#14171c", "#f2626b", "#7cc47f", "#e6bd62", "#6ca9f0", "#c98ae0", "#5cc4d0", "#d5d9e0"];
    let colour = palette[if let Color::Idx(index) = cell.fgcolor() { usize::from(index % 8) } else { 7 }];
    format!("{colour}{}", if cell.dim() { "99" } else { "" })
}

/// Blocks and borders are drawn as shapes, so that they meet in any font.
fn shape(glyph: char, x: u16, y: u16, colour: &str, is_chart: bool) -> Option<String> {
    let block = |top: u16, width: u16, height: u16, more: &str| {
        format!(
            r#"<rect x="{x}" y="{}" width="{width}" height="{height}" fill="{colour}" shape-rendering="crispEdges"{more}/>"#,
            y + top
        )
    };
    let line =
        |path: &str| format!(r#"<path d="M{} {}{path}" stroke="{colour}" fill="none"/>"#, x + 4, y + 9);
    let across = 0x2590_u32.wrapping_sub(glyph.into()) as u16;
    let up = u32::from(glyph).wrapping_sub(0x2580) as u16;
    let track = block(3, WIDTH, 12, r#" opacity=".22""#);
    Some(match glyph {
        '▁'..='█' if is_chart => block(HEIGHT - up * HEIGHT / 8, WIDTH, up * HEIGHT / 8, ""),
        '▉'..='▏' | '█' => track + &block(3, across, 12, ""),
        '▁'..='▇' => block(15 - up * 3 / 2, WIDTH, up * 3 / 2, ""),
        '░' => track,
        '━' => block(8, WIDTH, 3, ""),
        '╸' => block(8, WIDTH / 2, 3, ""),
        '┤' => line("m0-9v18m0-9h-4"),
        '┬' => line("m-4 0h8m-4 0v5"),
        '─' => line("m-4 0h8"),
        '│' => line("m0-9v18"),
        '┌' => line("m4 0h-4v9"),
        '┐' => line("m-4 0h4v9"),
        '└' => line("m4 0h-4v-9"),
        '┘' => line("m-4 0h4v-9"),
        _ => return None,
    })
}

#[test]
#[ignore = "rewrites assets/dashboard.svg"]
fn draw() {
    let deck = Deck::new();
    let mut screen = Screen::open(&deck.command(&["demo"]), COLS, ROWS);
    screen.see("History");
    screen.go("$", "Models");
    while screen.read(std::time::Duration::from_millis(50)) {}

    let width = (COLS + 2) * WIDTH;
    let height = (ROWS + 1) * HEIGHT;
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="13.3"><rect width="{width}" height="{height}" rx="8" fill="{BACKGROUND}"/>"#
    );
    for (row, col) in (0..ROWS).flat_map(|row| (0..COLS).map(move |col| (row, col))) {
        let cell = screen.cells().cell(row, col).unwrap();
        let x = (col + 1) * WIDTH;
        let y = row * HEIGHT + HEIGHT / 2;
        let mut ink = colour(cell);
        if cell.inverse() {
            write!(svg, r#"<rect x="{x}" y="{y}" width="{WIDTH}" height="{HEIGHT}" fill="{ink}" shape-rendering="crispEdges"/>"#).unwrap();
            ink = BACKGROUND.to_owned();
        }
        let Some(glyph) = cell.contents().chars().next().filter(|glyph| *glyph != ' ') else { continue };
        let weight = if cell.bold() { r#" font-weight="bold""# } else { "" };
        let text =
            || format!(r#"<text x="{x}" y="{}" fill="{ink}"{weight}>&#{};</text>"#, y + 13, u32::from(glyph));
        svg += &shape(glyph, x, y, &ink, CHART_ROWS.contains(&row)).unwrap_or_else(text);
    }
    assert!(svg.matches("<text").count() > 500, "{}", screen.text());
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/dashboard.svg"), svg + "</svg>\n").unwrap();
}
