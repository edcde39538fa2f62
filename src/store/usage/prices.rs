//! The model prices that operators have set or imported.

use crate::domain::usage::prices::{DatedPrice, ModelPrice, bare_name};
use crate::domain::{Day, Result, text};
use crate::store::Txn;
use crate::store::record::Cells;

fn read_price(cells: &mut Cells<'_>) -> Result<DatedPrice> {
    Ok(DatedPrice { price: cells.take()?, from: cells.take()? })
}

impl Txn<'_> {
    pub fn stored_prices(&self) -> Result<Vec<DatedPrice>> {
        self.rows("SELECT price, first_day FROM prices ORDER BY bare_name, model, first_day", &[], read_price)
    }

    /// Those of every model with this bare name.
    pub fn stored_prices_of(&self, bare_name: &str) -> Result<Vec<DatedPrice>> {
        self.rows(
            "SELECT price, first_day FROM prices WHERE bare_name = ? ORDER BY model, first_day",
            &[&bare_name],
            read_price,
        )
    }

    /// Replaces the model's price of the same first day, if it has one.
    pub fn put_price(&self, price: &ModelPrice, first_day: Day) -> Result<()> {
        let model = price.model.as_str();
        let sql = "INSERT INTO prices VALUES (?, ?, ?, ?)
                   ON CONFLICT (bare_name, model, first_day) DO UPDATE SET price = excluded.price";
        self.execute(sql, &[&bare_name(model), &text::fold(model), &first_day, price])?;
        Ok(())
    }
}
