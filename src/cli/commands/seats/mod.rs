//! `seats`: its subcommands, and which function runs each.

mod cover;
mod holders;
mod inventory;
mod list;
mod reclaim;

use clap::Subcommand;

use super::roster::{RosterFile, Seating};
use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::cover::CoverFlag;
use crate::cli::purchase::PurchaseFlags;
use crate::cli::session::Session;
use crate::domain::seats::Strategy;
use crate::domain::{PlanId, SeatId, SubscriptionId, UsageUsd, Username};
use crate::wire::reports::RefreshEntitlements;
use crate::wire::seats::changes::{CreateSeats, PurchaseSeats};

#[derive(Subcommand)]
pub enum Command {
    /// List seats, or users with their seats
    List(list::Filters),
    /// Show a user's seat and budget
    Show {
        /// Their username, or a seat's id
        user: Username,
    },
    /// Show seats and spend by plan
    Consumption(Listing),
    /// List the plans, with their budgets and seat counts
    Entitlements(Listing),
    /// Have the License Manager refresh its entitlements
    Refresh,
    /// Give users a seat: a spare one, or else a new unbilled one
    Assign {
        /// Their usernames
        #[arg(required = true, value_name = "USER")]
        users: Vec<Username>,
        #[command(flatten)]
        seating: Seating,
        /// Give one user this very seat
        #[arg(long, value_name = "ID", conflicts_with_all = ["plan", "create_if_barred"])]
        seat: Option<SeatId>,
    },
    /// Take users' seats away; the seats become spares
    Unassign {
        /// Their usernames
        #[arg(required = true, value_name = "USER")]
        users: Vec<Username>,
    },
    /// Pass a seat to another user
    Transfer {
        /// Who holds it
        from: Username,
        /// Who gets it
        to: Username,
    },
    /// Grant extra budget for 30 days
    Boost {
        /// Their username, or a seat's id
        user: Username,
        /// In dollars
        amount: UsageUsd,
    },
    /// Withdraw what is left of a user's newest boost
    Unboost {
        /// Their username, or a seat's id
        user: Username,
    },
    /// Move a user to another plan
    ChangePlan {
        /// Their username, or a seat's id
        user: Username,
        /// The plan's slug or id
        #[arg(long)]
        plan: PlanId,
        /// swap moves them to a spare seat; direct changes this seat and its bill
        #[arg(long, default_value_t)]
        strategy: Strategy,
        #[command(flatten)]
        purchase: PurchaseFlags,
    },
    /// Undo a downgrade or drop that waits for the renewal
    CancelPending {
        /// The seat's id, or its holder's username
        seat: Username,
    },
    /// Create spare seats that no subscription bills
    Create {
        /// The plan's slug or id
        #[arg(long)]
        plan: PlanId,
        /// How many seats
        #[arg(long, value_name = "N", default_value_t = 1)]
        quantity: i64,
    },
    /// Delete a spare seat
    Delete {
        /// Its id, from `seats list`
        seat: Username,
    },
    /// Add seats to a subscription, for the rest of its period
    Purchase {
        /// The plan's slug or id
        #[arg(long)]
        plan: PlanId,
        /// How many seats
        #[arg(long, value_name = "N", default_value_t = 1)]
        quantity: i64,
        /// The subscription [default: the oldest active one]
        #[arg(long, value_name = "ID")]
        subscription: Option<SubscriptionId>,
        #[command(flatten)]
        cover: CoverFlag,
        #[command(flatten)]
        purchase: PurchaseFlags,
    },
    /// Move people from unbilled seats onto bought spares of the same plan
    Cover(cover::Cover),
    /// Find wasted seats, and give up the idle and the spare ones
    Reclaim(reclaim::Reclaim),
    /// Add a roster's missing users and seat them; --plan serves the rows that name none
    Import {
        #[command(flatten)]
        file: RosterFile,
        #[command(flatten)]
        seating: Seating,
    },
    /// Print the key that verifies seats' signatures
    PublicKey,
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List(filters) => filters.list(session),
            Self::Show { user } => list::show(session, &user),
            Self::Consumption(listing) => list::consumption(session, listing),
            Self::Entitlements(listing) => list::entitlements(session, listing),
            Self::Refresh => {
                session.say(&session.run(RefreshEntitlements {})?, "Refreshed the entitlements.")
            }
            Self::Assign { users, seat: Some(seat), .. } => holders::give(session, &users, seat),
            Self::Assign { users, seating, seat: None } => holders::assign(session, users, seating),
            Self::Unassign { users } => holders::unassign(session, users),
            Self::Transfer { from, to } => holders::transfer(session, &from, to),
            Self::Boost { user, amount } => holders::boost(session, &user, amount),
            Self::Unboost { user } => holders::unboost(session, &user),
            Self::ChangePlan { user, plan, strategy, purchase } => {
                inventory::change_plan(session, &user, plan, strategy, purchase)
            }
            Self::CancelPending { seat } => inventory::cancel_pending(session, &seat),
            Self::Create { plan, quantity } => {
                inventory::create(session, CreateSeats { plan_id: plan, quantity })
            }
            Self::Delete { seat } => inventory::delete(session, &seat),
            Self::Purchase { plan, quantity, subscription, cover, purchase } => {
                let order = PurchaseSeats {
                    plan_id: plan,
                    quantity,
                    subscription_id: subscription,
                    expected_total: None,
                    cover: cover.cover,
                };
                inventory::purchase(session, order, purchase)
            }
            Self::Cover(cover) => cover.run(session),
            Self::Reclaim(reclaim) => reclaim.run(session),
            Self::Import { file, seating } => file.import(session, Some(seating)),
            Self::PublicKey => {
                let key = session.read(|view| view.public_key())?;
                session.say(&key, &key.public_key)
            }
        }
    }
}
