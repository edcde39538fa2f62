//! The columns of subscriptions, charges and cards.

use ratatui::text::Line;

use super::table::{Cell, Column};
use crate::domain::Share;
use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Card, Charge};
use crate::domain::text::count;
use crate::service::board::{Item, Sort};
use crate::tui::format::{self, card_of, charge_status, date, money, number};
use crate::tui::paint::chart::bar;
use crate::tui::paint::{accent, muted, plain};

/// A cell that unbilled seats leave blank.
fn if_billed(item: &Item, text: impl Fn(&Subscription) -> String) -> Line<'static> {
    match item {
        Item::Subscription(subscription) => text(subscription).into(),
        _ => Line::default(),
    }
}

pub fn subscriptions() -> Vec<Column<Item>> {
    vec![
        Column::new("ID", [8, 9, 12], name),
        Column::new("STATUS", [8, 8, 10], status).sorted(Sort::Urgency),
        Column::new("TEAM", [0, 10, 18], team),
        Column::new("SEATS USED", [11, 14, 24], seats_used),
        Column::new("CYCLE", [7; 3], |item, _| if_billed(item, cycle)),
        Column::new("AMOUNT", [9, 9, 12], |item, _| if_billed(item, |billed| money(billed.amount)))
            .sorted(Sort::Amount)
            .right_aligned(),
        Column::new("TAX", [0, 7, 10], |item, _| if_billed(item, |billed| money(billed.taxes)))
            .right_aligned(),
        Column::new("CARD", [0, 8, 16], |item, _| if_billed(item, card_of)),
        Column::new("NEXT BILL", [11; 3], next_bill).sorted(Sort::Date),
    ]
}

fn name(item: &Item, _: &Cell<'_>) -> Line<'static> {
    match item {
        Item::Unbilled(unbilled) => unbilled.plan.short_name().to_owned().into(),
        _ => item.key().into_owned().into(),
    }
}

fn status(item: &Item, cell: &Cell<'_>) -> Line<'static> {
    match item {
        Item::Subscription(subscription) => {
            format::status(subscription.status_at(cell.state.overview().now)).into()
        }
        _ => muted("unbilled").into(),
    }
}

fn team(item: &Item, cell: &Cell<'_>) -> Line<'static> {
    let overview = cell.state.overview();
    if_billed(item, |subscription| overview.team_name(subscription.team_id.as_ref()).unwrap_or("").to_owned())
}

fn cycle(subscription: &Subscription) -> String {
    subscription.interval.map_or("", |interval| interval.adjective()).to_owned()
}

fn seats_used(item: &Item, cell: &Cell<'_>) -> Line<'static> {
    let tally = match (item, cell.state.totals()) {
        (Item::Unbilled(unbilled), _) => unbilled.tally,
        (Item::Subscription(subscription), Some(totals)) => totals.subscription(&subscription.id),
        _ => return Line::default(),
    };
    if tally.seats == 0 {
        return Line::default();
    }
    let figures = format!(" {:>5}", format!("{}/{}", number(tally.assigned), number(tally.seats)));
    let used = Share::ratio(tally.assigned.into(), tally.seats.into());
    let mut line = Line::from_iter(bar(used, cell.width.saturating_sub(figures.len()), accent));
    line.push_span(plain(figures));
    line
}

fn next_bill(item: &Item, cell: &Cell<'_>) -> Line<'static> {
    let overview = cell.state.overview();
    if_billed(item, |subscription| match (subscription.next_bill(), subscription.period_end) {
        (Some(due), _) => date(due, overview),
        (None, Some(end)) if !subscription.has_ended(overview.now) => {
            format!("ends {}", overview.zone().format(end, "%b %-d"))
        }
        _ => String::new(),
    })
}

pub fn charges() -> Vec<Column<Charge>> {
    vec![
        Column::new("ID", [9, 10, 12], |charge: &Charge, _| plain(charge.id.to_string()).into()),
        Column::new("DATE", [6, 11, 11], |charge: &Charge, cell| {
            plain(date(charge.created_at, cell.state.overview())).into()
        })
        .sorted(Sort::Date),
        Column::new("STATUS", [8; 3], |charge: &Charge, _| charge_status(charge.status).into())
            .sorted(Sort::Urgency),
        Column::new("FOR", [12, 28, 80], |charge, _| plain(charge.description.clone()).into()),
        Column::new("GATEWAY", [0, 10, 10], |charge, _| plain(charge.gateway.word()).into()),
        Column::new("TAX", [0, 8, 8], |charge: &Charge, _| plain(charge.tax.dollars()).into())
            .right_aligned(),
        Column::new("TOTAL", [10, 10, 12], |charge: &Charge, _| plain(charge.total.dollars()).into())
            .sorted(Sort::Amount)
            .right_aligned(),
    ]
}

pub fn cards() -> Vec<Column<Card>> {
    let pays = |card: &Card, cell: &Cell<'_>| {
        let paid_for = cell.state.overview().renewals_on(&card.id).count();
        count(paid_for, "subscription").into()
    };
    vec![
        Column::new("ID", [12, 16, 34], |card: &Card, _| plain(card.id.to_string()).into()),
        Column::new("CARD", [0, 25, 28], |card, _| plain(format::card(card)).into()),
        Column::new("TEAM", [0, 10, 18], |card, cell| {
            plain(cell.state.overview().team_name(card.team_id.as_ref()).unwrap_or("").to_owned()).into()
        }),
        Column::new("PAYS FOR", [15, 15, 18], pays),
        Column::new("NEXT BILL", [11; 3], |card: &Card, cell| {
            let overview = cell.state.overview();
            let bills = overview.renewals_on(&card.id).filter_map(Subscription::next_bill);
            bills.min().map(|due| date(due, overview)).unwrap_or_default().into()
        }),
    ]
}
