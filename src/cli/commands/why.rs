//! One user's budget: `why`, and the part of `seats show` that it shares.

use crate::cli::Outcome;
use crate::cli::output::{Cell, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::Username;
use crate::domain::limits::Limit;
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
            Some(_) => page.line(format_args!("To unblock them now: seatdeck seats boost {user} AMOUNT")),
            None => {}
        }
        draw_windows(page, &why.status);
        let days: Vec<_> = why.recent.iter().filter(|day| day.cost.is_positive()).collect();
        page.fields([
            ("Plan", why.status.seat.as_ref().map(|seat| &seat.plan.name).cell()),
            (
                "Boost left",
                why.status.budget.as_ref().map(|it| it.boost_remaining).filter(|it| it.is_positive()).cell(),
            ),
            ("Reserved", Some(why.held).filter(|held| held.is_positive()).cell()),
        ]);
        page.section(
            &Table::of(&days).column("day", |it| it.date.cell()).column("spent", |it| it.cost.cell()),
        );
    })
}

/// The weekly and session windows, between blank lines, if they are known.
pub fn draw_windows(page: &mut Page, status: &UserBudget) {
    let (Some(seat), Some(budget)) = (&status.seat, &status.budget) else { return };
    let (week_end, session_end) =
        status.periods.as_ref().map(|it| (it.weekly_end, it.session_end)).unwrap_or_default();
    let windows = [
        ("Week", budget.weekly_used, seat.plan.weekly_budget, budget.weekly_remaining, week_end),
        ("Session", budget.session_used, seat.plan.session_budget, budget.session_remaining, session_end),
    ];
    page.section(
        &Table::of(&windows)
            .column("window", |it| it.0.cell())
            .picture("", |it| Cell::gauge(Some(it.1), it.2))
            .column("used", |it| it.1.cell())
            .column("budget", |it| it.2.cell())
            .column("left", |it| it.3.cell())
            .column("resets", |it| it.4.cell().or("opens on first use")),
    );
    page.gap();
}
