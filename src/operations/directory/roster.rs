//! Importing a roster. The preview is the same walk with the writes left out.

use std::collections::{HashMap, HashSet};

use crate::domain::directory::roster;
use crate::domain::directory::{RosterRow, Team, User};
use crate::domain::{Error, Result, TeamId, UserKey, text};
use crate::operations::batch::expect_batch;
use crate::operations::batch::is_refusal;
use crate::operations::directory::teams;
use crate::operations::seats::holders;
use crate::operations::seats::moves;
use crate::operations::seats::moves::Stock;
use crate::store::Txn;
use crate::wire::directory::AddTeam;
use crate::wire::directory::roster::{ImportRoster, PlanSeating, RosterReport, RowFailure};

pub fn preview(txn: &Txn<'_>, order: &ImportRoster) -> Result<RosterReport> {
    walk(txn, None, order)
}

pub fn import(txn: &Txn<'_>, by: &str, order: &ImportRoster) -> Result<RosterReport> {
    expect_batch("rows", &order.rows, 0)?;
    walk(txn, Some(by), order)
}

struct Walk<'a> {
    txn: &'a Txn<'a>,
    /// With nobody to act, nothing is written.
    actor: Option<&'a str>,
    order: &'a ImportRoster,
    /// By folded name, and by id.
    teams: HashMap<String, TeamId>,
    stock: Stock,
    seen: HashSet<UserKey>,
    report: RosterReport,
}

fn walk(txn: &Txn<'_>, actor: Option<&str>, order: &ImportRoster) -> Result<RosterReport> {
    order.plan_id.iter().try_for_each(|named| txn.catalog.plan(named).map(drop))?;
    let names = |team: Team| [team.id.as_str(), &team.name].map(|name| (text::fold(name), team.id.clone()));
    let teams = txn.all()?.into_iter().flat_map(names).collect();
    let stock = Stock::new(txn, order.create_if_barred);
    let mut walk =
        Walk { txn, actor, order, teams, stock, seen: HashSet::new(), report: RosterReport::default() };
    for row in &order.rows {
        match walk.row(row) {
            Err(error) if is_refusal(&error) => {
                walk.report.failed.push(RowFailure {
                    line: row.line,
                    username: row.username.clone(),
                    error: error.message,
                });
            }
            other => other?,
        }
    }
    Ok(walk.report)
}

impl Walk<'_> {
    /// A row applies whole or not at all, so all that can refuse it comes before the first write.
    fn row(&mut self, row: &RosterRow) -> Result<()> {
        let (txn, key) = (self.txn, row.username.key());
        if !self.seen.insert(key.clone()) {
            return Err(Error::invalid(format!("{} is listed twice", row.username)));
        }
        text::checked_optional("displayName", row.display_name.as_deref())?;
        let team = text::checked_optional("team", row.team.as_deref())?;
        let existing = txn.get::<User>(&key)?;
        let mut seating = None;
        if self.order.seat {
            let held = if existing.is_some() { moves::held_seat(txn, &key)? } else { None };
            let held = held.map(|seat| txn.plan_of(&seat)).transpose()?;
            if let Some(plan) = roster::seating(&txn.catalog, row, self.order.plan_id.as_ref(), held)? {
                seating =
                    Some((plan, self.stock.take(txn, plan, &key).inspect_err(|_| self.report.barred += 1)?));
            }
        }

        let user = roster::merged(existing.as_ref(), row, team.map(|name| self.team(name)).transpose()?);
        let is_changed = existing.as_ref() != Some(&user);
        match (&existing, is_changed) {
            (None, _) => self.report.users_added += 1,
            (_, true) => self.report.users_updated += 1,
            (_, false) => self.report.unchanged += usize::from(seating.is_none()),
        }
        if let Some(by) = self.actor.filter(|_| is_changed) {
            txn.put(&user)?;
            txn.audit(
                by,
                if existing.is_some() { "user.update" } else { "user.add" },
                key.as_str(),
                "from a roster",
            )?;
        }
        let Some((plan, spare)) = seating else { return Ok(()) };
        self.report.add_seating(PlanSeating {
            plan_slug: plan.slug.clone(),
            plan_name: plan.name.clone(),
            spares: spare.is_some().into(),
            created: spare.is_none().into(),
            monthly_price: plan.monthly_price,
        });
        self.actor.map_or(Ok(()), |by| holders::fill(txn, by, plan, spare, &key).map(drop))
    }

    fn team(&mut self, name: String) -> Result<TeamId> {
        let folded = text::fold(&name);
        if let Some(id) = self.teams.get(&folded) {
            return Ok(id.clone());
        }
        let id = match self.actor {
            Some(by) => {
                teams::add_team(self.txn, by, &AddTeam { name, id: None, description: None, color: None })?.id
            }
            None => TeamId::new(name),
        };
        self.report.teams_added += 1;
        self.teams.insert(folded, id.clone());
        Ok(id)
    }
}
