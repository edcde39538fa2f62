//! How each domain type is kept in one column.

use rusqlite::Statement;
use rusqlite::types::{FromSql, Null, ValueRef};

use crate::domain::alerts::outbox::Stage;
use crate::domain::alerts::{AlertKind, Severity, Threshold};
use crate::domain::amount::{Amount, Unit};
use crate::domain::billing::subscription::HeldPack;
use crate::domain::billing::subscription::Membership;
use crate::domain::billing::subscription::{Product, Schedule, Status};
use crate::domain::billing::{ChargeStatus, Claim, Grant, Line, Purpose};
use crate::domain::catalog::GatewayKind;
use crate::domain::catalog::Interval;
use crate::domain::directory::{Role, Scope};
use crate::domain::limits::meter::{Boost, Recent};
use crate::domain::seats::Finding;
use crate::domain::usage::Resource;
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

columns!(bool, u8, u16, u32, i32, i64, String => |it| it, |value| Self::column_result(value).map_err(unreadable));
columns!(Time => |it| it.unix(), |value| i64::read(value).map(Self::from_unix));
columns!(Day => |it| it.0, |value| i32::read(value).map(Self));
columns!(
    Username, UserKey, TeamId, PlanId, SeatId, SubscriptionId, ChargeId, AlertId, TokenId, EventId, HoldId
    => |it| it.as_str(), |value| text(value).map(Self::new)
);
columns!(CardId, Email => |it| it.as_str(), |value| text(value).map(Self::stored));
columns!(
    AlertKind, Severity, Threshold, ChargeStatus, Purpose, GatewayKind, Role, Scope, Stage, Finding, Interval,
    Product, Status, Resource
    => |it| it.word(), |value| text(value)?.parse().map_err(unreadable)
);
columns!(
    Claim, Grant, Membership, Schedule, Vec<Line>, Vec<HeldPack>, Vec<Boost>
    => |it| serde_json::to_string(it).map_err(unreadable)?,
    |value| serde_json::from_str(text(value)?).map_err(unreadable)
);
columns!(Recent => |it| pack(it)?, |value| unpack(value.as_blob().map_err(unreadable)?));

impl Bind for &str {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
        Ok(statement.raw_bind_parameter(index, self)?)
    }
}

fn steps<U: Unit>(amount: Amount<U>) -> Result<i64> {
    i64::try_from(amount.scaled())
        .map_err(|_| Error::invalid(format!("the amount {amount} is too large to store")))
}

impl<U: Unit> Bind for Amount<U> {
    fn bind(&self, statement: &mut Statement<'_>, index: usize) -> Result<()> {
        steps(*self)?.bind(statement, index)
    }
}

impl<U: Unit> Read for Amount<U> {
    fn read(value: ValueRef<'_>) -> Result<Self> {
        i64::read(value).map(Self::from_scaled)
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

/// The last day, the blocked days' bits, then each day's cost, all as LEB128.
fn pack(recent: &Recent) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(8 + 5 * recent.costs.len());
    let head = [i64::from(recent.last_day.0), i64::from(recent.blocked)].map(Ok);
    for number in head.into_iter().chain(recent.costs.iter().map(|&cost| steps(cost))) {
        let mut rest = number? as u64;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    Ok(bytes)
}

fn unpack(bytes: &[u8]) -> Result<Recent> {
    let number = |bytes: &[u8]| {
        bytes.iter().rev().fold(0_u64, |high, &byte| high << 7 | u64::from(byte & 0x7f)) as i64
    };
    let mut numbers = bytes.split_inclusive(|&byte| byte < 0x80).map(number);
    let (last_day, blocked) =
        numbers.next().zip(numbers.next()).ok_or_else(|| unreadable("a short history"))?;
    Ok(Recent {
        last_day: Day(last_day as i32),
        blocked: blocked as u32,
        costs: numbers.map(UsageUsd::from_scaled).collect(),
    })
}
