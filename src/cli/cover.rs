//! `--cover`, and the offer to cover that follows any other purchase of seats.

use clap::Args;

use super::outcome::{Outcome, exit};
use super::output;
use super::session::Session;
use crate::domain::text::count;
use crate::domain::{ErrorKind, PlanId, Result};
use crate::wire::seats::cover::CoverSeats;

#[derive(Args, Clone, Copy)]
pub struct CoverFlag {
    /// Move people who are on unbilled seats of the same plan onto the bought ones
    #[arg(long)]
    pub cover: bool,
}

/// The people on unbilled seats of the plans being bought.
#[derive(Default)]
struct Unbilled {
    holders: usize,
    /// How many of them a bought spare is ready for.
    coverable: usize,
}

impl CoverFlag {
    /// Runs `buy`, and then says what `--cover` did, or else offers to cover.
    pub fn around(self, session: &Session, plans: &[PlanId], buy: impl FnOnce() -> Outcome) -> Outcome {
        let before = if self.cover { Some(count_unbilled(session, plans)?) } else { None };
        buy()?;
        // The purchase is made by now, so nothing that follows may make it look failed.
        let followed_up = match before {
            Some(before) => report(session, plans, &before),
            None => offer(session, plans),
        };
        if let Err(error) = followed_up
            && error.kind != ErrorKind::Unsupported
        {
            output::note(format_args!("warning: {error}; check with `seatdeck seats cover --dry-run`"));
        }
        exit(true)
    }
}

pub fn moved(users: usize) -> String {
    format!("Moved {} from unbilled seats onto bought ones.", count(users, "user"))
}

fn report(session: &Session, plans: &[PlanId], before: &Unbilled) -> Result<()> {
    let after = count_unbilled(session, plans)?;
    session.add_line(moved(before.holders.saturating_sub(after.holders)))
}

/// `--yes` agrees to the purchase alone, so it gets the hint.
fn offer(session: &Session, plans: &[PlanId]) -> Result<()> {
    let coverable = count_unbilled(session, plans)?.coverable;
    if coverable == 0 {
        return Ok(());
    }
    let users = count(coverable, "user");
    if !session.can_ask()
        || !session.ask(format_args!("Move {users} from unbilled seats onto the bought ones?"))
    {
        return session.add_line(format_args!(
            "Move {users} from unbilled seats onto the bought ones with `seatdeck seats cover`."
        ));
    }
    let mut covered = 0;
    for order in orders(session, plans)? {
        covered += session.run(order)?.covered;
    }
    session.add_line(moved(covered))
}

/// One for each plan, however often and by whatever name a purchase lists it.
fn orders(session: &Session, plans: &[PlanId]) -> Result<Vec<CoverSeats>> {
    let catalog = session.read(|view| Ok(view.catalog()))?;
    let mut orders = Vec::new();
    for plan in plans.iter().filter_map(|named| catalog.plan(named).ok()) {
        let order = CoverSeats { plan_id: Some(plan.id.clone()) };
        if !orders.contains(&order) {
            orders.push(order);
        }
    }
    Ok(orders)
}

fn count_unbilled(session: &Session, plans: &[PlanId]) -> Result<Unbilled> {
    let mut unbilled = Unbilled::default();
    for order in orders(session, plans)? {
        let preview = session.read(|view| view.preview_cover(&order))?;
        unbilled.holders += preview.covered + preview.uncovered;
        unbilled.coverable += preview.covered;
    }
    Ok(unbilled)
}
