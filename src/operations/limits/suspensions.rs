//! Stops people from spending, lets them again, and takes back a boost.

use super::counters::Counters;
use crate::domain::directory::User;
use crate::domain::limits::meter::Suspension;
use crate::domain::{Error, Result, UsageUsd, Username, text};
use crate::operations::alerts;
use crate::operations::batch::expect_batch;
use crate::operations::seats::holders::expect_holder;
use crate::store::Txn;
use crate::wire::limits::{
    ResumeUsers, SuspendUsers, SuspensionChange, SuspensionsChanged, Unboost, Unboosted,
};

/// Someone who is suspended already stays so, under the first reason.
pub fn suspend(txn: &Txn<'_>, by: &str, order: &SuspendUsers) -> Result<SuspensionsChanged> {
    let reason = text::checked_optional("reason", order.reason.as_deref())?;
    let now = txn.moment()?;
    let mut users = Vec::new();
    for user in named_users(txn, &order.usernames)? {
        let mut meter = txn.meter(&user.key)?;
        let changed = meter.suspension.is_none();
        if changed {
            meter.suspension = Some(Suspension {
                since: now.time,
                after_event: now.after_event,
                by: by.to_owned(),
                reason: reason.clone(),
                spent: UsageUsd::ZERO,
            });
            txn.put(&meter)?;
            txn.audit(by, "user.suspend", user.key.as_str(), reason.as_deref().unwrap_or_default())?;
        }
        users.push(SuspensionChange { username: user.username, suspended: true, changed });
    }
    Ok(SuspensionsChanged { users })
}

pub fn resume(txn: &Txn<'_>, by: &str, order: &ResumeUsers) -> Result<SuspensionsChanged> {
    let mut users = Vec::new();
    for user in named_users(txn, &order.usernames)? {
        let mut meter = txn.meter(&user.key)?;
        let changed = meter.suspension.take().is_some();
        if changed {
            txn.put(&meter)?;
            alerts::budgets::suspended_spend(txn, &meter)?;
            txn.audit(by, "user.resume", user.key.as_str(), "")?;
        }
        users.push(SuspensionChange { username: user.username, suspended: false, changed });
    }
    Ok(SuspensionsChanged { users })
}

fn named_users(txn: &Txn<'_>, names: &[Username]) -> Result<Vec<User>> {
    expect_batch("usernames", names, 1)?;
    let existing = |name: &Username| {
        txn.find_user(name)?.ok_or_else(|| Error::not_found(format!("User not found: {name}")))
    };
    names.iter().map(existing).collect()
}

pub fn unboost(txn: &Txn<'_>, by: &str, order: &Unboost) -> Result<Unboosted> {
    let seat = txn.seat(&order.id)?;
    expect_holder(txn, &seat, order.expected_username.as_ref())?;
    let holder =
        seat.holder.clone().ok_or_else(|| Error::invalid("Only an assigned seat can have a boost"))?;
    let mut meter = Counters::read(txn, &holder)?.meter;
    let Some(withdrawn) = meter.withdraw_boost(txn.moment()?) else {
        return Err(Error::conflict(format!("{holder} has no boost left to withdraw")));
    };
    txn.put(&meter)?;
    alerts::review_seat(txn, &holder)?;
    txn.audit(by, "seat.unboost", holder.as_str(), &format!("${withdrawn} withdrawn"))?;

    let holding = txn.holding(seat)?;
    let boost = holding.standing(txn.now).boost.into();
    Ok(Unboosted { id: holding.seat.id, username: holding.user.map(|user| user.username), withdrawn, boost })
}
