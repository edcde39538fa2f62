//! Covering: moving people from unbilled seats onto bought spares of the same plan.

use super::seat::Seat;
use super::spares::Spares;
use crate::domain::UserKey;

/// One person's move.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CoverMove {
    pub holder: UserKey,
    pub unbilled: Seat,
    pub bought: Seat,
}

/// Whether a spare is paid for, and will still be there on its plan after the renewal.
pub fn can_cover(spare: &Seat) -> bool {
    spare.subscription_id.is_some() && !spare.is_leaving()
}

/// Pairs one plan's held unbilled seats, in their order, with spares until either runs out.
pub fn pair(unbilled_seats: Vec<Seat>, mut spares: Spares) -> Vec<CoverMove> {
    let mut moves = Vec::new();
    let mut waiting = Vec::new();
    // Last holders go first, since a barred spare can go to nobody else.
    for unbilled in unbilled_seats {
        let Some(holder) = unbilled.holder.clone() else { continue };
        match spares.take_last_held_by(&holder) {
            Some(bought) => moves.push(CoverMove { holder, unbilled, bought }),
            None => waiting.push((holder, unbilled)),
        }
    }
    for (holder, unbilled) in waiting {
        let Some(bought) = spares.take_best() else { break };
        moves.push(CoverMove { holder, unbilled, bought });
    }
    moves
}
