//! The detail of a person or a spare seat. Its top lines keep their places, so that scrolling resends little.

use super::sheet::{LABEL, Sheet};
use crate::domain::limits::{Limit, Window};
use crate::domain::members::Daily;
use crate::domain::seats::savings::SavingKind;
use crate::domain::seats::{Finding, Seat};
use crate::domain::time::span;
use crate::domain::{Time, UsageUsd};
use crate::service::board::{Detail, Page, Profile, Row};
use crate::tui::paint::chart::sparkline;
use crate::tui::paint::text::dotted;
use crate::tui::paint::{accent, critical, good, muted, plain, warning};
use crate::tui::view::words::{self, alarm, date, fraction, moment, relative, spaced};

pub fn write(sheet: &mut Sheet<'_>, row: &Row, detail: &Detail) {
    let terms = &row.terms;
    let plan = terms.plan.as_ref().map_or(muted("No seat"), |plan| plain(plan.short_name().to_owned()));
    sheet.title = detail.profile.as_ref().map_or(row.label(), |profile| profile.user.shown_name()).to_owned();
    let page = sheet.state.page();
    let plan = (page != Page::Members).then_some(plan);
    sheet.text(dotted(plan.into_iter().chain([plain(terms.team.clone().unwrap_or_default())])));
    if page == Page::Savings {
        saving(sheet, row, detail);
    }
    match &detail.profile {
        Some(profile) if page == Page::Members => membership(sheet, row, profile),
        Some(profile) => budget(sheet, row, profile),
        None => {
            sheet.line(muted("Spare: nobody holds it"));
            sheet.offer("assign", "assign it");
        }
    }
    sheet.gap();
    if let Some(user) = detail.profile.as_ref().map(|profile| &profile.user) {
        let email =
            user.email.as_ref().map(ToString::to_string).filter(|email| email != user.username.as_str());
        // The list already shows the username, and an address is long: only the open detail has room.
        if sheet.state.zoom.is_some() || page == Page::Users {
            sheet.pair("User", user.username.to_string());
            sheet.pair("Email", email.unwrap_or_default());
            sheet.pair("Role", spaced(user.role.word()));
        }
    }
    if let Some(it) = detail.seat.as_ref().filter(|_| page != Page::Members) {
        seat(sheet, it, detail.trail.is_empty() || sheet.state.zoom.is_some());
    }
    sheet.trail(&detail.trail);
}

/// Whether they can spend, what stops them, and until when.
pub fn budget(sheet: &mut Sheet<'_>, row: &Row, profile: &Profile) {
    let (why, facts) = (&profile.why, sheet.facts());
    let short = |limit| if limit == Limit::SessionBudget { "session" } else { "weekly" };
    let lifts = why.lifts_at.map(|at| {
        let codes = if sheet.width < 30 { "(%H:%M)" } else { "(%a %H:%M)" };
        format!("Lifts {} {}", relative(at, facts), facts.zone().format(at, codes))
    });
    match (why.limit, &why.status.budget) {
        (Some(Limit::NoSeat), _) => sheet.offer("assign", "give them a seat"),
        (Some(limit), _) => {
            let cause = if limit == Limit::PoolExhausted {
                "the empty pool".to_owned()
            } else {
                format!("{} budget", short(limit))
            };
            sheet.line(vec![alarm("blocked"), critical(format!(" by {cause}"))]);
            sheet.line(lifts.unwrap_or_else(|| "It does not lift by itself".to_owned()));
        }
        (None, Some(budget)) => {
            sheet.line(good(format!("Can spend {} now", budget.spendable.less(why.held).dollars())));
            sheet.line(match why.blocked_at {
                Some(at) => warning(format!("At this pace, out {}", relative(at, facts))),
                None => plain("On pace to stay in budget"),
            });
        }
        (None, None) => return sheet.text(muted("Usage unknown: the server does not report it")),
    }
    sheet.gap();
    if let (Some(budget), Some(periods), Some(plan)) =
        (&why.status.budget, &why.status.periods, &row.terms.plan)
    {
        window(sheet, "Week", (budget.weekly_used, plan.weekly_budget), periods.weekly_end);
        window(sheet, "Session", (budget.session_used, plan.session_budget), periods.session_end);
    }
    let days: Vec<_> = why.recent.iter().map(|day| day.cost.scaled()).collect();
    let total: UsageUsd = why.recent.iter().map(|day| day.cost).sum();
    let total =
        Some(format!(" {}", total.dollars())).filter(|total| LABEL + days.len() + total.len() <= sheet.width);
    sheet.pair("14 days", [sparkline(&days), vec![plain(total.unwrap_or_default())]].concat());
    sheet.pair("Used", row.last_used().map_or("never".to_owned(), |at| relative(at, facts)));
    if let Some((boost, until)) = profile.boost.expires_at.map(|until| (profile.boost, until)) {
        sheet.pair(
            "Boost",
            accent(format!("{} left until {}", boost.remaining().dollars(), date(until, facts))),
        );
    }
    sheet.pair(
        "Reserved",
        Some(why.held).filter(|held| held.is_positive()).map(UsageUsd::dollars).unwrap_or_default(),
    );
}

fn window(sheet: &mut Sheet<'_>, label: &str, (used, budget): (UsageUsd, UsageUsd), end: Option<Time>) {
    let window = Window { used, budget, period: None };
    sheet.gauge(label, window.share(), &fraction(window));
    let resets = end.map_or("opens on first use".to_owned(), |end| {
        format!("resets in {}", span(end - sheet.facts().now))
    });
    sheet.line(muted(format!("{:LABEL$}{resets}", "")));
}

fn seat(sheet: &mut Sheet<'_>, seat: &Seat, tells_assignment: bool) {
    let facts = sheet.facts();
    sheet.pair("Seat", seat.id.to_string());
    sheet.pair("Billed", seat.subscription_id.as_ref().map_or("no".to_owned(), |id| format!("on {id}")));
    let by = seat.assigned_by.as_ref().map(|by| format!(" by {by}")).unwrap_or_default();
    sheet.pair(
        "Assigned",
        seat.assigned_at.filter(|_| tells_assignment).map(|at| date(at, facts) + &by).unwrap_or_default(),
    );
    sheet.pair(
        "Last was",
        seat.last_holder
            .as_ref()
            .filter(|_| seat.holder.is_none())
            .map(ToString::to_string)
            .unwrap_or_default(),
    );
    let renewal = seat.exp.map_or("at renewal".to_owned(), |at| format!("on {}", date(at, facts)));
    let pending = seat.pending_plan_id.as_ref().and_then(|id| facts.catalog.plan(id).ok());
    sheet.text(warning(
        pending.map(|plan| format!("Moves to {} {renewal}", plan.short_name())).unwrap_or_default(),
    ));
    sheet.text(warning(if seat.dropping { format!("Dropped {renewal}") } else { String::new() }));
    sheet.text(warning(seat.ends_at.map(|at| format!("Ends on {}", date(at, facts))).unwrap_or_default()));
    if seat.is_suspect(facts.now) {
        let fault =
            if seat.finding == Some(Finding::BadSignature) { "does not verify" } else { "has expired" };
        sheet.text(vec![alarm("suspect"), critical(format!(": its signature {fault}"))]);
    }
}

fn saving(sheet: &mut Sheet<'_>, row: &Row, detail: &Detail) {
    let Some(saving) = &row.terms.saving else { return };
    let habits = detail.profile.as_ref().map(|profile| profile.habits).unwrap_or_default();
    let to = saving.to.as_ref().map_or("", |plan| plan.short_name());
    sheet.text(warning(match saving.kind {
        SavingKind::Idle => format!("Unused for {} days or more.", sheet.state.snapshot.query.idle_days),
        SavingKind::Spare => "Paid for, and nobody holds it.".to_owned(),
        SavingKind::Cover => "Paid for, and someone on an unbilled seat needs it.".to_owned(),
        SavingKind::Oversized => format!("Their busiest week, {}, fits {to}.", habits.busiest_week.dollars()),
        SavingKind::Blocked => {
            format!("Blocked on {} of the last 30 days; {to} has more room.", habits.blocked_days)
        }
    }));
    sheet.offer("reclaim", "apply the advice");
    sheet.gap();
}

pub fn membership(sheet: &mut Sheet<'_>, row: &Row, profile: &Profile) {
    let (Some(member), facts) = (&row.member, sheet.facts()) else { return };
    let plan = facts.catalog.member_plan(member.plan_id).map(|plan| plan.name.clone()).unwrap_or_default();
    sheet.text(dotted([plain(plan), member.status.map_or(muted("default"), words::status)]));
    sheet.gap();
    daily(sheet, "Minutes", member.allowance.time);
    daily(sheet, "Data MB", member.allowance.data);
    sheet.pair("Resets", relative(member.allowance.resets_at, facts));
    let Some(it) = profile.membership.as_ref().filter(|_| member.status.is_some()) else { return };
    let trial_end = it.membership.as_ref().and_then(|it| it.trial_end).filter(|&end| facts.now < end);
    sheet.pair("Trial to", trial_end.map(|end| moment(end, facts)).unwrap_or_default());
    let renews = it.next_bill().is_some() && it.membership.as_ref().is_some_and(|it| it.renews);
    sheet.pair(
        if renews { "Renews" } else { "Ends" },
        it.period_end.map(|end| date(end, facts)).unwrap_or_default(),
    );
    sheet.pair(
        "Price",
        it.amount
            .zip(it.interval)
            .map(|(amount, each)| format!("{} a {each}", amount.dollars()))
            .unwrap_or_default(),
    );
    sheet.pair(
        "Grace to",
        critical(it.grace_end(&facts.catalog.tenant).map(|end| date(end, facts)).unwrap_or_default()),
    );
}

fn daily(sheet: &mut Sheet<'_>, label: &str, daily: Daily) {
    match daily.share().zip(daily.limit) {
        Some((share, limit)) => {
            sheet.gauge(label, share, &format!("{}/{}", daily.used.grouped(0), words::number(limit)))
        }
        None => sheet.pair(label, format!("{}, no limit", daily.used.grouped(0))),
    }
}
