//! The flags that pick spend, which `spend` and `usage list` share.

use clap::Args;

use crate::domain::usage::spend::Month;
use crate::domain::{Day, Error, Result};
use crate::wire::usage::spend::SpendFilter;

#[derive(Args)]
#[command(next_help_heading = "Filters (the value \"(none)\" picks spend that has none)")]
pub struct Filter {
    /// The first day [default: the first of the month]
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
    /// The last day, which is included [default: the end of this month]
    #[arg(long, value_name = "DATE")]
    to: Option<Day>,
    /// A username, email address, alias or unmatched name
    #[arg(long)]
    user: Option<String>,
    /// A team's name or id
    #[arg(long)]
    team: Option<String>,
    /// A model, as it was reported
    #[arg(long)]
    model: Option<String>,
    /// A source, such as cursor
    #[arg(long)]
    source: Option<String>,
    /// The plan that its person was on
    #[arg(long)]
    plan: Option<String>,
    /// What it was spent on, such as app:sales-report
    #[arg(long, value_name = "TYPE:ID")]
    entity: Option<String>,
    /// A time within the hour, such as 2026-03-02T14:00:00Z
    #[arg(long, value_name = "TIME")]
    hour: Option<String>,
    /// One day
    #[arg(long, value_name = "DATE")]
    day: Option<Day>,
    /// One month, such as 2026-03
    #[arg(long)]
    month: Option<Month>,
    /// Only the names that are nobody's yet
    #[arg(long)]
    unmatched: bool,
}

impl Filter {
    pub fn checked(self) -> Result<SpendFilter> {
        let Self { from, to, user, team, model, source, plan, entity, hour, day, month, unmatched } = self;
        if from.zip(to).is_some_and(|(from, to)| to < from) {
            return Err(Error::invalid("--to: must not come before --from"));
        }
        Ok(SpendFilter {
            from,
            to,
            user,
            team,
            model,
            source,
            plan,
            entity,
            hour,
            day,
            month,
            is_unmatched_only: unmatched,
        })
    }
}
