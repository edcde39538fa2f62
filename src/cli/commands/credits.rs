//! The prepaid pool, and the annual term that fills it.

use clap::Subcommand;

use super::cards;
use super::replenish::{self, Replenish};
use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Cell, Page, Table, ToCell};
use crate::cli::purchase::{PurchaseFlags, draw_receipt};
use crate::cli::session::Session;
use crate::domain::text::count;
use crate::domain::{CardId, UsageUsd};
use crate::wire::credits::*;

#[derive(Subcommand)]
pub enum Command {
    /// Show the balance, the burn rate and when the pool runs out
    Status,
    /// Show the annual term, and the packs that it renews
    Term,
    /// List the packs on sale
    Packs(Listing),
    /// Show one pack's price for the rest of the term
    Preview {
        /// Its slug, from `credits packs`
        pack: String,
    },
    /// Buy packs; the first starts an annual term
    Purchase {
        /// Its slug, from `credits packs`
        pack: String,
        /// The gateway's token for the card, or under the manual gateway any reference
        #[arg(long)]
        card: CardId,
        /// How many packs
        #[arg(long, value_name = "N", default_value_t = 1)]
        quantity: i64,
        #[command(flatten)]
        purchase: PurchaseFlags,
    },
    /// Stop the term from renewing
    Cancel,
    /// Let a cancelled term renew again
    Reactivate,
    /// Leave packs out of the next renewal
    DropPack {
        /// Its slug, from `credits term`
        pack: String,
        /// How many to leave out; 0 keeps them all [default: all]
        #[arg(long, value_name = "N")]
        quantity: Option<u32>,
    },
    /// Change the card that renews the term
    Card {
        /// The gateway's token for the card
        card: CardId,
    },
    /// Show or change auto-replenish
    Config(Replenish),
    /// Set the opening balance of legacy dollars
    Legacy {
        /// In dollars
        amount: UsageUsd,
    },
    /// Turn legacy dollars into credits; this cannot be undone
    Convert,
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        let changed = |reply: TermChanged| session.show(&reply, |page| draw_term(page, &reply.term));
        match self {
            Self::Status => status(session),
            Self::Term => {
                let term = session.read(|view| view.credit_term())?;
                session.show(&term, |page| draw_term(page, &term))
            }
            Self::Packs(listing) => list_packs(session, listing),
            Self::Preview { pack } => preview(session, pack),
            Self::Purchase { pack, card, quantity, purchase } => {
                let action = format!("Buy {quantity} x {pack}");
                let order = PurchasePack {
                    pack_slug: pack,
                    card_id: card,
                    quantity: Some(quantity),
                    expected_total: None,
                };
                purchase.run(session, &action, (&order).into(), |expected_total| {
                    show_balance(session, &session.run(PurchasePack { expected_total, ..order })?)
                })
            }
            Self::Cancel => {
                session.read(|view| view.credit_term())?;
                session
                    .confirm("Stop the credit term from renewing, and lose what is unspent when it ends?")?;
                changed(session.run(CancelCredits {})?)
            }
            Self::Reactivate => changed(session.run(ReactivateCredits {})?),
            Self::DropPack { pack, quantity } => {
                changed(session.run(DropPack { pack_slug: pack, quantity })?)
            }
            Self::Card { card } => changed(session.run(ChangeCreditsCard { card_id: card })?),
            Self::Config(settings) => settings.run(session),
            Self::Legacy { amount } => set_legacy(session, amount),
            Self::Convert => convert(session),
        }
    }
}

fn list_packs(session: &Session, listing: Listing) -> Outcome {
    let reply = session.read(|view| view.credit_packs())?;
    let table = Table::of(&reply.credit_packs)
        .column("pack", |pack| pack.slug.cell())
        .column("name", |pack| pack.name.cell())
        .column("credits", |pack| pack.credits.cell())
        .column("price", |pack| pack.price.cell());
    session.list(listing, &reply, table, "No packs are on sale. Add [[credit_packs]] to the catalog.")
}

fn preview(session: &Session, pack_slug: String) -> Outcome {
    let reply = session.run(PreviewProration { pack_slug })?;
    let amount = reply.proration_amount.dollars();
    let days = count(reply.days_remaining, "day");
    let rate = reply.daily_rate.dollars();
    session.say(&reply, format_args!("{amount} before tax, for {days} (the daily rate is {rate})."))
}

fn set_legacy(session: &Session, amount: UsageUsd) -> Outcome {
    let reply = session.run(SetLegacyDollars { amount })?;
    let amount = amount.dollars();
    session.say(
        &reply,
        format_args!("The legacy balance is {amount}. `seatdeck credits convert` turns it into credits."),
    )
}

fn convert(session: &Session) -> Outcome {
    let dollars = session.read(|view| view.credits())?.balance.legacy_dollars.cell();
    session.confirm(format_args!("Turn the legacy balance of {dollars} into credits, for good?"))?;
    show_balance(session, &session.run(ConvertDollars {})?)
}

fn show_balance(session: &Session, reply: &BalanceChanged) -> Outcome {
    session.show(reply, |page| {
        draw_receipt(page, reply.charge.as_ref());
        match &reply.balance {
            Some(balance) => page.line(left(balance)),
            None => page.line("Done. The server did not report the balance."),
        }
    })
}

/// A sentence that says what is left of the pool.
pub fn left(balance: &Balance) -> String {
    format!("The pool has {} of {} credits left.", balance.remaining.cell(), balance.included.cell())
}

fn status(session: &Session) -> Outcome {
    let credits = session.read(|view| view.credits())?;
    session.show(&credits, |page| {
        let mut fields = Vec::new();
        if credits.has_pool {
            page.line(left(&credits.balance));
            fields = pool_fields(&credits);
        } else {
            page.line("There is no pool. Start one with `seatdeck credits purchase PACK --card CARD`.");
        }
        let legacy_dollars = credits.balance.legacy_dollars.filter(|dollars| dollars.is_positive());
        fields.push(("Legacy dollars", legacy_dollars.cell()));
        page.fields(fields);
        if let Some(term) = &credits.subscription {
            page.gap();
            draw_term(page, term);
        }
    })
}

fn pool_fields(credits: &CreditStatus) -> Vec<(&'static str, Cell)> {
    let burn = credits.burn_rate.map(|rate| format!("{} credits a day", rate.cell()));
    let top_ups = format!("{}; {} so far", replenish::terms(&credits.config), credits.refills_this_month);
    vec![
        ("Used", Cell::gauge(Some(credits.balance.used), Some(credits.balance.included))),
        ("Burn rate", burn.cell().or("too little history")),
        ("Runs out", credits.runs_out_at.cell()),
        ("Auto-replenish", credits.config.replenish.enabled.then_some(top_ups).cell().or("off")),
    ]
}

fn draw_term(page: &mut Page, term: &CreditTerm) {
    let renews = !term.cancel_at_period_end;
    page.fields([
        ("Term", term.id.cell()),
        ("Status", if renews { term.status.cell() } else { "cancelled; active until it ends".cell() }),
        (if renews { "Renews" } else { "Ends" }, term.renews_at.cell()),
        ("Amount", term.amount.filter(|_| renews).cell()),
        ("Tax", term.taxes.filter(|_| renews).cell()),
        ("Card", cards::label(term.card_id.as_ref(), term.card_last4.as_deref()).cell()),
        ("Next try", term.retry_at.cell()),
    ]);
    page.section(
        &Table::of(&term.packs)
            .column("pack", |pack| pack.slug.cell())
            .column("credits", |pack| pack.credits.cell())
            .column("price", |pack| pack.price.cell())
            .column("held", |pack| pack.quantity.cell())
            .column("dropped", |pack| pack.dropped.cell()),
    );
}
