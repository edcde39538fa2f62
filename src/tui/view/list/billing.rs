//! The columns of subscriptions, charges and cards.

use ratatui::text::Line;

use super::{Cell, Column};
use crate::domain::Share;
use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Card, Charge};
use crate::domain::text::count;
use crate::service::board::Item;
use crate::tui::paint::chart::bar;
use crate::tui::paint::{accent, muted, plain};
use crate::tui::view::words::{self, card_of, charge_status, date, money, number};

/// A cell that unbilled seats leave blank.
fn billed(item: &Item, text: impl Fn(&Subscription) -> Option<String>) -> Line<'static> {
    let Item::Subscription(subscription) = item else { return Line::default() };
    plain(text(subscription).unwrap_or_default()).into()
}

pub fn subscriptions() -> Vec<Column<Item>> {
    let name = |item: &Item, _: &Cell<'_>| match item {
        Item::Unbilled(unbilled) => plain(unbilled.plan.short_name().to_owned()).into(),
        _ => plain(item.key().into_owned()).into(),
    };
    let status = |item: &Item, cell: &Cell<'_>| match item {
        Item::Subscription(it) => words::status(it.status_at(cell.state.facts().now)).into(),
        _ => muted("unbilled").into(),
    };
    let seats = |item: &Item, cell: &Cell<'_>| {
        let tally = match item {
            Item::Unbilled(unbilled) => Some(unbilled.tally),
            Item::Subscription(it) => cell.state.totals().map(|totals| totals.subscription(&it.id)),
            _ => None,
        };
        let Some(tally) = tally.filter(|tally| tally.seats > 0) else { return Line::default() };
        let figures = format!(" {:>5}", format!("{}/{}", number(tally.assigned), number(tally.seats)));
        let used = Share::ratio(tally.assigned.into(), tally.seats.into());
        bar(used, cell.width.saturating_sub(figures.len()), accent)
            .into_iter()
            .chain([plain(figures)])
            .collect()
    };
    let next_bill = |item: &Item, cell: &Cell<'_>| {
        let facts = cell.state.facts();
        billed(item, |it| match it.next_bill() {
            Some(at) => Some(date(at, facts)),
            None => it
                .period_end
                .filter(|_| !it.has_ended(facts.now))
                .map(|at| format!("ends {}", facts.zone().format(at, "%b %-d"))),
        })
    };
    let team = |item: &Item, cell: &Cell<'_>| {
        billed(item, |it| cell.state.facts().team_name(it.team_id.as_ref()).map(str::to_owned))
    };
    vec![
        Column::new("ID", [8, 9, 12], name),
        Column::new("STATUS", [8, 8, 10], status),
        Column::new("TEAM", [0, 10, 18], team),
        Column::new("SEATS USED", [10, 10, 24], seats),
        Column::new("CYCLE", [7; 3], |item, _| billed(item, |it| Some(it.interval?.adjective().to_owned()))),
        Column::new("AMOUNT", [9, 9, 12], |item, _| billed(item, |it| Some(money(it.amount)))).figure(),
        Column::new("TAX", [0, 7, 10], |item, _| billed(item, |it| Some(money(it.taxes)))).figure(),
        Column::new("CARD", [0, 8, 16], |item, _| billed(item, |it| Some(card_of(it)))),
        Column::new("NEXT BILL", [11; 3], next_bill),
    ]
}

pub fn charges() -> Vec<Column<Charge>> {
    vec![
        Column::new("ID", [9, 10, 13], |charge: &Charge, _| plain(charge.id.to_string()).into()),
        Column::new("DATE", [11; 3], |charge, cell| {
            plain(date(charge.created_at, cell.state.facts())).into()
        }),
        Column::new("STATUS", [8; 3], |charge, _| charge_status(charge.status).into()),
        Column::new("FOR", [12, 28, 80], |charge, _| plain(charge.description.clone()).into()),
        Column::new("GATEWAY", [0, 10, 10], |charge, _| plain(charge.gateway.word()).into()),
        Column::new("TAX", [0, 8, 8], |charge: &Charge, _| plain(charge.tax.dollars()).into()).figure(),
        Column::new("TOTAL", [10, 10, 14], |charge: &Charge, _| plain(charge.total.dollars()).into())
            .figure(),
    ]
}

pub fn cards() -> Vec<Column<Card>> {
    let pays = |card: &Card, cell: &Cell<'_>| {
        let facts = cell.state.facts();
        let renewing = facts.subscriptions.iter().chain(&facts.term).filter(|it| it.next_bill().is_some());
        plain(count(renewing.filter(|it| it.card_id.as_ref() == Some(&card.id)).count(), "subscription"))
            .into()
    };
    vec![
        Column::new("ID", [12, 18, 34], |card: &Card, _| plain(card.id.to_string()).into()),
        Column::new("CARD", [14, 25, 28], |card, _| plain(words::card(card)).into()),
        Column::new("TEAM", [0, 10, 18], |card, cell| {
            plain(cell.state.facts().team_name(card.team_id.as_ref()).unwrap_or("").to_owned()).into()
        }),
        Column::new("PAYS FOR", [15, 15, 18], pays),
    ]
}
