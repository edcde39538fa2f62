//! The part of a detail that is about someone's member plan and daily limits.

use super::sheet::Sheet;
use crate::domain::billing::subscription::Subscription;
use crate::domain::members::Daily;
use crate::service::board::{PersonDetail, Row};
use crate::tui::format::{self, date, moment, number, relative};
use crate::tui::paint::text::dotted;
use crate::tui::paint::{critical, muted, plain};

pub fn write(sheet: &mut Sheet<'_>, row: &Row, person: &PersonDetail) {
    let Some(member) = &row.member else { return };
    let overview = sheet.overview();
    let plan = overview.catalog.member_plan(member.plan_id).map(|plan| plan.name.clone()).unwrap_or_default();
    sheet.text(dotted([plain(plan), member.status.map_or(muted("default"), format::status)]));
    sheet.gap();
    daily(sheet, "Minutes", member.allowance.time);
    daily(sheet, "Data MB", member.allowance.data);
    sheet.pair("Resets", relative(member.allowance.resets_at, overview));
    if member.status.is_some()
        && let Some(subscription) = &person.membership
    {
        billing(sheet, subscription);
    }
}

fn daily(sheet: &mut Sheet<'_>, label: &str, daily: Daily) {
    let used = daily.used.grouped(0);
    match daily.share().zip(daily.limit) {
        Some((share, limit)) => sheet.gauge(label, share, &format!("{used}/{}", number(limit))),
        None => sheet.pair(label, format!("{used}, no limit")),
    }
}

fn billing(sheet: &mut Sheet<'_>, subscription: &Subscription) {
    let overview = sheet.overview();
    let membership = subscription.membership.as_ref();
    if let Some(end) = membership.and_then(|membership| membership.trial_end)
        && overview.now < end
    {
        sheet.pair("Trial to", moment(end, overview));
    }
    if let Some(end) = subscription.period_end {
        let renews =
            subscription.next_bill().is_some() && membership.is_some_and(|membership| membership.renews);
        sheet.pair(if renews { "Renews" } else { "Ends" }, date(end, overview));
    }
    if let Some((amount, interval)) = subscription.amount.zip(subscription.interval) {
        sheet.pair("Price", format!("{} a {interval}", amount.dollars()));
    }
    if let Some(end) = subscription.grace_end(&overview.catalog.tenant) {
        sheet.pair("Grace to", critical(date(end, overview)));
    }
}
