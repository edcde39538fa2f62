//! The directory's people.

use clap::Subcommand;

use super::activation;
use super::limits::suspensions;
use super::roster::RosterFile;
use crate::cli::Outcome;
use crate::cli::args::{Clearable, Listing, patch};
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::domain::directory::{Role, Team};
use crate::domain::{Email, Error, TeamId, Username};
use crate::wire::directory::{AddUser, RemoveUser, UpdateUser, UserInfo};

pub const NO_USERS: &str =
    "No users. Add one with `seatdeck users add NAME`, or many with `seatdeck users import FILE`.";

#[derive(Subcommand)]
pub enum Command {
    /// List users
    List(Listing),
    /// Show one user
    Show {
        /// Their username, email address or alias
        user: Username,
    },
    /// Add a user
    Add {
        /// Their username
        name: Username,
        /// Their full name
        #[arg(long, value_name = "NAME")]
        display_name: Option<String>,
        /// Their email address
        #[arg(long)]
        email: Option<Email>,
        /// subscriber, tenant_owner, admin or superadmin [default: subscriber]
        #[arg(long)]
        role: Option<Role>,
        /// A team's name or id; a new one is added
        #[arg(long)]
        team: Option<TeamId>,
    },
    /// Change a user; an empty value clears a field
    #[command(group = clap::ArgGroup::new("change").args(["display_name", "email", "role", "team", "alias", "remove_alias"]).required(true).multiple(true))]
    Update {
        /// Their username
        user: Username,
        /// Their full name
        #[arg(long, value_name = "NAME")]
        display_name: Option<Clearable<String>>,
        /// Their email address
        #[arg(long)]
        email: Option<Clearable<Email>>,
        /// subscriber, tenant_owner, admin or superadmin
        #[arg(long)]
        role: Option<Role>,
        /// A team's name or id
        #[arg(long)]
        team: Option<Clearable<TeamId>>,
        /// Another name that their spend arrives under, such as a GitHub login; its spend so far becomes theirs
        #[arg(long, value_name = "NAME")]
        alias: Vec<Username>,
        /// An alias that was a mistake; what came under it is unmatched again
        #[arg(long, value_name = "NAME")]
        remove_alias: Vec<Username>,
    },
    /// Stop people from spending; they keep their seats
    Suspend {
        /// Their usernames, email addresses or aliases
        #[arg(required = true, value_name = "USER")]
        users: Vec<Username>,
        /// Why; they are told it when a call is refused
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
    },
    /// Let suspended people spend again
    Resume {
        /// Their usernames, email addresses or aliases
        #[arg(required = true, value_name = "USER")]
        users: Vec<Username>,
    },
    /// Free leavers' seats and revoke their tokens; their history stays
    Deactivate {
        /// Their usernames, email addresses or aliases
        #[arg(required = true, value_name = "USER")]
        users: Vec<Username>,
    },
    /// Let deactivated users be seated again
    Reactivate {
        /// Their usernames, email addresses or aliases
        #[arg(required = true, value_name = "USER")]
        users: Vec<Username>,
    },
    /// Remove a user who holds no seat or plan
    Remove {
        /// Their username
        user: Username,
    },
    /// Add a roster's missing users, and update the rest
    Import(RosterFile),
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List(listing) => {
                let users = session.read(|view| view.users(0, i64::MAX))?;
                let teams = session.read(|view| view.teams(0, i64::MAX))?.items;
                let rows: Vec<_> = users.items.iter().map(|user| (user, team_name(&teams, user))).collect();
                let table = Table::of(&rows)
                    .column("username", |(user, _)| user.username.cell())
                    .column("name", |(user, _)| user.display_name.cell())
                    .column("email", |(user, _)| user.email.cell())
                    .column("role", |(user, _)| user.role.cell())
                    .column("team", |(_, team)| team.cell())
                    .picture("note", |(user, _)| user.suspension.as_ref().map(|_| "suspended").cell().or(""));
                let table = if users.items.iter().all(|user| user.enabled) {
                    table
                } else {
                    table.column("enabled", |(user, _)| user.enabled.cell())
                };
                session.list(listing, &users, table, NO_USERS)
            }
            Self::Show { user } => {
                let found = session.read(|view| view.find_user(&user))?;
                let user = found.ok_or_else(|| Error::not_found(format!("User not found: {user}")))?;
                show(session, &user)
            }
            Self::Add { name, display_name, email, role, team } => {
                let user =
                    session.run(AddUser { username: name, display_name, email, role, team_id: team })?;
                session.say(&user, format_args!("Added {} as {}.", user.username, user.role))
            }
            Self::Update { user, display_name, email, role, team, alias, remove_alias } => {
                let user = session.run(UpdateUser {
                    username: user,
                    display_name: patch(display_name),
                    email: patch(email),
                    role,
                    team_id: patch(team),
                    add_aliases: alias,
                    remove_aliases: remove_alias,
                })?;
                show(session, &user)
            }
            Self::Deactivate { users } => activation::deactivate(session, users),
            Self::Reactivate { users } => activation::reactivate(session, users),
            Self::Suspend { users, reason } => suspensions::suspend(session, users, reason),
            Self::Resume { users } => suspensions::resume(session, users),
            Self::Remove { user } => {
                session.confirm(format_args!("Remove the user {user}?"))?;
                session.say(
                    &session.run(RemoveUser { username: user.clone() })?,
                    format_args!("Removed {user}."),
                )
            }
            Self::Import(file) => file.import(session, None),
        }
    }
}

fn team_name(teams: &[Team], user: &UserInfo) -> Option<String> {
    let id = user.team_id.as_ref()?;
    Some(teams.iter().find(|team| team.id == *id).map_or_else(|| id.to_string(), |team| team.name.clone()))
}

fn show(session: &Session, user: &UserInfo) -> Outcome {
    let teams = session.read(|view| view.teams(0, i64::MAX))?.items;
    session.show(user, |page| {
        page.fields([
            ("Username", user.username.cell()),
            ("Name", user.display_name.cell()),
            ("Email", user.email.cell()),
            ("Aliases", Some(user.aliases.join(", ")).filter(|aliases| !aliases.is_empty()).cell()),
            ("Role", user.role.cell()),
            ("Team", team_name(&teams, user).cell()),
            ("Enabled", user.enabled.cell()),
            ("Suspended", user.suspension.as_ref().map(|suspension| suspension.since).cell()),
        ]);
    })
}
