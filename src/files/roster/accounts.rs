//! Tells a person who should have a seat from the other accounts that a directory exports.

use super::headers::{Columns, Field};
use crate::files::cell::Record;
use crate::files::columns::key;

/// A status is one of these if it begins with it, as `Suspended by admin` does. `blocked` is not among
/// them, since seatdeck's own export says it of a spent budget.
#[rustfmt::skip]
const DISABLED_STATUSES: [&str; 16] = [
    "suspended", "archived", "deprovisioned", "deactivated", "disabled", "inactive", "deleted", "softdeleted",
    "terminated", "removed", "offboarded", "former", "departed", "deaktiviert", "inaktiv", "desactive",
];
const GUESTS: [&str; 6] =
    ["guest", "guestuser", "singlechannelguest", "multichannelguest", "restricted", "ultrarestricted"];
const BOTS: [&str; 5] = ["bot", "botuser", "appuser", "serviceaccount", "serviceprincipal"];
const NO_SEAT: [&str; 3] = ["unassigned", "noseat", "noseatassigned"];
const YES: [&str; 7] = ["true", "yes", "y", "1", "wahr", "vrai", "verdadero"];
const NO: [&str; 7] = ["false", "no", "n", "0", "falsch", "faux", "falso"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Account {
    Person,
    Disabled,
    Guest,
    Bot,
    /// Someone whom the vendor lists, and gives no seat.
    Unseated,
}

impl Account {
    pub fn of(columns: &Columns, row: &Record) -> Self {
        let cells = Cells { columns, row };
        if cells.is_disabled() {
            Self::Disabled
        } else if cells.is_guest() {
            Self::Guest
        } else if cells.is_bot() {
            Self::Bot
        } else if cells.has_no_seat() {
            Self::Unseated
        } else {
            Self::Person
        }
    }
}

/// Entra ID marks a guest in their sign-in name.
pub fn is_guests_name(name: &str) -> bool {
    name.contains('#') && name.to_ascii_uppercase().contains("#EXT#")
}

struct Cells<'a> {
    columns: &'a Columns,
    row: &'a Record,
}

impl Cells<'_> {
    fn get(&self, field: Field) -> &str {
        self.columns.cell(self.row, field)
    }

    fn says(&self, field: Field, words: &[&str]) -> bool {
        let cell = self.get(field);
        !cell.is_empty() && words.contains(&key(cell).as_str())
    }

    /// Slack gives the kind of account as its status, and others as a type or a role.
    fn is_kind(&self, words: &[&str]) -> bool {
        [Field::Status, Field::Kind, Field::Role].into_iter().any(|field| self.says(field, words))
    }

    fn names(&self) -> [&str; 3] {
        [Field::Username, Field::User, Field::Email].map(|field| self.get(field))
    }

    fn is_disabled(&self) -> bool {
        let status = key(self.get(Field::Status));
        // Slack calls a member inactive when it has stopped billing for them.
        let is_idle = self.columns.has(Field::BillingActive) && status == "inactive";
        let has_deletion_time = self.get(Field::DeletedAt).contains(|c: char| c.is_ascii_digit() && c != '0');
        (DISABLED_STATUSES.iter().any(|word| status.starts_with(word)) && !is_idle)
            || self.says(Field::Enabled, &NO)
            // In a report of activity, someone who is not active is only idle.
            || (self.says(Field::Active, &NO) && !self.columns.has(Field::Activity))
            || self.says(Field::Disabled, &YES)
            || self.says(Field::Deleted, &YES)
            || has_deletion_time
    }

    fn is_guest(&self) -> bool {
        self.is_kind(&GUESTS)
            || self.says(Field::IsGuest, &YES)
            || self.names().into_iter().any(is_guests_name)
    }

    fn is_bot(&self) -> bool {
        let has_bots_name = self.names().iter().any(|name| name.ends_with("[bot]"));
        self.is_kind(&BOTS) || self.says(Field::IsBot, &YES) || has_bots_name
    }

    fn has_no_seat(&self) -> bool {
        self.says(Field::VendorSeat, &NO_SEAT)
            || self.says(Field::VendorSeat, &["none"])
            || self.says(Field::Plan, &NO_SEAT)
    }
}
