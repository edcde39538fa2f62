//! One value, as a person reads it and as CSV keeps it.

use crate::domain::amount::{Amount, Unit};
use crate::domain::*;

const GAUGE_WIDTH: usize = 10;

pub enum Cell {
    Empty,
    /// Nothing, with a word on the screen for what that means.
    Absent(&'static str),
    Text(String),
    Number {
        exact: String,
        shown: String,
    },
    Time(Time),
    Gauge(Share),
}

/// A gauge's filled and empty characters.
pub fn blocks(ascii: bool) -> &'static str {
    if ascii { "#." } else { "█░" }
}

impl Cell {
    /// What is known of how much of a limit is used.
    pub fn gauge<U: Unit>(used: Option<Amount<U>>, limit: Option<Amount<U>>) -> Self {
        used.zip(limit).map_or(Self::Empty, |(used, limit)| Self::Gauge(Share::of(used, limit)))
    }

    pub fn or(self, word: &'static str) -> Self {
        if matches!(self, Self::Empty) { Self::Absent(word) } else { self }
    }

    pub fn exact(self) -> String {
        match self {
            Self::Empty | Self::Absent(_) | Self::Gauge(_) => String::new(),
            Self::Text(exact) | Self::Number { exact, .. } => exact,
            Self::Time(time) => time.to_string(),
        }
    }

    pub fn shown(self, zone: &Zone, ascii: bool) -> String {
        match self {
            Self::Empty => "-".to_owned(),
            Self::Absent(word) => word.to_owned(),
            Self::Text(shown) | Self::Number { shown, .. } => text::printable(&shown).into_owned(),
            Self::Time(time) => zone.stamp(time),
            Self::Gauge(share) => {
                let filled = share.of_steps(GAUGE_WIDTH);
                let block = |at| blocks(ascii).chars().nth(usize::from(at >= filled));
                format!(
                    "{} {:>3}%",
                    (0..GAUGE_WIDTH).filter_map(block).collect::<String>(),
                    share.whole_percent()
                )
            }
        }
    }
}

pub trait ToCell {
    fn cell(&self) -> Cell;
}

impl<T: ToCell + ?Sized> ToCell for &T {
    fn cell(&self) -> Cell {
        (**self).cell()
    }
}

impl<T: ToCell> ToCell for Option<T> {
    fn cell(&self) -> Cell {
        self.as_ref().map_or(Cell::Empty, T::cell)
    }
}

/// Implements `ToCell` for each type with one expression.
macro_rules! cells {
    ($($($type:ty),+ => |$value:ident| $cell:expr;)+) => {
        $(cells!(@each [$($type),+] $value $cell);)+
    };
    (@each [$($type:ty),+] $value:ident $cell:expr) => {$(
        impl ToCell for $type {
            fn cell(&self) -> Cell {
                let $value = self;
                $cell
            }
        }
    )+};
}

cells! {
    str, String, Day, Email, Username, AlertId, CardId, ChargeId, PlanId, SeatId, SubscriptionId, TeamId, TokenId,
    alerts::AlertKind, alerts::AlertState, alerts::Severity, alerts::Threshold, billing::ChargeStatus,
    billing::Purpose, catalog::GatewayKind, directory::Role, directory::Scope, seats::savings::SavingKind,
    seats::Finding, catalog::Cycle, billing::subscription::Status
        => |value| Cell::Text(value.to_string());
    i32, i64, u32 => |value| Cell::Number { exact: value.to_string(), shown: value.to_string() };
    UsageUsd, BilledUsd => |value| Cell::Number { exact: value.to_string(), shown: value.dollars() };
    Credits, Quantity => |value| {
        Cell::Number { exact: value.to_string(), shown: value.grouped(2).trim_end_matches(".00").to_owned() }
    };
    bool => |value| if *value { "yes" } else { "no" }.cell();
    Time => |value| Cell::Time(*value);
}

impl std::fmt::Display for Cell {
    /// For a number in a sentence.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(shown) | Self::Number { shown, .. } => f.write_str(shown),
            _ => f.write_str("unknown"),
        }
    }
}
