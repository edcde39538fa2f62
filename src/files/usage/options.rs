//! What the person who imports a usage file says about it.

use crate::domain::text::word_enum;
use crate::domain::{Day, SourceName, UsageUsd, Username, Zone};

word_enum! {
    /// How to read a date such as `03/04/2026`.
    DateOrder {
        DayFirst = "dmy",
        MonthFirst = "mdy",
    }
}

#[derive(Debug, Clone, Default)]
pub struct UsageOptions {
    /// The zone of times that have no offset, unless the file's format says that they are UTC.
    pub zone: Zone,
    /// Replaces the source of every event.
    pub source: Option<SourceName>,
    pub date_order: Option<DateOrder>,
    /// The person of rows that name nobody.
    pub user: Option<Username>,
    /// The first day of a file that has no dates. An export's days are UTC.
    pub from: Option<Day>,
    /// The last day of an export that has no dates.
    pub to: Option<Day>,
    /// Dollars for each of a vendor's own credits or requests, in a file that has no dollars.
    pub unit_price: Option<UsageUsd>,
}
