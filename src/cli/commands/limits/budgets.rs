//! `budgets`: every team's and entity's monthly budget.

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::{Clearable, Listing, patch};
use crate::cli::output::{Cell, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::limits::monthly::WholeCredits;
use crate::domain::text::count;
use crate::domain::usage::Entity;
use crate::wire::limits::Figure;
use crate::wire::limits::budgets::{BudgetInfo, ListBudgets, SetEntityBudget};

const NO_BUDGETS: &str = "No budgets. Set one with `seatdeck teams update TEAM --monthly-budget DOLLARS` \
                          or `seatdeck budgets set app:ID CREDITS`.";

#[derive(Subcommand)]
pub enum Command {
    /// List team and entity budgets, with their use and forecast
    List {
        /// Include the teams that have no budget
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        listing: Listing,
    },
    /// Set the monthly budget of an app or a dataset; a team's is set by `teams update`
    Set {
        /// app:ID or dataset:ID
        entity: Entity,
        /// Whole credits for each month; an empty value removes the budget
        #[arg(allow_negative_numbers = true)]
        credits: Clearable<WholeCredits>,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List { all, listing } => list(session, all, listing),
            Self::Set { entity, credits } => set(session, &entity, credits),
        }
    }
}

fn amount(budget: &BudgetInfo, figure: Option<Figure>) -> Cell {
    figure
        .map_or(Cell::Empty, |figure| Cell::Number { exact: figure.to_string(), shown: budget.shown(figure) })
}

fn list(session: &Session, all: bool, listing: Listing) -> Outcome {
    let reply = session.run(ListBudgets { all: all.then_some(true) })?;
    let table = Table::of(&reply.budgets)
        .extra("kind", |budget| budget.kind.word().cell())
        .extra("id", |budget| budget.id.cell())
        .column("name", |budget| budget.name.cell())
        .picture("", |budget| Cell::gauge(Some(budget.used), budget.monthly_budget))
        .column("used", |budget| amount(budget, Some(budget.used)))
        .column("budget", |budget| amount(budget, budget.monthly_budget))
        .extra("remaining", |budget| amount(budget, budget.remaining))
        .column("forecast", |budget| amount(budget, Some(budget.forecast)))
        .column("runs_out", |budget| budget.runs_out_at.cell());
    session.show_list(listing, &reply, &table, |page| {
        page.table_or(&table, NO_BUDGETS);
        if !table.is_empty() {
            page.gap();
            page.line(format_args!("{} left in {}.", count(reply.days_left, "day"), reply.month));
        }
    })
}

fn set(session: &Session, entity: &Entity, credits: Clearable<WholeCredits>) -> Outcome {
    let reply = session.run(SetEntityBudget {
        entity_type: entity.kind.clone(),
        entity_id: entity.id.clone(),
        monthly_budget: patch(Some(credits)),
    })?;
    let used = reply.credits_used.grouped(0);
    let sentence = match reply.monthly_budget {
        Some(budget) => {
            format!("{entity} may use {} credits a month, and has used {used}.", budget.grouped(0))
        }
        None => format!("{entity} now has no budget."),
    };
    session.say(&reply, sentence)
}
