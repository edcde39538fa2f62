//! A price, line by line.

use ratatui::text::Line;

use super::words::{date, gateway_caveat, money};
use crate::domain::{BilledUsd, billing};
use crate::service::board::Facts;
use crate::tui::dialog::Price;
use crate::tui::paint::text::{line_width, wrap};
use crate::tui::paint::{bold, muted, plain, warning};

/// The lines, the tax and the total, with the amounts lined up on the right.
pub fn bill(
    lines: &[billing::Line],
    tax: Option<BilledUsd>,
    total: BilledUsd,
    columns: usize,
) -> Vec<Line<'static>> {
    let item = |line: &billing::Line| {
        let times = if line.quantity > 1 { format!("{} × ", line.quantity) } else { String::new() };
        (plain(times + &line.description), plain(line.amount.dollars()))
    };
    let rows = lines
        .iter()
        .map(item)
        .chain([(plain("Tax"), plain(money(tax))), (bold("Total"), bold(total.dollars()))]);
    let laid_out = rows.flat_map(|(label, amount)| {
        let mut lines = wrap(label.into(), columns.saturating_sub(amount.width() + 1), 2);
        if let Some(first) = lines.first_mut() {
            let gap = columns.saturating_sub(line_width(first) + amount.width());
            first.extend([plain(" ".repeat(gap)), amount]);
        }
        lines
    });
    laid_out.collect()
}

pub fn lines(price: &Price, facts: &Facts, columns: usize) -> Vec<Line<'static>> {
    let quote = match price {
        Price::Free => return Vec::new(),
        Price::Asking => return vec![Line::default(), muted("Working it out…").into()],
        Price::Unknown => {
            return vec![
                Line::default(),
                warning("The price is unknown: this server gives no quotes.").into(),
            ];
        }
        Price::Quoted(quote) => quote,
    };
    let mut lines = vec![Line::default()];
    match quote.lines.is_empty() && quote.total.is_zero() {
        true => lines.extend([quote.description.clone().into(), bold("Nothing is charged now.").into()]),
        false => lines
            .extend(bill(&quote.lines, quote.tax, quote.total, columns).into_iter().chain([Line::default()])),
    }
    let is_charged = quote.total.is_positive();
    let notes = [
        (quote.effective_at > facts.now + 120 && !quote.lines.is_empty())
            .then(|| format!("It takes effect on {}.", date(quote.effective_at, facts))),
        quote.renewal.as_ref().map(|it| {
            format!("The renewal on {} will be {}, with tax.", date(it.at, facts), it.total.dollars())
        }),
        quote.card.as_ref().filter(|_| is_charged).map(|card| format!("It goes on {card}.")),
        is_charged.then(|| gateway_caveat(quote.gateway)),
    ];
    lines.extend(notes.into_iter().flatten().filter(|note| !note.is_empty()).map(Line::from));
    lines
}
