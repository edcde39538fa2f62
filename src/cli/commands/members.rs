//! Member plans: a person's own plan, with daily limits on time and data.

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Cell, Table, ToCell};
use crate::cli::purchase::NO_MONEY_MOVES;
use crate::cli::session::Session;
use crate::domain::catalog::{Catalog, GatewayKind, MemberPlan, Price};
use crate::domain::{Error, ErrorKind, Quantity, Result, Username, text};
use crate::wire::members::{CancelMember, MemberPlanInfo, MemberStatus, SubscribeMember};

#[derive(Subcommand)]
pub enum Command {
    /// List the plans and their prices
    Plans {
        /// Only those that are, or are not, on offer
        #[arg(long, value_name = "BOOL")]
        available: Option<bool>,
        /// Only the paid ones, or the free ones
        #[arg(long, value_name = "BOOL")]
        requires_payment: Option<bool>,
        #[command(flatten)]
        listing: Listing,
    },
    /// List everyone who has subscribed to a plan
    List(Listing),
    /// Show a user's plan and period
    Status {
        /// Their username
        user: Username,
    },
    /// Show a user's daily limits, and what is left of them today
    Limits {
        /// Their username
        user: Username,
    },
    /// Put a user on a plan
    Subscribe {
        /// Their username
        user: Username,
        /// The plan's name or id, from `members plans`
        #[arg(long)]
        plan: String,
        /// The price's id [default: the plan's first]
        #[arg(long, value_name = "ID")]
        price: Option<u32>,
    },
    /// Cancel a user's plan; it lasts until its period ends
    Cancel {
        /// Their username
        user: Username,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::Plans { available, requires_payment, listing } => {
                let plans = session.read(|view| view.member_plans(available, requires_payment))?;
                let empty = "No member plans match. They are the catalog's [[member_plans]].";
                session.list(listing, &plans, plan_table(&plans), empty)
            }
            Self::List(listing) => list(session, listing),
            Self::Status { user } => show_status(session, &user),
            Self::Limits { user } => limits(session, &user),
            Self::Subscribe { user, plan, price } => subscribe(session, user, &plan, price),
            Self::Cancel { user } => cancel(session, &user),
        }
    }
}

fn plan_table(plans: &[MemberPlanInfo]) -> Table<'_, MemberPlanInfo> {
    Table::of(plans)
        .column("id", |plan| plan.id.cell())
        .column("name", |plan| plan.name.cell())
        .column("daily_minutes", |plan| plan.daily_time_minutes.cell().or("unlimited"))
        .column("daily_mb", |plan| plan.daily_data_mb.cell().or("unlimited"))
        .column("available", |plan| plan.available.cell())
        .column("prices", prices)
        .extra("default", |plan| plan.default.cell())
        .extra("description", |plan| plan.description.cell())
}

fn show_status(session: &Session, user: &Username) -> Outcome {
    let status = read_status(session, user)?;
    session.show(&status, |page| {
        page.fields([
            ("Plan", status.plan.name.cell()),
            ("Status", status.status.cell()),
            ("Subscription", status.subscription_id.cell()),
            ("Trial end", status.trial_end.cell()),
            ("Period start", status.current_period_start.cell()),
            ("Period end", status.current_period_end.cell()),
            ("Renews", status.current_period_end.map(|_| !status.cancel_at_period_end).cell()),
            ("Cancelled", status.canceled_at.cell()),
        ]);
    })
}

fn cancel(session: &Session, user: &Username) -> Outcome {
    let plan = read_status(session, user)?.plan.name;
    session.confirm(format_args!("Cancel {user}'s {plan} plan?"))?;
    let reply = session.run(CancelMember { username: user.clone() })?;
    session.show(&reply, |page| {
        let ends = page.when("with access until", reply.subscription.current_period_end);
        page.line(format_args!("Cancelled {user}'s {plan} plan{ends}."));
    })
}

fn read_status(session: &Session, user: &Username) -> Result<MemberStatus> {
    session.read(|view| view.member_status(user)).map_err(|error| match error.kind {
        ErrorKind::NotFound => {
            Error::not_found(format!("{error} for {user}; start one with `seatdeck members subscribe`"))
        }
        _ => error,
    })
}

fn prices(plan: &MemberPlanInfo) -> Cell {
    let offered = plan.pricing.iter().filter(|price| price.active);
    let prices: Vec<_> =
        offered.map(|price| format!("{}: ${} a {}", price.id, price.amount, price.interval)).collect();
    if prices.is_empty() {
        return Cell::Absent(if plan.requires_payment { "none" } else { "free" });
    }
    prices.join("; ").cell()
}

fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.read(|view| view.members())?;
    let table = Table::of(&reply.members)
        .column("username", |member| member.username.cell())
        .column("plan", |member| member.status.plan.name.cell())
        .column("status", |member| member.status.status.cell())
        .extra("trial_end", |member| member.status.trial_end.cell())
        .column("period_end", |member| member.status.current_period_end.cell())
        .column("minutes_today", |member| {
            member.limits.as_ref().map(|limits| limits.usage.time_used_minutes).cell()
        })
        .column("mb_today", |member| member.limits.as_ref().map(|limits| limits.usage.data_used_mb).cell());
    session.list(
        listing,
        &reply,
        table,
        "No members. Add one with `seatdeck members subscribe USER --plan PLAN`.",
    )
}

/// One line of `members limits`.
struct LimitRow {
    name: &'static str,
    used: Quantity,
    limit: Option<Quantity>,
    left: Option<Quantity>,
}

fn limits(session: &Session, user: &Username) -> Outcome {
    let limits = session.read(|view| view.member_limits(user))?;
    let today = &limits.usage;
    let whole = |limit: u32| Quantity::whole(limit.into());
    let rows = [
        LimitRow {
            name: "Minutes",
            used: today.time_used_minutes,
            limit: limits.daily_time_minutes.map(whole),
            left: today.time_remaining_minutes,
        },
        LimitRow {
            name: "Data (MB)",
            used: today.data_used_mb,
            limit: limits.daily_data_mb.map(whole),
            left: today.data_remaining_mb,
        },
    ];
    session.show(&limits, |page| {
        page.fields([("Plan", limits.plan.name.cell()), ("Resets", today.reset_at.cell())]);
        page.section(
            &Table::of(&rows)
                .column("today", |row| row.name.cell())
                .picture("", |row| Cell::gauge(Some(row.used), row.limit))
                .column("used", |row| row.used.cell())
                .column("limit", |row| row.limit.cell().or("unlimited"))
                .column("left", |row| row.left.cell()),
        );
    })
}

/// The plan with this id, or else this name.
fn find_plan<'a>(catalog: &'a Catalog, named: &str) -> Result<&'a MemberPlan> {
    let by_id = named.parse().ok().and_then(|id| catalog.member_plan(id));
    let by_name = catalog.member_plans.iter().find(|plan| text::fold(&plan.name) == text::fold(named));
    by_id.or(by_name).ok_or_else(|| {
        let names: Vec<_> = catalog.member_plans.iter().map(|plan| plan.name.as_str()).collect();
        Error::not_found(format!("Plan not found: {named}; the member plans are {}", names.join(", ")))
    })
}

fn subscribe(session: &Session, user: Username, named: &str, price: Option<u32>) -> Outcome {
    let catalog = session.read(|view| {
        // Asking for the plans first tells a server with none from a misspelt name.
        view.member_plans(None, None)?;
        Ok(view.catalog())
    })?;
    let plan = find_plan(&catalog, named)?;
    if let Some(Price { amount, interval, trial_period_days, .. }) = plan.price(price)? {
        session.preview(|page| {
            if *trial_period_days > 0 {
                let days = text::count(*trial_period_days, "day");
                page.line(format_args!("A user's first trial is free for {days}."));
            }
            if catalog.tenant.gateway == GatewayKind::Manual {
                page.line(NO_MONEY_MOVES);
            }
        });
        let amount = amount.dollars();
        session.confirm(format_args!("Put {user} on {} at {amount} a {interval}, before tax?", plan.name))?;
    }
    let reply =
        session.run(SubscribeMember { username: user.clone(), plan_id: plan.id, pricing_id: price })?;
    session.show(&reply, |page| {
        let until = page.when("until", reply.current_period_end);
        page.line(format_args!("{user}'s {} plan is {}{until}.", reply.plan.name, reply.status));
        page.fields([("They pay at", reply.checkout_url.cell())]);
    })
}
