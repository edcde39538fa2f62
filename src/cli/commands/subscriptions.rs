//! Seat subscriptions.

use clap::Subcommand;

use super::{cards, charges};
use crate::cli::Outcome;
use crate::cli::args::{Clearable, Listing, patch};
use crate::cli::cover::CoverFlag;
use crate::cli::output::{Cell, Page, Table, ToCell};
use crate::cli::purchase::{PurchaseFlags, draw_receipt};
use crate::cli::session::Session;
use crate::domain::catalog::Cycle;
use crate::domain::text::count;
use crate::domain::{CardId, Error, Result, SubscriptionId, TeamId};
use crate::wire::billing::*;

const RECENT_CHARGES: i64 = 12;

#[derive(Subcommand)]
pub enum Command {
    /// List seat subscriptions
    List(Listing),
    /// Show one subscription, with its seats and recent charges
    Show {
        /// Its id, from `subscriptions list`
        id: SubscriptionId,
    },
    /// Buy a subscription to seats of one or more plans
    Create {
        /// Such as advanced=5; a bare plan is one seat
        #[arg(required = true, value_name = "PLAN=QUANTITY", value_parser = seat_order)]
        seats: Vec<SeatOrder>,
        /// The gateway's token for the card, or under the manual gateway any reference
        #[arg(long)]
        card: CardId,
        /// monthly or annual
        #[arg(long, default_value_t)]
        cycle: Cycle,
        /// The team that it is for
        #[arg(long)]
        team: Option<TeamId>,
        #[command(flatten)]
        cover: CoverFlag,
        #[command(flatten)]
        purchase: PurchaseFlags,
    },
    /// Change a subscription's card, cycle or team
    #[command(group = clap::ArgGroup::new("change").args(["card", "cycle", "team"]).required(true).multiple(true))]
    Update {
        /// Its id, from `subscriptions list`
        id: SubscriptionId,
        /// The gateway's token for the card
        #[arg(long)]
        card: Option<CardId>,
        /// monthly or annual, from the next renewal
        #[arg(long)]
        cycle: Option<Cycle>,
        /// The team that it is for; an empty value clears it
        #[arg(long)]
        team: Option<Clearable<TeamId>>,
    },
    /// Stop a subscription when its period ends
    Cancel {
        /// Its id, from `subscriptions list`
        id: SubscriptionId,
    },
    /// Undo a cancellation, before the period ends
    Reactivate {
        /// Its id, from `subscriptions list`
        id: SubscriptionId,
    },
}

fn seat_order(text: &str) -> Result<SeatOrder> {
    let (plan, quantity) = text.rsplit_once(['=', ':']).unwrap_or((text, "1"));
    let wrong = |_| Error::invalid(format!("\"{text}\" is not a plan and a quantity such as advanced=5"));
    Ok(SeatOrder { plan_slug: plan.parse()?, quantity: quantity.trim().parse().map_err(wrong)? })
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        let changed =
            |subscription: SeatSubscription| session.show(&subscription, |page| draw(page, &subscription));
        match self {
            Self::List(listing) => list(session, listing),
            Self::Show { id } => show(session, &id),
            Self::Create { seats, card, cycle, team, cover, purchase } => {
                let order = CreateSubscription {
                    card_id: card,
                    billing_cycle: cycle,
                    seats,
                    team_id: team,
                    expected_total: None,
                    cover: cover.cover,
                };
                create(session, order, purchase)
            }
            Self::Update { id, card, cycle, team } => changed(session.run(UpdateSubscription {
                id,
                card_id: card,
                billing_cycle: cycle,
                team_id: patch(team),
            })?),
            Self::Cancel { id } => cancel(session, &id),
            Self::Reactivate { id } => changed(session.run(ReactivateSubscription { id })?),
        }
    }
}

fn create(session: &Session, order: CreateSubscription, purchase: PurchaseFlags) -> Outcome {
    let cover = CoverFlag { cover: order.cover };
    let plans: Vec<_> = order.seats.iter().map(|line| line.plan_slug.clone()).collect();
    purchase.run(session, "Start this subscription", (&order).into(), |expected_total| {
        cover.around(session, &plans, || pay(session, CreateSubscription { expected_total, ..order }))
    })
}

fn pay(session: &Session, order: CreateSubscription) -> Outcome {
    let reply = session.run(order)?;
    session.show(&reply, |page| {
        let SeatSubscription { id, seats, .. } = &reply.subscription;
        page.line(format_args!("Started {id} with {}.", count(seats.len(), "seat")));
        draw_receipt(page, reply.charge.as_ref());
        if seats.iter().any(|seat| seat.username.is_none()) {
            page.line("Give the seats out with `seatdeck seats assign USER --plan PLAN`.");
        }
    })
}

fn cancel(session: &Session, id: &SubscriptionId) -> Outcome {
    let subscription = session.read(|view| view.subscription(id))?;
    let seats = count(subscription.seats.len(), "seat");
    let now = session.read(|view| Ok(view.clock().now))?;
    let is_renewal_owed = subscription.current_period_end.is_some_and(|end| end <= now);
    let when = if is_renewal_owed { "now, as its paid period is over" } else { "when the paid period ends" };
    session.confirm(format_args!("Cancel {id}, and lose its {seats} {when}?"))?;
    let reply = session.run(CancelSubscription { id: id.clone() })?;
    session.show(&reply, |page| {
        let ends = page.when("on", subscription.current_period_end);
        if is_renewal_owed {
            page.line(format_args!("Cancelled {id}. Its seats have ended, as the paid period did{ends}."));
        } else {
            page.line(format_args!("Cancelled {id}. Its seats work until the paid period ends{ends}."));
        }
    })
}

fn assigned(subscription: &SeatSubscription) -> i64 {
    subscription.seats.iter().filter(|seat| seat.username.is_some()).count() as i64
}

fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.read(|view| view.subscriptions())?;
    let table = Table::of(&reply.subscriptions)
        .column("id", |subscription| subscription.id.cell())
        .column("status", |subscription| subscription.status.cell())
        .column("cycle", |subscription| subscription.billing_cycle.cell())
        .column("seats", |subscription| (subscription.seats.len() as i64).cell())
        .column("assigned", |subscription| assigned(subscription).cell())
        .column("amount", |subscription| subscription.amount.cell())
        .column("tax", |subscription| subscription.taxes.cell())
        .column("next_bill", |subscription| subscription.next_billing_date.cell())
        .column("team", |subscription| subscription.team_name.cell())
        .extra("card", |subscription| subscription.card_id.cell())
        .extra("period_start", |subscription| subscription.current_period_start.cell())
        .extra("period_end", |subscription| subscription.current_period_end.cell());
    let empty = "No subscriptions. Buy one with `seatdeck subscriptions create PLAN=QUANTITY --card CARD`.";
    session.list(listing, &reply, table, empty)
}

fn show(session: &Session, id: &SubscriptionId) -> Outcome {
    let subscription = session.read(|view| view.subscription(id))?;
    // Informer reports no charges.
    let recent = session
        .read(|view| view.charges(Some(id), RECENT_CHARGES))
        .map(|reply| reply.charges)
        .unwrap_or_default();
    session.show(&subscription, |page| {
        draw(page, &subscription);
        page.section(
            &Table::of(&subscription.seats)
                .column("seat", |seat| seat.id.cell())
                .column("plan", |seat| seat.plan_slug.cell())
                .column("username", |seat| seat.username.cell())
                .picture("week", |seat| {
                    Cell::gauge(seat.username.as_ref().and(seat.weekly_cost_used), seat.weekly_budget)
                }),
        );
        page.section(&charges::table(&recent));
    })
}

fn draw(page: &mut Page, subscription: &SeatSubscription) {
    let renews = subscription.next_billing_date.is_some();
    let next_cycle =
        subscription.billing_cycle.filter(|&next| subscription.current_cycle.is_some_and(|now| now != next));
    page.fields([
        ("Subscription", subscription.id.cell()),
        ("Status", subscription.status.cell()),
        ("Seats", format!("{} assigned of {}", assigned(subscription), subscription.seats.len()).cell()),
        ("Team", subscription.team_name.cell()),
        ("Card", cards::label(subscription.card_id.as_ref(), subscription.card_last4.as_deref()).cell()),
        ("Cycle", subscription.current_cycle.or(subscription.billing_cycle).cell()),
        ("Next cycle", next_cycle.cell()),
        ("Period start", subscription.current_period_start.cell()),
        ("Period end", subscription.current_period_end.cell()),
        ("Next bill", subscription.next_billing_date.cell()),
        ("Amount", subscription.amount.filter(|_| renews).cell()),
        ("Tax", subscription.taxes.filter(|_| renews).cell()),
        ("Carried over", subscription.carry.filter(|carry| !carry.is_zero()).cell()),
        ("Next try", subscription.retry_at.cell()),
        ("Cancelled", subscription.canceled_at.cell()),
    ]);
}
