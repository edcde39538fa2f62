//! The part of a detail that says whether someone can spend, what stops them, and until when.

use ratatui::text::Line;

use super::sheet::{LABEL, Sheet};
use crate::domain::limits::Limit;
use crate::domain::time::span;
use crate::domain::{Share, Time, UsageUsd};
use crate::service::board::{PersonDetail, Row};
use crate::tui::format::{alarm, date, moment, relative, window_gauge};
use crate::tui::paint::chart::sparkline;
use crate::tui::paint::{accent, critical, good, muted, plain, warning};
use crate::wire::alerts::Why;

pub fn write(sheet: &mut Sheet<'_>, row: &Row, person: &PersonDetail) {
    let why = &person.why;
    let overview = sheet.overview();
    match (why.limit, &why.status.budget) {
        (Some(Limit::NoSeat), _) => sheet.key_hint("assign", "give them a seat"),
        (Some(Limit::Suspended), _) => suspended(sheet, why),
        (Some(limit), _) => blocked(sheet, limit, why.lifts_at),
        (None, Some(budget)) => {
            sheet.line(good(format!("Can spend {} now", budget.spendable.less(why.held).dollars())));
            sheet.line(match why.blocked_at {
                Some(time) => warning(format!("At this pace, out {}", relative(time, overview))),
                None => plain("On pace to stay in budget"),
            });
        }
        (None, None) => {
            sheet.text(muted("Usage unknown: the server does not report it"));
            return;
        }
    }
    sheet.gap();
    if let Some(budget) = &why.status.budget
        && let Some(periods) = &why.status.periods
        && let Some(plan) = &row.terms.plan
    {
        let boost = person.boost.remaining();
        window(
            sheet,
            "Week",
            window_gauge(budget.weekly_used, plan.weekly_budget, boost),
            periods.weekly_end,
        );
        window(
            sheet,
            "Session",
            window_gauge(budget.session_used, plan.session_budget, boost),
            periods.session_end,
        );
    }
    if let Some(cap) = &why.monthly_cap {
        let figures = format!("{}/{} cr", cap.used.grouped(0), cap.limit.grouped(0));
        sheet.gauge("Month", cap.share(), &figures);
    }
    if let Some(team) = &why.team_budget {
        let figures = format!("${}/{}", team.used.grouped(0), team.limit.grouped(0));
        sheet.gauge("Team", team.share(), &figures);
    }
    recent_days(sheet, why);
    sheet.pair("Used", row.last_used().map_or("never".to_owned(), |time| relative(time, overview)));
    if let Some(expiry) = person.boost.expires_at {
        let left = person.boost.remaining().dollars();
        sheet.pair("Boost", accent(format!("{left} left until {}", date(expiry, overview))));
    }
    if why.held.is_positive() {
        sheet.pair("Reserved", why.held.dollars());
    }
}

fn suspended(sheet: &mut Sheet<'_>, why: &Why) {
    let Some(suspension) = &why.suspension else { return sheet.line(alarm("suspended")) };
    sheet.line(vec![alarm("suspended"), critical(format!(" by {}", suspension.by))]);
    sheet.line(format!("Since {}", moment(suspension.since, sheet.overview())));
    sheet.text(suspension.reason.clone().unwrap_or_default());
    if suspension.spent.is_positive() {
        sheet.text(warning(format!("{} spent since: revoke their key", suspension.spent.dollars())));
    }
    if sheet.state.alert().is_none() {
        sheet.key_hint("resume", "resume them");
    }
}

fn blocked(sheet: &mut Sheet<'_>, limit: Limit, lifts_at: Option<Time>) {
    let overview = sheet.overview();
    let cause = match limit {
        Limit::PoolExhausted => "the empty pool",
        limit => limit.noun().trim_start_matches("the "),
    };
    sheet.line(vec![alarm("blocked"), critical(format!(" by {cause}"))]);
    let pattern = if sheet.width < 30 { "(%H:%M)" } else { "(%a %H:%M)" };
    sheet.line(match lifts_at {
        Some(time) => format!("Lifts {} {}", relative(time, overview), overview.zone().format(time, pattern)),
        None => "It does not lift by itself".to_owned(),
    });
}

fn window(sheet: &mut Sheet<'_>, label: &str, (used, figures): (Share, String), end: Option<Time>) {
    sheet.gauge(label, used, &figures);
    let resets = match end {
        Some(end) => format!("resets in {}", span(end - sheet.overview().now)),
        None => "opens on first use".to_owned(),
    };
    sheet.line(muted(format!("{:LABEL$}{resets}", "")));
}

fn recent_days(sheet: &mut Sheet<'_>, why: &Why) {
    let costs: Vec<_> = why.recent.iter().map(|day| day.cost.scaled()).collect();
    let total: UsageUsd = why.recent.iter().map(|day| day.cost).sum();
    let total = format!(" {}", total.dollars());
    let mut line = Line::from(sparkline(&costs));
    if LABEL + costs.len() + total.len() <= sheet.width {
        line.push_span(plain(total));
    }
    sheet.pair("14 days", line);
}
