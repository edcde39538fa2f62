//! Which team and seat a person had when, and so whose each dollar of theirs is.

use super::ledger::Attribution;
use crate::domain::Time;

/// A person's team and seat from some time on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Placement {
    pub since: Time,
    pub attribution: Attribution,
}

/// One person's placements, oldest first.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Placements(pub Vec<Placement>);

impl Placements {
    pub fn current(&self) -> Attribution {
        self.0.last().map(|placement| placement.attribution.clone()).unwrap_or_default()
    }

    /// The last that began before `time`.
    pub fn just_before(&self, time: Time) -> Option<&Placement> {
        self.0.iter().rev().find(|placement| placement.since < time)
    }

    /// Whom spend at this time belongs to.
    pub fn at(&self, time: Time) -> Attribution {
        let then = self.0.iter().rev().find(|placement| placement.since <= time);
        let attribution = then.map(|placement| placement.attribution.clone()).unwrap_or_default();
        self.with_first_placements(attribution, time)
    }

    /// Spend from before a person's first team belongs to that team, and likewise their first seat.
    pub fn with_first_placements(&self, mut attribution: Attribution, time: Time) -> Attribution {
        if let Some(first) = self.first_team()
            && attribution.team.is_none()
            && time <= first.since
        {
            attribution.team = first.attribution.team;
        }
        if let Some(first) = self.first_seat()
            && attribution.plan.is_none()
            && time <= first.since
        {
            attribution.plan = first.attribution.plan;
            attribution.seat_id.clone_from(&first.attribution.seat_id);
        }
        attribution
    }

    /// Whether `next` would be the person's first team or first seat.
    pub fn is_first(&self, next: &Attribution) -> bool {
        let is_first_team = !next.team.is_none() && self.first_team().is_none();
        let is_first_seat = !next.plan.is_none() && self.first_seat().is_none();
        is_first_team || is_first_seat
    }

    fn first_team(&self) -> Option<&Placement> {
        self.0.iter().find(|placement| !placement.attribution.team.is_none())
    }

    fn first_seat(&self) -> Option<&Placement> {
        self.0.iter().find(|placement| !placement.attribution.plan.is_none())
    }
}
