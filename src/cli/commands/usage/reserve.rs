//! `usage reserve` and `usage release`: holding budget before a call.

use clap::Args;

use super::record::random_id;
use crate::cli::Outcome;
use crate::cli::session::Session;
use crate::domain::catalog::Tier;
use crate::domain::usage::Entity;
use crate::domain::{HoldId, ModelName, UsageUsd, Username};
use crate::wire::limits::{ReleaseHold, Reserve};

#[derive(Args)]
pub struct Reservation {
    /// Whose budget: a username, email address or alias
    user: Username,
    /// In dollars
    cost: UsageUsd,
    /// The hold's id; reserving it again holds nothing more [default: a new one]
    #[arg(long)]
    id: Option<HoldId>,
    /// The model's tier: everyday, advanced or strategic [default: the model's, in the price table]
    #[arg(long)]
    tier: Option<Tier>,
    /// The model that will be called
    #[arg(long)]
    model: Option<ModelName>,
    /// What it will be spent on, such as app:sales-report
    #[arg(long, value_name = "TYPE:ID")]
    entity: Option<Entity>,
}

impl Reservation {
    pub fn run(self, session: &Session) -> Outcome {
        let Self { user, cost, id, tier, model, entity } = self;
        let id = match id {
            Some(id) => id,
            None => HoldId::new(random_id("hold")?),
        };
        let hold = session.run(Reserve {
            model_tier: tier,
            model,
            entity_type: entity.as_ref().map(|entity| entity.kind.clone()),
            entity_id: entity.map(|entity| entity.id),
            ..Reserve::new(id, user.clone(), cost)
        })?;
        session.show(&hold, |page| {
            let until = page.time(hold.expires_at);
            page.line(format_args!("Holding ${cost} for {user} until {until}, as {}.", hold.hold_id));
        })
    }
}

pub fn release(session: &Session, hold: HoldId) -> Outcome {
    let reply = session.run(ReleaseHold { id: hold.clone() })?;
    session.say(&reply, format_args!("Released {hold}."))
}
