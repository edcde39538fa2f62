//! Adds, updates and seats the people whom a roster lists.

use std::collections::HashMap;

use super::matching::{MatchedRow, RowPerson};
use crate::domain::catalog::Plan;
use crate::domain::directory::{Role, RosterRow, Team, User, roster};
use crate::domain::seats::Seat;
use crate::domain::{Error, ErrorKind, Result, TeamId, UserKey, text};
use crate::operations::Caller;
use crate::operations::batch::is_refusal;
use crate::operations::directory::{activation, teams};
use crate::operations::seats::moves::{self, SparePicker};
use crate::operations::seats::{holders, plans};
use crate::store::Txn;
use crate::wire::directory::roster::{ImportRoster, Mover, PlanSeating, RosterReport, RowFailure};

const AUDIT_DETAIL: &str = "from a roster";

/// The seat that a row's user is to get.
struct Seating<'a> {
    plan: &'a Plan,
    /// With none, a seat is created.
    spare: Option<Seat>,
    /// The plan that a sync moves them from.
    replaces: Option<&'a Plan>,
}

pub struct Importer<'a> {
    txn: &'a Txn<'a>,
    /// With none it is a preview, and nothing is written.
    writer: Option<&'a Caller>,
    order: &'a ImportRoster,
    /// Each team under its folded name, and under its folded id.
    teams: HashMap<String, TeamId>,
    spares: SparePicker,
    pub report: RosterReport,
    /// The rows that failed for what they say, and not for the state of the seats.
    pub bad_rows: usize,
}

impl<'a> Importer<'a> {
    pub fn new(
        txn: &'a Txn<'a>,
        writer: Option<&'a Caller>,
        order: &'a ImportRoster,
        spares: SparePicker,
    ) -> Result<Self> {
        if let Some(default_plan) = &order.plan_id {
            txn.catalog.plan(default_plan)?;
        }
        let mut teams = HashMap::new();
        for team in txn.all::<Team>()? {
            teams.insert(text::fold(team.id.as_str()), team.id.clone());
            teams.insert(text::fold(&team.name), team.id);
        }
        Ok(Self { txn, writer, order, teams, spares, report: RosterReport::default(), bad_rows: 0 })
    }

    pub fn run(mut self, rows: &[MatchedRow<'_>]) -> Result<Self> {
        for MatchedRow { row, person } in rows {
            match self.import_person(row, person) {
                Ok(()) => {}
                Err(error) if is_refusal(&error) => {
                    self.bad_rows += usize::from(error.kind != ErrorKind::Conflict);
                    let failure =
                        RowFailure { line: row.line, username: row.username.clone(), error: error.message };
                    self.report.failed.push(failure);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(self)
    }

    fn import_person(&mut self, row: &RosterRow, person: &RowPerson) -> Result<()> {
        match person {
            RowPerson::Known(user) if !user.is_active() && !self.may_reactivate(user) => {
                self.report.inactive.push(user.username.clone());
                Ok(())
            }
            RowPerson::Known(user) => self.import_row(row, Some(user)),
            RowPerson::New => self.import_row(row, None),
            RowPerson::Repeated => {
                self.report.unchanged += 1;
                Ok(())
            }
            RowPerson::Unclear(error) => Err(error.clone()),
        }
    }

    /// A file never gives anyone a role back.
    fn may_reactivate(&self, user: &User) -> bool {
        self.order.sync && user.role == Role::Subscriber
    }

    /// A row applies whole or not at all, so all that can refuse it comes before the first write.
    fn import_row(&mut self, row: &RosterRow, existing: Option<&User>) -> Result<()> {
        text::checked_optional("displayName", row.display_name.as_deref())?;
        let team_name = text::checked_optional("team", row.team.as_deref())?;
        if let Some(existing) = existing {
            self.expect_may_change(existing, row, team_name.as_deref())?;
        }
        let seating = self.choose_seat(row, existing)?;

        let team_id = team_name.map(|name| self.find_or_add_team(name)).transpose()?;
        let user = roster::merged(existing, row, team_id);
        if self.order.sync {
            self.name_change(row, existing, &user, seating.as_ref())?;
        }
        self.save_user(existing, &user, seating.is_some())?;
        if let Some(seating) = seating {
            self.seat_user(&user.key, seating)?;
        }
        Ok(())
    }

    /// Nobody may change a user whose role is above their own. A row that only repeats what is known passes.
    fn expect_may_change(&self, user: &User, row: &RosterRow, team_name: Option<&str>) -> Result<()> {
        if !self.is_above_caller(user) {
            return Ok(());
        }
        let team_id = team_name.and_then(|name| self.teams.get(&text::fold(name))).cloned();
        let names_new_team = team_name.is_some() && team_id.is_none();
        if names_new_team || roster::merged(Some(user), row, team_id) != *user {
            return Err(Error::conflict(format!(
                "Only a superadmin may change {}, who is a {}",
                user.username, user.role
            )));
        }
        Ok(())
    }

    fn is_above_caller(&self, user: &User) -> bool {
        self.writer.is_some_and(|caller| user.role > caller.role)
    }

    /// Gives `None` if the import seats nobody, or the user keeps the seat that they have.
    fn choose_seat(&mut self, row: &RosterRow, existing: Option<&User>) -> Result<Option<Seating<'a>>> {
        if !self.order.seat {
            return Ok(None);
        }
        let txn = self.txn;
        let held = existing.map(|user| moves::held_seat(txn, &user.key)).transpose()?.flatten();
        let held_plan = held.map(|seat| txn.plan_of(&seat)).transpose()?;
        let Some(plan) = roster::seating(&txn.catalog, row, self.order.plan_id.as_ref(), held_plan)? else {
            return Ok(None);
        };
        let replaces = held_plan.filter(|held| !held.is_free());
        if !self.order.sync || existing.is_some_and(|user| self.is_above_caller(user)) {
            roster::ensure_no_plan_changes(row, replaces)?;
        }
        let key = existing.map_or_else(|| row.username.key(), |user| user.key.clone());
        let spare = self.spares.take(txn, plan, &key).inspect_err(|_| self.report.barred += 1)?;
        Ok(Some(Seating { plan, spare, replaces }))
    }

    fn find_or_add_team(&mut self, name: String) -> Result<TeamId> {
        let folded = text::fold(&name);
        if let Some(id) = self.teams.get(&folded) {
            return Ok(id.clone());
        }
        let id = match self.writer {
            Some(caller) => teams::add_named_team(self.txn, &caller.name, name)?.id,
            None => TeamId::new(name),
        };
        self.report.teams_added += 1;
        self.teams.insert(folded, id.clone());
        Ok(id)
    }

    /// Lists a row's person among the joiners or the movers, if they are one.
    fn name_change(
        &mut self,
        row: &RosterRow,
        existing: Option<&User>,
        user: &User,
        seating: Option<&Seating<'_>>,
    ) -> Result<()> {
        let gets_first_seat = seating.is_some_and(|seating| seating.replaces.is_none());
        let Some(before) = existing.filter(|before| before.is_active() && !gets_first_seat) else {
            self.report.joiners.push(user.username.clone());
            return Ok(());
        };
        let changes_team = before.team_id != user.team_id;
        if changes_team || seating.is_some() {
            self.report.movers.push(Mover {
                username: user.username.clone(),
                from_team: self.txn.team_name(before.team_id.as_ref().filter(|_| changes_team))?,
                to_team: row.team.clone().filter(|_| changes_team),
                from_plan: seating.and_then(|seating| seating.replaces).map(|plan| plan.name.clone()),
                to_plan: seating.map(|seating| seating.plan.name.clone()),
            });
        }
        Ok(())
    }

    fn save_user(&mut self, existing: Option<&User>, user: &User, is_seated: bool) -> Result<()> {
        let is_changed = existing != Some(user);
        match existing {
            None => self.report.users_added += 1,
            Some(_) if !user.is_active() => self.report.reactivated += 1,
            Some(_) if is_changed => self.report.users_updated += 1,
            Some(_) if !is_seated => self.report.unchanged += 1,
            Some(_) => {}
        }
        let Some(caller) = self.writer else { return Ok(()) };
        if is_changed {
            let action = if existing.is_some() { "user.update" } else { "user.add" };
            self.txn.put(user)?;
            self.txn.audit(&caller.name, action, user.key.as_str(), AUDIT_DETAIL)?;
        }
        activation::reactivate(self.txn, &caller.name, user.clone(), AUDIT_DETAIL)
    }

    fn seat_user(&mut self, user: &UserKey, Seating { plan, spare, replaces }: Seating<'_>) -> Result<()> {
        self.report.add_seating(PlanSeating {
            plan_slug: plan.slug.clone(),
            plan_name: plan.name.clone(),
            spares: usize::from(spare.is_some()),
            created: usize::from(spare.is_none()),
            monthly_price: plan.monthly_price,
        });
        let Some(caller) = self.writer else { return Ok(()) };
        if replaces.is_some() {
            return plans::move_without_buying(self.txn, &caller.name, plan, spare, user);
        }
        holders::seat_on_spare_or_new(self.txn, &caller.name, plan, spare, user)?;
        Ok(())
    }
}
