//! API tokens.

use clap::Subcommand;

use crate::cli::args::Listing;
use crate::cli::output::{self, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::directory::Scope;
use crate::domain::{TokenId, Username};
use crate::wire::directory::{CreateToken, ListTokens, RevokeToken, TokenInfo};

#[derive(Subcommand)]
pub enum Command {
    /// Create a token with a user's role, and print it once
    Create {
        /// Whom it stands for
        user: Username,
        /// Narrow it: read, meter (record and reserve usage only), or scim (provision people only)
        #[arg(long)]
        scope: Option<Scope>,
    },
    /// List tokens, without their secrets
    List(Listing),
    /// Stop a token from working
    Revoke {
        /// Its id, from `tokens list`
        id: TokenId,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::Create { user, scope } => create(session, CreateToken { username: user, scope }),
            Self::List(listing) => list(session, listing),
            Self::Revoke { id } => {
                session.confirm(format_args!("Revoke {id}?"))?;
                session.say(&session.run(RevokeToken { id: id.clone() })?, format_args!("Revoked {id}."))
            }
        }
    }
}

fn create(session: &Session, order: CreateToken) -> Outcome {
    let reply = session.run(order)?;
    let TokenInfo { id, username, .. } = &reply.info;
    session.show(&reply, |page| match &reply.token {
        Some(secret) => {
            // Alone on standard output, so that a script can capture it.
            page.line(secret);
            output::note(format_args!("Created {id} for {username}. It is shown only this once."));
        }
        None => output::note(format_args!("The secret of {id} was lost; revoke it and try again.")),
    })?;
    exit(reply.token.is_some())
}

fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.run(ListTokens {})?;
    let table = Table::of(&reply.tokens)
        .column("id", |token| token.id.cell())
        .column("username", |token| token.username.cell())
        .column("scope", |token| token.scope.cell())
        .column("created", |token| token.created_at.cell())
        .column("revoked", |token| token.revoked_at.cell());
    session.list(listing, &reply, table, "No tokens. Make one with `seatdeck tokens create USER`.")
}
