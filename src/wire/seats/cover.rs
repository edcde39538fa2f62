//! Moving people from unbilled seats onto bought ones.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::{PlanId, SeatId, Username};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CoverSeats {
    /// Every plan, if left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan_id: Option<PlanId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CoveredUser {
    pub username: Username,
    /// The plan's slug.
    pub plan: String,
    /// The bought seat.
    pub seat_id: SeatId,
    /// The unbilled seat, which is deleted.
    pub from_seat_id: SeatId,
}

/// What covering did, or would do.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatsCovered {
    pub covered: usize,
    /// How many people stay on unbilled seats of a purchasable plan, for want of a spare.
    pub uncovered: usize,
    pub users: Vec<CoveredUser>,
}
