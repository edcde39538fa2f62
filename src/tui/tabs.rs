//! The four tabs, and the pages of each.

use crate::domain::freshness::Area;
use crate::service::board::Page::{self, *};

pub struct Tab {
    pub name: &'static str,
    pub short_name: &'static str,
    pub pages: &'static [Page],
}

pub const TABS: [Tab; 4] = [
    Tab { name: "Seats", short_name: "Seats", pages: &[Seats, Users, Savings, Teams, Audit, Tokens] },
    Tab {
        name: "Subscriptions",
        short_name: "Subs",
        pages: &[Subscriptions, Members, Charges, Cards, Statement, Plans],
    },
    Tab {
        name: "Credits",
        short_name: "Credits",
        pages: &[Credits, Spend, Budgets, Profiles, Feeds, Imports, Prices],
    },
    Tab { name: "Alerts", short_name: "Alerts", pages: &[Alerts, History, Channels] },
];

/// The place in `TABS` of the tab that holds a page.
pub fn tab_of(page: Page) -> usize {
    TABS.iter().position(|tab| tab.pages.contains(&page)).unwrap_or_default()
}

pub fn title(page: Page) -> String {
    if page == Credits { "Pool".to_owned() } else { format!("{page:?}") }
}

/// The name of the command that goes to a page.
pub fn command_of(page: Page) -> String {
    format!("{page:?}").to_lowercase()
}

/// The part of a remote server that a page cannot do without.
pub fn area(page: Page) -> Option<Area> {
    match page {
        Seats | Savings => Some(Area::Seats),
        Subscriptions => Some(Area::Subscriptions),
        Members => Some(Area::Members),
        Charges | Cards => Some(Area::Charges),
        Credits => Some(Area::Credits),
        Spend | Budgets | Profiles | Feeds | Imports | Prices | Statement | Plans | Tokens => None,
        Users | Teams | Audit | Alerts | History | Channels => None,
    }
}
