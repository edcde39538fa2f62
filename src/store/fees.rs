//! What each bought seat has cost on each day, for the statement.

use super::Txn;
use crate::domain::usage::statement::SeatFee;
use crate::domain::{Day, Result};

const INSERT: &str = "INSERT INTO seat_fees VALUES (?, ?, ?, ?, ?)";

impl Txn<'_> {
    /// From its first day on, it takes the place of the seat's earlier fee.
    pub fn put_seat_fee(&self, fee: &SeatFee) -> Result<()> {
        let SeatFee { seat_id, first_day, end_day, price, period_days } = fee;
        if first_day >= end_day {
            return Ok(());
        }
        self.execute("DELETE FROM seat_fees WHERE seat_id = ? AND first_day >= ?", &[seat_id, first_day])?;
        self.execute(
            "UPDATE seat_fees SET end_day = ?2 WHERE seat_id = ?1 AND end_day > ?2",
            &[seat_id, first_day],
        )?;
        self.execute(INSERT, &[seat_id, first_day, end_day, price, period_days])
    }

    /// For seats that have had no fee yet.
    pub fn add_seat_fees(&self, fees: impl Iterator<Item = SeatFee>) -> Result<()> {
        let mut rows = self.bulk_insert(INSERT)?;
        for fee in fees.filter(|fee| fee.first_day < fee.end_day) {
            rows.add(&[&fee.seat_id, &fee.first_day, &fee.end_day, &fee.price, &fee.period_days], &[])?;
        }
        rows.finish()
    }

    /// The fees that cover any of these days.
    pub fn seat_fees(&self, first_day: Day, last_day: Day) -> Result<Vec<SeatFee>> {
        let sql = "SELECT seat_id, first_day, end_day, price, period_days FROM seat_fees
                   WHERE end_day > ? AND first_day <= ?";
        self.rows(sql, &[&first_day, &last_day], |cells| {
            Ok(SeatFee {
                seat_id: cells.take()?,
                first_day: cells.take()?,
                end_day: cells.take()?,
                price: cells.take()?,
                period_days: cells.take()?,
            })
        })
    }
}
