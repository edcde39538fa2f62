//! The part of a detail that is about the seat itself, and the advice on it.

use super::sheet::Sheet;
use crate::domain::seats::savings::SavingKind;
use crate::domain::seats::{Finding, Seat};
use crate::service::board::{Detail, Row};
use crate::tui::format::{alarm, date};
use crate::tui::paint::{critical, warning};

pub fn seat(sheet: &mut Sheet<'_>, seat: &Seat, tells_assignment: bool) {
    let overview = sheet.overview();
    sheet.pair("Seat", seat.id.to_string());
    sheet.pair("Billed", seat.subscription_id.as_ref().map_or("no".to_owned(), |id| format!("on {id}")));
    if tells_assignment && let Some(time) = seat.assigned_at {
        let by = seat.assigned_by.as_ref().map(|actor| format!(" by {actor}")).unwrap_or_default();
        sheet.pair("Assigned", date(time, overview) + &by);
    }
    if seat.holder.is_none() {
        sheet.pair_if_some("Last was", seat.last_holder.as_ref());
    }
    let at_renewal = seat.exp.map_or("at renewal".to_owned(), |time| format!("on {}", date(time, overview)));
    if let Some(id) = &seat.pending_plan_id
        && let Ok(plan) = overview.catalog.plan(id)
    {
        sheet.text(warning(format!("Moves to {} {at_renewal}", plan.short_name())));
    }
    if seat.dropping {
        sheet.text(warning(format!("Dropped {at_renewal}")));
    }
    if let Some(end) = seat.ends_at {
        sheet.text(warning(format!("Ends on {}", date(end, overview))));
    }
    if seat.is_suspect(overview.now) {
        let fault =
            if seat.finding == Some(Finding::BadSignature) { "does not verify" } else { "has expired" };
        sheet.text(vec![alarm("suspect"), critical(format!(": its signature {fault}"))]);
    }
}

pub fn saving(sheet: &mut Sheet<'_>, row: &Row, detail: &Detail) {
    let Some(saving) = &row.terms.saving else { return };
    let habits = detail.person.as_ref().map(|person| person.habits).unwrap_or_default();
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
    sheet.key_hint("reclaim", "apply the advice");
    sheet.gap();
}
