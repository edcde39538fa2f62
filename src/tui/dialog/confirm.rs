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

#[derive(Clone)]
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

    pub fn after(self, prerequisite: Work) -> Self {
        Self { price: Price::Pending, prerequisite: Some(prerequisite), ..self }
    }

    pub fn priced(self, requests: impl IntoIterator<Item = GetQuote>) -> Self {
        self.after(Work::Quote(requests.into_iter().collect()))
    }

    pub fn is_ready(&self) -> bool {
        !matches!(self.price, Price::Pending)
    }

    /// Shows the quotes as one bill, and has each purchase refused if its price is by then any other.
    pub fn lock_prices(&mut self, mut quotes: Vec<Quote>) {
        let Work::Send(requests, _) = &mut self.job.work else { return };
        for ((_, request), quote) in requests.iter_mut().zip(&mut quotes) {
            let total = Some(quote.total);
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
        if let Some(sum) = quotes.into_iter().reduce(added) {
            self.price = Price::Quoted(Box::new(sum));
        }
    }
}

/// Each quote's next bill leaves out the other's change, so the sum has none.
fn added(mut sum: Quote, quote: Quote) -> Quote {
    for line in quote.lines {
        match sum.lines.iter_mut().find(|same| same.description == line.description) {
            Some(same) => {
                same.quantity += line.quantity;
                same.amount += line.amount;
            }
            None => sum.lines.push(line),
        }
    }
    if sum.description != quote.description {
        sum.description.clear();
    }
    if sum.total.is_zero() {
        sum.card = quote.card;
        sum.gateway = quote.gateway;
    } else if quote.total.is_positive() && sum.card != quote.card {
        sum.card = Some("each subscription's own card".to_owned());
    }
    sum.subtotal += quote.subtotal;
    sum.tax = sum.tax.zip(quote.tax).map(|(tax, more)| tax + more);
    sum.total += quote.total;
    sum.effective_at = sum.effective_at.min(quote.effective_at);
    sum.renewal = None;
    sum
}
