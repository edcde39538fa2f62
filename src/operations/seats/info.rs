//! A seat as the routes return it.

use crate::domain::Result;
use crate::domain::seats::Seat;
use crate::store::Txn;
use crate::wire::seats::SeatInfo;

pub fn seat_info(txn: &Txn<'_>, seat: Seat) -> Result<SeatInfo> {
    Ok(SeatInfo::new(&txn.holding(seat)?, &txn.catalog, txn.now))
}
