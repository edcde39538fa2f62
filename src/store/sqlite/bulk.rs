//! Runs one `INSERT` for many rows.
//!
//! A statement keeps its parameters from one run to the next, and most columns of a row are those of the row
//! before. So only the others are bound again.

use rusqlite::{CachedStatement, Connection};

use crate::domain::Result;
use crate::store::column::{Bind, Value};

pub struct BulkInsert<'a> {
    statement: CachedStatement<'a>,
    bound: Vec<Bound>,
}

/// What a parameter holds.
#[derive(Clone)]
enum Bound {
    Unknown,
    Null,
    Integer(i64),
    Text(String),
}

impl Bound {
    /// Gives whether that is a change.
    fn set(&mut self, value: &Value<'_>) -> bool {
        match (&mut *self, value) {
            (Self::Null, Value::Null) => return false,
            (Self::Integer(old), Value::Integer(new)) if old == new => return false,
            (Self::Text(old), Value::Text(new)) if old == new => return false,
            (Self::Text(old), Value::Text(new)) => new.as_ref().clone_into(old),
            (_, Value::Null) => *self = Self::Null,
            (_, Value::Integer(new)) => *self = Self::Integer(*new),
            (_, Value::Text(new)) => *self = Self::Text(new.to_string()),
            (_, Value::Blob(_)) => *self = Self::Unknown,
        }
        true
    }
}

impl<'a> BulkInsert<'a> {
    pub fn new(connection: &'a Connection, sql: &str) -> Result<Self> {
        let statement = connection.prepare_cached(sql)?;
        Ok(Self { bound: vec![Bound::Unknown; statement.parameter_count()], statement })
    }

    pub fn add<'v>(&mut self, values: impl Iterator<Item = &'v dyn Bind>) -> Result<()> {
        for (index, (bound, value)) in self.bound.iter_mut().zip(values).enumerate() {
            let value = value.value()?;
            if bound.set(&value) {
                self.statement.raw_bind_parameter(index + 1, value.for_sqlite())?;
            }
        }
        self.statement.raw_execute()?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_gets_its_own_values_whatever_the_row_before_had() {
        let connection = Connection::open_in_memory().unwrap();
        connection.execute_batch("CREATE TABLE cells (cell)").unwrap();
        let values: [Value<'_>; 9] = [
            1.into(),
            1.into(),
            "1".into(),
            "2".into(),
            vec![2].into(),
            "2".into(),
            Value::Null,
            Value::Null,
            1.into(),
        ];
        let mut rows = BulkInsert::new(&connection, "INSERT INTO cells VALUES (?)").unwrap();
        for value in &values {
            rows.add([value as &dyn Bind].into_iter()).unwrap();
        }
        let sql = "SELECT group_concat(quote(cell), ' ') FROM cells";
        let stored: String = connection.query_row(sql, [], |row| row.get(0)).unwrap();
        assert_eq!(stored, "1 1 '1' '2' X'02' '2' NULL NULL 1");
    }
}
