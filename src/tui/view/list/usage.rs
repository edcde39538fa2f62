//! The columns of the Spend, Imports and Prices pages.

use ratatui::text::{Line, Span};

use super::table::{Cell, Column};
use crate::domain::usage::imports::UsageImport;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::usage::prices::TokenRates;
use crate::domain::usage::spend::Dimension;
use crate::domain::{Share, UsageUsd};
use crate::service::board::usage::{Grouping, SpendLine};
use crate::service::board::{PriceLine, Sort};
use crate::tui::format::{self, all_tokens, compact, cost, exact_cost, moment, number, percent};
use crate::tui::paint::chart::slim_bar;
use crate::tui::paint::text::width;
use crate::tui::paint::{muted, plain, warning};
use crate::tui::spend;
use crate::tui::state::State;
use crate::tui::view::widgets::option;
use crate::wire::usage::spend::EventInfo;

const UNMATCHED: &str = " unmatched";

/// The ways to group what is on screen, with the current one marked.
pub fn groupings(state: &State) -> Line<'static> {
    let current = spend::grouping(state);
    let mut line = Line::from(muted("by "));
    for grouping in state.spend_view.scope.groupings() {
        line.push_span(option(grouping_name(grouping), grouping == current));
    }
    line
}

pub fn grouping_name(grouping: Grouping) -> &'static str {
    match grouping {
        Grouping::By(dimension) => dimension.word(),
        Grouping::Time | Grouping::Calls => "call",
    }
}

fn heading(dimension: Dimension) -> &'static str {
    match dimension {
        Dimension::User => "USER",
        Dimension::Team => "TEAM",
        Dimension::Model => "MODEL",
        Dimension::Source => "SOURCE",
        Dimension::Plan => "PLAN",
        Dimension::Entity => "ENTITY",
        Dimension::Hour => "HOUR",
        Dimension::Day => "DAY",
        Dimension::Month => "MONTH",
    }
}

pub fn spend(state: &State) -> Vec<Column<SpendLine>> {
    let dimension =
        state.selected().and_then(|item| item.spend()).map_or(Dimension::User, |line| line.dimension);
    let name_width = name_width(state);
    let mut columns = vec![
        Column::new(heading(dimension), [14, name_width, name_width + 2], name)
            .sorted(if dimension.is_time() { Sort::Date } else { Sort::Name }),
        Column::new("COST", [10, 10, 12], |line: &SpendLine, _| cost(line.amounts.cost).into())
            .sorted(Sort::Amount)
            .right_aligned(),
        Column::new("SHARE", [11, 15, 60], share),
    ];
    if !dimension.is_time() {
        columns.push(Column::new("CHANGE", [7; 3], change).sorted(Sort::Change).right_aligned());
    }
    columns.extend([
        Column::new("CALLS", [0, 7, 7], |line: &SpendLine, _| count(line.amounts.events)).right_aligned(),
        Column::new("TOKENS", [0, 7, 7], |line: &SpendLine, _| tokens(all_tokens(&line.amounts)))
            .right_aligned(),
    ]);
    if !dimension.is_time() {
        let before = |line: &SpendLine, _: &Cell<'_>| muted(line.before.map(cost).unwrap_or_default()).into();
        columns.push(Column::new("BEFORE", [0, 10, 12], before).right_aligned());
    }
    columns
}

/// Wide enough for the names of the first few screens.
fn name_width(state: &State) -> u16 {
    let lines = state.items().iter().take(200).filter_map(|item| item.spend());
    let widths = lines.map(|line| match line.bucket {
        Some(_) => "Wed Mar 13 2024 02:00".len(),
        None if line.is_unmatched => width(line.key()) + UNMATCHED.len(),
        None => width(line.key()),
    });
    widths.max().unwrap_or(0).clamp(14, 36) as u16
}

fn name(line: &SpendLine, cell: &Cell<'_>) -> Line<'static> {
    match line.bucket {
        Some(bucket) => format::bucket(bucket, cell.state.overview()).into(),
        None => marked(format::value_of(line.dimension, line.value.as_deref()), line.is_unmatched, cell),
    }
}

/// A long name gives way, so that the mark of an unmatched one always shows.
fn marked(name: Span<'static>, is_unmatched: bool, cell: &Cell<'_>) -> Line<'static> {
    if !is_unmatched {
        return name.into();
    }
    if name.width() + UNMATCHED.len() <= cell.width {
        return Line::from(vec![name, warning(UNMATCHED)]);
    }
    Line::from(vec![warning("? "), name])
}

/// The figure is the share of the total. The bar is to the scale of the largest row, to make the most of its room.
fn share(line: &SpendLine, cell: &Cell<'_>) -> Line<'static> {
    let Some(summary) = cell.state.spend() else { return Line::default() };
    let figure = format!("{:>4} ", percent(line.amounts.cost, summary.total.cost));
    if !line.amounts.cost.is_positive() {
        return figure.into();
    }
    let bar =
        slim_bar(Share::of(line.amounts.cost, summary.largest), cell.width.saturating_sub(figure.len()));
    Line::from(vec![plain(figure), bar])
}

fn change(line: &SpendLine, _: &Cell<'_>) -> Line<'static> {
    match line.before {
        Some(before) => format::change(line.amounts.cost, before).into(),
        None => Line::default(),
    }
}

fn count(count: i64) -> Line<'static> {
    if count < 1_000_000 { number(count).into() } else { compact(count).into() }
}

fn tokens(count: i64) -> Line<'static> {
    if count == 0 { Line::default() } else { compact(count).into() }
}

/// What the trail already says has no column.
pub fn calls(state: &State) -> Vec<Column<EventInfo>> {
    let is_open = |dimension| state.spend().is_none_or(|summary| !summary.scope.fixes(dimension));
    let mut columns = vec![Column::new("WHEN", [15, 15, 20], when).sorted(Sort::Date)];
    if is_open(Dimension::User) {
        columns.push(Column::new("USER", [10, 16, 34], |call, cell| {
            marked(format::value_of(Dimension::User, call.username.as_deref()), call.unmatched, cell)
        }));
    }
    if is_open(Dimension::Model) {
        columns.push(Column::new("MODEL", [10, 17, 30], |call, _| {
            call.model.clone().unwrap_or_default().into()
        }));
    }
    columns.extend([
        Column::new("COST", [9, 9, 14], call_cost).sorted(Sort::Amount).right_aligned(),
        Column::new("SOURCE", [0, 11, 16], |call: &EventInfo, _| {
            call.source.clone().unwrap_or_default().into()
        }),
        Column::new("INPUT", [0, 6, 7], |call: &EventInfo, _| tokens(call.input_tokens)).right_aligned(),
        Column::new("OUTPUT", [0, 6, 7], |call: &EventInfo, _| tokens(call.output_tokens)).right_aligned(),
        Column::new("CACHED", [0, 6, 7], |call: &EventInfo, _| {
            tokens(call.cache_read_tokens + call.cache_write_tokens)
        })
        .right_aligned(),
        Column::new("ID", [0, 14, 40], |call: &EventInfo, _| muted(call.id.to_string()).into()),
    ]);
    columns
}

fn when(call: &EventInfo, cell: &Cell<'_>) -> Line<'static> {
    match call.period_end {
        Some(_) => Line::from(vec![plain(format::day(call.day, "%b %-d")), muted(" total")]),
        None => cell.state.overview().zone().format(call.at, "%b %-d %H:%M:%S").into(),
    }
}

fn call_cost(call: &EventInfo, _: &Cell<'_>) -> Line<'static> {
    if call.pricing == Pricing::Unpriced {
        warning("unpriced").into()
    } else if call.status == EventStatus::Corrected {
        Line::from(vec![warning("*"), plain(exact_cost(call.cost))])
    } else {
        exact_cost(call.cost).into()
    }
}

pub fn imports() -> Vec<Column<UsageImport>> {
    vec![
        Column::new("FILE", [14, 24, 44], |import: &UsageImport, _| import.name.clone().into())
            .sorted(Sort::Name),
        Column::new("FORMAT", [0, 18, 30], |import, _| import.format.clone().into()),
        Column::new("PERIOD", [15, 15, 22], |import, cell| {
            format::import_dates(import, cell.state.overview()).into()
        }),
        Column::new("EVENTS", [0, 7, 9], |import: &UsageImport, _| count(import.events)).right_aligned(),
        Column::new("COST", [9, 10, 14], |import: &UsageImport, _| cost(import.cost).into())
            .sorted(Sort::Amount)
            .right_aligned(),
        Column::new("IMPORTED", [12, 12, 17], |import: &UsageImport, cell| {
            moment(import.imported_at, cell.state.overview()).into()
        })
        .sorted(Sort::Date),
        Column::new("STATE", [7; 3], |import, _| format::import_state(import).into()),
    ]
}

pub fn prices() -> Vec<Column<PriceLine>> {
    let input = |line: &PriceLine, _: &Cell<'_>| match line.price {
        Some(_) => rate(line, |rates| Some(rates.input)),
        None => warning("unpriced").into(),
    };
    vec![
        Column::new("MODEL", [16, 26, 34], |line: &PriceLine, _| line.model.clone().into())
            .sorted(Sort::Urgency),
        Column::new("INPUT", [8; 3], input).right_aligned(),
        Column::new("OUTPUT", [8; 3], |line, _| rate(line, |rates| Some(rates.output)))
            .sorted(Sort::Amount)
            .right_aligned(),
        Column::new("CACHE READ", [0, 10, 10], |line, _| rate(line, |rates| rates.cache_read))
            .right_aligned(),
        Column::new("CACHE WRITE", [0, 11, 11], |line, _| rate(line, |rates| rates.cache_write))
            .right_aligned()
            .least_needed(),
        Column::new("TIER", [0, 9, 9], |line: &PriceLine, _| {
            line.price.as_ref().and_then(|dated| dated.price.tier).map_or("", |tier| tier.word()).into()
        }),
        Column::new("SINCE", [0, 10, 10], |line: &PriceLine, _| match &line.price {
            Some(dated) => dated.from.map_or(muted("built in"), |day| plain(day.to_string())).into(),
            None => Line::default(),
        }),
    ]
}

fn rate(line: &PriceLine, rate_of: fn(&TokenRates) -> Option<UsageUsd>) -> Line<'static> {
    match line.price.as_ref().and_then(|dated| rate_of(&dated.price.rates)) {
        Some(rate) => format!("${rate}").into(),
        None => Line::default(),
    }
}
