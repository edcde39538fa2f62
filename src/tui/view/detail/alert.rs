//! The details of an alert and of a channel, and the settings that govern both.

use super::person;
use super::sheet::Sheet;
use crate::domain::alerts::{Alert, AlertKind};
use crate::service::board::Detail;
use crate::tui::paint::text::dotted;
use crate::tui::paint::{good, muted, plain};
use crate::tui::view::words::{alarm, moment, number, relative, severity, some_of, spaced};
use crate::wire::alerts::ChannelInfo;

const FIXES: [(&str, &str); 7] = [
    ("boost", "boost their budget"),
    ("change-plan", "change their plan"),
    ("buy-credits", "buy credits"),
    ("change-card", "change the card"),
    ("resolve-charge", "resolve the charge"),
    ("reactivate", "reactivate it"),
    ("auto-replenish", "change auto-replenish"),
];

pub fn write(sheet: &mut Sheet<'_>, alert: &Alert, detail: &Detail) {
    let facts = sheet.facts();
    sheet.title = format!("{} · {}", alert.id, spaced(alert.kind.word()));
    sheet.text(dotted([severity(alert, facts.now), plain(alert.state(facts.now).word())]));
    sheet.text(alert.message.clone());
    sheet.gap();
    sheet.pair("Raised", moment(alert.raised_at, facts));
    match alert.ended(facts.now) {
        Some(at) => sheet.pair("Resolved", moment(at, facts)),
        None => sheet.pair("Clears", alert.clears_at.map(|at| relative(at, facts)).unwrap_or_default()),
    }
    sheet.pair("Acked by", alert.acknowledged_by.clone().unwrap_or_default());
    let snoozed = alert.snoozed_until.filter(|&until| facts.now < until);
    sheet.pair("Snoozed", snoozed.map(|until| format!("until {}", moment(until, facts))).unwrap_or_default());
    if alert.ended(facts.now).is_none() {
        sheet.gap();
        FIXES.into_iter().for_each(|(command, what)| sheet.offer(command, what));
    }
    if let Some((row, profile)) = detail.item.row().zip(detail.profile.as_ref()) {
        sheet.heading(profile.user.shown_name());
        match alert.kind {
            AlertKind::MemberLimit => person::membership(sheet, row, profile),
            _ => person::budget(sheet, row, profile),
        }
    }
}

pub fn channel(sheet: &mut Sheet<'_>, channel: &ChannelInfo) {
    let facts = sheet.facts();
    sheet.title.clone_from(&channel.name);
    match channel.failing_since {
        Some(since) => sheet.text(vec![alarm("failing"), plain(format!(" since {}", moment(since, facts)))]),
        None => sheet.text(good("ok")),
    }
    sheet.text(channel.error.clone().unwrap_or_default());
    sheet.pair("Waiting", number(channel.waiting));
    sheet.pair("Sent", channel.last_sent_at.map_or("never".to_owned(), |at| moment(at, facts)));
    settings(sheet);
}

pub fn settings(sheet: &mut Sheet<'_>) {
    match sheet.title.is_empty() {
        true => sheet.title = "Settings".to_owned(),
        false => sheet.heading("Settings"),
    }
    let settings = &sheet.facts().config.alerts;
    let on = settings.thresholds;
    for (label, is_on) in
        [("80%", on.eighty), ("90%", on.ninety), ("95%", on.ninety_five), ("100%", on.exhausted)]
    {
        sheet.ends(&format!("Pool {label} used"), if is_on { good("on") } else { muted("off") });
    }
    sheet.gap();
    sheet.pair(
        "Email to",
        if settings.recipients.is_empty() { muted("nobody") } else { plain(some_of(&settings.recipients)) },
    );
    sheet.gap();
    sheet.offer("alert-settings", "change these");
}
