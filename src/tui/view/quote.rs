//! A price, line by line.

use crate::wire::billing::Quote;
use ratatui::text::{Line, Span};

use crate::domain::{BilledUsd, billing};
use crate::service::board::Overview;
use crate::tui::dialog::Price;
use crate::tui::format::{date, gateway_caveat, money};
use crate::tui::paint::text::{line_width, wrap};
use crate::tui::paint::{bold, muted, plain, warning};

/// The lines, the tax and the total, with the amounts lined up on the right.
pub fn bill(
    items: &[billing::Line],
    tax: Option<BilledUsd>,
    total: BilledUsd,
    columns: usize,
) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for item in items {
        let times = if item.quantity > 1 { format!("{} × ", item.quantity) } else { String::new() };
        lines.extend(bill_row(plain(times + &item.description), plain(item.amount.dollars()), columns));
    }
    lines.extend(bill_row(plain("Tax"), plain(money(tax)), columns));
    lines.extend(bill_row(bold("Total"), bold(total.dollars()), columns));
    lines
}

fn bill_row(label: Span<'static>, amount: Span<'static>, columns: usize) -> Vec<Line<'static>> {
    let mut lines = wrap(label.into(), columns.saturating_sub(amount.width() + 1), 2);
    if let Some(first) = lines.first_mut() {
        let gap = columns.saturating_sub(line_width(first) + amount.width());
        first.extend([plain(" ".repeat(gap)), amount]);
    }
    lines
}

pub fn lines(price: &Price, overview: &Overview, columns: usize) -> Vec<Line<'static>> {
    let mut lines = vec![Line::default()];
    match price {
        Price::NotAPurchase => return Vec::new(),
        Price::Pending => lines.push(muted("Working it out…").into()),
        Price::Unknown => lines.push(warning("The price is unknown: this server gives no quotes.").into()),
        Price::Quoted(quote) => {
            if quote.lines.is_empty() && quote.total.is_zero() {
                lines.extend((!quote.description.is_empty()).then(|| quote.description.clone().into()));
                lines.push(bold("Nothing is charged now.").into());
            } else {
                lines.extend(bill(&quote.lines, quote.tax, quote.total, columns));
                lines.push(Line::default());
            }
            lines.extend(notes(quote, overview).into_iter().map(Line::from));
        }
    }
    lines
}

fn notes(quote: &Quote, overview: &Overview) -> Vec<String> {
    let mut notes = Vec::new();
    if quote.effective_at > overview.now + 120 && !quote.lines.is_empty() {
        notes.push(format!("It takes effect on {}.", date(quote.effective_at, overview)));
    }
    if let Some(renewal) = &quote.renewal {
        let day = date(renewal.at, overview);
        notes.push(format!("The renewal on {day} will be {}, with tax.", renewal.total.dollars()));
    }
    if quote.total.is_positive() {
        if let Some(card) = &quote.card {
            notes.push(format!("It goes on {card}."));
        }
        if quote.gateway.is_some() {
            notes.push(gateway_caveat(quote.gateway));
        }
    }
    notes
}
