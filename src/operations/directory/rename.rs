//! Gives a person a new username, with all that is theirs: seat, counters, spend, plans, tokens and alerts.

use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::Subscription;
use crate::domain::directory::User;
use crate::domain::limits::meter::Meter;
use crate::domain::seats::handover::Handovers;
use crate::domain::{Result, UserKey};
use crate::operations::usage::attribution;
use crate::store::Txn;

/// Stores `user` in place of the user whose key is `from`. No other user may have its key.
pub fn rename(txn: &Txn<'_>, by: &str, from: &UserKey, user: &User) -> Result<()> {
    let to = &user.key;
    txn.put(user)?;
    txn.rekey_person(from, to)?;
    move_seats(txn, from, user)?;
    move_meter(txn, from, to)?;
    move_alerts(txn, from, to)?;
    for subscription in txn.memberships_of(from)? {
        txn.put(&Subscription { member: Some(to.clone()), ..subscription })?;
    }
    attribution::follow_rename(txn, from, to)?;
    txn.delete::<User>(from)?;
    txn.audit(by, "user.rename", to.as_str(), &format!("from {from}"))
}

fn move_seats(txn: &Txn<'_>, from: &UserKey, user: &User) -> Result<()> {
    let rekey = |person: &mut Option<UserKey>| {
        if person.as_ref() == Some(from) {
            *person = Some(user.key.clone());
        }
    };
    for mut seat in txn.seats_naming(from)? {
        rekey(&mut seat.holder);
        rekey(&mut seat.last_holder);
        txn.put(&seat)?;
    }
    let before: Handovers = txn.document()?;
    let mut handovers = before.clone();
    for handover in handovers.0.values_mut() {
        rekey(&mut handover.from);
        if handover.to.as_ref().is_some_and(|name| name.key() == *from) {
            handover.to = Some(user.username.clone());
        }
    }
    if handovers == before { Ok(()) } else { txn.put_document(&handovers) }
}

/// A meter that a removed user left under the new name is dropped. Their spend is counted afresh.
fn move_meter(txn: &Txn<'_>, from: &UserKey, to: &UserKey) -> Result<()> {
    txn.delete::<Meter>(to)?;
    let Some(meter) = txn.get::<Meter>(from)? else { return Ok(()) };
    txn.delete::<Meter>(from)?;
    txn.put(&Meter { user: to.clone(), ..meter })
}

/// An alert stays the same alert, so nobody is paged again and an acknowledgement holds.
fn move_alerts(txn: &Txn<'_>, from: &UserKey, to: &UserKey) -> Result<()> {
    for alert in txn.alerts_about(to.as_str())? {
        if alert.is_about_a_person() && alert.resolved_at.is_none() {
            txn.put(&Alert { resolved_at: Some(txn.now), ..alert })?;
        }
    }
    for alert in txn.alerts_about(from.as_str())?.into_iter().filter(Alert::is_about_a_person) {
        txn.put(&Alert { subject: to.to_string(), ..alert })?;
    }
    Ok(())
}
