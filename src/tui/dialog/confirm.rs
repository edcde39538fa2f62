//! The last step before anything is spent or taken away. It holds the very request that `y` sends.

use ratatui::text::Line;

use super::{Dialog, Form};
use crate::domain::{ErrorKind, Result};
use crate::tui::actions::import;
use crate::tui::effect::{Outcome, Ticket, Work};
use crate::tui::job::Job;
use crate::tui::state::State;
use crate::wire::Request;
use crate::wire::billing::{GetQuote, Quote};

#[derive(Debug, Clone)]
pub enum Price {
    /// It is not a purchase.
    Free,
    Asking,
    Quoted(Box<Quote>),
    /// The server gives no quotes.
    Unknown,
}

pub struct Confirm {
    pub title: String,
    /// What `y` does, in a word or two.
    pub verb: &'static str,
    pub lines: Vec<Line<'static>>,
    pub price: Price,
    pub scroll: usize,
    pub(super) job: Job,
    /// What must be found out before `y` is offered.
    pub(super) question: Option<Work>,
    pub(super) ticket: Ticket,
    pub(super) form: Option<Form>,
}

impl Confirm {
    pub fn new(title: impl Into<String>, verb: &'static str, job: Job) -> Self {
        let (title, lines) = (title.into(), Vec::new());
        Self { title, verb, lines, price: Price::Free, scroll: 0, job, question: None, ticket: 0, form: None }
    }

    pub fn saying(mut self, line: impl Into<Line<'static>>) -> Self {
        self.lines.extend(Some(line.into()).filter(|line| line.width() > 0));
        self
    }

    pub fn after(self, question: Work) -> Self {
        Self { price: Price::Asking, question: Some(question), ..self }
    }

    pub fn priced(self, question: GetQuote) -> Self {
        self.after(Work::Quote(question))
    }

    pub fn is_ready(&self) -> bool {
        !matches!(self.price, Price::Asking)
    }

    /// The purchase is refused if its price is by then any other than the one shown.
    fn hold_to(&mut self, mut quote: Box<Quote>) {
        if let Work::Send(requests) = &mut self.job.work {
            for (_, request) in requests {
                match request {
                    Request::CreateSubscription(it) => it.expected_total = Some(quote.total),
                    Request::PurchaseSeats(it) => it.expected_total = Some(quote.total),
                    // It names its own card, which need not be the term's.
                    Request::PurchasePack(it) => (it.expected_total, quote.card) = (Some(quote.total), None),
                    Request::ChangePlan(it) => it.expected_total = Some(quote.total),
                    _ => {}
                }
            }
        }
        self.price = Price::Quoted(quote);
    }
}

impl State {
    /// An answer for a confirmation that has since been closed is dropped.
    pub(in crate::tui) fn answer_question(&mut self, ticket: Ticket, answer: Result<Outcome>) {
        let is_waiting = |dialog: &mut Dialog| matches!(dialog, Dialog::Confirm(it) if it.ticket == ticket);
        let Some(Dialog::Confirm(mut confirm)) = self.dialog.take_if(is_waiting) else { return };
        match answer {
            Ok(Outcome::Previewed(preview)) => return self.dialog = Some(import::review(*preview)),
            Ok(Outcome::Quoted(quote)) => confirm.hold_to(quote),
            Ok(_) => return,
            Err(error)
                if error.kind == ErrorKind::Unsupported && matches!(confirm.job.work, Work::Send(_)) =>
            {
                confirm.price = Price::Unknown;
            }
            Err(error) => return self.refuse(&error, confirm.form),
        }
        self.dialog = Some(Dialog::Confirm(confirm));
    }
}
