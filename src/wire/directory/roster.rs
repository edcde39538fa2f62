//! Importing a roster.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::directory::roster::LeaveReason;
use crate::domain::directory::{Role, RosterRow};
use crate::domain::{BilledUsd, PlanId, SeatId, Username};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ImportRoster {
    pub rows: Vec<RosterRow>,
    /// Whether to seat the users too.
    #[serde(default)]
    pub seat: bool,
    /// For the rows that name no plan.
    pub plan_id: Option<PlanId>,
    #[serde(default)]
    pub create_if_barred: bool,
    /// The accounts that the roster says are disabled. Those who hold a seat are named in the reply.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub disabled: Vec<RosterRow>,
    /// Deactivates the disabled and the seat holders who are absent, reactivates whoever is listed, and
    /// moves people to the plan that their row names.
    #[serde(default)]
    pub sync: bool,
    /// The most people that a sync may deactivate. By default five, or a fifth of the seat holders.
    pub max_leavers: Option<usize>,
    /// How many of the file's rows could not be read. With any, a sync changes nothing.
    #[serde(default)]
    pub unread_rows: usize,
    /// These rows are only a part of the roster, so nobody counts as absent.
    #[serde(default)]
    pub partial: bool,
}

impl ImportRoster {
    pub fn finds_absentees(&self) -> bool {
        self.sync && !self.partial
    }
}

/// Someone whose team or plan a sync changes. The pair that does not change is null.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Mover {
    pub username: Username,
    pub from_team: Option<String>,
    pub to_team: Option<String>,
    pub from_plan: Option<String>,
    pub to_plan: Option<String>,
}

impl Mover {
    /// `Sales to Finance, Everyday AI to Advanced AI`.
    pub fn change(&self) -> String {
        let describe = |(from, to): (&Option<String>, &Option<String>)| {
            Some(format!("{} to {}", from.as_deref().unwrap_or("no team"), to.as_deref()?))
        };
        let pairs = [(&self.from_team, &self.to_team), (&self.from_plan, &self.to_plan)];
        pairs.into_iter().filter_map(describe).collect::<Vec<_>>().join(", ")
    }
}

/// Someone whom the roster shows to have left.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Leaver {
    pub username: Username,
    pub role: Role,
    pub reason: LeaveReason,
    pub seat_id: Option<SeatId>,
    pub plan_name: Option<String>,
    /// False without `sync`, and for a role above subscriber. They keep their seat then.
    pub deactivated: bool,
}

impl Leaver {
    /// `not in the roster; frees seat-4 (Advanced AI)`.
    pub fn change(&self) -> String {
        let reason = self.reason.phrase();
        let seat = self.seat_id.as_ref().zip(self.plan_name.as_ref());
        match seat {
            _ if self.role > Role::Subscriber => {
                format!("{reason}; left as they are, since their role is {}", self.role)
            }
            Some((seat, plan)) if self.deactivated => format!("{reason}; frees {seat} ({plan})"),
            Some((seat, plan)) => format!("{reason}, and still holds {seat} ({plan}); a sync frees it"),
            None => reason.to_owned(),
        }
    }
}

/// One line of an account of whom an import affects.
pub struct NamedChange<'a> {
    /// Such as `joins`.
    pub kind: &'static str,
    pub username: &'a Username,
    pub detail: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RowFailure {
    pub line: u64,
    pub username: Username,
    pub error: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PlanSeating {
    pub plan_slug: String,
    pub plan_name: String,
    /// Spare seats taken.
    pub spares: usize,
    /// New seats, which are unbilled.
    pub created: usize,
    /// The list price of one seat.
    pub monthly_price: Option<BilledUsd>,
}

/// What an import did, or would do.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RosterReport {
    pub users_added: usize,
    pub users_updated: usize,
    pub teams_added: usize,
    pub seated: usize,
    pub unchanged: usize,
    pub plans: Vec<PlanSeating>,
    /// How many failed only because no spare may change hands yet; `createIfBarred` seats them.
    pub barred: usize,
    pub failed: Vec<RowFailure>,
    #[serde(default)]
    pub deactivated: usize,
    #[serde(default)]
    pub reactivated: usize,
    #[serde(default)]
    pub seats_freed: usize,
    /// With `sync`: who is added, reactivated or first seated.
    #[serde(default)]
    pub joiners: Vec<Username>,
    #[serde(default)]
    pub movers: Vec<Mover>,
    #[serde(default)]
    pub leavers: Vec<Leaver>,
    /// Who is listed and stays deactivated.
    #[serde(default)]
    pub inactive: Vec<Username>,
    /// In a preview: why this sync would change nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<String>,
}

impl RosterReport {
    pub fn changes_anything(&self) -> bool {
        let changes =
            self.users_added + self.users_updated + self.seated + self.deactivated + self.reactivated;
        changes > 0 && self.refusal.is_none()
    }

    /// Everyone whom the report names, the leavers first.
    pub fn named_changes(&self) -> Vec<NamedChange<'_>> {
        let mut changes = Vec::new();
        let mut add = |kind, username, detail| changes.push(NamedChange { kind, username, detail });
        for leaver in &self.leavers {
            add(if leaver.deactivated { "leaves" } else { "stays" }, &leaver.username, leaver.change());
        }
        for mover in &self.movers {
            add("moves", &mover.username, mover.change());
        }
        for joiner in &self.joiners {
            add("joins", joiner, String::new());
        }
        for user in &self.inactive {
            add("skipped", user, "listed, but deactivated here".to_owned());
        }
        changes
    }

    pub fn add_leavers(&mut self, leavers: Vec<Leaver>) {
        for leaver in leavers.iter().filter(|leaver| leaver.deactivated) {
            self.deactivated += 1;
            self.seats_freed += usize::from(leaver.seat_id.is_some());
        }
        self.leavers.extend(leavers);
    }

    pub fn add_seating(&mut self, seating: PlanSeating) {
        self.seated += seating.spares + seating.created;
        match self.plans.iter_mut().find(|plan| plan.plan_slug == seating.plan_slug) {
            Some(plan) => {
                plan.spares += seating.spares;
                plan.created += seating.created;
            }
            None => self.plans.push(seating),
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.users_added += other.users_added;
        self.users_updated += other.users_updated;
        self.teams_added += other.teams_added;
        self.unchanged += other.unchanged;
        self.barred += other.barred;
        self.reactivated += other.reactivated;
        self.failed.extend(other.failed);
        self.joiners.extend(other.joiners);
        self.movers.extend(other.movers);
        self.inactive.extend(other.inactive);
        self.add_leavers(other.leavers);
        for seating in other.plans {
            self.add_seating(seating);
        }
    }
}
