//! The credit account's balance, its legacy dollars and its settings.

use crate::domain::billing::Charge;
use crate::domain::credits::{BillingConfig, POOL};
use crate::domain::{Error, Result, UsageUsd, text};
use crate::operations::alerts;
use crate::operations::credits::{packs, pool};
use crate::store::Txn;
use crate::wire::credits::{Balance, BalanceChanged, SetLegacyDollars, UpdateBillingConfig};

/// The reply to an operation that changed the balance.
pub fn balance(txn: &Txn<'_>, charge: Option<Charge>) -> Result<BalanceChanged> {
    let balance = Some(Balance::new(&txn.credit_account()?, txn.now));
    Ok(BalanceChanged { balance, cache_updated: true, charge: charge.map(Into::into) })
}

pub fn set_legacy(txn: &Txn<'_>, by: &str, request: &SetLegacyDollars) -> Result<BalanceChanged> {
    let mut account = txn.credit_account()?;
    if account.converted {
        return Err(Error::conflict("Legacy dollars have been converted, and that is done only once"));
    }
    account.legacy_dollars = request.amount;
    txn.put_credit_account(&account)?;
    txn.audit(by, "credits.legacy", POOL, &format!("${}", request.amount))?;
    balance(txn, None)
}

/// Turns the legacy dollars into credits.
pub fn convert(txn: &Txn<'_>, by: &str) -> Result<BalanceChanged> {
    let mut account = txn.credit_account()?;
    let dollars = account.legacy_dollars;
    if !dollars.is_positive() {
        return Err(Error::invalid("There are no legacy dollars to convert"));
    }
    packs::ensure_no_renewal_owed(txn)?;
    let credits = txn.tenant().credits_for(dollars);
    account.pool = Some(pool::pool_with(txn, credits)?);
    account.legacy_dollars = UsageUsd::ZERO;
    account.converted = true;
    txn.put_credit_account(&account)?;
    alerts::review_pool(txn)?;
    txn.audit(by, "credits.convert", POOL, &format!("${dollars} into {credits} credits"))?;
    balance(txn, None)
}

pub fn configure(txn: &Txn<'_>, by: &str, request: &UpdateBillingConfig) -> Result<BillingConfig> {
    let config = request.clone().applied_to(txn.document()?);
    config.validate()?;
    txn.put_document(&config)?;
    alerts::review_pool(txn)?;
    txn.audit(by, "credits.config", POOL, &describe(&config))?;
    Ok(config)
}

fn describe(config: &BillingConfig) -> String {
    let replenish = match config.replenish.payg_dollars {
        Some(dollars) if config.replenish.enabled => {
            format!("${dollars}, at most {} a month", config.replenish.monthly_cap)
        }
        _ => "off".to_owned(),
    };
    let recipients = text::count(config.alerts.recipients.len(), "recipient");
    format!("auto-replenish {replenish}; {recipients}")
}
