//! `usage-profiles`: monthly caps and model tiers for each person.

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::{Clearable, Listing, patch, switch};
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::domain::catalog::Tier;
use crate::domain::limits::monthly::WholeCredits;
use crate::wire::limits::profiles::*;

#[derive(Subcommand)]
pub enum Command {
    /// List usage profiles
    List(Listing),
    /// Add a usage profile; give it to a team with `teams update`
    Add {
        /// Small letters, digits and dashes
        slug: String,
        /// Its name [default: the slug]
        #[arg(long)]
        name: Option<String>,
        /// What it is for [default: the name]
        #[arg(long, value_name = "TEXT")]
        description: Option<String>,
        /// Whole credits that each person may use in a month [default: no cap]
        #[arg(long, value_name = "CREDITS", allow_negative_numbers = true)]
        cap: Option<Clearable<WholeCredits>>,
        /// Any of everyday, advanced and strategic [default: all]
        #[arg(long, value_name = "A,B", value_delimiter = ',')]
        tiers: Option<Vec<Tier>>,
        /// Apply it to everyone whose team gives them none
        #[arg(long)]
        default: bool,
    },
    /// Change a usage profile; an empty cap removes it
    #[command(group = clap::ArgGroup::new("change").args(["name", "description", "cap", "tiers", "default"]).required(true).multiple(true))]
    Update {
        /// Its slug or id
        slug: String,
        /// Its new name
        #[arg(long)]
        name: Option<String>,
        /// What it is for
        #[arg(long, value_name = "TEXT")]
        description: Option<String>,
        /// Whole credits that each person may use in a month
        #[arg(long, value_name = "CREDITS", allow_negative_numbers = true)]
        cap: Option<Clearable<WholeCredits>>,
        /// Any of everyday, advanced and strategic
        #[arg(long, value_name = "A,B", value_delimiter = ',')]
        tiers: Option<Vec<Tier>>,
        /// Whether it applies to everyone whose team gives them none
        #[arg(long, value_name = "on|off", value_parser = switch, num_args = 0..=1, default_missing_value = "on")]
        default: Option<bool>,
    },
    /// Remove a usage profile that no team gives
    Remove {
        /// Its slug or id
        slug: String,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List(listing) => list(session, listing),
            Self::Add { slug, name, description, cap, tiers, default } => {
                let name = name.unwrap_or_else(|| slug.clone());
                let profile = session.run(AddUsageProfile {
                    description: description.unwrap_or_else(|| name.clone()),
                    name,
                    slug,
                    credit_cap_per_month: patch(cap).flatten(),
                    allowed_model_tiers: tiers,
                    is_default: default,
                })?;
                session.say(
                    &profile,
                    format_args!("Added the usage profile {}: {}.", profile.slug, profile.terms()),
                )
            }
            Self::Update { slug, name, description, cap, tiers, default } => {
                let profile = session.run(UpdateUsageProfile {
                    id: slug,
                    name,
                    description,
                    credit_cap_per_month: patch(cap),
                    allowed_model_tiers: tiers,
                    is_default: default,
                })?;
                session.say(
                    &profile,
                    format_args!("Updated the usage profile {}: {}.", profile.slug, profile.terms()),
                )
            }
            Self::Remove { slug } => {
                session.offer(format_args!("Remove the usage profile {slug}?"))?;
                let reply = session.run(RemoveUsageProfile { id: slug.clone() })?;
                session.say(&reply, format_args!("Removed the usage profile {slug}."))
            }
        }
    }
}

fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.run(ListUsageProfiles {})?;
    let table = Table::of(&reply.embedded.profiles)
        .extra("id", |profile| profile.id.cell())
        .column("slug", |profile| profile.slug.cell())
        .column("name", |profile| profile.name.cell())
        .column("cap", |profile| profile.credit_cap_per_month.cell().or("none"))
        .column("tiers", |profile| profile.allowed_model_tiers.join(",").cell())
        .column("teams", |profile| Some(profile.teams.join(", ")).filter(|teams| !teams.is_empty()).cell())
        .column("default", |profile| profile.is_default.cell())
        .extra("description", |profile| profile.description.cell());
    let empty = "No usage profiles. Add one with `seatdeck usage-profiles add SLUG --cap CREDITS`.";
    session.list(listing, &reply, table, empty)
}
