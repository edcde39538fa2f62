//! Brings the pool's alerts in line with what the database holds now.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::credits::{BillingConfig, POOL, Pool, Replenish, TopUpDecision};
use crate::domain::{CardId, Result};
use crate::operations::alerts::lifecycle;
use crate::store::Txn;

/// Call it in the transaction that changes the pool or its settings.
pub fn review_pool(txn: &Txn<'_>) -> Result<()> {
    for (kind, conditions) in conditions_by_kind(txn)? {
        lifecycle::set(txn, kind, POOL, &conditions)?;
    }
    Ok(())
}

/// Whether `review_pool` would change anything.
pub fn pool_needs_review(txn: &Txn<'_>) -> Result<bool> {
    for (kind, conditions) in conditions_by_kind(txn)? {
        if lifecycle::would_change(txn, kind, POOL, &conditions)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The alerts of a kind that is left out stay as they are.
fn conditions_by_kind(txn: &Txn<'_>) -> Result<Vec<(AlertKind, Vec<Condition>)>> {
    let Some(pool) = txn.pool()? else {
        let kinds = [
            AlertKind::PoolThreshold,
            AlertKind::PoolForecast,
            AlertKind::ReplenishBarred,
            AlertKind::PaymentFailed,
        ];
        return Ok(kinds.map(|kind| (kind, Vec::new())).into());
    };
    let BillingConfig { replenish, alerts } = txn.document()?;
    let decision = replenish.decide(Some(&pool), txn.top_ups()?, txn.now);
    let mut all = vec![
        (AlertKind::PoolThreshold, pool.conditions(&alerts.thresholds)),
        (AlertKind::PoolForecast, Vec::from_iter(runs_out_early(txn, &pool)?)),
        (AlertKind::ReplenishBarred, Vec::from_iter(top_up_barred(txn, &replenish, &decision))),
        // There is a pool again, so spend is limited again.
        (AlertKind::SubscriptionEnding, Vec::new()),
    ];
    if let TopUpDecision::CardGivenUp(card_id) = decision {
        all.push((AlertKind::PaymentFailed, vec![card_given_up(&card_id)]));
    } else if !replenish.enabled || !pool.is_low() {
        // A refused top-up stops mattering once none is wanted.
        all.push((AlertKind::PaymentFailed, Vec::new()));
    }
    Ok(all)
}

fn runs_out_early(txn: &Txn<'_>, pool: &Pool) -> Result<Option<Condition>> {
    let term = txn.credit_term()?.filter(|term| !term.has_ended(txn.now));
    let Some(term_end) = term.and_then(|term| term.period_end) else { return Ok(None) };
    let Some(forecast) = txn.forecast(pool)? else { return Ok(None) };
    Ok(forecast.condition(term_end, txn.zone(), txn.now))
}

fn top_up_barred(txn: &Txn<'_>, replenish: &Replenish, decision: &TopUpDecision) -> Option<Condition> {
    let (why, until) = match *decision {
        TopUpDecision::Capped => {
            let cap = replenish.monthly_cap;
            let why =
                format!("auto-replenish has reached its monthly cap of {cap}; buy a pack or raise the cap");
            (why, txn.zone().month(txn.now).end)
        }
        TopUpDecision::TermEnding(stops_at) => {
            let why = format!(
                "no top-up is bought in the last day of a cancelled term, since it would expire at {}; \
                 let the term renew to allow one",
                txn.zone().stamp(stops_at)
            );
            (why, stops_at)
        }
        _ => return None,
    };
    Some(Condition::new(Severity::Critical, format!("The pool is low, but {why}")).until(Some(until)))
}

fn card_given_up(card_id: &CardId) -> Condition {
    let message = format!(
        "The pool is low, but {card_id} was declined for a top-up and is not tried again; \
         give auto-replenish another card. `seatdeck charges list` has the reason"
    );
    Condition::new(Severity::Critical, message)
}
