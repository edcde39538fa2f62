//! Identifiers. They are text, because a remote License Manager chooses its own.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::domain::time::serde_as_text;
use crate::domain::{Error, Result, text};

macro_rules! id {
    ($($(#[$doc:meta])* $name:ident),+ $(,)?) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Arc<str>);

        impl $name {
            /// Wraps text that seatdeck made or has already checked. Outside input is parsed.
            pub fn new(text: impl AsRef<str>) -> Self {
                Self(text.as_ref().into())
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = Error;
            fn from_str(text: &str) -> Result<Self> {
                text::checked(text).map(Self::new)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.as_str())
            }
        }

        serde_as_text!($name);
    )+};
}

id! {
    /// A user's name as it was typed. Compare its `key`.
    Username,
    /// A username with case and composition folded away: a user's identity.
    UserKey,
    TeamId,
    /// A plan's id. In a request it may also be the plan's slug.
    PlanId,
    SeatId,
    SubscriptionId,
    ChargeId,
    AlertId,
    TokenId,
    /// The reporter's name for a usage event, which makes it count once.
    EventId,
    HoldId,
    /// A model as its reporter spells it. Two spellings that differ only in case are one model.
    ModelName,
    /// Where usage came from, such as `api`, `litellm` or `cursor`.
    SourceName,
    /// The type or the id of what usage was spent on.
    EntityId,
    /// An entity's `type:id` with its case folded away.
    EntityKey,
    ImportId,
    /// What an identity provider knows a user or a group by. A rename keeps it.
    ScimId,
}

impl Username {
    pub fn key(&self) -> UserKey {
        UserKey::new(text::fold(self.as_str()))
    }
}

/// A gateway's token for a card, or any reference under the `manual` gateway. Never a card number.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CardId(Arc<str>);

impl CardId {
    /// Wraps text that was checked before it was stored.
    pub fn stored(text: &str) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Whether any run of digits, spaces and dashes could be a card number.
pub fn holds_card_number(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || matches!(c, ' ' | '-' | '.');
    text.split(|c| !is_part(c)).any(|run| {
        let digits: Vec<u32> = run.chars().filter_map(|c| c.to_digit(10)).collect();
        let doubled =
            |(at, &digit): (usize, &u32)| if at % 2 == 1 { digit * 2 % 10 + digit / 5 } else { digit };
        let passes_luhn = digits.iter().rev().enumerate().map(doubled).sum::<u32>() % 10 == 0;
        // A mistyped number fails the checksum but is just as secret. QuickBooks' own card ids
        // are all digits too, but longer than any card.
        match digits.len() {
            15 | 16 if run.len() == text.len() => true,
            13..=19 => passes_luhn,
            _ => false,
        }
    })
}

impl FromStr for CardId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text::checked(text)?;
        if holds_card_number(text) {
            return Err(Error::invalid(
                "this looks like a card number, which seatdeck never accepts; give the gateway's token for the card",
            ));
        }
        Ok(Self(text.into()))
    }
}

impl fmt::Display for CardId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

serde_as_text!(CardId);

/// An address of the form `name@domain`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Email(Arc<str>);

impl Email {
    /// Wraps text that was checked before it was stored.
    pub fn stored(text: &str) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Email {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text::checked(text)?;
        let is_plain = |part: &str| {
            let is_special = |c: char| c.is_whitespace() || "@<>(),;:\\\"[]".contains(c);
            part.split('.').all(|label| !label.is_empty() && !label.contains(is_special))
        };
        match text.split_once('@') {
            Some((name, domain)) if is_plain(name) && is_plain(domain) => Ok(Self(text.into())),
            _ => Err(Error::invalid(format!("\"{text}\" is not an email address"))),
        }
    }
}

impl fmt::Display for Email {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

serde_as_text!(Email);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn card_numbers_are_refused_without_being_repeated() {
        for number in
            ["4242424242424242", "4242 4242 4242 4241", "3782-822463-10005", "visa 4111111111111111"]
        {
            let error = number.parse::<CardId>().unwrap_err();
            assert!(!error.message.contains(char::is_numeric), "{error}");
        }
        for token in ["pm_1NqB2c", "PO-2024-0042", "101101015634567890123456"] {
            assert!(token.parse::<CardId>().is_ok(), "{token}");
        }
    }

    #[test]
    fn malformed_addresses_are_refused() {
        for wrong in ["ops", "@example.com", "a@b@c", "a b@example.com", "a@example..com", "a@x\nBcc: b@y"] {
            assert!(wrong.parse::<Email>().is_err(), "{wrong}");
        }
        assert!("zoë.o'neil+ai@example.com".parse::<Email>().is_ok());
    }
}
