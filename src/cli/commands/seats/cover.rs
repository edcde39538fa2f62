//! `seats cover`: move people from unbilled seats onto bought spares.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::cover::moved;
use crate::cli::output::{Page, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::PlanId;
use crate::domain::text::count;
use crate::wire::seats::cover::{CoverSeats, SeatsCovered};

const NOBODY: &str =
    "There is nobody to move: no one is on an unbilled seat of a plan that has a bought spare.";

#[derive(Args)]
pub struct Cover {
    /// Only this plan's, by slug or id
    #[arg(long)]
    plan: Option<PlanId>,
    /// List who would move, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl Cover {
    pub fn run(self, session: &Session) -> Outcome {
        let order = CoverSeats { plan_id: self.plan };
        let preview = session.read(|view| view.preview_cover(&order))?;
        if self.dry_run {
            return session.show(&preview, |page| draw_preview(page, &preview));
        }
        if preview.covered > 0 {
            let users = count(preview.covered, "user");
            session.offer(format_args!("Move {users} onto bought seats, and delete their unbilled ones?"))?;
        }
        let reply = session.run(order)?;
        session.show(&reply, |page| {
            match reply.covered {
                0 => page.line(NOBODY),
                covered => page.line(moved(covered)),
            }
            draw_uncovered(page, &reply);
        })
    }
}

fn draw_preview(page: &mut Page, preview: &SeatsCovered) {
    let table = Table::of(&preview.users)
        .column("username", |user| user.username.cell())
        .column("plan", |user| user.plan.cell())
        .column("unbilled_seat", |user| user.from_seat_id.cell())
        .column("bought_seat", |user| user.seat_id.cell());
    page.table_or(&table, NOBODY);
    draw_uncovered(page, preview);
}

fn draw_uncovered(page: &mut Page, reply: &SeatsCovered) {
    if reply.uncovered > 0 {
        let users = count(reply.uncovered, "user");
        page.line(format_args!(
            "No bought spare is left for {users}; buy more with `seatdeck seats purchase --cover`."
        ));
    }
}
