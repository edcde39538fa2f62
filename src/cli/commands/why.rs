//! One user's budget: `why`, and the part of `seats show` that it shares.

use crate::cli::Outcome;
use crate::cli::output::{Cell, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::limits::Limit;
use crate::domain::{Time, UsageUsd, Username};
use crate::wire::seats::UserBudget;

pub fn run(session: &Session, user: &Username) -> Outcome {
    let why = session.read(|view| view.why(user))?;
    session.show(&why, |page| {
        page.line(format_args!("{}.", why.message));
        let user = &why.status.username;
        match why.limit {
            Some(Limit::NoSeat) => {
                page.line(format_args!("To fix it: seatdeck seats assign {user} --plan PLAN"))
            }
            Some(Limit::PoolExhausted) => page.line("To fix it: seatdeck credits purchase PACK --card CARD"),
            Some(Limit::Suspended) => page.line(format_args!("To lift it: seatdeck users resume {user}")),
            Some(Limit::MonthlyCap) => {
                page.line("To raise it: seatdeck usage-profiles update SLUG --cap CREDITS")
            }
            Some(Limit::TeamBudget) => {
                page.line("To raise it: seatdeck teams update TEAM --monthly-budget DOLLARS")
            }
            Some(_) => page.line(format_args!("To unblock them now: seatdeck seats boost {user} AMOUNT")),
            None => {}
        }
        draw_windows(page, &why.status);
        let days: Vec<_> = why.recent.iter().filter(|day| day.cost.is_positive()).collect();
        page.fields([
            ("Plan", why.status.seat.as_ref().map(|seat| &seat.plan.name).cell()),
            (
                "Boost left",
                why.status
                    .budget
                    .as_ref()
                    .map(|budget| budget.boost_remaining)
                    .filter(|left| left.is_positive())
                    .cell(),
            ),
            (
                "Monthly cap",
                why.monthly_cap
                    .as_ref()
                    .map(|cap| {
                        format!("{} of {} credits ({})", cap.used.grouped(0), cap.limit.grouped(0), cap.name)
                    })
                    .cell(),
            ),
            (
                "Team budget",
                why.team_budget
                    .as_ref()
                    .map(|team| {
                        format!("{} of {} ({})", team.used.dollars(), team.limit.dollars(), team.name)
                    })
                    .cell(),
            ),
            ("Reserved", Some(why.held).filter(|held| held.is_positive()).cell()),
        ]);
        page.section(
            &Table::of(&days).column("day", |day| day.date.cell()).column("spent", |day| day.cost.cell()),
        );
    })
}

struct WindowRow {
    name: &'static str,
    used: UsageUsd,
    budget: Option<UsageUsd>,
    left: UsageUsd,
    resets_at: Option<Time>,
}

/// The weekly and session windows, between blank lines, if they are known.
pub fn draw_windows(page: &mut Page, status: &UserBudget) {
    let (Some(seat), Some(budget)) = (&status.seat, &status.budget) else { return };
    let periods = status.periods.as_ref();
    let week = WindowRow {
        name: "Week",
        used: budget.weekly_used,
        budget: seat.plan.weekly_budget,
        left: budget.weekly_remaining,
        resets_at: periods.and_then(|periods| periods.weekly_end),
    };
    let session = WindowRow {
        name: "Session",
        used: budget.session_used,
        budget: seat.plan.session_budget,
        left: budget.session_remaining,
        resets_at: periods.and_then(|periods| periods.session_end),
    };
    page.section(
        &Table::of(&[week, session])
            .column("window", |window| window.name.cell())
            .picture("", |window| Cell::gauge(Some(window.used), window.budget))
            .column("used", |window| window.used.cell())
            .column("budget", |window| window.budget.cell())
            .column("left", |window| window.left.cell())
            .column("resets", |window| window.resets_at.cell().or("opens on first use")),
    );
    page.gap();
}
