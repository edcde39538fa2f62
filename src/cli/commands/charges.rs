//! The ledger of charges.

use clap::{Subcommand, ValueEnum};

use crate::cli::Outcome;
use crate::cli::newest::Newest;
use crate::cli::output::{Page, Table, ToCell};
use crate::cli::purchase::draw_bill;
use crate::cli::session::Session;
use crate::domain::billing::Line;
use crate::domain::{ChargeId, SubscriptionId};
use crate::wire::billing::{ChargeInfo, ResolveCharge, Verdict};

#[derive(Subcommand)]
pub enum Command {
    /// List charges, newest first; --csv has their lines and tax
    List {
        /// Only this subscription's
        #[arg(long, value_name = "ID")]
        subscription: Option<SubscriptionId>,
        #[command(flatten)]
        newest: Newest,
    },
    /// Show one charge with its lines
    Show {
        /// Its id, from `charges list`
        id: ChargeId,
    },
    /// Settle a charge of unknown outcome, once you have looked it up at the gateway
    Resolve {
        /// Its id, from `charges list`
        id: ChargeId,
        /// What you found
        outcome: Found,
        /// The gateway's id for the payment
        #[arg(long)]
        reference: Option<String>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Found {
    /// The gateway took the money: grant what it bought
    Paid,
    /// The gateway did not take the money
    Failed,
    /// Ask the gateway again now
    Retry,
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        let charge = match self {
            Self::List { subscription, newest } => {
                let reply =
                    session.read(|view| view.charges(subscription.as_ref(), newest.limit(session)))?;
                let table = table(&reply.charges);
                return session.show_list(newest.listing, &reply, &table, |page| {
                    page.table_or(&table, "No charges. `seatdeck subscriptions create` or `seatdeck credits purchase` makes one.");
                    if let Some(more) = newest.more(reply.charges.len()) {
                        page.line(more);
                    }
                });
            }
            Self::Show { id } => session.read(|view| view.charge(&id))?,
            Self::Resolve { id, outcome, reference } => {
                let total = session.read(|view| view.charge(&id))?.total.dollars();
                let (outcome, question) = match outcome {
                    Found::Paid => {
                        (Verdict::Paid, format!("Record {id} ({total}) as paid, and grant what it bought?"))
                    }
                    Found::Failed => (Verdict::Failed, format!("Record {id} ({total}) as not charged?")),
                    Found::Retry => (Verdict::Retry, format!("Ask the gateway about {id} ({total}) again?")),
                };
                session.confirm(question)?;
                session.run(ResolveCharge { id, outcome, reference })?
            }
        };
        session.show(&charge, |page| draw(page, &charge))
    }
}

/// One row for each charge, so that a spreadsheet's sums are right.
pub fn table(charges: &[ChargeInfo]) -> Table<'_, ChargeInfo> {
    fn line(line: &Line) -> String {
        format!("{} x {} = {}", line.quantity, line.description, line.amount)
    }
    Table::of(charges)
        .column("id", |charge| charge.id.cell())
        .column("created", |charge| charge.created_at.cell())
        .column("status", |charge| charge.status.cell())
        .extra("purpose", |charge| charge.purpose.cell())
        .extra("subscription", |charge| charge.subscription_id.cell())
        .extra("subtotal", |charge| charge.subtotal.cell())
        .column("tax", |charge| charge.tax.cell())
        .column("total", |charge| charge.total.cell())
        .column("description", |charge| charge.description.cell())
        .extra("lines", |charge| charge.lines.iter().map(line).collect::<Vec<_>>().join("; ").cell())
        .extra("gateway", |charge| charge.gateway.cell())
        .extra("card", |charge| charge.card_id.cell())
        .extra("reference", |charge| charge.reference.cell())
        .extra("actor", |charge| charge.actor.cell())
        .extra("settled", |charge| charge.settled_at.cell())
        .extra("error", |charge| charge.error.cell())
}

fn draw(page: &mut Page, charge: &ChargeInfo) {
    page.fields([
        ("Charge", charge.id.cell()),
        ("Status", charge.status.cell()),
        ("Error", charge.error.cell()),
        ("For", charge.description.cell()),
        ("Subscription", charge.subscription_id.cell()),
        ("Gateway", charge.gateway.cell()),
        ("Card", charge.card_id.cell()),
        ("Reference", charge.reference.cell()),
        ("Made by", charge.actor.cell()),
        ("Created", charge.created_at.cell()),
        ("Settled", charge.settled_at.cell()),
        ("Next try", charge.retry_at.cell()),
    ]);
    page.gap();
    draw_bill(page, &charge.lines, Some(charge.tax), charge.total);
    if charge.status.is_open() && charge.retry_at.is_none() {
        page.gap();
        let id = &charge.id;
        page.line(format_args!(
            "Look it up at the gateway, then run `seatdeck charges resolve {id} paid` or `failed`."
        ));
    }
}
