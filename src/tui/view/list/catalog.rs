//! The columns of the Plans page.

use ratatui::text::Line;

use super::table::{Cell, Column};
use crate::domain::catalog::Interval;
use crate::service::board::{Offer, Sort};
use crate::tui::format::{allowance, dollars, number};
use crate::tui::paint::muted;

pub fn offers() -> Vec<Column<Offer>> {
    vec![
        Column::new("PLAN", [12, 16, 26], |offer: &Offer, _| offer.name().to_owned().into())
            .sorted(Sort::Name),
        Column::new("KIND", [7; 3], |offer: &Offer, _| muted(offer.kind()).into()).sorted(Sort::Plan),
        Column::new("GIVES", [16, 30, 36], |offer, _| allowance(offer).into()),
        Column::new("MONTHLY", [7, 7, 9], |offer, _| price(offer, Interval::Month)).right_aligned(),
        Column::new("YEARLY", [7, 7, 9], |offer, _| price(offer, Interval::Year))
            .right_aligned()
            .sorted(Sort::Amount),
        Column::new("SEATS", [0, 7, 9], seats).right_aligned(),
    ]
}

fn price(offer: &Offer, interval: Interval) -> Line<'static> {
    offer.price(interval).map(dollars).unwrap_or_default().into()
}

fn seats(offer: &Offer, cell: &Cell<'_>) -> Line<'static> {
    match (offer, cell.state.totals()) {
        (Offer::Seat(plan), Some(totals)) => number(totals.plan(&plan.id).seats).into(),
        _ => Line::default(),
    }
}
