//! Reads each team's and entity's budget, with its month.

use crate::domain::Result;
use crate::domain::usage::spend::Month;
use crate::service::Service;
use crate::wire::limits::budgets::{BudgetInfo, ListBudgets};

#[derive(Debug, Clone)]
pub struct BudgetLine {
    pub budget: BudgetInfo,
    pub month: Month,
    /// Today is among them.
    pub days_left: i32,
}

/// Teams with no budget are listed too, so that one can be set from their row.
pub async fn budget_lines(service: &Service) -> Result<Vec<BudgetLine>> {
    let reply = service.run(ListBudgets { all: Some(true) }).await?;
    let line = |budget| BudgetLine { budget, month: reply.month, days_left: reply.days_left };
    Ok(reply.budgets.into_iter().map(line).collect())
}
