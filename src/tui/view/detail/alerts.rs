//! The details of an alert and of a channel, and the settings that govern both.

use super::sheet::Sheet;
use super::{limits, members};
use crate::domain::alerts::{Alert, AlertKind};
use crate::service::board::Detail;
use crate::tui::format::{alarm, first_names, moment, number, relative, severity, spaced};
use crate::tui::paint::text::dotted;
use crate::tui::paint::{good, muted, plain};
use crate::wire::alerts::ChannelInfo;

const FIXES: [(&str, &str); 10] = [
    ("their-spend", "see the spend"),
    ("suspend", "suspend them"),
    ("resume", "resume them"),
    ("boost", "boost their budget"),
    ("change-plan", "change their plan"),
    ("buy-credits", "buy credits"),
    ("change-card", "change the card"),
    ("resolve-charge", "resolve the charge"),
    ("reactivate", "reactivate it"),
    ("auto-replenish", "change auto-replenish"),
];

pub fn write(sheet: &mut Sheet<'_>, alert: &Alert, detail: &Detail) {
    let overview = sheet.overview();
    sheet.title = format!("{} · {}", alert.id, spaced(alert.kind.word()));
    sheet.text(dotted([severity(alert, overview.now), plain(alert.state(overview.now).word())]));
    sheet.text(alert.message.clone());
    sheet.gap();
    sheet.pair("Raised", moment(alert.raised_at, overview));
    match alert.ended(overview.now) {
        Some(at) => sheet.pair("Resolved", moment(at, overview)),
        None => sheet.pair_if_some("Clears", alert.clears_at.map(|time| relative(time, overview))),
    }
    sheet.pair_if_some("Acked by", alert.acknowledged_by.as_ref());
    if let Some(until) = alert.snoozed_until
        && overview.now < until
    {
        sheet.pair("Snoozed", format!("until {}", moment(until, overview)));
    }
    if alert.ended(overview.now).is_none() {
        sheet.gap();
        for (command, what) in FIXES {
            sheet.key_hint(command, what);
        }
    }
    if let Some((row, person)) = detail.item.row().zip(detail.person.as_ref()) {
        sheet.heading(person.user.shown_name());
        match alert.kind {
            AlertKind::MemberLimit => members::write(sheet, row, person),
            _ => limits::write(sheet, row, person),
        }
    }
}

pub fn channel(sheet: &mut Sheet<'_>, channel: &ChannelInfo) {
    let overview = sheet.overview();
    sheet.title.clone_from(&channel.name);
    match channel.failing_since {
        Some(since) => {
            sheet.text(vec![alarm("failing"), plain(format!(" since {}", moment(since, overview)))])
        }
        None => sheet.text(good("ok")),
    }
    sheet.text(channel.error.clone().unwrap_or_default());
    sheet.pair("Waiting", number(channel.waiting));
    sheet.pair("Sent", channel.last_sent_at.map_or("never".to_owned(), |at| moment(at, overview)));
    settings(sheet);
}

pub fn settings(sheet: &mut Sheet<'_>) {
    sheet.title_or_heading("Settings", "Settings");
    let settings = &sheet.overview().config.alerts;
    let on = settings.thresholds;
    for (label, is_on) in
        [("80%", on.eighty), ("90%", on.ninety), ("95%", on.ninety_five), ("100%", on.exhausted)]
    {
        sheet.left_and_right(&format!("Pool {label} used"), if is_on { good("on") } else { muted("off") });
    }
    sheet.gap();
    sheet.pair(
        "Email to",
        if settings.recipients.is_empty() {
            muted("nobody")
        } else {
            plain(first_names(&settings.recipients))
        },
    );
    sheet.gap();
    sheet.key_hint("alert-settings", "change these");
}
