//! Forms, confirmations and long texts, drawn over the panes.

use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::Layout;
use super::footer::hints;
use crate::tui::dialog::{Confirm, Dialog, Editor, Field, Form, Kind, Price};
use crate::tui::paint::text::{fitted, width, wrap};
use crate::tui::paint::{Canvas, accent, bold, critical, muted, plain, split_top};
use crate::tui::state::State;

const WIDTH: u16 = 76;
const MOST_OFFERS: usize = 10;

/// A sliver of the panes on each side would only be clutter.
fn outer_width(body: Rect) -> u16 {
    if body.width < WIDTH + 10 { body.width } else { WIDTH }
}

fn inner_width(body: Rect) -> usize {
    outer_width(body).saturating_sub(4).into()
}

/// Its top stays put while its height changes.
fn open(canvas: &mut Canvas<'_>, body: Rect, title: &str, rows: usize, keys: Line<'static>) -> Rect {
    let (width, height) = (outer_width(body), (rows + 2).min(body.height.into()) as u16);
    let area = Rect::new(
        body.x + (body.width - width) / 2,
        body.y + (body.height / 6).min(body.height - height),
        width,
        height,
    );
    canvas.clear(Rect { x: area.x.saturating_sub(1), width: width + 2, ..area });
    let inside = canvas.frame(area, bold(title.to_owned()).into(), accent("").style);
    canvas.caption(area, keys);
    inside.inner(Margin::new(1, 0))
}

pub fn draw(canvas: &mut Canvas<'_>, body: Rect, state: &State) {
    let (title, scroll, mut keys) = match &state.dialog {
        None | Some(Dialog::Filter(_)) => return,
        Some(Dialog::Form(form)) => return draw_form(canvas, body, form),
        Some(Dialog::Confirm(confirm)) => (&confirm.title, confirm.scroll, answers(confirm)),
        Some(Dialog::Text(text)) => (
            &text.title,
            text.scroll,
            hints(text.link.iter().map(|_| ("c", "copy the link")).chain([("Esc", "close")])),
        ),
    };
    let lines = text(state, body);
    let overflow = overflow_of(&lines, body);
    if overflow > 0 {
        keys.extend(
            [plain("  ")]
                .into_iter()
                .chain(hints([("j/k", if scroll < overflow { "more ↓" } else { "more ↑" })])),
        );
    }
    let inside = open(canvas, body, title, lines.len(), keys);
    canvas.lines(inside, lines.iter().skip(scroll.min(overflow)));
}

fn text(state: &State, body: Rect) -> Vec<Line<'static>> {
    let columns = inner_width(body);
    let (lines, indent) = match &state.dialog {
        Some(Dialog::Confirm(confirm)) => {
            ([confirm.lines.clone(), super::quote::lines(&confirm.price, state.facts(), columns)].concat(), 0)
        }
        Some(Dialog::Text(text)) => (text.lines.clone(), text.indent),
        _ => Default::default(),
    };
    lines.into_iter().flat_map(|line| wrap(line, columns, indent)).collect()
}

fn overflow_of(lines: &[Line<'_>], body: Rect) -> usize {
    lines.len().saturating_sub(body.height.saturating_sub(2).into())
}

/// How far the open dialog can be scrolled.
pub fn overflow(state: &State) -> usize {
    let body = Layout::new(state).body;
    overflow_of(&text(state, body), body)
}

/// The amount is here too, where no scrolling can hide it.
fn answers(confirm: &Confirm) -> Line<'static> {
    let yes = match &confirm.price {
        Price::Asking => return hints([("n", "cancel")]),
        Price::Quoted(quote) if quote.total.is_positive() => {
            format!("{} for {}", confirm.verb, quote.total.dollars())
        }
        Price::Unknown => format!("{} at an unknown price", confirm.verb),
        Price::Free | Price::Quoted(_) => confirm.verb.to_owned(),
    };
    hints([("y", yes.as_str()), ("n", "cancel")])
}

fn draw_form(canvas: &mut Canvas<'_>, body: Rect, form: &Form) {
    let Some(focused) = form.field() else { return };
    let columns = inner_width(body);
    let column = form.fields.iter().map(|field| width(&field.label)).max().unwrap_or(0) + 4;
    let mut above: Vec<_> =
        form.intro.iter().flat_map(|it| wrap(plain(it.clone()).into(), columns, 0)).collect();
    above.extend((!above.is_empty()).then(Line::default));
    let note =
        form.error.clone().map_or(muted(focused.hint.clone()), |error| critical(format!("! {error}")).bold());
    let below = if note.content.is_empty() {
        Vec::new()
    } else {
        [vec![Line::default()], wrap(note.into(), columns, 0)].concat()
    };
    let room = usize::from(body.height).saturating_sub(2 + above.len() + form.fields.len() + below.len());
    let offers = offers(focused, room.min(MOST_OFFERS), column);

    let is_last = form.focus + 1 == form.fields.len();
    let keys = [
        Some(("Enter", if is_last { "done" } else { "next" })),
        (focused.kind == Kind::Path).then_some(("Tab", "complete")),
        (!offers.is_empty()).then_some(("↑↓", "choose")),
        (form.focus > 0).then_some(("Shift-Tab", "back")),
        Some(("Esc", "cancel")),
    ];
    let rows = above.len() + form.fields.len() + offers.len() + below.len();
    let mut rest = open(canvas, body, &form.title, rows, hints(keys.into_iter().flatten()));
    canvas.lines(split_top(&mut rest, above.len() as u16), &above);
    for (at, field) in form.fields.iter().enumerate() {
        let (row, label) = (split_top(&mut rest, 1), fitted(&field.label, column - 2));
        if at != form.focus {
            let is_unset = field.is_optional && field.editor.text().is_empty();
            let answer = if is_unset { muted("optional") } else { plain(field.editor.text().to_owned()) };
            canvas.line(row, &Line::from(vec![plain(format!("  {label}")), answer]));
            continue;
        }
        canvas.line(row, &accent(format!("▸ {label}")).bold().into());
        let skipped = row.width.min(column as u16);
        draw_editor(canvas, Rect { x: row.x + skipped, width: row.width - skipped, ..row }, &field.editor);
        canvas.lines(split_top(&mut rest, offers.len() as u16), &offers);
    }
    canvas.lines(rest, &below);
}

fn offers(field: &Field, room: usize, indent: usize) -> Vec<Line<'static>> {
    let offers = field.offers();
    if offers.is_empty() && !matches!(field.kind, Kind::Text | Kind::Path | Kind::Suggested) {
        return vec![muted(format!("{:indent$}{}", "", field.objection())).into()];
    }
    let first = (field.highlighted + 1).saturating_sub(room);
    let shown = || offers.iter().enumerate().skip(first).take(room);
    let column = shown().map(|(_, offer)| width(&offer.label)).max().unwrap_or(0).min(56);
    let mut lines: Vec<Line<'static>> = Vec::new();
    for (at, offer) in shown() {
        let label = plain(fitted(&offer.label, column));
        let (marker, label) = if at == field.highlighted { ("> ", label.reversed()) } else { ("", label) };
        lines.push(
            vec![plain(format!("{marker:>indent$}")), label, muted(format!("  {}", offer.note))].into(),
        );
    }
    let is_cut = first + lines.len() < offers.len();
    if let Some(last) = lines.last_mut().filter(|_| is_cut && field.highlighted + 1 < first + room) {
        last.spans[0] = muted(format!("{:>indent$}", "↓ "));
    }
    lines
}

/// Scrolls sideways to keep the text cursor in sight.
pub fn draw_editor(canvas: &mut Canvas<'_>, area: Rect, editor: &Editor) {
    let Some(room) = usize::from(area.width).checked_sub(1).filter(|_| area.height > 0) else { return };
    let text = editor.text();
    let caret = text.char_indices().nth(editor.input.cursor()).map_or(text.len(), |(at, _)| at);
    let starts = text[..caret].char_indices().rev().map(|(at, _)| at);
    let start = starts.take_while(|&at| width(&text[at..caret]) < room).last().unwrap_or(caret);
    let shown = plain(text[start..].to_owned());
    canvas.line(area, &if editor.is_preset { shown.underlined() } else { shown }.into());
    canvas.caret = Some(Position::new(area.x + width(&text[start..caret]) as u16, area.y));
}
