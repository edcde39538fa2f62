//! How each domain type is kept in one column.

use std::borrow::Cow;

use rusqlite::types::ValueRef;

use crate::domain::alerts::outbox::Stage;
use crate::domain::alerts::spikes::SpikeTime;
use crate::domain::alerts::{AlertKind, Severity, Threshold};
use crate::domain::amount::{Amount, Unit};
use crate::domain::billing::subscription::HeldPack;
use crate::domain::billing::subscription::Membership;
use crate::domain::billing::subscription::{Product, Schedule, Status};
use crate::domain::billing::{ChargeStatus, Claim, Grant, Line, Purpose};
use crate::domain::catalog::GatewayKind;
use crate::domain::catalog::Interval;
use crate::domain::catalog::Tier;
use crate::domain::directory::scim::Attributes;
use crate::domain::directory::{Role, Scope};
use crate::domain::group::Group;
use crate::domain::limits::meter::{Boost, ClockFix, RECENT_DAYS, Recent, Suspension};
use crate::domain::limits::monthly::WholeCredits;
use crate::domain::seats::Finding;
use crate::domain::usage::Resource;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::usage::prices::ModelPrice;
use crate::domain::usage::spend::{Label, LabelKind, Month};
use crate::domain::*;

/// What a column holds, on either engine.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value<'a> {
    Null,
    Integer(i64),
    Text(Cow<'a, str>),
    Blob(Cow<'a, [u8]>),
}

impl<'a> Value<'a> {
    /// A number too large for an integer is its digits, which only the columns of counters accept.
    pub(super) fn of_wide(number: i128) -> Self {
        i64::try_from(number).map_or_else(|_| Self::Text(number.to_string().into()), Self::Integer)
    }

    #[inline]
    pub(super) fn of_sqlite(value: ValueRef<'a>) -> Result<Self> {
        Ok(match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(number) => Self::Integer(number),
            ValueRef::Text(bytes) => Self::Text(str::from_utf8(bytes).map_err(unreadable)?.into()),
            ValueRef::Blob(bytes) => Self::Blob(bytes.into()),
            ValueRef::Real(_) => return Err(unreadable("a fraction")),
        })
    }

    #[inline]
    pub(super) fn for_sqlite(&self) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Integer(number) => ValueRef::Integer(*number),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Blob(bytes) => ValueRef::Blob(bytes),
        }
    }

    pub(super) fn into_owned(self) -> Value<'static> {
        match self {
            Self::Null => Value::Null,
            Self::Integer(number) => Value::Integer(number),
            Self::Text(text) => text.into_owned().into(),
            Self::Blob(bytes) => bytes.into_owned().into(),
        }
    }

    fn borrowed(&self) -> Value<'_> {
        match self {
            Self::Null => Value::Null,
            Self::Integer(number) => Value::Integer(*number),
            Self::Text(text) => Value::Text(Cow::Borrowed(text)),
            Self::Blob(bytes) => Value::Blob(Cow::Borrowed(bytes)),
        }
    }
}

impl From<i64> for Value<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<Vec<u8>> for Value<'_> {
    fn from(bytes: Vec<u8>) -> Self {
        Self::Blob(bytes.into())
    }
}

pub trait Bind {
    fn value(&self) -> Result<Value<'_>>;
}

pub(super) type Values<'a> = &'a [&'a dyn Bind];

pub trait Read: Sized {
    fn read(value: &Value<'_>) -> Result<Self>;
}

#[cold]
pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::storage(format!("the database holds a value that cannot be read ({cause}); run `seatdeck doctor`"))
}

#[inline]
fn integer(value: &Value<'_>) -> Result<i64> {
    let Value::Integer(number) = value else { return Err(unreadable("not a number")) };
    Ok(*number)
}

#[inline]
fn text<'a>(value: &'a Value<'_>) -> Result<&'a str> {
    let Value::Text(text) = value else { return Err(unreadable("not text")) };
    Ok(text)
}

#[inline]
fn blob<'a>(value: &'a Value<'_>) -> Result<&'a [u8]> {
    let Value::Blob(bytes) = value else { return Err(unreadable("not bytes")) };
    Ok(bytes)
}

macro_rules! columns {
    ($($type:ty),+ => |$this:ident| $stored:expr, |$value:ident| $read:expr) => {$(
        impl Bind for $type {
            fn value(&self) -> Result<Value<'_>> {
                let $this = self;
                Ok(Value::from($stored))
            }
        }
        impl Read for $type {
            #[inline]
            fn read($value: &Value<'_>) -> Result<Self> {
                $read
            }
        }
    )+};
}

columns!(i64 => |this| *this, |value| integer(value));
columns!(u8, u16, u32, i32 => |this| i64::from(*this), |value| integer(value)?.try_into().map_err(unreadable));
columns!(bool => |this| i64::from(*this), |value| Ok(integer(value)? != 0));
columns!(String => |this| this.as_str(), |value| text(value).map(str::to_owned));
columns!(Time => |this| this.unix(), |value| i64::read(value).map(Self::from_unix));
columns!(Label => |this| this.0, |value| i64::read(value).map(Self));
columns!(Day => |this| i64::from(this.0), |value| i32::read(value).map(Self));
columns!(
    Username, UserKey, TeamId, PlanId, SeatId, SubscriptionId, ChargeId, AlertId, TokenId, EventId, HoldId,
    ImportId, EntityId, EntityKey, ScimId
    => |this| this.as_str(), |value| text(value).map(Self::new)
);
columns!(CardId, Email => |this| this.as_str(), |value| text(value).map(Self::stored));
columns!(
    AlertKind, Severity, Threshold, ChargeStatus, Purpose, GatewayKind, Role, Scope, Stage, Finding, Interval,
    Product, Status, Resource, EventStatus, Pricing, LabelKind
    => |this| this.word(), |value| text(value)?.parse().map_err(unreadable)
);
columns!(
    Claim, Grant, Membership, Schedule, Vec<Line>, Vec<HeldPack>, ClockFix, ModelPrice,
    Vec<Tier>, Suspension, SpikeTime, Attributes
    => |this| serde_json::to_string(this).map_err(unreadable)?,
    |value| serde_json::from_str(text(value)?).map_err(unreadable)
);
// Every person has these, and few have anything in them.
columns!(
    Vec<Boost>, Vec<UserKey>
    => |this| if this.is_empty() { Value::from("[]") } else { serde_json::to_string(this).map_err(unreadable)?.into() },
    |value| match text(value)? {
        "[]" => Ok(Vec::new()),
        json => serde_json::from_str(json).map_err(unreadable),
    }
);
columns!(Month => |this| i64::from(this.first_day().0), |value| Day::read(value).map(Self::of));
columns!(Group => |this| this.to_string(), |value| text(value)?.parse().map_err(unreadable));
columns!(Recent => |this| pack_recent(this), |value| unpack_recent(blob(value)?));
columns!(
    Vec<UsageUsd> => |this| pack(this.iter().map(|cost| cost.scaled())),
    |value| Ok(unpack(blob(value)?).map(Amount::from_wide).collect())
);

impl Bind for WholeCredits {
    fn value(&self) -> Result<Value<'_>> {
        Ok(Value::of_wide(self.credits().scaled()))
    }
}

impl Read for WholeCredits {
    fn read(value: &Value<'_>) -> Result<Self> {
        Self::new(Credits::read(value)?).map_err(unreadable)
    }
}

impl Bind for Value<'_> {
    fn value(&self) -> Result<Value<'_>> {
        Ok(self.borrowed())
    }
}

impl Bind for &str {
    fn value(&self) -> Result<Value<'_>> {
        Ok(Value::from(*self))
    }
}

impl<T: Bind> Bind for Option<T> {
    fn value(&self) -> Result<Value<'_>> {
        self.as_ref().map_or(Ok(Value::Null), Bind::value)
    }
}

impl<T: Read> Read for Option<T> {
    #[inline]
    fn read(value: &Value<'_>) -> Result<Self> {
        if matches!(value, Value::Null) { Ok(None) } else { T::read(value).map(Some) }
    }
}

/// A count of the unit's smallest step.
impl<U: Unit> Bind for Amount<U> {
    fn value(&self) -> Result<Value<'_>> {
        Ok(Value::of_wide(self.scaled()))
    }
}

impl<U: Unit> Read for Amount<U> {
    #[inline]
    fn read(value: &Value<'_>) -> Result<Self> {
        if let Value::Integer(steps) = value {
            return Ok(Self::from_scaled(*steps));
        }
        let steps = text(value)?.parse().map_err(unreadable)?;
        Ok(Amount::from_wide(steps))
    }
}

/// Numbers that are not below zero, as LEB128.
fn pack(numbers: impl Iterator<Item = i128>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(5 * numbers.size_hint().0);
    for number in numbers {
        let mut rest = number.unsigned_abs();
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    bytes
}

fn unpack(mut bytes: &[u8]) -> impl Iterator<Item = i128> {
    std::iter::from_fn(move || {
        let (&first, rest) = bytes.split_first()?;
        // Most days' spend is nothing.
        if first < 0x80 {
            bytes = rest;
            return Some(first.into());
        }
        let length = bytes.iter().position(|&byte| byte < 0x80).map_or(bytes.len(), |last| last + 1);
        let digits;
        (digits, bytes) = bytes.split_at(length);
        Some(digits.iter().rev().fold(0_i128, |high, &byte| high << 7 | i128::from(byte & 0x7f)))
    })
}

/// The last day, the blocked days' bits, then each day's cost.
fn pack_recent(recent: &Recent) -> Vec<u8> {
    let head = [i128::from(recent.last_day.0), i128::from(recent.blocked)];
    pack(head.into_iter().chain(recent.costs.iter().map(|cost| cost.scaled())))
}

fn unpack_recent(bytes: &[u8]) -> Result<Recent> {
    let mut numbers = unpack(bytes);
    let too_short = || unreadable("a short history");
    let last_day = numbers.next().ok_or_else(too_short)?;
    let blocked = numbers.next().ok_or_else(too_short)?;
    let mut costs = Vec::with_capacity(bytes.len().min(RECENT_DAYS));
    costs.extend(numbers.map(Amount::from_wide));
    Ok(Recent { last_day: Day(last_day as i32), blocked: blocked as u32, costs })
}
