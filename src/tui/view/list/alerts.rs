//! The columns of alerts and of the channels that they go to.

use super::table::{Cell, Column};
use crate::domain::Day;
use crate::domain::alerts::{Alert, AlertState};
use crate::domain::time::span;
use crate::service::board::{Item, Overview, Page, Sort};
use crate::tui::format::{alarm, date, moment, number, relative, severity, spaced};
use crate::tui::paint::text::{fitted, width};
use crate::tui::paint::{good, muted, plain};
use crate::wire::alerts::ChannelInfo;
use ratatui::text::Line;

pub fn alerts(page: Page) -> Vec<Column<Alert>> {
    let status = |alert: &Alert, cell: &Cell<'_>| match alert.state(cell.state.overview().now) {
        AlertState::Acknowledged => muted("acked").into(),
        AlertState::Snoozed => muted("snoozed").into(),
        AlertState::Open | AlertState::Resolved => severity(alert, cell.state.overview().now).into(),
    };
    let lasted = |alert: &Alert, cell: &Cell<'_>| {
        let now = cell.state.overview().now;
        plain(span(alert.ended(now).unwrap_or(now) - alert.raised_at)).into()
    };
    let raised =
        |alert: &Alert, cell: &Cell<'_>| plain(moment(alert.raised_at, cell.state.overview())).into();
    let mut columns = if page == Page::History {
        vec![
            Column::new("WAS", [8; 3], status),
            Column::new("RAISED", [12; 3], raised).sorted(Sort::Date),
            Column::new("LASTED", [7; 3], lasted).right_aligned(),
        ]
    } else {
        vec![
            Column::new("STATUS", [8; 3], status).sorted(Sort::Urgency),
            Column::new("AGE", [6, 7, 7], lasted).sorted(Sort::Date).right_aligned(),
        ]
    };
    columns.push(Column::new("KIND", [0, 19, 19], |alert, _| spaced(alert.kind.word()).into()));
    columns.push(Column::new("MESSAGE", [20, 80, 200], message));
    columns
}

/// A block's end is given as a wait, which stays in sight however long the rest is.
fn message(alert: &Alert, cell: &Cell<'_>) -> Line<'static> {
    let overview = cell.state.overview();
    let Some(lifts_at) = alert.clears_at else { return shortened(alert, overview).into() };
    let until = format!(" until {}", overview.zone().stamp(lifts_at));
    let Some(cause) = alert.message.strip_suffix(&until) else { return shortened(alert, overview).into() };
    let lifts = match alert.ended(overview.now) {
        Some(_) => String::new(),
        None => format!(" · lifts {}", relative(lifts_at, overview)),
    };
    let room = cell.width.saturating_sub(width(&lifts));
    let cause = if width(cause) > room {
        cause.replace(" is blocked by the ", " blocked: ")
    } else {
        cause.to_owned()
    };
    Line::from(fitted(&cause, width(&cause).min(room)) + &lifts)
}

/// With its dates as the rest of the screen writes them. A spike's hour is left to the detail.
fn shortened(alert: &Alert, overview: &Overview) -> String {
    let zone = overview.zone();
    let message = match alert.spike.and_then(|spike| spike.hour) {
        Some(hour) => {
            alert.message.replace(&format!("the hour from {}", zone.stamp(hour.start())), "an hour")
        }
        None => alert.message.clone(),
    };
    let short = |word: &str| {
        let bare = word.trim_end_matches([',', ';']);
        match bare.parse::<Day>() {
            Ok(day) if day.to_string() == bare => date(zone.midnight(day), overview) + &word[bare.len()..],
            _ => word.to_owned(),
        }
    };
    message.split(' ').map(short).collect::<Vec<_>>().join(" ")
}

pub fn channel(item: &Item) -> Option<&ChannelInfo> {
    if let Item::Channel(channel) = item { Some(channel) } else { None }
}

pub fn channels() -> Vec<Column<ChannelInfo>> {
    let last_sent = |channel: &ChannelInfo, cell: &Cell<'_>| {
        channel.last_sent_at.map_or(muted("never"), |at| plain(relative(at, cell.state.overview()))).into()
    };
    vec![
        Column::new("CHANNEL", [12, 20, 36], |channel: &ChannelInfo, _| plain(channel.name.clone()).into()),
        Column::new("STATE", [7; 3], |channel, _| {
            channel.failing_since.map_or(good("ok"), |_| alarm("failing")).into()
        }),
        Column::new("WAITING", [7; 3], |channel: &ChannelInfo, _| plain(number(channel.waiting)).into())
            .right_aligned(),
        Column::new("LAST SENT", [11; 3], last_sent),
        Column::new("ERROR", [10, 40, 200], |channel, _| {
            plain(channel.error.clone().unwrap_or_default()).into()
        }),
    ]
}
