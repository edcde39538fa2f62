//! Importing a roster. The preview runs the same code with the writes left out.

use std::collections::{HashMap, HashSet};

use super::teams;
use crate::domain::catalog::Plan;
use crate::domain::directory::{RosterRow, Team, User, roster};
use crate::domain::seats::Seat;
use crate::domain::{Error, Result, TeamId, UserKey, text};
use crate::operations::Caller;
use crate::operations::batch::{expect_batch, is_refusal};
use crate::operations::seats::moves::SparePicker;
use crate::operations::seats::{holders, moves};
use crate::store::Txn;
use crate::wire::directory::roster::{ImportRoster, PlanSeating, RosterReport, RowFailure};

pub fn preview(txn: &Txn<'_>, order: &ImportRoster) -> Result<RosterReport> {
    Importer::new(txn, Mode::Preview, order)?.run()
}

pub fn import(txn: &Txn<'_>, caller: &Caller, order: &ImportRoster) -> Result<RosterReport> {
    expect_batch("rows", &order.rows, 0)?;
    Importer::new(txn, Mode::Write(caller), order)?.run()
}

#[derive(Clone, Copy)]
enum Mode<'a> {
    Preview,
    Write(&'a Caller),
}

/// The seat that a row's user is to get.
struct Seating<'a> {
    plan: &'a Plan,
    /// With none, a seat is created.
    spare: Option<Seat>,
}

struct Importer<'a> {
    txn: &'a Txn<'a>,
    mode: Mode<'a>,
    order: &'a ImportRoster,
    /// Each team under its folded name, and under its folded id.
    teams: HashMap<String, TeamId>,
    spares: SparePicker,
    seen: HashSet<UserKey>,
    report: RosterReport,
}

impl<'a> Importer<'a> {
    fn new(txn: &'a Txn<'a>, mode: Mode<'a>, order: &'a ImportRoster) -> Result<Self> {
        if let Some(default_plan) = &order.plan_id {
            txn.catalog.plan(default_plan)?;
        }
        let mut teams = HashMap::new();
        for team in txn.all::<Team>()? {
            teams.insert(text::fold(team.id.as_str()), team.id.clone());
            teams.insert(text::fold(&team.name), team.id);
        }
        let spares = SparePicker::new(txn, order.create_if_barred);
        Ok(Self { txn, mode, order, teams, spares, seen: HashSet::new(), report: RosterReport::default() })
    }

    fn run(mut self) -> Result<RosterReport> {
        for row in &self.order.rows {
            match self.import_row(row) {
                Ok(()) => {}
                Err(error) if is_refusal(&error) => {
                    let failure =
                        RowFailure { line: row.line, username: row.username.clone(), error: error.message };
                    self.report.failed.push(failure);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(self.report)
    }

    /// A row applies whole or not at all, so all that can refuse it comes before the first write.
    fn import_row(&mut self, row: &RosterRow) -> Result<()> {
        let existing = self.txn.find_user(&row.username)?;
        let key = existing.as_ref().map_or_else(|| row.username.key(), |user| user.key.clone());
        if !self.seen.insert(key.clone()) {
            return Err(Error::invalid(format!("{} is listed twice", row.username)));
        }
        text::checked_optional("displayName", row.display_name.as_deref())?;
        let team_name = text::checked_optional("team", row.team.as_deref())?;
        if let Some(existing) = &existing {
            self.expect_may_change(existing, row, team_name.as_deref())?;
        }
        let seating = self.choose_seat(row, &key, existing.is_some())?;

        let team_id = team_name.map(|name| self.find_or_add_team(name)).transpose()?;
        let user = roster::merged(existing.as_ref(), row, team_id);
        match existing {
            None => {
                self.report.users_added += 1;
                self.save_user(&user, "user.add")?;
            }
            Some(existing) if existing != user => {
                self.report.users_updated += 1;
                self.save_user(&user, "user.update")?;
            }
            Some(_) if seating.is_none() => self.report.unchanged += 1,
            Some(_) => {}
        }
        if let Some(seating) = seating {
            self.seat_user(&key, seating)?;
        }
        Ok(())
    }

    /// Nobody may change a user whose role is above their own. A row that only repeats what is known passes.
    fn expect_may_change(&self, user: &User, row: &RosterRow, team_name: Option<&str>) -> Result<()> {
        let Mode::Write(caller) = self.mode else { return Ok(()) };
        if user.role <= caller.role {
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

    /// Gives `None` if the import seats nobody, or the user keeps the seat that they have.
    fn choose_seat(
        &mut self,
        row: &RosterRow,
        user: &UserKey,
        is_known: bool,
    ) -> Result<Option<Seating<'a>>> {
        if !self.order.seat {
            return Ok(None);
        }
        let txn = self.txn;
        let held = if is_known { moves::held_seat(txn, user)? } else { None };
        let held_plan = held.map(|seat| txn.plan_of(&seat)).transpose()?;
        let Some(plan) = roster::seating(&txn.catalog, row, self.order.plan_id.as_ref(), held_plan)? else {
            return Ok(None);
        };
        let spare = self.spares.take(txn, plan, user).inspect_err(|_| self.report.barred += 1)?;
        Ok(Some(Seating { plan, spare }))
    }

    fn find_or_add_team(&mut self, name: String) -> Result<TeamId> {
        let folded = text::fold(&name);
        if let Some(id) = self.teams.get(&folded) {
            return Ok(id.clone());
        }
        let id = match self.mode {
            Mode::Write(caller) => teams::add_named_team(self.txn, &caller.name, name)?.id,
            Mode::Preview => TeamId::new(name),
        };
        self.report.teams_added += 1;
        self.teams.insert(folded, id.clone());
        Ok(id)
    }

    fn save_user(&self, user: &User, action: &str) -> Result<()> {
        let Mode::Write(caller) = self.mode else { return Ok(()) };
        self.txn.put(user)?;
        self.txn.audit(&caller.name, action, user.key.as_str(), "from a roster")
    }

    fn seat_user(&mut self, user: &UserKey, Seating { plan, spare }: Seating<'_>) -> Result<()> {
        self.report.add_seating(PlanSeating {
            plan_slug: plan.slug.clone(),
            plan_name: plan.name.clone(),
            spares: usize::from(spare.is_some()),
            created: usize::from(spare.is_none()),
            monthly_price: plan.monthly_price,
        });
        if let Mode::Write(caller) = self.mode {
            holders::seat_on_spare_or_new(self.txn, &caller.name, plan, spare, user)?;
        }
        Ok(())
    }
}
