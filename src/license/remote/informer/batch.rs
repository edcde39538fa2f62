//! seatdeck's operations on many seats, as far as Informer's routes can carry them out.

use std::collections::{BTreeMap, HashSet};

use crate::domain::catalog::{ChangeType, Plan};
use crate::domain::directory::roster;
use crate::domain::directory::{RosterRow, User};
use crate::domain::seats::Strategy;
use crate::domain::{Error, ErrorKind, PlanId, Result};
use crate::license::remote::Remote;
use crate::store::Txn;
use crate::wire::directory::roster::{ImportRoster, PlanSeating, RosterReport, RowFailure};
use crate::wire::reports::{Reclaim, ReclaimResult, ReclaimStep, Reclaimed};
use crate::wire::seats::changes::{BulkAssign, ChangePlan, DeleteSeat, Unassign};
use crate::wire::{Operation, Request};

/// Few enough for one request to finish well within its timeout.
const USERS_AT_ONCE: usize = 100;

/// The rows to seat on one plan.
struct Group {
    plan: Plan,
    spares: usize,
    rows: Vec<RosterRow>,
}

impl Group {
    fn seating(&self, seated: usize) -> PlanSeating {
        let spares = seated.min(self.spares);
        let (plan_slug, plan_name) = (self.plan.slug.clone(), self.plan.name.clone());
        PlanSeating { plan_slug, plan_name, spares, created: seated - spares, monthly_price: None }
    }
}

/// What importing a roster into Informer would do. It can seat users, but not add or change them.
pub fn preview_roster(txn: &Txn<'_>, import: &ImportRoster) -> Result<RosterReport> {
    let (mut report, groups) = sort_rows(txn, import)?;
    groups.iter().for_each(|group| report.add_seating(group.seating(group.rows.len())));
    Ok(report)
}

fn sort_rows(txn: &Txn<'_>, import: &ImportRoster) -> Result<(RosterReport, Vec<Group>)> {
    let (mut report, mut groups) = (RosterReport::default(), BTreeMap::<PlanId, Group>::new());
    let (counts, mut seated) = (txn.plan_counts(None)?, HashSet::new());
    for row in &import.rows {
        let user = match txn.get::<User>(&row.username.key())? {
            None => txn.user_by_email(row.email.as_ref().map_or(row.username.as_str(), |it| it.as_str()))?,
            found => found,
        };
        let Some(user) = user else {
            report
                .failed
                .push(failure(row, "User not found; add them in Informer, which has no route for it"));
            continue;
        };
        let held = txn.seat_of(&user.key)?.map(|seat| txn.plan_of(&seat)).transpose()?;
        let wanted = import.seat.then(|| roster::seating(&txn.catalog, row, import.plan_id.as_ref(), held));
        match wanted.unwrap_or(Ok(None)) {
            Ok(Some(plan)) if seated.insert(user.key) => {
                let spares = counts.get(&plan.id).map_or(0, |it| (it.total - it.assigned) as usize);
                let new = || Group { plan: plan.clone(), spares, rows: Vec::new() };
                let row = RosterRow { username: user.username, ..row.clone() };
                groups.entry(plan.id.clone()).or_insert_with(new).rows.push(row);
            }
            Ok(_) => report.unchanged += 1,
            Err(error) => report.failed.push(failure(row, &error.message)),
        }
    }
    Ok((report, groups.into_values().collect()))
}

fn failure(row: &RosterRow, error: &str) -> RowFailure {
    RowFailure { line: row.line, username: row.username.clone(), error: error.to_owned() }
}

impl Remote {
    async fn run<O: Operation>(&self, operation: O) -> Result<O::Reply> {
        let request: Request = operation.into();
        O::reply(self.send(request).await?)
    }

    pub(super) async fn import_roster(&self, import: ImportRoster) -> Result<RosterReport> {
        let (mut report, groups) = self.cache.read(move |txn| sort_rows(txn, &import)).await?;
        let mut halt = Halt::default();
        for group in groups {
            let mut seated = 0;
            for rows in group.rows.chunks(USERS_AT_ONCE) {
                let usernames = rows.iter().map(|row| row.username.clone()).collect();
                let assign =
                    BulkAssign { usernames, plan_id: Some(group.plan.id.clone()), create_if_barred: false };
                match halt.unless_halted(self.run(assign)).await {
                    Ok(done) => {
                        seated += done.assigned;
                        let errors = rows
                            .iter()
                            .zip(done.results)
                            .filter_map(|(row, it)| Some(failure(row, &it.error?)));
                        report.failed.extend(errors);
                    }
                    Err(error) => report.failed.extend(rows.iter().map(|row| failure(row, &error.message))),
                }
            }
            if seated > 0 {
                report.add_seating(group.seating(seated));
            }
        }
        report.failed.sort_by_key(|row| row.line);
        Ok(report)
    }

    pub(super) async fn reclaim(&self, reclaim: Reclaim) -> Reclaimed {
        let (mut results, mut halt) = (Vec::new(), Halt::default());
        for step in reclaim.steps {
            let done = halt.unless_halted(self.reclaim_one(step.clone())).await;
            let (success, message) = (done.is_ok(), done.unwrap_or_else(|error| error.message));
            results.push(ReclaimResult { seat_id: step.seat_id, username: step.username, success, message });
        }
        let failed = results.iter().filter(|result| !result.success).count();
        Reclaimed { success: failed == 0, applied: results.len() - failed, failed, results }
    }

    async fn reclaim_one(
        &self,
        ReclaimStep { seat_id: id, username, to_plan }: ReclaimStep,
    ) -> Result<String> {
        self.expect_holder(&id, username.as_ref()).await?;
        if let Some(plan_id) = to_plan {
            let (seat, to) = (id.clone(), plan_id.clone());
            let change =
                move |txn: &Txn<'_>| Ok(txn.plan_of(&txn.seat(&seat)?)?.change_to(txn.catalog.plan(&to)?));
            if self.cache.read(change).await? != ChangeType::Downgrade {
                return Err(Error::conflict("This change may charge now; use `seatdeck seats change-plan`"));
            }
            let strategy = Strategy::Direct;
            let change = ChangePlan { id, plan_id, strategy, expected_total: None, expected_username: None };
            return Ok(self.run(change).await?.message);
        }
        let Some(username) = username else {
            return self.run(DeleteSeat { id }).await.map(|_| "Deleted the spare seat".to_owned());
        };
        self.run(Unassign { username: username.clone() }).await?;
        let kept = |error: Error| {
            error.about(format_args!("{username} was unassigned, but the seat was not deleted"))
        };
        self.run(DeleteSeat { id }).await.map_err(kept)?;
        Ok(format!("Unassigned {username} and deleted the seat"))
    }
}

/// Stops a run of writes once the server itself, rather than one item, is at fault.
#[derive(Default)]
struct Halt(bool);

impl Halt {
    async fn unless_halted<T>(&mut self, work: impl Future<Output = Result<T>>) -> Result<T> {
        if self.0 {
            return Err(Error::upstream("Not sent, as an earlier request failed"));
        }
        let is_one_items =
            |kind| matches!(kind, ErrorKind::Invalid | ErrorKind::NotFound | ErrorKind::Conflict);
        work.await.inspect_err(|error| self.0 = !is_one_items(error.kind))
    }
}
