//! The bills of the next twelve months, if every subscription renews as it stands.

use ratatui::layout::{Margin, Rect};
use ratatui::text::Line;

use super::widgets::dollar_axis;
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::usage::spend::Month;
use crate::domain::{BilledUsd, Time, UsageUsd};
use crate::service::board::Overview;
use crate::tui::format::{self, dollars, money};
use crate::tui::paint::text::{dotted, fitted};
use crate::tui::paint::{Canvas, TimeChart, bold, critical, plain};

const MONTHS: i64 = 12;
const LIST_WIDTH: u16 = 28;

struct Bill {
    due: Time,
    name: String,
    /// With tax, where the server gives both.
    total: Option<BilledUsd>,
}

fn bills_of(subscription: &Subscription, until: Time, overview: &Overview) -> Vec<Bill> {
    let is_term = subscription.product == Product::Credits;
    let name = if is_term { "credits".to_owned() } else { subscription.id.to_string() };
    let mut renewed = subscription.clone();
    let mut bills: Vec<Bill> = Vec::new();
    while let Some(due) = renewed.next_bill().filter(|&due| due < until) {
        // A server that gives no schedule has only the one bill to show.
        if bills.last().is_some_and(|last| last.due >= due) {
            break;
        }
        let carried = renewed.carry + overview.catalog.tenant.tax_on(renewed.carry);
        let total = renewed.amount.map(|amount| amount + renewed.taxes.unwrap_or_default() + carried);
        bills.push(Bill { due, name: name.clone(), total: total.map(|total| total.max(BilledUsd::ZERO)) });
        renewed.carry = renewed.next_net().min(BilledUsd::ZERO);
        renewed.enter_next_period(overview.zone());
    }
    bills
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, overview: &Overview) {
    let zone = overview.zone();
    let until = zone.add_months(overview.now, MONTHS);
    let subscriptions = overview.subscriptions_and_term();
    let mut bills: Vec<_> = subscriptions.flat_map(|billed| bills_of(billed, until, overview)).collect();
    bills.sort_by_key(|bill| bill.due);

    let total = bills.iter().map(|bill| bill.total).sum::<Option<BilledUsd>>();
    let year = total.map(|total| format!("{} in 12 months, with tax", dollars(total)));
    let title = dotted([bold("Coming bills"), plain(year.unwrap_or_default())]);
    let inside = canvas.pane(area, title).inner(Margin::new(1, 0));
    let list = Rect { width: inside.width.min(LIST_WIDTH), ..inside };
    for (row, bill) in list.rows().zip(&bills) {
        let day = zone.format(bill.due, "%b %-d");
        let tone = if bill.due <= overview.now { critical } else { plain };
        let left = Line::from(vec![tone(fitted(&day, 8)), plain(bill.name.clone())]);
        canvas.left_and_right(row, &left, money(bill.total).into());
    }
    let skipped = inside.width.min(LIST_WIDTH + 3);
    draw_months(
        canvas,
        Rect { x: inside.x + skipped, width: inside.width - skipped, ..inside },
        &bills,
        overview,
    );
}

/// An overdue bill counts in this month.
fn draw_months(canvas: &mut Canvas<'_>, area: Rect, bills: &[Bill], overview: &Overview) {
    let zone = overview.zone();
    let month_of = |bill: &Bill| Month::of(zone.day(bill.due.max(overview.now)));
    let mut values = Vec::new();
    let mut labels = Vec::new();
    for offset in 0..=MONTHS {
        let month = Month::of(zone.day(zone.add_months(overview.now, offset)));
        let total: BilledUsd =
            bills.iter().filter(|bill| month_of(bill) == month).filter_map(|bill| bill.total).sum();
        values.push(total.scaled() * UsageUsd::whole(1).scaled() / BilledUsd::whole(1).scaled());
        labels.push(format::day(month.first_day(), "%b"));
    }
    TimeChart { strides: &[1, 2, 3, 6], ..dollar_axis(&values, &labels) }.draw(canvas, area);
}
