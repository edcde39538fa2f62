//! The second line: the page's headline figures, and the pool.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::words::{date, dollars, number, spaced};
use crate::domain::billing::subscription::Status;
use crate::domain::catalog::Interval;
use crate::domain::seats::savings::SavingKind;
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::domain::{BilledUsd, Share, UsageUsd};
use crate::service::board::{Facts, Page, SeatState, Totals};
use crate::tui::paint::chart::{bar, tone};
use crate::tui::paint::text::{dotted, line_width};
use crate::tui::paint::{Canvas, bold, critical, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::tabs;

type Phrases = Vec<Span<'static>>;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let (facts, page) = (state.facts(), state.page());
    let is_missing = tabs::area(page).and_then(|area| facts.freshness.gap(area)).is_some();
    let mut phrases = match (page, state.totals()) {
        _ if is_missing || facts.is_unsynced() => Vec::new(),
        (_, None) => vec![muted("counting seats…")],
        (Page::Seats, Some(totals)) => seats(totals),
        (Page::Users | Page::Teams | Page::Audit, Some(totals)) => users(totals, facts),
        (Page::Savings, Some(totals)) => savings(totals),
        (Page::Members, Some(totals)) => members(totals),
        (Page::Subscriptions | Page::Charges | Page::Cards, Some(totals)) => subscriptions(totals, facts),
        (Page::Credits, _) => credits(facts),
        (Page::Alerts | Page::History | Page::Channels, _) => alerts(facts),
    };
    let area = Rect { x: area.x + 1, width: area.width.saturating_sub(2), ..area };
    let pool = |room| if page == Page::Credits { Line::default() } else { pool(facts, room) };
    let room =
        |phrases: &Phrases| usize::from(area.width).saturating_sub(line_width(&dotted(phrases.clone())) + 1);
    // The pool's bar gives way before a phrase does.
    while phrases.len() > 1 && room(&phrases) <= line_width(&pool(0)) {
        phrases.pop();
    }
    let pool = pool(room(&phrases));
    canvas.ends(area, &dotted(phrases), pool);
}

/// Nothing, for none.
fn some(how_many: i64, what: &str) -> String {
    if how_many > 0 { format!("{} {what}", number(how_many)) } else { String::new() }
}

fn seats(totals: &Totals) -> Phrases {
    let (all, unknown) = (totals.all, totals.in_state(SeatState::Unknown));
    let worth = Some(totals.saving(SavingKind::Idle).1).filter(|monthly| monthly.is_positive());
    let worth = worth.map(|monthly| format!(" ({}/mo)", dollars(monthly))).unwrap_or_default();
    vec![
        bold(format!("{}/{} seats", number(all.assigned), number(all.seats))),
        plain(if unknown > 0 && unknown == all.assigned {
            String::new()
        } else {
            format!("week {}", all.week.dollars())
        }),
        critical(some(totals.in_state(SeatState::Blocked), "blocked")),
        critical(some(totals.suspect, "with a suspect signature")),
        plain(some(unknown, "with unknown usage")),
        plain(some(totals.in_state(SeatState::Idle), &format!("idle{worth}"))),
        warning(some(totals.in_state(SeatState::High), "high")),
    ]
}

fn users(totals: &Totals, facts: &Facts) -> Phrases {
    vec![
        bold(count(totals.all.users, "user")),
        plain(some(totals.in_state(SeatState::Seatless), "with no seat")),
        plain(count(facts.teams.len(), "team")),
    ]
}

fn savings(totals: &Totals) -> Phrases {
    let cuts = [SavingKind::Idle, SavingKind::Spare, SavingKind::Oversized];
    let saved: BilledUsd = cuts.iter().map(|&kind| totals.saving(kind).1).sum();
    let each = SavingKind::ALL.iter().map(|&kind| match kind {
        SavingKind::Blocked => plain(some(totals.saving(kind).0, "often blocked")),
        _ => plain(some(totals.saving(kind).0, kind.word())),
    });
    // Seats to give up that add up to nothing have no known price.
    let is_unknown = saved.is_zero() && cuts.iter().any(|&kind| totals.saving(kind).0 > 0);
    let headline =
        if is_unknown { "prices unknown".to_owned() } else { format!("{}/mo to save", dollars(saved)) };
    [bold(headline)].into_iter().chain(each).collect()
}

fn members(totals: &Totals) -> Phrases {
    let each = Status::ALL.iter().map(|&status| {
        let text = some(totals.members_with(status), &spaced(status.word()));
        if status == Status::PastDue { critical(text) } else { plain(text) }
    });
    [bold(count(totals.members, "member"))].into_iter().chain(each).collect()
}

fn subscriptions(totals: &Totals, facts: &Facts) -> Phrases {
    let renewing = || facts.subscriptions.iter().filter(|it| it.next_bill().is_some());
    let monthly = renewing().map(|it| {
        let months = if it.renewal_interval()? == Interval::Year { 12 } else { 1 };
        Some(it.amount?.prorated(1, months))
    });
    let monthly = monthly.sum::<Option<BilledUsd>>().filter(|monthly| monthly.is_positive());
    let next = renewing().filter_map(|it| it.next_bill()).filter(|&at| at > facts.now).min();
    let unbilled: i64 = facts.catalog.plans.iter().map(|plan| totals.unbilled(&plan.id).seats).sum();
    vec![
        bold(count(facts.subscriptions.iter().filter(|it| !it.has_ended(facts.now)).count(), "subscription")),
        critical(some(renewing().filter(|it| it.status == Status::PastDue).count() as i64, "past due")),
        plain(monthly.map(|monthly| format!("{}/mo", dollars(monthly))).unwrap_or_default()),
        plain(next.map(|at| format!("next bill {}", date(at, facts))).unwrap_or_default()),
        plain(if unbilled > 0 { count(unbilled, "unbilled seat") } else { String::new() }),
    ]
}

fn credits(facts: &Facts) -> Phrases {
    let today = facts.zone().day(facts.now);
    let spent =
        |days: i32| facts.days.iter().filter(|it| today - it.day < days).map(|it| it.cost).sum::<UsageUsd>();
    let unattributed: UsageUsd = facts.days.iter().filter(|it| it.plan_id.is_none()).map(|it| it.cost).sum();
    let legacy = facts.account.legacy_dollars;
    let mention = |amount: UsageUsd, what| {
        if amount.is_positive() { format!("{} {what}", amount.dollars()) } else { String::new() }
    };
    vec![
        bold(format!("today {}", spent(1).dollars())),
        warning(mention(legacy, "legacy to convert")),
        plain(format!("7 days {}", spent(7).dollars())),
        plain(format!("30 days {}", spent(30).dollars())),
        plain(mention(unattributed, "unattributed")),
    ]
}

fn alerts(facts: &Facts) -> Phrases {
    vec![
        bold(format!("{} open", number(facts.alerts.open))),
        critical(some(facts.alerts.critical, "critical")),
        plain(some(facts.alerts.acknowledged, "acknowledged")),
        plain(some(facts.alerts.snoozed, "snoozed")),
    ]
}

/// How much of the pool is left, and for how long.
fn pool(facts: &Facts, room: usize) -> Line<'static> {
    let Some(pool) = facts.pool() else { return Line::default() };
    let left = Share::of(pool.remaining(), pool.included);
    let days =
        facts.runs_out().map(|at| format!(" · {}", count((at - facts.now) / DAY, "day"))).unwrap_or_default();
    let figure = match left.whole_percent() {
        _ if pool.remaining().is_zero() => critical(" EMPTY"),
        percent if room < 30 => plain(format!(" {percent}%{days}")),
        percent => plain(format!(" {percent}% left{days}")),
    };
    let columns = [15, 10, 5].into_iter().find(|columns| columns + figure.width() + 5 < room).unwrap_or(0);
    [muted(if columns > 0 { "pool " } else { "pool" })]
        .into_iter()
        .chain(bar(left, columns, tone(pool.share_used())))
        .chain([figure])
        .collect()
}
