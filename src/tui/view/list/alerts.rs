//! The columns of alerts and of the channels that they go to.

use super::table::{Cell, Column};
use crate::domain::alerts::{Alert, AlertState};
use crate::domain::time::span;
use crate::service::board::{Item, Page};
use crate::tui::format::{alarm, moment, number, relative, severity, spaced};
use crate::tui::paint::{good, muted, plain};
use crate::wire::alerts::ChannelInfo;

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
            Column::new("RAISED", [12; 3], raised),
            Column::new("LASTED", [7; 3], lasted).right_aligned(),
        ]
    } else {
        vec![Column::new("STATUS", [8; 3], status), Column::new("AGE", [7; 3], lasted).right_aligned()]
    };
    columns.push(Column::new("KIND", [0, 19, 19], |alert, _| spaced(alert.kind.word()).into()));
    columns.push(Column::new("MESSAGE", [20, 80, 200], |alert, _| alert.message.clone().into()));
    columns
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
