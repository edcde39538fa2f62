//! Member plans: a person's own plan, with daily limits on time and data.

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Cell, Table, ToCell};
use crate::cli::purchase::NO_MONEY_MOVES;
use crate::cli::session::Session;
use crate::domain::catalog::GatewayKind;
use crate::domain::catalog::Price;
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
                let table = Table::of(&plans)
                    .column("id", |it| it.id.cell())
                    .column("name", |it| it.name.cell())
                    .column("daily_minutes", |it| it.daily_time_minutes.cell().or("unlimited"))
                    .column("daily_mb", |it| it.daily_data_mb.cell().or("unlimited"))
                    .column("available", |it| it.available.cell())
                    .column("prices", prices)
                    .extra("default", |it| it.default.cell())
                    .extra("description", |it| it.description.cell());
                session.list(
                    listing,
                    &plans,
                    table,
                    "No member plans match. They are the catalog's [[member_plans]].",
                )
            }
            Self::List(listing) => list(session, listing),
            Self::Status { user } => {
                let it = status(session, &user)?;
                session.show(&it, |page| {
                    page.fields([
                        ("Plan", it.plan.name.cell()),
                        ("Status", it.status.cell()),
                        ("Subscription", it.subscription_id.cell()),
                        ("Trial end", it.trial_end.cell()),
                        ("Period start", it.current_period_start.cell()),
                        ("Period end", it.current_period_end.cell()),
                        ("Renews", it.current_period_end.map(|_| !it.cancel_at_period_end).cell()),
                        ("Cancelled", it.canceled_at.cell()),
                    ]);
                })
            }
            Self::Limits { user } => limits(session, &user),
            Self::Subscribe { user, plan, price } => subscribe(session, user, &plan, price),
            Self::Cancel { user } => {
                let plan = status(session, &user)?.plan.name;
                session.confirm(format_args!("Cancel {user}'s {plan} plan?"))?;
                let reply = session.run(CancelMember { username: user.clone() })?;
                session.show(&reply, |page| {
                    let ends = page.when("with access until", reply.subscription.current_period_end);
                    page.line(format_args!("Cancelled {user}'s {plan} plan{ends}."));
                })
            }
        }
    }
}

fn status(session: &Session, user: &Username) -> Result<MemberStatus> {
    session.read(|view| view.member_status(user)).map_err(|error| match error.kind {
        ErrorKind::NotFound => {
            Error::not_found(format!("{error} for {user}; start one with `seatdeck members subscribe`"))
        }
        _ => error,
    })
}

fn prices(plan: &MemberPlanInfo) -> Cell {
    let offered = plan.pricing.iter().filter(|price| price.active);
    let prices = offered.map(|price| format!("{}: ${} a {}", price.id, price.amount, price.interval));
    prices.reduce(|all, next| format!("{all}; {next}")).cell().or(if plan.requires_payment {
        "none"
    } else {
        "free"
    })
}

fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.read(|view| view.members())?;
    let table = Table::of(&reply.members)
        .column("username", |it| it.username.cell())
        .column("plan", |it| it.status.plan.name.cell())
        .column("status", |it| it.status.status.cell())
        .extra("trial_end", |it| it.status.trial_end.cell())
        .column("period_end", |it| it.status.current_period_end.cell())
        .column("minutes_today", |it| it.limits.as_ref().map(|it| it.usage.time_used_minutes).cell())
        .column("mb_today", |it| it.limits.as_ref().map(|it| it.usage.data_used_mb).cell());
    session.list(
        listing,
        &reply,
        table,
        "No members. Add one with `seatdeck members subscribe USER --plan PLAN`.",
    )
}

fn limits(session: &Session, user: &Username) -> Outcome {
    let it = session.read(|view| view.member_limits(user))?;
    let whole = |limit: Option<u32>| limit.map(|limit| Quantity::whole(limit.into()));
    let rows = [
        (
            "Minutes",
            it.usage.time_used_minutes,
            whole(it.daily_time_minutes),
            it.usage.time_remaining_minutes,
        ),
        ("Data (MB)", it.usage.data_used_mb, whole(it.daily_data_mb), it.usage.data_remaining_mb),
    ];
    session.show(&it, |page| {
        page.fields([("Plan", it.plan.name.cell()), ("Resets", it.usage.reset_at.cell())]);
        page.section(
            &Table::of(&rows)
                .column("today", |row| row.0.cell())
                .picture("", |row| Cell::gauge(Some(row.1), row.2))
                .column("used", |row| row.1.cell())
                .column("limit", |row| row.2.cell().or("unlimited"))
                .column("left", |row| row.3.cell()),
        );
    })
}

fn subscribe(session: &Session, user: Username, named: &str, price: Option<u32>) -> Outcome {
    // Asking for the plans first tells a server with none from a misspelt name.
    let catalog = session.read(|view| view.member_plans(None, None).map(|_| view.catalog()))?;
    let by_name = || catalog.member_plans.iter().find(|plan| text::fold(&plan.name) == text::fold(named));
    let plan =
        named.parse().ok().and_then(|id| catalog.member_plan(id)).or_else(by_name).ok_or_else(|| {
            let names: Vec<_> = catalog.member_plans.iter().map(|plan| plan.name.as_str()).collect();
            Error::not_found(format!("Plan not found: {named}; the member plans are {}", names.join(", ")))
        })?;
    if let Some(Price { amount, interval, trial_period_days, .. }) = plan.price(price)? {
        session.preview(|page| {
            if *trial_period_days > 0 {
                page.line(format_args!(
                    "A user's first trial is free for {}.",
                    text::count(*trial_period_days, "day")
                ));
            }
            if catalog.tenant.gateway == GatewayKind::Manual {
                page.line(NO_MONEY_MOVES);
            }
        });
        session.confirm(format_args!(
            "Put {user} on {} at {} a {interval}, before tax?",
            plan.name,
            amount.dollars()
        ))?;
    }
    let reply =
        session.run(SubscribeMember { username: user.clone(), plan_id: plan.id, pricing_id: price })?;
    session.show(&reply, |page| {
        let until = page.when("until", reply.current_period_end);
        page.line(format_args!("{user}'s {} plan is {}{until}.", reply.plan.name, reply.status));
        page.fields([("They pay at", reply.checkout_url.cell())]);
    })
}
