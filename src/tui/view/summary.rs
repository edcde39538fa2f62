//! The second line: the page's headline figures, and the pool.

use crate::domain::usage::feeds::FeedState;
use crate::wire::limits::Figure;
use crate::wire::limits::budgets::BudgetInfo;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::Interval;
use crate::domain::seats::savings::SavingKind;
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::domain::{BilledUsd, UsageUsd};
use crate::service::board::usage::SpendSummary;
use crate::service::board::{FetchedPage, Item, Overview, Page, SeatState, Totals};
use crate::tui::format::{self, all_tokens, compact, cost, count_if_any, date, dollars, number, spaced};
use crate::tui::paint::chart::gauge;
use crate::tui::paint::text::{dotted, line_width};
use crate::tui::paint::{Canvas, bold, critical, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::{statement, tabs};

type Phrases = Vec<Span<'static>>;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let overview = state.overview();
    let page = state.page();
    let is_missing = tabs::area(page).and_then(|area| overview.freshness.gap(area)).is_some();
    let mut phrases = match (page, state.totals()) {
        _ if is_missing || overview.is_unsynced() => Vec::new(),
        (_, None) => vec![muted("counting seats…")],
        (Page::Seats, Some(totals)) => seats(totals, overview),
        (Page::Users | Page::Teams | Page::Audit, Some(totals)) => users(totals, overview),
        (Page::Savings, Some(totals)) => savings(totals),
        (Page::Members, Some(totals)) => members(totals),
        (Page::Subscriptions | Page::Charges | Page::Cards | Page::Plans, Some(totals)) => {
            subscriptions(totals, overview)
        }
        (Page::Spend, _) => state.spend().map(|summary| spend(summary, overview)).unwrap_or_default(),
        (Page::Statement, _) => statement(state),
        _ if state.is_fetching() => Vec::new(),
        (Page::Budgets, _) => state.fetched.page.value().map(budgets).unwrap_or_default(),
        (Page::Profiles, _) => state.fetched.page.value().map(profiles).unwrap_or_default(),
        (Page::Feeds, _) => state.fetched.page.value().map(feeds).unwrap_or_default(),
        (Page::Imports, _) => state.fetched.page.value().map(imports).unwrap_or_default(),
        (Page::Prices, _) => state.fetched.page.value().map(prices).unwrap_or_default(),
        (Page::Tokens, _) => state.fetched.page.value().map(tokens).unwrap_or_default(),
        (Page::Credits, _) => credits(overview),
        (Page::Alerts | Page::History | Page::Channels, _) => alerts(overview),
    };
    let area = Rect { x: area.x + 1, width: area.width.saturating_sub(2), ..area };
    let pool = |room| if page == Page::Credits { Line::default() } else { pool(overview, room) };
    let room =
        |phrases: &Phrases| usize::from(area.width).saturating_sub(line_width(&dotted(phrases.clone())) + 1);
    // The pool's bar gives way before a phrase does.
    while phrases.len() > 1 && room(&phrases) <= line_width(&pool(0)) {
        phrases.pop();
    }
    let pool = pool(room(&phrases));
    canvas.left_and_right(area, &dotted(phrases), pool);
}

fn seats(totals: &Totals, overview: &Overview) -> Phrases {
    let all = totals.all;
    let unknown = totals.in_state(SeatState::Unknown);
    let mut phrases = vec![bold(format!("{}/{} seats", number(all.assigned), number(all.seats)))];
    if unknown == 0 || unknown < all.assigned {
        phrases.push(plain(format!("7 days {}", overview.spent_in(7).dollars())));
    }
    let idle_cost = totals.saving(SavingKind::Idle).monthly;
    let idle =
        if idle_cost.is_positive() { format!("idle ({}/mo)", dollars(idle_cost)) } else { "idle".to_owned() };
    phrases.extend([
        critical(count_if_any(totals.in_state(SeatState::Blocked), "blocked")),
        critical(count_if_any(totals.suspect, "with a suspect signature")),
        plain(count_if_any(unknown, "with unknown usage")),
        plain(count_if_any(totals.in_state(SeatState::Idle), &idle)),
        warning(count_if_any(totals.in_state(SeatState::High), "high")),
    ]);
    phrases
}

fn users(totals: &Totals, overview: &Overview) -> Phrases {
    vec![
        bold(count(totals.all.users, "user")),
        plain(count_if_any(totals.in_state(SeatState::Seatless), "with no seat")),
        plain(count(overview.teams.len(), "team")),
    ]
}

fn savings(totals: &Totals) -> Phrases {
    let cuts = [SavingKind::Idle, SavingKind::Spare, SavingKind::Oversized].map(|kind| totals.saving(kind));
    let saved: BilledUsd = cuts.iter().map(|cut| cut.monthly).sum();
    // Seats to give up that add up to nothing have no known price.
    let is_unknown = saved.is_zero() && cuts.iter().any(|cut| cut.seats > 0);
    let headline =
        if is_unknown { "prices unknown".to_owned() } else { format!("{}/mo to save", dollars(saved)) };
    let mut phrases = vec![bold(headline)];
    for &kind in SavingKind::ALL {
        let label = match kind {
            SavingKind::Blocked => "often blocked",
            SavingKind::Cover => "to cover",
            _ => kind.word(),
        };
        phrases.push(plain(count_if_any(totals.saving(kind).seats, label)));
    }
    phrases
}

fn members(totals: &Totals) -> Phrases {
    let mut phrases = vec![bold(count(totals.members, "member"))];
    for &status in Status::ALL {
        let text = count_if_any(totals.members_with(status), &spaced(status.word()));
        phrases.push(if status == Status::PastDue { critical(text) } else { plain(text) });
    }
    phrases
}

fn subscriptions(totals: &Totals, overview: &Overview) -> Phrases {
    let all = &overview.subscriptions;
    let running = all.iter().filter(|subscription| !subscription.has_ended(overview.now)).count();
    let renewing: Vec<_> = all.iter().filter(|subscription| subscription.next_bill().is_some()).collect();
    let past_due = renewing.iter().filter(|subscription| subscription.status == Status::PastDue).count();
    let mut phrases =
        vec![bold(count(running, "subscription")), critical(count_if_any(past_due, "past due"))];
    if let Some(monthly) = renewing.iter().copied().map(monthly_amount).sum::<Option<BilledUsd>>()
        && monthly.is_positive()
    {
        phrases.push(plain(format!("{}/mo", dollars(monthly))));
    }
    let bills = renewing.iter().filter_map(|subscription| subscription.next_bill());
    if let Some(next) = bills.filter(|&due| due > overview.now).min() {
        phrases.push(plain(format!("next bill {}", date(next, overview))));
    }
    let unbilled: i64 = overview.catalog.plans.iter().map(|plan| totals.unbilled(&plan.id).seats).sum();
    if unbilled > 0 {
        phrases.push(plain(count(unbilled, "unbilled seat")));
    }
    phrases
}

fn monthly_amount(subscription: &Subscription) -> Option<BilledUsd> {
    let months = if subscription.renewal_interval()? == Interval::Year { 12 } else { 1 };
    Some(subscription.amount?.prorated(1, months))
}

fn credits(overview: &Overview) -> Phrases {
    let spent = |days| overview.spent_in(days);
    let unattributed: UsageUsd =
        overview.days.iter().filter(|total| total.plan_id.is_none()).map(|total| total.cost).sum();
    let legacy = overview.account.legacy_dollars;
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

fn spend(summary: &SpendSummary, overview: &Overview) -> Phrases {
    let total = &summary.total;
    let mut phrases = vec![bold(cost(total.cost))];
    if let Some((dates, before)) = summary.before
        && before.is_positive()
    {
        let mut change = format::change(total.cost, before);
        change.content = format!("{} vs {}", change.content, format::dates(dates, overview)).into();
        phrases.push(change);
    }
    if summary.unmatched.is_positive() {
        phrases.push(warning(format!("{} unmatched", cost(summary.unmatched))));
    }
    phrases.push(plain(count(total.events, "call")));
    if all_tokens(total) > 0 {
        phrases.push(plain(format!("{} tokens", compact(all_tokens(total)))));
    }
    phrases
}

fn statement(state: &State) -> Phrases {
    let month = statement::month(state);
    let mut phrases = vec![bold(format::day(month.first_day(), "%B %Y"))];
    if let Some(statement) = state.statement().filter(|statement| statement.month == month) {
        let total = statement.total;
        let so_far = if statement.is_over { "" } else { " so far" };
        phrases.extend([
            bold(format!("{}{so_far}", total.total.dollars())),
            plain(format!("seats {}", total.seat_fees.dollars())),
            plain(format!("usage {}", total.usage.dollars())),
        ]);
    }
    phrases
}

fn budgets(page: &FetchedPage) -> Phrases {
    let lines: Vec<_> = page.items.iter().filter_map(Item::budget).collect();
    let Some(first) = lines.first() else { return Vec::new() };
    let budgets = || lines.iter().map(|line| &line.budget).filter(|budget| budget.monthly_budget.is_some());
    let is_spent = |budget: &&BudgetInfo| !budget.remaining.is_some_and(Figure::is_positive);
    let running_out = budgets().filter(|budget| !is_spent(budget) && budget.runs_out_at.is_some());
    let month = format::day(first.month.first_day(), "%B");
    vec![
        bold(format!("{} left in {month}", count(first.days_left, "day"))),
        critical(count_if_any(budgets().filter(is_spent).count(), "spent")),
        warning(count_if_any(running_out.count(), "running out")),
        plain(count(budgets().count(), "budget")),
    ]
}

fn profiles(page: &FetchedPage) -> Phrases {
    let default = page.items.iter().filter_map(Item::profile).find(|profile| profile.is_default);
    let default = default.map_or("no default".to_owned(), |profile| format!("default {}", profile.name));
    vec![bold(count(page.items.len(), "usage profile")), plain(default)]
}

fn feeds(page: &FetchedPage) -> Phrases {
    let feeds = || page.items.iter().filter_map(Item::feed);
    let in_state = |state| feeds().filter(|feed| feed.state == state).count();
    let today: UsageUsd = feeds().map(|feed| feed.cost_today).sum();
    vec![
        bold(count(feeds().count(), "source")),
        critical(count_if_any(in_state(FeedState::Failing), "failing")),
        warning(count_if_any(in_state(FeedState::Quiet) + in_state(FeedState::NoCalls), "quiet")),
        plain(format!("today {}", cost(today))),
    ]
}

fn tokens(page: &FetchedPage) -> Phrases {
    let revoked =
        page.items.iter().filter_map(Item::token).filter(|token| token.revoked_at.is_some()).count();
    vec![bold(count(page.items.len() - revoked, "live token")), plain(count_if_any(revoked, "revoked"))]
}

fn imports(page: &FetchedPage) -> Phrases {
    let undone =
        page.items.iter().filter_map(Item::import).filter(|import| import.undone_at.is_some()).count();
    vec![bold(count(page.items.len(), "import")), plain(count_if_any(undone, "undone"))]
}

fn prices(page: &FetchedPage) -> Phrases {
    let unpriced = page.items.iter().filter_map(Item::price).filter(|line| line.price.is_none()).count();
    vec![
        bold(count(page.items.len(), "model")),
        warning(count_if_any(unpriced, "unpriced")),
        plain("dollars for a million tokens"),
    ]
}

fn alerts(overview: &Overview) -> Phrases {
    vec![
        bold(format!("{} open", number(overview.alerts.open))),
        critical(count_if_any(overview.alerts.critical, "critical")),
        plain(count_if_any(overview.alerts.acknowledged, "acknowledged")),
        plain(count_if_any(overview.alerts.snoozed, "snoozed")),
    ]
}

/// How much of the pool is used, and how long the rest lasts.
fn pool(overview: &Overview, room: usize) -> Line<'static> {
    let Some(pool) = overview.pool() else { return Line::default() };
    let used = pool.share_used();
    let days = overview.runs_out().map(|at| (at - overview.now) / DAY);
    let figure = match (used.whole_percent(), days) {
        _ if pool.remaining().is_zero() => critical(" EMPTY"),
        (percent, Some(days)) if room >= 38 => {
            plain(format!(" {percent}% used · {} left", count(days, "day")))
        }
        (percent, Some(days)) if room >= 29 => plain(format!(" {percent}% used · {days}d left")),
        (percent, _) => plain(format!(" {percent}% used")),
    };
    let columns = [15, 10, 5].into_iter().find(|columns| columns + figure.width() + 5 < room).unwrap_or(0);
    let mut line = Line::from(muted(if columns > 0 { "pool " } else { "pool" }));
    line.extend(gauge(used, columns));
    line.push_span(figure);
    line
}
