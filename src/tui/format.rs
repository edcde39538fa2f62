//! How figures, times and states are put, the same on every panel.

use ratatui::text::Span;

use crate::domain::Day;
use crate::domain::alerts::{Alert, AlertState, Severity};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::billing::{Card, ChargeStatus};
use crate::domain::catalog::GatewayKind;
use crate::domain::directory::AuditEntry;
use crate::domain::limits::Window;
use crate::domain::time::{DAY, MINUTE, span};
use crate::domain::usage::imports::UsageImport;
use crate::domain::usage::spend::{Dimension, SpendAmounts};
use crate::domain::{BilledUsd, Quantity, Share, Time, UsageUsd};
use crate::service::board::usage::{Bucket, Dates};
use crate::service::board::{Offer, Overview, SeatState};
use crate::tui::paint::{accent, bold, critical, good, muted, plain, warning};
use crate::wire::directory::TokenInfo;

pub const UNKNOWN: &str = "unknown";

pub fn number(count: impl TryInto<i64>) -> String {
    Quantity::whole(count.try_into().unwrap_or(i64::MAX)).grouped(0)
}

/// `$100`, but `$99.50`.
pub fn dollars(amount: BilledUsd) -> String {
    amount.dollars().trim_end_matches(".00").to_owned()
}

pub fn money(amount: Option<BilledUsd>) -> String {
    amount.map_or(UNKNOWN.to_owned(), BilledUsd::dollars)
}

/// `$1.25/2.00`. Rounding never makes a budget look spent while some is left.
fn fraction(Window { used, budget, .. }: Window) -> String {
    let cent = UsageUsd::from_scaled(10_000_000);
    let shown = if used < budget { used.min(budget.less(cent)) } else { used };
    format!("${}/{}", shown.grouped(2), budget.grouped(2))
}

/// `Jan 10`, with the year unless it is this one or the date is near.
pub fn date(time: Time, overview: &Overview) -> String {
    let year = |time| overview.zone().day(time).date().year();
    let is_plain = year(time) == year(overview.now) || (time - overview.now).abs() < 120 * DAY;
    overview.zone().format(time, if is_plain { "%b %-d" } else { "%b %-d %Y" })
}

pub fn moment(time: Time, overview: &Overview) -> String {
    format!("{} {}", date(time, overview), overview.zone().format(time, "%H:%M"))
}

/// `in 1d 4h` or `5m ago`.
pub fn relative(time: Time, overview: &Overview) -> String {
    match time - overview.now {
        ahead @ 1.. => format!("in {}", span(ahead)),
        behind if -behind < MINUTE => "just now".to_owned(),
        behind => format!("{} ago", span(-behind)),
    }
}

/// A stored word such as `past_due`, for reading.
pub fn spaced(word: &str) -> String {
    word.replace('_', " ")
}

/// Capitals carry the alarm where there is no colour.
pub fn alarm(word: &str) -> Span<'static> {
    critical(spaced(word).to_uppercase()).patch_style(bold("").style)
}

pub fn seat_state(state: SeatState) -> Span<'static> {
    match state {
        SeatState::Blocked => alarm(state.word()),
        SeatState::High => warning(state.word()),
        SeatState::Boosted => accent(state.word()),
        SeatState::Ok => plain(state.word()),
        SeatState::Seatless => muted("no seat"),
        SeatState::Idle | SeatState::Unknown | SeatState::Spare => muted(state.word()),
    }
}

pub fn status(status: Status) -> Span<'static> {
    match status {
        Status::PastDue => alarm(status.word()),
        Status::Active => good(status.word()),
        Status::Trialing => accent(status.word()),
        Status::Incomplete | Status::Canceled => warning(status.word()),
        Status::Expired | Status::Unknown => muted(status.word()),
    }
}

pub fn charge_status(status: ChargeStatus) -> Span<'static> {
    match status {
        ChargeStatus::Unknown | ChargeStatus::Declined | ChargeStatus::Failed => alarm(status.word()),
        ChargeStatus::Pending => warning(status.word()),
        ChargeStatus::Paid => good(status.word()),
        ChargeStatus::Invoiced | ChargeStatus::Carried => plain(status.word()),
    }
}

pub fn severity(alert: &Alert, now: Time) -> Span<'static> {
    match (alert.state(now), alert.severity) {
        (AlertState::Open, Severity::Critical) => alarm(alert.severity.word()),
        (AlertState::Open, Severity::Warning) => warning(alert.severity.word()),
        (_, severity) => muted(severity.word()),
    }
}

/// `Visa ·4242 12/2030`, as far as is known.
pub fn card(card: &Card) -> String {
    let mut parts = Vec::new();
    parts.extend(card.brand.clone());
    if let Some(last4) = &card.last4 {
        parts.push(format!("••{last4}"));
    }
    if let (Some(month), Some(year)) = (card.expiry_month, card.expiry_year) {
        parts.push(format!("{month:02}/{year}"));
    }
    parts.join(" ")
}

pub fn card_of(subscription: &Subscription) -> String {
    match (&subscription.card_last4, &subscription.card_id) {
        (Some(last4), _) => format!("••{last4}"),
        (None, Some(id)) => id.to_string(),
        (None, None) => String::new(),
    }
}

/// Joins the parts that are not empty.
pub fn join_present(parts: &[impl AsRef<str>], separator: &str) -> String {
    let present: Vec<_> = parts.iter().map(AsRef::as_ref).filter(|part| !part.is_empty()).collect();
    present.join(separator)
}

/// `3 blocked`, or nothing for none.
pub fn count_if_any(how_many: impl TryInto<i64>, what: &str) -> String {
    match how_many.try_into() {
        Ok(how_many @ 1..) => format!("{} {what}", number(how_many)),
        _ => String::new(),
    }
}

/// The first few names, and how many more there are.
pub fn first_names<T: ToString>(names: &[T]) -> String {
    const SHOWN: usize = 12;
    let first = names.iter().take(SHOWN).map(T::to_string).collect::<Vec<_>>().join(", ");
    match names.len().saturating_sub(SHOWN) {
        0 => first,
        more => format!("{first} and {} more", number(more)),
    }
}

pub fn gateway_caveat(gateway: Option<GatewayKind>) -> String {
    match gateway {
        Some(GatewayKind::Manual) => "The manual gateway records an invoice and moves no money.".to_owned(),
        Some(gateway) => format!("It is billed through {gateway}."),
        None => String::new(),
    }
}

/// To the cent, or to a hundredth of one if that would read as nothing.
pub fn cost(amount: UsageUsd) -> String {
    let dollars = amount.dollars();
    if amount.is_positive() && dollars == "$0.00" { exact_cost(amount) } else { dollars }
}

/// Single calls often cost less than a cent.
pub fn exact_cost(amount: UsageUsd) -> String {
    format!("${}", amount.grouped(4))
}

/// `950`, `12.3k` or `4.5M`.
pub fn compact(count: i64) -> String {
    for (unit, suffix) in [(1_000_000_000_000, "T"), (1_000_000_000, "B"), (1_000_000, "M"), (1_000, "k")] {
        if count >= unit {
            return format!("{}.{}{suffix}", count / unit, count % unit / (unit / 10));
        }
    }
    count.to_string()
}

pub fn all_tokens(amounts: &SpendAmounts) -> i64 {
    let kinds =
        [amounts.input_tokens, amounts.output_tokens, amounts.cache_read_tokens, amounts.cache_write_tokens];
    kinds.into_iter().fold(0, i64::saturating_add)
}

/// A part's share of a whole, to the nearest percent.
pub fn percent(part: UsageUsd, whole: UsageUsd) -> String {
    if !part.is_positive() || !whole.is_positive() {
        return "0%".to_owned();
    }
    match (part.scaled() * 200 / whole.scaled() + 1) / 2 {
        0 => "<1%".to_owned(),
        percent => format!("{percent}%"),
    }
}

/// `+12%`, `-5%` or `×3.2`. Only a rise of half or more draws the eye.
pub fn change(now: UsageUsd, before: UsageUsd) -> Span<'static> {
    if !before.is_positive() {
        return muted(if now.is_positive() { "new" } else { "" });
    }
    let percent = (now.scaled() * 200 / before.scaled() + 1) / 2;
    match percent {
        100 => muted("same"),
        ..100 => plain(format!("-{}%", 100 - percent)),
        101..150 => plain(format!("+{}%", percent - 100)),
        150..200 => warning(format!("+{}%", percent - 100)),
        200..1000 => warning(format!("×{}.{}", percent / 100, percent % 100 / 10)),
        1000..100_000 => warning(format!("×{}", percent / 100)),
        _ => warning("×999+"),
    }
}

pub fn day(day: Day, pattern: &str) -> String {
    day.date().strftime(pattern).to_string()
}

/// `March 2026`, `Mon Mar 2`, `Mar 2 – Mar 8` or `Apr 2025 – Mar 2026`.
pub fn dates(dates: Dates, overview: &Overview) -> String {
    let is_this_year = |day: Day| day.date().year() == overview.today().date().year();
    let year = if is_this_year(dates.first) && is_this_year(dates.last) { "" } else { " %Y" };
    match dates.whole_months() {
        Some(1) => day(dates.first, "%B %Y"),
        Some(_) => format!("{} – {}", day(dates.first, "%b %Y"), day(dates.last, "%b %Y")),
        None if dates.days() == 1 => day(dates.first, &format!("%a %b %-d{year}")),
        None => format!("{} – {}", day(dates.first, "%b %-d"), day(dates.last, &format!("%b %-d{year}"))),
    }
}

pub fn bucket(bucket: Bucket, overview: &Overview) -> String {
    let days = dates(bucket.dates(overview.zone()), overview);
    match bucket {
        Bucket::Hour(hour) => format!("{days} {}", overview.zone().format(hour.start(), "%H:%M")),
        Bucket::Day(_) | Bucket::Month(_) => days,
    }
}

/// A dimension's value, or what stands in for a missing one.
pub fn value_of(dimension: Dimension, value: Option<&str>) -> Span<'static> {
    match value {
        Some(value) => plain(value.to_owned()),
        None if dimension == Dimension::User => muted("(nobody)"),
        None => muted(format!("(no {dimension})")),
    }
}

/// `boosted`, for the audit trail's `seat.boost`.
pub fn past_tense(action: &str) -> String {
    match action.rsplit('.').next().unwrap_or_default() {
        noun @ ("plan" | "status" | "card" | "cycle" | "team" | "config") => format!("{noun} changed"),
        outcome @ ("paid" | "invoiced" | "declined" | "failed" | "carried" | "set") => outcome.to_owned(),
        "unknown" => "perhaps paid".to_owned(),
        "keep" => "kept".to_owned(),
        "undo" => "undone".to_owned(),
        "drop" => "dropped".to_owned(),
        "transfer" => "transferred".to_owned(),
        "cancel" => "cancelled".to_owned(),
        "unboost" => "boost withdrawn".to_owned(),
        verb => format!("{}ed", spaced(verb).trim_end_matches('e')),
    }
}

/// `alice: boosted by bob just now ($5.00 until 2024-03-12)`.
pub fn change_made(entry: &AuditEntry, overview: &Overview) -> String {
    let AuditEntry { subject, actor, detail, .. } = entry;
    let when = relative(entry.at.min(overview.now), overview);
    let detail = if detail.is_empty() { String::new() } else { format!(" ({detail})") };
    format!("{subject}: {} by {actor} {when}{detail}", past_tense(&entry.action))
}

/// What a plan or a pack gives.
pub fn allowance(offer: &Offer) -> String {
    match offer {
        Offer::Seat(plan) => {
            let [week, session] = [plan.weekly_budget, plan.session_budget].map(|budget| budget.dollars());
            format!("{}/week, {}/session", week.trim_end_matches(".00"), session.trim_end_matches(".00"))
        }
        Offer::Member(plan) => {
            let minutes = plan.daily_time_minutes.map(|minutes| format!("{} min", number(minutes)));
            let data = plan.daily_data_mb.map(|megabytes| format!("{} MB", number(megabytes)));
            match join_present(&[minutes.unwrap_or_default(), data.unwrap_or_default()], ", ").as_str() {
                "" => "no daily limit".to_owned(),
                limits => format!("{limits} a day"),
            }
        }
        Offer::Pack(pack) => format!("{} credits", pack.credits.grouped(0)),
    }
}

pub fn token_state(token: &TokenInfo) -> Span<'static> {
    if token.revoked_at.is_some() { muted("revoked") } else { good("live") }
}

/// How much of a window is used. A boost adds to its budget, so that the gauge shows the room that is left.
pub fn window_gauge(used: UsageUsd, budget: UsageUsd, boost: UsageUsd) -> (Share, String) {
    let budget = if boost.is_positive() { budget.max(used) + boost } else { budget };
    let window = Window { used, budget, period: None };
    (window.share(), fraction(window))
}

pub fn import_dates(import: &UsageImport, overview: &Overview) -> String {
    match import.first_day.zip(import.last_day) {
        Some((first, last)) => dates(Dates { first, last }, overview),
        None => String::new(),
    }
}

pub fn import_state(import: &UsageImport) -> Span<'static> {
    if import.undone_at.is_some() {
        muted("undone")
    } else if import.finished {
        good("counted")
    } else {
        warning("partial")
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn a_change_reads_as_a_percentage_until_it_has_doubled() {
        let cases = [
            ("1.12", "1", "+12%"),
            ("0.95", "1", "-5%"),
            ("0", "1", "-100%"),
            ("1.004", "1", "same"),
            ("3.25", "1", "×3.2"),
            ("25", "0.5", "×50"),
            ("1000000", "0.01", "×999+"),
            ("1", "0", "new"),
        ];
        for (now, before, expected) in cases {
            assert_eq!(change(now.parse().unwrap(), before.parse().unwrap()).content, expected);
        }
    }
}
