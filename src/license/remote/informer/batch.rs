//! Imports a roster and reclaims seats, as far as Informer's routes can carry those out.

use std::collections::{BTreeMap, HashSet};

use super::Informer;
use super::request::unsupported;
use crate::domain::catalog::{ChangeType, Plan};
use crate::domain::directory::roster;
use crate::domain::directory::{RosterRow, User};
use crate::domain::seats::Strategy;
use crate::domain::{Error, ErrorKind, PlanId, Result, SeatId};
use crate::store::Txn;
use crate::wire::Operation;
use crate::wire::directory::roster::{ImportRoster, PlanSeating, RosterReport, RowFailure};
use crate::wire::reports::{Reclaim, ReclaimResult, ReclaimStep, Reclaimed};
use crate::wire::seats::changes::{BulkAssign, ChangePlan, DeleteSeat, Unassign};

/// Few enough for one request to finish well within its timeout.
const USERS_AT_ONCE: usize = 100;

/// The rows to seat on one plan.
struct PlanGroup {
    plan: Plan,
    spares: usize,
    rows: Vec<RosterRow>,
}

impl PlanGroup {
    fn seating(&self, seated: usize) -> PlanSeating {
        let spares = seated.min(self.spares);
        PlanSeating {
            plan_slug: self.plan.slug.clone(),
            plan_name: self.plan.name.clone(),
            spares,
            created: seated - spares,
            monthly_price: None,
        }
    }
}

/// What importing a roster into Informer would do. It can seat users, but not add or change them.
pub fn preview_roster(txn: &Txn<'_>, import: &ImportRoster) -> Result<RosterReport> {
    let (mut report, groups) = group_by_plan(txn, import)?;
    for group in &groups {
        report.add_seating(group.seating(group.rows.len()));
    }
    Ok(report)
}

/// Groups the rows that need a seat. The report counts the others.
fn group_by_plan(txn: &Txn<'_>, import: &ImportRoster) -> Result<(RosterReport, Vec<PlanGroup>)> {
    if import.sync {
        return Err(unsupported("a sync deactivates users, which Informer has no route for"));
    }
    let counts = txn.plan_counts(None)?;
    let mut report = RosterReport::default();
    let mut groups = BTreeMap::<PlanId, PlanGroup>::new();
    let mut seated = HashSet::new();
    for row in &import.rows {
        let Some(user) = find_user(txn, row)? else {
            let cause = "User not found; add them in Informer, which has no route for it";
            report.failed.push(row_failure(row, cause));
            continue;
        };
        let held_plan = txn.seat_of(&user.key)?.map(|seat| txn.plan_of(&seat)).transpose()?;
        match plan_to_give(txn, import, row, held_plan) {
            Ok(Some(plan)) if seated.insert(user.key) => {
                let spares = counts.get(&plan.id).map_or(0, |seats| (seats.total - seats.assigned) as usize);
                let new_group = || PlanGroup { plan: plan.clone(), spares, rows: Vec::new() };
                let group = groups.entry(plan.id.clone()).or_insert_with(new_group);
                group.rows.push(RosterRow { username: user.username, ..row.clone() });
            }
            Ok(_) => report.unchanged += 1,
            Err(error) => report.failed.push(row_failure(row, &error.message)),
        }
    }
    Ok((report, groups.into_values().collect()))
}

fn plan_to_give<'a>(
    txn: &'a Txn<'_>,
    import: &ImportRoster,
    row: &RosterRow,
    held: Option<&Plan>,
) -> Result<Option<&'a Plan>> {
    if !import.seat {
        return Ok(None);
    }
    let plan = roster::seating(&txn.catalog, row, import.plan_id.as_ref(), held)?;
    if plan.is_some() {
        roster::ensure_no_plan_changes(row, held)?;
    }
    Ok(plan)
}

fn find_user(txn: &Txn<'_>, row: &RosterRow) -> Result<Option<User>> {
    if let Some(user) = txn.get::<User>(&row.username.key())? {
        return Ok(Some(user));
    }
    txn.user_by_email(row.email.as_ref().map_or(row.username.as_str(), |email| email.as_str()))
}

fn row_failure(row: &RosterRow, error: &str) -> RowFailure {
    RowFailure { line: row.line, username: row.username.clone(), error: error.to_owned() }
}

impl Informer<'_> {
    async fn run<O: Operation>(&self, operation: O) -> Result<O::Reply> {
        O::reply(self.send(operation.into()).await?)
    }

    pub(super) async fn import_roster(&self, import: ImportRoster) -> Result<RosterReport> {
        let (mut report, groups) = self.cache.read(move |txn| group_by_plan(txn, &import)).await?;
        let mut breaker = CircuitBreaker::default();
        for group in groups {
            let mut seated = 0;
            for rows in group.rows.chunks(USERS_AT_ONCE) {
                seated += self.seat_rows(rows, &group.plan, &mut breaker, &mut report.failed).await;
            }
            if seated > 0 {
                report.add_seating(group.seating(seated));
            }
        }
        report.failed.sort_by_key(|row| row.line);
        Ok(report)
    }

    /// Gives how many rows were seated, and adds the others to `failed`.
    async fn seat_rows(
        &self,
        rows: &[RosterRow],
        plan: &Plan,
        breaker: &mut CircuitBreaker,
        failed: &mut Vec<RowFailure>,
    ) -> usize {
        let usernames = rows.iter().map(|row| row.username.clone()).collect();
        let assign = BulkAssign { usernames, plan_id: Some(plan.id.clone()), create_if_barred: false };
        match breaker.run(self.run(assign)).await {
            Ok(reply) => {
                for (row, result) in rows.iter().zip(reply.results) {
                    if let Some(error) = result.error {
                        failed.push(row_failure(row, &error));
                    }
                }
                reply.assigned
            }
            Err(error) => {
                failed.extend(rows.iter().map(|row| row_failure(row, &error.message)));
                0
            }
        }
    }

    pub(super) async fn reclaim(&self, reclaim: Reclaim) -> Reclaimed {
        let mut results = Vec::new();
        let mut breaker = CircuitBreaker::default();
        for step in reclaim.steps {
            let outcome = breaker.run(self.reclaim_seat(step.clone())).await;
            let success = outcome.is_ok();
            let message = outcome.unwrap_or_else(|error| error.message);
            results.push(ReclaimResult { seat_id: step.seat_id, username: step.username, success, message });
        }
        let failed = results.iter().filter(|result| !result.success).count();
        Reclaimed { success: failed == 0, applied: results.len() - failed, failed, results }
    }

    /// Gives a sentence that says what was done.
    async fn reclaim_seat(&self, step: ReclaimStep) -> Result<String> {
        let id = step.seat_id;
        self.ensure_holder(&id, step.username.as_ref()).await?;
        if let Some(plan_id) = step.to_plan {
            return self.downgrade(id, plan_id).await;
        }
        let Some(username) = step.username else {
            self.run(DeleteSeat { id }).await?;
            return Ok("Deleted the spare seat".to_owned());
        };
        self.run(Unassign { username: username.clone() }).await?;
        if let Err(error) = self.run(DeleteSeat { id }).await {
            return Err(error.about(format_args!("{username} was unassigned, but the seat was not deleted")));
        }
        Ok(format!("Unassigned {username} and deleted the seat"))
    }

    async fn downgrade(&self, id: SeatId, plan_id: PlanId) -> Result<String> {
        let change = ChangePlan {
            id,
            plan_id,
            strategy: Strategy::Direct,
            expected_total: None,
            expected_username: None,
        };
        let checked = self.cache.read(move |txn| {
            let held_plan = txn.plan_of(&txn.seat(&change.id)?)?;
            if held_plan.change_to(txn.catalog.plan(&change.plan_id)?) != ChangeType::Downgrade {
                return Err(Error::conflict("This change may charge now; use `seatdeck seats change-plan`"));
            }
            Ok(change)
        });
        Ok(self.run(checked.await?).await?.message)
    }
}

/// Stops a series of writes once the server itself, rather than one item, is at fault.
#[derive(Default)]
struct CircuitBreaker {
    is_tripped: bool,
}

impl CircuitBreaker {
    async fn run<T>(&mut self, write: impl Future<Output = Result<T>>) -> Result<T> {
        if self.is_tripped {
            return Err(Error::upstream("Not sent, as an earlier request failed"));
        }
        let result = write.await;
        if let Err(error) = &result {
            self.is_tripped =
                !matches!(error.kind, ErrorKind::Invalid | ErrorKind::NotFound | ErrorKind::Conflict);
        }
        result
    }
}
