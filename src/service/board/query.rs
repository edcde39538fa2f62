//! What the dashboard asks of the board.

use crate::domain::seats::savings::IDLE_DAYS;

/// How many more rows of a long list are read whenever the cursor nears its end.
pub const ROWS_AT_A_TIME: usize = 1_000;

/// One list. Each belongs to a tab.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Page {
    #[default]
    Seats,
    Users,
    Savings,
    Teams,
    Audit,
    Tokens,
    Subscriptions,
    Members,
    Charges,
    Cards,
    Statement,
    Plans,
    Credits,
    Spend,
    Budgets,
    Profiles,
    Feeds,
    Imports,
    Prices,
    Alerts,
    History,
    Channels,
}

/// An order. Names rise; figures and dates fall, so that the largest or newest comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Risk,
    Name,
    Plan,
    Week,
    Session,
    Last7Days,
    /// Over the last 30 days.
    Spend,
    Amount,
    /// What rose most since the period before first.
    Change,
    Date,
    /// What most needs attention first.
    Urgency,
}

impl Page {
    /// Whether its rows are fetched through operations, and not kept by the board.
    pub fn is_fetched(self) -> bool {
        use Page::*;
        matches!(self, Teams | Tokens | Statement | Spend | Budgets | Profiles | Feeds | Imports | Prices)
    }

    /// The orders that it offers. It opens in the first.
    pub fn sorts(self) -> &'static [Sort] {
        use Sort::*;
        match self {
            Self::Seats => &[Risk, Name, Plan, Week, Session, Date],
            Self::Users => &[Name, Plan, Spend, Date],
            Self::Savings => &[Amount, Name, Plan, Date],
            Self::Subscriptions => &[Urgency, Amount, Date],
            Self::Members => &[Risk, Name, Plan],
            Self::Charges => &[Date, Urgency, Amount],
            Self::Credits => &[Spend, Last7Days, Name],
            Self::Spend => &[Amount, Change, Name],
            Self::Imports => &[Date, Amount, Name],
            Self::Budgets | Self::Feeds => &[Urgency, Amount, Name],
            Self::Statement => &[Amount, Name],
            Self::Prices => &[Urgency, Amount],
            Self::Alerts => &[Urgency, Date, Name],
            Self::Audit | Self::History | Self::Tokens => &[Date, Name],
            Self::Teams => &[Name, Spend, Last7Days],
            Self::Plans => &[Plan, Name, Amount],
            Self::Cards | Self::Channels | Self::Profiles => &[Name],
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listing {
    pub page: Page,
    pub filter: String,
    pub sort: Sort,
    pub is_reversed: bool,
}

impl Listing {
    pub fn of(page: Page) -> Self {
        Self { page, filter: String::new(), sort: page.sorts()[0], is_reversed: false }
    }
}

/// Whom a picker offers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Candidates {
    Everyone,
    /// Those with no seat, or only a free one.
    Unseated,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Search {
    pub candidates: Candidates,
    pub text: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Query {
    pub listing: Listing,
    pub search: Option<Search>,
    /// How many rows to read of a list that only grows, such as the audit trail.
    pub depth: usize,
    pub idle_days: u32,
    /// While frozen, the board reads changes only when `epoch` moves.
    pub is_frozen: bool,
    /// Raised to ask for the latest changes at once.
    pub epoch: u64,
}

impl Default for Query {
    fn default() -> Self {
        let listing = Listing::of(Page::default());
        Self {
            listing,
            search: None,
            depth: ROWS_AT_A_TIME,
            idle_days: IDLE_DAYS,
            is_frozen: false,
            epoch: 0,
        }
    }
}
