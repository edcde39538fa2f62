//! Seats, and the rule that limits how often one changes hands.

pub mod cover;
pub mod handover;
pub mod savings;
mod seat;
mod spares;

use std::collections::HashMap;

pub use self::seat::{Finding, Seat};
pub use self::spares::{Pick, Spares, barred_error, is_barred_error};
use crate::domain::catalog::Plan;
use crate::domain::directory::User;
use crate::domain::limits::Standing;
use crate::domain::limits::meter::Meter;
use crate::domain::text::word_enum;
use crate::domain::{Result, SeatId, Time, within};

word_enum! {
    /// Whether a change of plan moves the holder to a spare, or changes their seat and its bill.
    #[derive(Default)]
    Strategy {
        #[default]
        Swap = "swap",
        Direct = "direct",
    }
}

/// Refuses a quantity of seats or packs that one order cannot hold.
pub fn quantity(quantity: i64) -> Result<u32> {
    within("quantity", quantity, 1..=100).map(|quantity| quantity as u32)
}

/// The bytes that a seat's `sig` signs.
pub fn signed_bytes(id: &SeatId, plan_slug: &str, exp: Time) -> Vec<u8> {
    format!("seatdeck-seat-v1\n{id}\n{plan_slug}\n{}", exp.unix()).into_bytes()
}

/// Ed25519 signatures, by the bytes that each signs.
pub type Signatures = HashMap<Vec<u8>, [u8; 64]>;

/// A seat with its plan, and with its holder and their counters if it has one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Holding {
    pub seat: Seat,
    pub plan: Plan,
    pub user: Option<User>,
    pub meter: Option<Meter>,
}

impl Holding {
    pub fn standing(&self, now: Time) -> Standing {
        standing(&self.seat, &self.plan, self.meter.as_ref(), now)
    }
}

pub fn standing(seat: &Seat, plan: &Plan, meter: Option<&Meter>, now: Time) -> Standing {
    let (windows, boosts) = meter.map(|meter| (meter.windows, meter.boosts.as_slice())).unwrap_or_default();
    Standing::new(plan, seat.assigned_at.unwrap_or(now), &windows, boosts, now)
}
