//! The one path of every purchase: quote, show, ask, then pay exactly what was shown.

use clap::Args;

use super::outcome::Outcome;
use super::output::{self, Page, Table, ToCell};
use super::session::Session;
use crate::domain::billing::{ChargeStatus, Line};
use crate::domain::catalog::GatewayKind;
use crate::domain::{BilledUsd, Error, ErrorKind};
use crate::wire::billing::{ChargeInfo, GetQuote, Quote};

pub const NO_MONEY_MOVES: &str = "The manual gateway records an invoice and moves no money.";

#[derive(Args, Clone, Copy)]
pub struct PurchaseFlags {
    /// Show the price and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Refuse unless the total, with tax, is exactly this
    #[arg(long, value_name = "DOLLARS")]
    expected_total: Option<BilledUsd>,
}

impl PurchaseFlags {
    /// `pay` is given the total that was agreed to. `action` is a question without its mark.
    pub fn run(
        self,
        session: &Session,
        action: &str,
        order: GetQuote,
        pay: impl FnOnce(Option<BilledUsd>) -> Outcome,
    ) -> Outcome {
        if !self.dry_run {
            session.service.expect_writable()?;
        }
        let quote = match session.run(order) {
            Err(error) if error.kind == ErrorKind::Unsupported => {
                return self.run_unquoted(session, action, error, pay);
            }
            quote => quote?,
        };
        if let Some(expected) = self.expected_total.filter(|&expected| expected != quote.total) {
            let total = quote.total.dollars();
            let why = format!("the total is {total}, not {}; nothing was charged", expected.dollars());
            return Err(Error::conflict(why).about("--expected-total"));
        }
        if self.dry_run {
            return session.show(&quote, |page| draw_quote(page, &quote));
        }
        session.preview(|page| draw_quote(page, &quote));
        session.confirm(format_args!("{action} for {} now?", quote.total.dollars()))?;
        pay(Some(quote.total))
    }

    fn run_unquoted(
        self,
        session: &Session,
        action: &str,
        why: Error,
        pay: impl FnOnce(Option<BilledUsd>) -> Outcome,
    ) -> Outcome {
        let why = why.about("the price is unknown");
        // A server that cannot quote would ignore the expected total too.
        if self.dry_run || self.expected_total.is_some() {
            return Err(why);
        }
        output::note(format_args!("warning: {why}"));
        session.confirm(format_args!("{action} at an unknown price?"))?;
        pay(None)
    }
}

struct BillRow<'a> {
    item: &'a str,
    quantity: Option<u32>,
    amount: Option<BilledUsd>,
}

/// A bill's lines, then its tax and total.
pub fn draw_bill(page: &mut Page, lines: &[Line], tax: Option<BilledUsd>, total: BilledUsd) {
    let mut rows = Vec::new();
    for line in lines {
        rows.push(BillRow {
            item: &line.description,
            quantity: Some(line.quantity),
            amount: Some(line.amount),
        });
    }
    rows.push(BillRow { item: "Tax", quantity: None, amount: tax });
    rows.push(BillRow { item: "Total", quantity: None, amount: Some(total) });
    page.table(
        &Table::of(&rows)
            .column("item", |row| row.item.cell())
            .column("quantity", |row| row.quantity.cell().or(""))
            .column("amount", |row| row.amount.cell().or("unknown")),
    );
}

fn draw_quote(page: &mut Page, quote: &Quote) {
    page.line(&quote.description);
    if quote.lines.is_empty() && quote.total.is_zero() {
        page.line("Nothing is charged now.");
    } else {
        draw_bill(page, &quote.lines, quote.tax, quote.total);
    }
    let renewal =
        quote.renewal.as_ref().map(|bill| format!("{} on {}", bill.total.dollars(), page.time(bill.at)));
    page.fields([
        ("Takes effect", quote.effective_at.cell()),
        ("Next renewal", renewal.cell()),
        ("Card", quote.card.cell()),
    ]);
    if quote.gateway == Some(GatewayKind::Manual) && quote.total.is_positive() {
        page.line(NO_MONEY_MOVES);
    }
}

pub fn draw_receipt(page: &mut Page, charge: Option<&ChargeInfo>) {
    let Some(ChargeInfo { id, status, total, .. }) = charge else { return };
    let total = total.dollars();
    page.line(match status {
        ChargeStatus::Paid => format!("Charged {total} ({id})."),
        ChargeStatus::Invoiced => format!("Invoiced {total} ({id}). No money moved."),
        ChargeStatus::Carried => {
            format!("Nothing was collected now; any balance is on the next bill ({id}).")
        }
        status => format!("The charge of {total} is {status}; see `seatdeck charges show {id}`."),
    });
}
