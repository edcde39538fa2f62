//! The monthly statement: each day's seat fees and the month's usage, by team or person.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::labels::LabelNames;
use super::reports::shown_name;
use crate::domain::usage::spend::{Label, LabelKind, Month};
use crate::domain::usage::statement::{SeatFee, parts_in_a_cent, share_out_cents};
use crate::domain::{Day, Result, SeatId, Time, UserKey};
use crate::store::{Facet, SpendQuery, Txn};
use crate::wire::usage::statement::*;

const BILLIONTHS_IN_A_CENT: i128 = 10_000_000;

/// Whose row an amount goes on.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Payer {
    Team(Label),
    Person(Option<UserKey>),
    SpareSeats,
}

/// A row before it is rounded: parts of a cent for fees, and billionths of a dollar for usage.
#[derive(Default)]
struct ExactAmounts {
    seat_fees: i128,
    usage: i128,
}

/// Some days running on which one person, in one team, held a seat at the day's end.
struct Tenure {
    payer: Payer,
    since: Time,
    first_day: Day,
    last_day: Day,
}

pub fn statement(txn: &Txn<'_>, asked: &GetStatement) -> Result<Statement> {
    let month = asked.month.unwrap_or(Month::of(txn.today()));
    let by = asked.by.unwrap_or_default();
    let fees = txn.seat_fees(month.first_day(), month.last_day())?;
    let fee_parts = parts_in_a_cent(&fees);
    let mut exact: BTreeMap<Payer, ExactAmounts> = BTreeMap::new();
    add_seat_fees(&mut exact, month, &fees, fee_parts, &tenures(txn, month, by, &fees)?);
    drop(fees);
    add_usage(txn, &mut exact, month, by)?;
    exact.retain(|_, amounts| amounts.seat_fees != 0 || amounts.usage != 0);

    let column = |pick: fn(&ExactAmounts) -> i128| exact.values().map(pick).collect::<Vec<_>>();
    let seat_fees = share_out_cents(&column(|amounts| amounts.seat_fees), fee_parts);
    let usage = share_out_cents(&column(|amounts| amounts.usage), BILLIONTHS_IN_A_CENT);
    let total = StatementAmounts::new(seat_fees.iter().copied().sum(), usage.iter().copied().sum());

    let mut names = LabelNames::new(txn);
    let mut rows = Vec::with_capacity(exact.len());
    for (place, payer) in exact.into_keys().enumerate() {
        let name = match &payer {
            Payer::Team(label) => names.name(LabelKind::Team, *label)?,
            Payer::Person(key) => shown_name(txn, key.as_ref())?.name,
            Payer::SpareSeats => Some(SPARE_SEATS.to_owned()),
        };
        let amounts = StatementAmounts::new(seat_fees[place], usage[place]);
        let row = StatementRow { spare: payer == Payer::SpareSeats, amounts, ..StatementRow::default() };
        rows.push(match by {
            StatementBy::Team => StatementRow { team: Some(name), ..row },
            StatementBy::User => StatementRow { user: Some(name), ..row },
        });
    }
    rows.sort_by_key(|row| (row.spare, Reverse(row.amounts.total)));
    Ok(Statement { month, by, is_over: month.last_day() < txn.today(), rows, total })
}

/// Who held each seat that has a fee, at the end of each of the month's days.
fn tenures(
    txn: &Txn<'_>,
    month: Month,
    by: StatementBy,
    fees: &[SeatFee],
) -> Result<HashMap<SeatId, Vec<Tenure>>> {
    let day_ends: Vec<(Day, Time)> = month.days().map(|day| (day, txn.zone().midnight(day + 1))).collect();
    let mut by_seat: HashMap<_, _> = fees.iter().map(|fee| (fee.seat_id.clone(), Vec::new())).collect();
    txn.each_placements(|person, placements| {
        let placed: Vec<_> = day_ends.iter().map(|&(day, end)| (day, placements.just_before(end))).collect();
        for run in placed.chunk_by(|one, next| one.1 == next.1) {
            let (first_day, Some(placement)) = run[0] else { continue };
            let seat_id = placement.attribution.seat_id.as_ref();
            let Some(of_seat) = seat_id.and_then(|id| by_seat.get_mut(id)) else { continue };
            let payer = match by {
                StatementBy::Team => Payer::Team(placement.attribution.team),
                StatementBy::User => Payer::Person(Some(person.clone())),
            };
            let last_day = first_day + (run.len() as i32 - 1);
            // Most seats have one holder all month.
            of_seat.reserve_exact(1);
            of_seat.push(Tenure { payer, since: placement.since, first_day, last_day });
        }
    })?;
    Ok(by_seat)
}

fn add_seat_fees(
    exact: &mut BTreeMap<Payer, ExactAmounts>,
    month: Month,
    fees: &[SeatFee],
    parts_in_a_cent: i128,
    tenures: &HashMap<SeatId, Vec<Tenure>>,
) {
    for fee in fees {
        let of_seat = tenures.get(&fee.seat_id).map_or(&[][..], Vec::as_slice);
        // Format 1 did not keep when someone gave a seat up, so of two holders the later counts.
        let payer_on = |day: Day| {
            let holding = of_seat.iter().filter(|tenure| (tenure.first_day..=tenure.last_day).contains(&day));
            holding.max_by_key(|tenure| tenure.since).map_or(&Payer::SpareSeats, |tenure| &tenure.payer)
        };
        let paid_days = month.days().filter(|day| (fee.first_day..fee.end_day).contains(day));
        let payers: Vec<&Payer> = paid_days.map(payer_on).collect();
        for run in payers.chunk_by(|one, next| one == next) {
            let amounts = exact.entry(run[0].clone()).or_default();
            amounts.seat_fees += fee.daily_parts(parts_in_a_cent) * run.len() as i128;
        }
    }
}

fn add_usage(
    txn: &Txn<'_>,
    exact: &mut BTreeMap<Payer, ExactAmounts>,
    month: Month,
    by: StatementBy,
) -> Result<()> {
    let query =
        SpendQuery { first_day: month.first_day(), last_day: month.last_day(), ..SpendQuery::default() };
    let facet = match by {
        StatementBy::Team => Facet::Team,
        StatementBy::User => Facet::Person,
    };
    txn.each_part_of_spend(&query, &[facet], &mut |key, amounts| {
        let payer = match by {
            StatementBy::Team => Payer::Team(key.team),
            StatementBy::User => Payer::Person(key.person),
        };
        exact.entry(payer).or_default().usage += amounts.cost.scaled();
    })
}
