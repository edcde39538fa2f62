//! Brings alerts in line with what the file holds now. Call these in the transaction of the change.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::credits::{BillingConfig, POOL, Refill};
use crate::domain::directory::User;
use crate::domain::limits::Standing;
use crate::domain::limits::meter::Meter;
use crate::domain::members::plan_in_force;
use crate::domain::{Result, UserKey, seats};
use crate::operations::alerts::lifecycle;
use crate::store::Txn;

/// Sets a user's `seat_budget` alerts. With no standing they hold no seat.
pub fn seat_budget(txn: &Txn<'_>, user: &UserKey, standing: Option<&Standing>) -> Result<()> {
    let mut conditions = Vec::new();
    if let Some(standing) = standing.filter(|standing| standing.reached() != [None; 2]) {
        let name = txn.get::<User>(user)?.map_or_else(|| user.to_string(), |user| user.username.to_string());
        conditions = standing.conditions(&name, txn.zone());
    }
    lifecycle::set(txn, AlertKind::SeatBudget, user.as_str(), &conditions)
}

/// Works out afresh a user's alerts and their place among those most at risk.
pub fn review_seat(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let meter = txn.get::<Meter>(user)?;
    let standing = match txn.seat_of(user)?.filter(|seat| !seat.has_ended(txn.now)) {
        Some(seat) => Some(seats::standing(&seat, txn.plan_of(&seat)?, meter.as_ref(), txn.now)),
        None => None,
    };
    txn.update_risk_index(user, None, standing.as_ref())?;
    seat_budget(txn, user, standing.as_ref())
}

pub fn review_member(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let Some(known) = txn.get::<User>(user)? else { return Ok(()) };
    let plan = plan_in_force(&txn.catalog, txn.latest_begun_membership(user)?.as_ref(), txn.now);
    let meter = txn.get::<Meter>(user)?;
    let allowance = plan.map(|plan| plan.allowance(meter.as_ref(), txn.zone(), txn.now));
    let conditions =
        allowance.map(|allowance| allowance.conditions(known.username.as_str())).unwrap_or_default();
    lifecycle::set(txn, AlertKind::MemberLimit, user.as_str(), &conditions)
}

fn pool_conditions(txn: &Txn<'_>) -> Result<Vec<(AlertKind, Vec<Condition>)>> {
    let (pool, BillingConfig { replenish, alerts }) = (txn.pool()?, txn.document()?);
    let forecast = pool.map(|pool| txn.forecast(&pool)).transpose()?.flatten();
    let term_end =
        txn.credit_term()?.filter(|term| !term.has_ended(txn.now)).and_then(|term| term.period_end);
    let early =
        forecast.zip(term_end).and_then(|(forecast, end)| forecast.condition(end, txn.zone(), txn.now));
    let barred = (replenish.decide(pool.as_ref(), txn.top_ups()?, txn.now) == Refill::Capped).then(|| {
        let message = format!(
            "The pool is low, but auto-replenish has reached its monthly cap of {}; buy a pack or raise the cap",
            replenish.monthly_cap
        );
        Condition::new(Severity::Critical, message).until(Some(txn.zone().month(txn.now).end))
    });
    let mut all = vec![
        (AlertKind::PoolThreshold, pool.map(|pool| pool.conditions(&alerts.thresholds)).unwrap_or_default()),
        (AlertKind::PoolForecast, early.into_iter().collect()),
        (AlertKind::ReplenishBarred, barred.into_iter().collect()),
    ];
    // A refused top-up stops mattering once none is wanted.
    if !(replenish.enabled && pool.is_some_and(|pool| pool.is_low())) {
        all.push((AlertKind::PaymentFailed, Vec::new()));
    }
    Ok(all)
}

/// Whether `review_pool` would change anything.
pub fn pool_needs_review(txn: &Txn<'_>) -> Result<bool> {
    for (kind, conditions) in pool_conditions(txn)? {
        if lifecycle::would_change(txn, kind, POOL, &conditions)? {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn review_pool(txn: &Txn<'_>) -> Result<()> {
    pool_conditions(txn)?
        .into_iter()
        .try_for_each(|(kind, conditions)| lifecycle::set(txn, kind, POOL, &conditions))
}
