//! The directory's teams.

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::{Clearable, Listing, patch};
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::domain::{TeamId, UsageUsd};
use crate::wire::directory::{AddTeam, RemoveTeam, UpdateTeam};

#[derive(Subcommand)]
pub enum Command {
    /// List teams
    List(Listing),
    /// Add a team
    Add {
        /// Its name
        name: String,
        /// Its id [default: made from the name]
        #[arg(long)]
        id: Option<TeamId>,
        /// What it is for
        #[arg(long, value_name = "TEXT")]
        description: Option<String>,
        /// A colour for other programs to show it in
        #[arg(long)]
        color: Option<String>,
    },
    /// Change a team; an empty value clears a field
    #[command(group = clap::ArgGroup::new("change").args(["name", "description", "color", "monthly_budget", "usage_profile"]).required(true).multiple(true))]
    Update {
        /// Its name or id
        team: TeamId,
        /// Its new name
        #[arg(long)]
        name: Option<String>,
        /// What it is for
        #[arg(long, value_name = "TEXT")]
        description: Option<Clearable<String>>,
        /// A colour for other programs to show it in
        #[arg(long)]
        color: Option<Clearable<String>>,
        /// Dollars for each calendar month, which its people share
        #[arg(long, value_name = "DOLLARS", allow_negative_numbers = true)]
        monthly_budget: Option<Clearable<UsageUsd>>,
        /// The usage profile that caps each of its people
        #[arg(long, value_name = "SLUG")]
        usage_profile: Option<Clearable<String>>,
    },
    /// Remove a team, and keep its members
    Remove {
        /// Its name or id
        team: TeamId,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List(listing) => {
                let teams = session.read(|view| view.teams(0, i64::MAX))?;
                let table = Table::of(&teams.items)
                    .column("id", |team| team.id.cell())
                    .column("name", |team| team.name.cell())
                    .column("description", |team| team.description.cell())
                    .extra("color", |team| team.color.cell())
                    .picture("monthly_budget", |team| team.monthly_budget.cell())
                    .picture("usage_profile", |team| team.usage_profile.cell());
                session.list(listing, &teams, table, "No teams. Add one with `seatdeck teams add NAME`.")
            }
            Self::Add { name, id, description, color } => {
                let team = session.run(AddTeam { name, id, description, color })?;
                session.say(&team, format_args!("Added the team {} ({}).", team.name, team.id))
            }
            Self::Update { team, name, description, color, monthly_budget, usage_profile } => {
                let update = UpdateTeam {
                    id: team,
                    name,
                    description: patch(description),
                    color: patch(color),
                    monthly_budget: patch(monthly_budget),
                    usage_profile: patch(usage_profile),
                };
                let team = session.run(update)?;
                session.say(&team, format_args!("Updated the team {} ({}).", team.name, team.id))
            }
            Self::Remove { team } => {
                session.confirm(format_args!("Remove the team {team}?"))?;
                let reply = session.run(RemoveTeam { id: team.clone() })?;
                session.say(&reply, format_args!("Removed the team {team}. Its members are now in no team."))
            }
        }
    }
}
