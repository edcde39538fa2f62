//! Imports a roster, or syncs with one. The preview runs the same code with the writes left out.

mod leavers;
mod matching;
mod rows;

use self::leavers::Leavers;
use self::matching::MatchedRow;
use self::rows::Importer;
use crate::domain::{Error, Result};
use crate::operations::Caller;
use crate::operations::batch::expect_batch;
use crate::operations::seats::moves::SparePicker;
use crate::store::Txn;
use crate::wire::directory::roster::{ImportRoster, RosterReport};

pub fn preview(txn: &Txn<'_>, order: &ImportRoster) -> Result<RosterReport> {
    let rows = matching::match_rows(txn, &order.rows)?;
    let leavers = Leavers::find(txn, order, &rows)?;
    preview_matched(txn, order, &rows, &leavers)
}

pub fn import(txn: &Txn<'_>, caller: &Caller, order: &ImportRoster) -> Result<RosterReport> {
    expect_batch("rows", &order.rows, 0)?;
    expect_batch("disabled", &order.disabled, 0)?;
    let rows = matching::match_rows(txn, &order.rows)?;
    let leavers = Leavers::find(txn, order, &rows)?;
    if order.finds_absentees()
        && let Some(refusal) = preview_matched(txn, order, &rows, &leavers)?.refusal
    {
        return Err(Error::conflict(refusal));
    }
    // Leavers go first, so that joiners can take their seats.
    leavers.deactivate(txn, &caller.name)?;
    let spares = SparePicker::with_freed(txn, order.create_if_barred, &[])?;
    let mut report = Importer::new(txn, Some(caller), order, spares)?.run(&rows)?.report;
    report.add_leavers(leavers.describe(txn)?);
    Ok(report)
}

fn preview_matched(
    txn: &Txn<'_>,
    order: &ImportRoster,
    rows: &[MatchedRow<'_>],
    leavers: &Leavers,
) -> Result<RosterReport> {
    let spares = SparePicker::with_freed(txn, order.create_if_barred, &leavers.freed_seats())?;
    let imported = Importer::new(txn, None, order, spares)?.run(rows)?;
    let mut report = imported.report;
    report.add_leavers(leavers.describe(txn)?);
    if order.finds_absentees() {
        report.refusal = leavers.objection(order, rows, imported.bad_rows).map(|why| why.to_string());
    }
    Ok(report)
}
