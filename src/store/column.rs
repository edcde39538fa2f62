//! How each domain type is kept in one column.

use rusqlite::Statement;
use rusqlite::types::{FromSql, Null, ValueRef};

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
use crate::domain::directory::{Role, Scope};
use crate::domain::limits::meter::{Boost, ClockFix, Recent, Suspension};
use crate::domain::limits::monthly::{Group, WholeCredits};
use crate::domain::seats::Finding;
use crate::domain::usage::Resource;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::usage::prices::ModelPrice;
use crate::domain::usage::spend::{Label, LabelKind, Month};
use crate::domain::*;

pub trait Bind {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()>;
}

pub trait Read: Sized {
    fn read(value: ValueRef<'_>) -> Result<Self>;
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::storage(format!("the database holds a value that cannot be read ({cause}); run `seatdeck doctor`"))
}

fn text(value: ValueRef<'_>) -> Result<&str> {
    value.as_str().map_err(unreadable)
}

macro_rules! columns {
    ($($type:ty),+ => |$this:ident| $stored:expr, |$value:ident| $read:expr) => {$(
        impl Bind for $type {
            fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
                let $this = self;
                Ok(statement.raw_bind_parameter(index, $stored)?)
            }
        }
        impl Read for $type {
            fn read($value: ValueRef<'_>) -> Result<Self> {
                $read
            }
        }
    )+};
}

columns!(bool, u8, u16, u32, i32, i64, String => |this| this, |value| Self::column_result(value).map_err(unreadable));
columns!(Time => |this| this.unix(), |value| i64::read(value).map(Self::from_unix));
columns!(Label => |this| this.0, |value| i64::read(value).map(Self));
columns!(Day => |this| this.0, |value| i32::read(value).map(Self));
columns!(
    Username, UserKey, TeamId, PlanId, SeatId, SubscriptionId, ChargeId, AlertId, TokenId, EventId, HoldId,
    ImportId, EntityId, EntityKey
    => |this| this.as_str(), |value| text(value).map(Self::new)
);
columns!(CardId, Email => |this| this.as_str(), |value| text(value).map(Self::stored));
columns!(
    AlertKind, Severity, Threshold, ChargeStatus, Purpose, GatewayKind, Role, Scope, Stage, Finding, Interval,
    Product, Status, Resource, EventStatus, Pricing, LabelKind
    => |this| this.word(), |value| text(value)?.parse().map_err(unreadable)
);
columns!(
    Claim, Grant, Membership, Schedule, Vec<Line>, Vec<HeldPack>, Vec<Boost>, Vec<UserKey>, ClockFix, ModelPrice,
    Vec<Tier>, Suspension, SpikeTime
    => |this| serde_json::to_string(this).map_err(unreadable)?,
    |value| serde_json::from_str(text(value)?).map_err(unreadable)
);
columns!(Month => |this| this.first_day().0, |value| Day::read(value).map(Self::of));
columns!(Group => |this| this.to_string(), |value| text(value)?.parse().map_err(unreadable));
columns!(Recent => |this| pack_recent(this), |value| unpack_recent(value.as_blob().map_err(unreadable)?));
columns!(
    Vec<UsageUsd> => |this| pack(this.iter().map(|cost| cost.scaled())),
    |value| Ok(unpack(value.as_blob().map_err(unreadable)?).map(sums::from_steps).collect())
);

impl Bind for WholeCredits {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
        self.credits().bind(statement, index)
    }
}

impl Read for WholeCredits {
    fn read(value: ValueRef<'_>) -> Result<Self> {
        Self::new(Credits::read(value)?).map_err(unreadable)
    }
}

impl Bind for &str {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
        Ok(statement.raw_bind_parameter(index, self)?)
    }
}

impl<T: Bind> Bind for Option<T> {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
        match self {
            Some(value) => value.bind(statement, index),
            None => Ok(statement.raw_bind_parameter(index, Null)?),
        }
    }
}

impl<T: Read> Read for Option<T> {
    fn read(value: ValueRef<'_>) -> Result<Self> {
        if value == ValueRef::Null { Ok(None) } else { T::read(value).map(Some) }
    }
}

/// A count of the unit's smallest step. One too large for an integer is kept as text, which only the
/// columns of counters accept.
impl<U: Unit> Bind for Amount<U> {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
        match i64::try_from(self.scaled()) {
            Ok(steps) => steps.bind(statement, index),
            Err(_) => self.scaled().to_string().bind(statement, index),
        }
    }
}

impl<U: Unit> Read for Amount<U> {
    fn read(value: ValueRef<'_>) -> Result<Self> {
        if let ValueRef::Integer(steps) = value {
            return Ok(Self::from_scaled(steps));
        }
        let steps = text(value)?.parse().map_err(unreadable)?;
        Ok(sums::from_steps(steps))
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

fn unpack(bytes: &[u8]) -> impl Iterator<Item = i128> {
    let decode =
        |bytes: &[u8]| bytes.iter().rev().fold(0_i128, |high, &byte| high << 7 | i128::from(byte & 0x7f));
    bytes.split_inclusive(|&byte| byte < 0x80).map(decode)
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
    Ok(Recent {
        last_day: Day(last_day as i32),
        blocked: blocked as u32,
        costs: numbers.map(sums::from_steps).collect(),
    })
}
