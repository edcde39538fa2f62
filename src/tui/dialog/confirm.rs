//! The last step before anything is spent or taken away. It holds the very request that `y` sends.

use ratatui::text::Line;

use crate::tui::effect::Work;
use crate::tui::job::Job;
use crate::tui::paint::bold;
use crate::wire::Request;
use crate::wire::billing::{GetQuote, Quote};

#[derive(Debug, Clone)]
pub enum Price {
    NotAPurchase,
    /// The quote or preview has not arrived yet.
    Pending,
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
    pub job: Job,
    /// What must be found out before `y` is offered.
    pub prerequisite: Option<Work>,
}

impl Confirm {
    pub fn new(title: impl Into<String>, verb: &'static str, job: Job) -> Self {
        let title = title.into();
        Self {
            title,
            verb,
            lines: Vec::new(),
            price: Price::NotAPurchase,
            scroll: 0,
            job,
            prerequisite: None,
        }
    }

    /// Holds the place of the confirmation that a preview will lead to. It cannot be confirmed itself.
    pub fn awaiting(title: &str, preview: Work) -> Self {
        Self::new(title, "", Job::new(preview.clone())).after(preview)
    }

    pub fn reading(title: &str, path: &str, preview: Work) -> Self {
        Self::awaiting(title, preview).line(format!("Reading {path}"))
    }

    /// Adds the question itself, which stands out from the lines that explain it.
    pub fn question(self, question: impl Into<String>) -> Self {
        self.line(bold(question.into()))
    }

    /// Adds a line, unless it is empty.
    pub fn line(mut self, line: impl Into<Line<'static>>) -> Self {
        let line = line.into();
        if line.width() > 0 {
            self.lines.push(line);
        }
        self
    }

    fn after(self, prerequisite: Work) -> Self {
        Self { price: Price::Pending, prerequisite: Some(prerequisite), ..self }
    }

    pub fn priced(self, request: GetQuote) -> Self {
        self.after(Work::Quote(request))
    }

    pub fn is_ready(&self) -> bool {
        !matches!(self.price, Price::Pending)
    }

    /// Shows a quote, and has the purchase refused if its price is by then any other.
    pub fn lock_price(&mut self, mut quote: Box<Quote>) {
        let total = Some(quote.total);
        if let Work::Send(requests) = &mut self.job.work {
            for (_, request) in requests {
                match request {
                    Request::CreateSubscription(order) => order.expected_total = total,
                    Request::PurchaseSeats(order) => order.expected_total = total,
                    Request::ChangePlan(change) => change.expected_total = total,
                    Request::PurchasePack(order) => {
                        order.expected_total = total;
                        // The order names its own card, which need not be the term's.
                        quote.card = None;
                    }
                    _ => {}
                }
            }
        }
        self.price = Price::Quoted(quote);
    }
}
