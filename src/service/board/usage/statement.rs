//! Reads a month's statement as rows that know what they stand for.

use super::dates::Dates;
use super::scope::Scope;
use crate::domain::Result;
use crate::domain::usage::spend::{Dimension, Month};
use crate::service::Service;
use crate::wire::usage::statement::{GetStatement, Statement, StatementBy, StatementRow};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct StatementQuery {
    /// None is this month.
    pub month: Option<Month>,
    pub by: StatementBy,
}

#[derive(Debug, Clone)]
pub struct StatementLine {
    pub row: StatementRow,
    pub month: Month,
    pub dimension: Dimension,
}

impl StatementLine {
    /// A team may be named as the spare seats' row is, so that row's key is one that no name can be.
    pub fn key(&self) -> &str {
        match self.row.name() {
            _ if self.row.spare => "\x7f",
            Some(name) => name,
            None => "",
        }
    }

    /// The spend behind its usage. Spare seats have none.
    pub fn scope(&self) -> Option<Scope> {
        let name = self.row.name().map(str::to_owned);
        let scope = Scope::default().with(self.dimension, name).during(Dates::month(self.month));
        (!self.row.spare).then_some(scope)
    }
}

/// Gives the rows, and the statement without them.
pub async fn read_statement(
    service: &Service,
    query: StatementQuery,
) -> Result<(Vec<StatementLine>, Statement)> {
    let mut statement = service.run(GetStatement { month: query.month, by: Some(query.by) }).await?;
    let dimension = match statement.by {
        StatementBy::Team => Dimension::Team,
        StatementBy::User => Dimension::User,
    };
    let rows = std::mem::take(&mut statement.rows);
    let lines = rows.into_iter().map(|row| StatementLine { row, month: statement.month, dimension });
    Ok((lines.collect(), statement))
}
