//! Reading seats: lists, one seat, and the totals by plan.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::commands::why::draw_windows;
use crate::cli::output::{Cell, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::seats::Finding;
use crate::domain::{ErrorKind, PlanId, SeatId, Time, UsageUsd, Username};
use crate::wire::seats::{SeatInfo, SeatListing, SeatQuery, SeatedUser};

#[derive(Args)]
pub struct Filters {
    /// Only this plan's, by slug or id
    #[arg(long)]
    plan: Option<PlanId>,
    /// Only seats that someone holds
    #[arg(long)]
    assigned: bool,
    /// Only seats that nobody holds
    #[arg(long, conflicts_with_all = ["assigned", "all_users"])]
    spare: bool,
    /// List every user, with their seat if they have one
    #[arg(long)]
    all_users: bool,
    /// List the users who have no seat
    #[arg(long, conflicts_with_all = ["plan", "assigned", "spare", "all_users", "transfer_eligible"])]
    unassigned: bool,
    /// List the users who could be given a seat: those with none, or a free one
    #[arg(long, conflicts_with_all = ["plan", "assigned", "spare", "all_users"])]
    transfer_eligible: bool,
    #[command(flatten)]
    listing: Listing,
}

impl Filters {
    pub fn list(self, session: &Session) -> Outcome {
        let query = SeatQuery {
            plan_id: self.plan,
            assigned: (self.assigned || self.spare).then_some(self.assigned),
            unassigned: self.unassigned.then_some(true),
            transfer_eligible: self.transfer_eligible.then_some(true),
            include_all_users: self.all_users.then_some(true),
        };
        let empty = if query == SeatQuery::default() {
            "No seats. Seat your people with `seatdeck seats import FILE --plan PLAN`."
        } else {
            "Nothing matches. `seatdeck seats list` and `seatdeck users list` show everything."
        };
        let reply = session.read(|view| view.seats(&query))?;
        match &reply {
            SeatListing::Seats(seats) => session.list(self.listing, &reply, seat_table(seats), empty),
            SeatListing::Users(users) => session.list(self.listing, &reply, user_table(users), empty),
        }
    }
}

/// A spare's counters say nothing.
fn held(seat: &SeatInfo, used: Option<UsageUsd>) -> Option<UsageUsd> {
    seat.username.as_ref().and(used)
}

fn remark(seat: &SeatInfo) -> Option<String> {
    match (seat.finding, &seat.pending_plan) {
        (Some(Finding::BadSignature), _) => Some("bad signature".to_owned()),
        (Some(Finding::ExpiredSignature), _) => Some("expired signature".to_owned()),
        _ if seat.dropping => Some("dropped at renewal".to_owned()),
        (_, pending) => pending.as_ref().map(|plan| format!("{} from renewal", plan.name)),
    }
}

fn seat_table(seats: &[SeatInfo]) -> Table<'_, SeatInfo> {
    Table::of(seats)
        .column("seat", |seat| seat.id.cell())
        .column("username", |seat| seat.username.cell())
        .extra("name", |seat| seat.display_name.cell())
        .column("plan", |seat| seat.plan.slug.as_ref().unwrap_or(&seat.plan.name).cell())
        .picture("week", |seat| Cell::gauge(held(seat, seat.weekly_cost_used), seat.plan.weekly_budget))
        .extra("weekly_used", |seat| held(seat, seat.weekly_cost_used).cell())
        .extra("weekly_budget", |seat| seat.plan.weekly_budget.cell())
        .picture("session", |seat| Cell::gauge(held(seat, seat.session_cost_used), seat.plan.session_budget))
        .extra("session_used", |seat| held(seat, seat.session_cost_used).cell())
        .extra("session_budget", |seat| seat.plan.session_budget.cell())
        .column("subscription", |seat| seat.subscription_id.cell().or("unbilled"))
        .extra("assigned_at", |seat| seat.assigned_at.cell())
        .extra("assigned_by", |seat| seat.assigned_by.cell())
        .column("note", |seat| remark(seat).cell())
}

fn user_table(users: &[SeatedUser]) -> Table<'_, SeatedUser> {
    Table::of(users)
        .column("username", |user| user.username.cell())
        .column("name", |user| user.display_name.cell())
        .column("plan", |user| user.plan.as_ref().map(|plan| plan.slug.as_ref().unwrap_or(&plan.name)).cell())
        .column("seat", |user| user.seat.as_ref().map(|seat| &seat.id).cell())
}

pub fn show(session: &Session, name: &Username) -> Outcome {
    let status = match session.read(|view| view.budget(name)) {
        Err(no_user) if no_user.kind == ErrorKind::NotFound => {
            let detail = session.read(|view| view.seat(&SeatId::new(name.as_str()))).map_err(|_| no_user)?;
            return session.show(&detail, |page| draw_seat(page, &detail.seat));
        }
        status => status?,
    };
    session.show(&status, |page| {
        let Some(seat) = &status.seat else {
            let user = &status.username;
            return page.line(format_args!(
                "{user} has no seat. Give them one with `seatdeck seats assign {user} --plan PLAN`."
            ));
        };
        draw_seat(page, seat);
        draw_windows(page, &status);
        let budget = status.budget.as_ref();
        page.fields([
            (
                "Boost left",
                budget.map(|budget| budget.boost_remaining).filter(|left| left.is_positive()).cell(),
            ),
            ("Budget left now", budget.map(|budget| budget.spendable).cell().or("unknown")),
        ]);
    })
}

fn draw_seat(page: &mut Page, seat: &SeatInfo) {
    let username = seat.username.as_ref().map(Username::as_str);
    page.fields([
        ("Seat", seat.id.cell()),
        ("Plan", seat.plan.name.cell()),
        ("Username", seat.username.cell().or("nobody; it is a spare")),
        ("Name", seat.display_name.as_deref().filter(|&name| Some(name) != username).cell()),
        ("Assigned", seat.assigned_at.cell()),
        ("Assigned by", seat.assigned_by.cell()),
        ("Subscription", seat.subscription_id.cell().or("none; it is unbilled")),
        ("Signed until", seat.exp.map(Time::from_unix).cell()),
        ("Note", remark(seat).cell()),
    ]);
}

pub fn consumption(session: &Session, listing: Listing) -> Outcome {
    let reply = session.read(|view| view.consumption())?;
    let table = Table::of(&reply.plans)
        .column("plan", |plan| plan.plan_slug.cell())
        .column("seats", |plan| plan.consumed.total_seats.cell())
        .column("assigned", |plan| plan.consumed.assigned_seats.cell())
        .column("active", |plan| plan.consumed.active_users.cell())
        .column("last_7_days", |plan| plan.consumed.weekly_usage.cell())
        .column("this_month", |plan| plan.consumed.monthly_usage.cell())
        .column("month_per_seat", |plan| plan.average_per_seat.cell());
    session.show_list(listing, &reply, &table, |page| {
        let totals = &reply.totals;
        page.table(&table);
        page.gap();
        page.fields([
            ("Seats assigned", format!("{} of {}", totals.assigned_seats, totals.total_seats).cell()),
            ("Last 7 days", totals.weekly_usage.cell()),
            ("This month", totals.monthly_usage.cell()),
            (
                "Unattributed this month",
                Some(reply.unattributed_usage).filter(|cost| cost.is_positive()).cell(),
            ),
        ]);
    })
}

pub fn entitlements(session: &Session, listing: Listing) -> Outcome {
    let reply = session.read(|view| view.entitlements())?;
    let table = Table::of(&reply.plans)
        .column("plan", |row| row.plan.slug.cell())
        .extra("id", |row| row.plan.id.cell())
        .column("name", |row| row.plan.name.cell())
        .column("weekly_budget", |row| row.plan.weekly_budget.cell())
        .column("session_budget", |row| row.plan.session_budget.cell())
        .column("seats", |row| row.seats.total.cell())
        .column("spare", |row| row.seats.unassigned.cell())
        .column("purchasable", |row| row.plan.purchasable.cell());
    session.list(listing, &reply, table, "The server reports no plans. `seatdeck doctor` checks the profile.")
}
