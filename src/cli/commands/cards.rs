//! Cards, of which only the gateway's token and the last four digits are kept.

use clap::Subcommand;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::domain::billing::Card;
use crate::domain::{CardId, TeamId};
use crate::wire::billing::{AddCard, RemoveCard};

const NO_CARDS: &str =
    "No cards. Add one with `seatdeck cards add TOKEN`, or name one with --card as you buy.";

#[derive(Subcommand)]
pub enum Command {
    /// List cards
    List {
        /// Only this team's
        #[arg(long)]
        team: Option<TeamId>,
        #[command(flatten)]
        listing: Listing,
    },
    /// Remember a card
    Add {
        /// The gateway's token for it, or under the manual gateway any reference; never its number
        card: CardId,
        /// The team that it belongs to
        #[arg(long)]
        team: Option<TeamId>,
    },
    /// Forget a card that nothing uses
    Remove {
        /// Its id, from `cards list`
        card: CardId,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List { team: None, listing } => {
                let reply = session.read(|view| view.cards())?;
                session.list(listing, &reply, table(&reply.cards), NO_CARDS)
            }
            Self::List { team: Some(team), listing } => {
                let reply = session.read(|view| view.team_cards(&team, 0, i64::MAX))?;
                session.list(listing, &reply, table(&reply.items), NO_CARDS)
            }
            Self::Add { card, team } => {
                let card = session.run(AddCard { card_id: card, team_id: team })?;
                session.say(&card, format_args!("Added the card {}.", card.id))
            }
            Self::Remove { card } => {
                session.confirm(format_args!("Forget the card {card}?"))?;
                session.say(
                    &session.run(RemoveCard { id: card.clone() })?,
                    format_args!("Forgot the card {card}."),
                )
            }
        }
    }
}

fn table(cards: &[Card]) -> Table<'_, Card> {
    Table::of(cards)
        .column("id", |card| card.id.cell())
        .column("brand", |card| card.brand.cell())
        .column("last4", |card| card.last4.cell())
        .column("expires", |card| {
            card.expiry_year.zip(card.expiry_month).map(|(year, month)| format!("{year}-{month:02}")).cell()
        })
        .column("team", |card| card.team_id.cell())
}

/// A card's id, with its last four digits where they are known.
pub fn label(id: Option<&CardId>, last4: Option<&str>) -> Option<String> {
    match (id, last4) {
        (Some(id), Some(digits)) => Some(format!("{id}, ending {digits}")),
        (Some(id), None) => Some(id.to_string()),
        (None, Some(digits)) => Some(format!("ending {digits}")),
        (None, None) => None,
    }
}
