//! `credits config`: the settings of auto-replenish.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::args::{Clearable, in_flags, patch, switch};
use crate::cli::output::ToCell;
use crate::cli::session::Session;
use crate::domain::credits::BillingConfig;
use crate::domain::text::count;
use crate::domain::{BilledUsd, CardId};
use crate::wire::credits::{ReplenishPatch, UpdateBillingConfig};

#[derive(Args)]
pub struct Replenish {
    /// Top the pool up when 5% is left: on or off
    #[arg(long, value_name = "SWITCH", value_parser = switch)]
    replenish: Option<bool>,
    /// What each top-up costs, in whole dollars before tax
    #[arg(long, value_name = "N")]
    dollars: Option<Clearable<i64>>,
    /// The gateway's token for the card that pays
    #[arg(long)]
    card: Option<Clearable<CardId>>,
    /// The most top-ups in a calendar month
    #[arg(long, value_name = "N")]
    monthly_cap: Option<i64>,
}

/// Such as `$50.00 before tax, at most 3 times a month`.
pub fn terms(config: &BillingConfig) -> String {
    let amount = config.replenish.payg_dollars.map(BilledUsd::whole).cell();
    format!("{amount} before tax, at most {} a month", count(config.replenish.monthly_cap, "time"))
}

impl Replenish {
    pub fn run(self, session: &Session) -> Outcome {
        let Self { replenish, dollars, card, monthly_cap } = self;
        let change = ReplenishPatch {
            enabled: replenish,
            payg_dollars: patch(dollars),
            card_id: patch(card),
            monthly_cap,
        };
        let mut config = session.read(|view| view.billing_config())?;
        if change != ReplenishPatch::default() {
            let update = UpdateBillingConfig { replenish: Some(change), alerts: None };
            let wanted = update.clone().applied_to(config);
            if wanted.replenish.enabled {
                wanted.validate().map_err(in_flags)?;
                session.confirm(format_args!(
                    "Let seatdeck top the pool up by itself, for {}?",
                    terms(&wanted)
                ))?;
            }
            config = session.run(update)?;
        }
        let replenish = &config.replenish;
        session.show(&config, |page| {
            page.fields([
                ("Auto-replenish", if replenish.enabled { "on" } else { "off" }.cell()),
                ("Each top-up", replenish.payg_dollars.map(BilledUsd::whole).cell().or("not set")),
                ("Card", replenish.card_id.cell().or("not set")),
                ("Monthly cap", replenish.monthly_cap.cell()),
            ]);
        })
    }
}
