//! Moves people from unbilled seats onto bought ones.

use crate::domain::text::count;
use crate::domain::{PlanId, Result};
use crate::tui::dialog::{Confirm, Dialog, Step, Text};
use crate::tui::effect::Work;
use crate::tui::format::first_names;
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::seats::cover::{CoverSeats, SeatsCovered};

const TITLE: &str = "Cover unbilled seats";
const NOBODY: &str =
    "There is nobody to move: no one is on an unbilled seat of a plan that has a bought spare.";

pub fn every_plan(_: &State) -> Result<Step> {
    Ok(begin(None))
}

pub fn begin(plan_id: Option<PlanId>) -> Step {
    Confirm::awaiting(TITLE, Work::PreviewCover(CoverSeats { plan_id })).into()
}

/// The covering that a request makes possible, if it bought seats.
pub fn after_purchase(request: &Request) -> Option<CoverSeats> {
    match request {
        Request::CreateSubscription(_) => Some(CoverSeats { plan_id: None }),
        Request::PurchaseSeats(order) => Some(CoverSeats { plan_id: Some(order.plan_id.clone()) }),
        _ => None,
    }
}

pub fn review(order: CoverSeats, preview: &SeatsCovered) -> Dialog {
    if preview.covered == 0 {
        return Dialog::Text(Text { title: TITLE.to_owned(), lines: vec![NOBODY.into()], ..Text::default() });
    }
    let names: Vec<_> = preview.users.iter().map(|user| &user.username).collect();
    let mut confirm = Confirm::new(TITLE, "move", Job::send(order, "Covered"))
        .question(format!("Move {} from unbilled seats onto bought ones?", count(preview.covered, "user")))
        .line(first_names(&names))
        .line("They keep their windows and boosts, and the unbilled seats are deleted. Nothing more is charged.");
    if preview.uncovered > 0 {
        confirm =
            confirm.line(format!("No bought spare is left for {}.", count(preview.uncovered, "other user")));
    }
    confirm.into()
}
