//! Forms, confirmations and long texts, drawn over the panes.

use ratatui::layout::{Margin, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::quote;
use super::widgets::{draw_editor, hints};
use crate::tui::dialog::{Choice, Confirm, Dialog, Editor, Field, Form, Kind, Palette, Price, Text};
use crate::tui::layout::Layout;
use crate::tui::paint::text::{fitted, width, wrap};
use crate::tui::paint::{Canvas, Spot, accent, bold, critical, muted, plain, split_top};
use crate::tui::state::State;

const WIDTH: u16 = 76;
const MAX_OFFERS: usize = 10;
/// What is being searched for, and a gap.
const SEARCH_ROWS: usize = 2;

/// A sliver of the panes on each side would only be clutter.
fn outer_width(body: Rect) -> u16 {
    if body.width < WIDTH + 10 { body.width } else { WIDTH }
}

fn inner_width(body: Rect) -> usize {
    outer_width(body).saturating_sub(4).into()
}

/// Draws a dialog's frame and gives the area inside it. Its top stays put while its height changes.
fn draw_frame(canvas: &mut Canvas<'_>, body: Rect, title: &str, rows: usize, keys: Line<'static>) -> Rect {
    let width = outer_width(body);
    let padding = u16::from(rows + 4 <= body.height.into());
    let height = (rows + 2).min(body.height.into()) as u16 + 2 * padding;
    let x = body.x + (body.width - width) / 2;
    let y = body.y + (body.height / 6).min(body.height - height);
    let area = Rect::new(x, y, width, height);
    canvas.dim(Rect { y: 0, height: body.bottom(), ..body });
    canvas.pointed_at = None;
    canvas.clear_whole_phrases(Rect { x: area.x.saturating_sub(1), width: width + 2, ..area });
    let inside = canvas.frame(area, bold(title.to_owned()).into(), accent("").style);
    canvas.caption(area, keys);
    inside.inner(Margin::new(1, padding))
}

pub fn draw(canvas: &mut Canvas<'_>, body: Rect, state: &State) {
    match &state.dialog {
        None | Some(Dialog::Filter(_)) => {}
        Some(Dialog::Palette(palette)) => draw_palette(canvas, body, palette),
        Some(Dialog::Form(form)) => draw_form(canvas, body, form),
        Some(Dialog::Confirm(open)) => {
            let confirm = &open.confirm;
            draw_text(
                canvas,
                body,
                &confirm.title,
                &wrapped_text(state, body),
                confirm.scroll,
                answers(confirm),
            );
        }
        Some(Dialog::Text(text)) => draw_reading(canvas, body, text, &wrapped_text(state, body)),
    }
}

fn draw_reading(canvas: &mut Canvas<'_>, body: Rect, text: &Text, lines: &[Line<'static>]) {
    let Some(editor) = &text.search else {
        let mut keys = vec![("Esc", "close")];
        if text.to_copy.is_some() {
            keys.insert(0, ("c", "copy it"));
        }
        if overflow_of(lines, body) > 0 {
            keys.insert(0, ("/", "search"));
        }
        return draw_text(canvas, body, &text.title, lines, text.scroll, hints(keys));
    };
    let keys = hints([("↑↓", "scroll"), ("Esc", "show all")]);
    let mut inside = draw_frame(canvas, body, &text.title, lines.len() + SEARCH_ROWS, keys);
    draw_prompt(canvas, split_top(&mut inside, SEARCH_ROWS as u16), "/", editor);
    canvas.lines(inside, lines.iter().skip(text.scroll));
}

fn draw_prompt(canvas: &mut Canvas<'_>, area: Rect, prompt: &'static str, editor: &Editor) {
    canvas.line(area, &accent(prompt).bold().into());
    let skipped = area.width.min(2);
    draw_editor(canvas, Rect { x: area.x + skipped, width: area.width - skipped, ..area }, editor);
}

fn draw_palette(canvas: &mut Canvas<'_>, body: Rect, palette: &Palette) {
    let note = match &palette.error {
        Some(error) => critical(format!("! {error}")).bold(),
        None => muted(palette.note.clone()),
    };
    let note = if note.content.is_empty() { Vec::new() } else { wrap(note.into(), inner_width(body), 0) };
    let room = usize::from(body.height).saturating_sub(3 + note.len()).min(MAX_OFFERS);
    let offers = choice_lines(&palette.offers, palette.chosen(), room, 2);
    let keys = hints([("Enter", "run"), ("Tab", "complete"), ("↑↓", "choose"), ("Esc", "cancel")]);
    let mut rest = draw_frame(canvas, body, "Commands", 1 + note.len() + offers.len(), keys);
    draw_prompt(canvas, split_top(&mut rest, 1), ":", &palette.editor);
    canvas.lines(split_top(&mut rest, note.len() as u16), &note);
    draw_offers(canvas, rest, &offers);
}

fn draw_text(
    canvas: &mut Canvas<'_>,
    body: Rect,
    title: &str,
    lines: &[Line<'static>],
    scroll: usize,
    mut keys: Line<'static>,
) {
    let overflow = overflow_of(lines, body);
    if overflow > 0 {
        keys.push_span(plain("  "));
        keys.extend(hints([("j/k", if scroll < overflow { "more ↓" } else { "more ↑" })]));
    }
    let inside = draw_frame(canvas, body, title, lines.len(), keys);
    canvas.lines(inside, lines.iter().skip(scroll.min(overflow)));
}

fn wrapped_text(state: &State, body: Rect) -> Vec<Line<'static>> {
    let columns = inner_width(body);
    let wrap_all = |lines: Vec<Line<'static>>, indent| {
        lines.into_iter().flat_map(|line| wrap(line, columns, indent)).collect()
    };
    match &state.dialog {
        Some(Dialog::Confirm(open)) => {
            let mut lines = open.confirm.lines.clone();
            lines.extend(quote::lines(&open.confirm.price, state.overview(), columns));
            wrap_all(lines, 0)
        }
        Some(Dialog::Text(text)) => wrap_all(text.shown_lines(), text.indent),
        _ => Vec::new(),
    }
}

fn overflow_of(lines: &[Line<'_>], body: Rect) -> usize {
    lines.len().saturating_sub(body.height.saturating_sub(2).into())
}

/// How far the open dialog can be scrolled.
pub fn overflow(state: &State) -> usize {
    let body = Layout::new(state).body;
    let is_searched = matches!(state.dialog, Some(Dialog::Text(Text { search: Some(_), .. })));
    let taken = if is_searched { SEARCH_ROWS as u16 } else { 0 };
    overflow_of(&wrapped_text(state, body), Rect { height: body.height.saturating_sub(taken), ..body })
}

/// The amount is here too, where no scrolling can hide it.
fn answers(confirm: &Confirm) -> Line<'static> {
    let yes = match &confirm.price {
        Price::Pending => return hints([("n", "cancel")]),
        Price::Quoted(quote) if quote.total.is_positive() => {
            format!("{} for {}", confirm.verb, quote.total.dollars())
        }
        Price::Unknown => format!("{} at an unknown price", confirm.verb),
        Price::NotAPurchase | Price::Quoted(_) => confirm.verb.to_owned(),
    };
    hints([("y", yes.as_str()), ("n", "cancel")])
}

fn draw_form(canvas: &mut Canvas<'_>, body: Rect, form: &Form) {
    let Some(focused) = form.field() else { return };
    let above = intro_lines(form, inner_width(body));
    let below = note_lines(form, focused, inner_width(body));
    let fixed_rows = above.len() + form.fields.len() + below.len();
    let answer_column = form.fields.iter().map(|field| width(&field.label)).max().unwrap_or(0) + 4;
    let room = usize::from(body.height).saturating_sub(2 + fixed_rows);
    let offers = offer_lines(focused, room.min(MAX_OFFERS), answer_column);

    let keys = form_keys(form, focused, !offers.is_empty());
    let mut rest = draw_frame(canvas, body, &form.title, fixed_rows + offers.len(), keys);
    canvas.lines(split_top(&mut rest, above.len() as u16), &above);
    for (index, field) in form.fields.iter().enumerate() {
        let row = split_top(&mut rest, 1);
        let label = fitted(&field.label, answer_column - 2);
        if index == form.focus {
            canvas.line(row, &accent(format!("▸ {label}")).bold().into());
            let skipped = row.width.min(answer_column as u16);
            draw_editor(
                canvas,
                Rect { x: row.x + skipped, width: row.width - skipped, ..row },
                &field.editor,
            );
            draw_offers(canvas, split_top(&mut rest, offers.len() as u16), &offers);
        } else {
            let is_unset = field.is_optional && field.editor.text().is_empty();
            let answer = if is_unset { muted("optional") } else { plain(field.editor.text().to_owned()) };
            canvas.line(row, &Line::from(vec![plain(format!("  {label}")), answer]));
        }
    }
    canvas.lines(rest, &below);
}

fn intro_lines(form: &Form, columns: usize) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for sentence in &form.intro {
        lines.extend(wrap(sentence.clone().into(), columns, 0));
    }
    if !lines.is_empty() {
        lines.push(Line::default());
    }
    lines
}

/// The form's error, or else the focused field's hint.
fn note_lines(form: &Form, focused: &Field, columns: usize) -> Vec<Line<'static>> {
    let note = match &form.error {
        Some(error) => critical(format!("! {error}")).bold(),
        None if focused.hint.is_empty() => return Vec::new(),
        None => muted(focused.hint.clone()),
    };
    let mut lines = vec![Line::default()];
    lines.extend(wrap(note.into(), columns, 0));
    lines
}

fn form_keys(form: &Form, focused: &Field, has_offers: bool) -> Line<'static> {
    let is_last = form.focus + 1 == form.fields.len();
    let mut keys = vec![("Enter", if is_last { "done" } else { "next" })];
    if focused.kind == Kind::Path {
        keys.push(("Tab", "complete"));
    }
    if has_offers {
        keys.push(("↑↓", "choose"));
    }
    if form.focus > 0 {
        keys.push(("Shift-Tab", "back"));
    }
    keys.push(("Esc", "cancel"));
    hints(keys)
}

/// One row of a list of choices.
struct OfferLine {
    /// None for the words that stand in for an empty list.
    index: Option<usize>,
    is_highlighted: bool,
    line: Line<'static>,
}

fn offer_lines(field: &Field, room: usize, indent: usize) -> Vec<OfferLine> {
    let offers = field.offers();
    if offers.is_empty() && !matches!(field.kind, Kind::Text | Kind::Path | Kind::Suggested) {
        let line = muted(format!("{:indent$}{}", "", field.objection())).into();
        return vec![OfferLine { index: None, is_highlighted: false, line }];
    }
    if field.kind == Kind::Path && matches!(offers.as_slice(), [only] if only.label == field.editor.text()) {
        return Vec::new();
    }
    choice_lines(&offers, Some(field.highlighted), room, indent)
}

/// The choices, scrolled to keep the highlighted one among the `room` that fit.
fn choice_lines(offers: &[Choice], highlighted: Option<usize>, room: usize, indent: usize) -> Vec<OfferLine> {
    let first = (highlighted.unwrap_or(0) + 1).saturating_sub(room);
    let shown: Vec<_> = offers.iter().enumerate().skip(first).take(room).collect();
    let label_width = shown.iter().map(|(_, offer)| width(&offer.label)).max().unwrap_or(0).min(56);
    let mut lines = Vec::new();
    for (index, offer) in shown {
        let is_highlighted = Some(index) == highlighted;
        let has_more_below = index + 1 == first + room && index + 1 < offers.len();
        let marker = if is_highlighted {
            plain(format!("{:>indent$}", "> "))
        } else if has_more_below {
            muted(format!("{:>indent$}", "↓ "))
        } else {
            plain(" ".repeat(indent))
        };
        let label = plain(fitted(&offer.label, label_width));
        let line = Line::from(vec![marker, label, muted(format!("  {}", offer.note))]);
        lines.push(OfferLine { index: Some(index), is_highlighted, line });
    }
    lines
}

fn draw_offers(canvas: &mut Canvas<'_>, area: Rect, offers: &[OfferLine]) {
    for (row, offer) in area.rows().zip(offers) {
        canvas.line(row, &offer.line);
        if offer.is_highlighted {
            canvas.highlight(row);
        }
        if let Some(index) = offer.index {
            canvas.spot(row, Spot::Choice(index));
        }
    }
}
