//! Sends many rows of one `INSERT` as an array for each column.

use tokio_postgres::Statement;

use super::connection::Connection;
use super::values::Array;
use crate::domain::Result;
use crate::store::column::Bind;

const ROWS_PER_STATEMENT: usize = 5_000;

pub struct BulkInsert<'a> {
    connection: &'a Connection,
    statement: Statement,
    columns: Vec<Array>,
    waiting: usize,
}

impl<'a> BulkInsert<'a> {
    pub fn new(connection: &'a Connection, sql: &str) -> Result<Self> {
        let statement = connection.prepare_bulk(sql)?;
        let columns = statement.params().iter().map(Array::new).collect::<Result<_>>()?;
        Ok(Self { connection, statement, columns, waiting: 0 })
    }

    pub fn add<'v>(&mut self, values: impl Iterator<Item = &'v dyn Bind>) -> Result<()> {
        for (column, value) in self.columns.iter_mut().zip(values) {
            column.push(value)?;
        }
        self.waiting += 1;
        if self.waiting == ROWS_PER_STATEMENT {
            self.defer_waiting()?;
            self.connection.flush()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.waiting == 0 { Ok(()) } else { self.defer_waiting() }
    }

    fn defer_waiting(&mut self) -> Result<()> {
        self.waiting = 0;
        self.connection
            .defer_encoded(self.statement.clone(), self.columns.iter_mut().map(Array::take).collect())
    }
}
