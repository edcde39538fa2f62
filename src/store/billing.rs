//! Subscriptions, charges and cards.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::txn::{Document, Txn};
use crate::domain::billing::declines::{Debt, Declines};
use crate::domain::billing::restore::RestoreWatch;
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::billing::tax::StripeTaxState;
use crate::domain::billing::{Card, Charge, Lot};
use crate::domain::catalog::GatewayKind;
use crate::domain::credits::{BillingConfig, TopUps};
use crate::domain::{CardId, ChargeId, Error, Result, SubscriptionId, Time, UserKey};

/// As the gateway wrote them. The feed never carries them.
#[derive(Default, Serialize, Deserialize)]
pub struct QuickBooksTokens(pub Option<String>);

impl Document for QuickBooksTokens {
    const NAME: &str = "quickbooks_tokens";
    /// Even a request that is then refused can rotate them, and that changes nothing in the books.
    const IS_TRACKED: bool = false;
}

impl Document for Declines {
    const NAME: &str = "declines";
}

impl Document for RestoreWatch {
    const NAME: &str = "restore_watch";
}

impl Document for StripeTaxState {
    const NAME: &str = "stripe_tax";
}

impl Txn<'_> {
    pub fn subscription(&self, id: &SubscriptionId) -> Result<Subscription> {
        self.get(id)?.ok_or_else(|| Error::not_found(format!("Subscription not found: {id}")))
    }

    pub fn seat_subscription(&self, id: &SubscriptionId) -> Result<Subscription> {
        let found = self.get::<Subscription>(id)?.filter(|found| found.product == Product::Seats);
        found.ok_or_else(|| Error::not_found(format!("Subscription not found: {id}")))
    }

    /// Oldest first, ended ones too.
    pub fn seat_subscriptions(&self) -> Result<Vec<Subscription>> {
        self.select("WHERE product = 'seats' ORDER BY rowid", &[])
    }

    /// The newest credit term, which may have ended.
    pub fn credit_term(&self) -> Result<Option<Subscription>> {
        self.select_one("WHERE product = 'credits' ORDER BY rowid DESC", &[])
    }

    pub fn live_credit_term(&self) -> Result<Subscription> {
        let missing = || Error::not_found("No credit subscription found; buying a pack starts one");
        self.credit_term()?.filter(|term| !term.has_ended(self.now)).ok_or_else(missing)
    }

    /// A user's newest member subscription, which may have ended. One that was never paid for and
    /// has been given up does not count.
    pub fn latest_membership(&self, user: &UserKey) -> Result<Option<Subscription>> {
        let clauses = "WHERE member = ? AND (status != 'incomplete' OR ended_at IS NULL) ORDER BY rowid DESC";
        self.select_one(clauses, &[user])
    }

    /// The same for those of these users who have one.
    pub fn latest_memberships(&self, users: &[UserKey]) -> Result<HashMap<UserKey, Subscription>> {
        let sql = format!(
            "SELECT member, {} FROM subscriptions
             WHERE member IN ({{keys}}) AND (status != 'incomplete' OR ended_at IS NULL) ORDER BY member, rowid",
            Subscription::COLUMNS
        );
        let mut latest = HashMap::new();
        self.each_among(&sql, users, |cells| {
            latest.insert(cells.take()?, Subscription::read(cells)?);
            Ok(())
        })?;
        Ok(latest)
    }

    /// The newest that has begun, which is the one that decides their limits.
    pub fn latest_begun_membership(&self, user: &UserKey) -> Result<Option<Subscription>> {
        self.select_one("WHERE member = ? AND status != 'incomplete' ORDER BY rowid DESC", &[user])
    }

    pub fn memberships_of(&self, user: &UserKey) -> Result<Vec<Subscription>> {
        self.select("WHERE member = ? ORDER BY rowid", &[user])
    }

    pub fn membership_at_stripe(&self, stripe_id: &str) -> Result<Option<Subscription>> {
        let id = self.dialect(
            "membership ->> '$.stripe.subscription'",
            "membership::jsonb #>> '{stripe,subscription}'",
        );
        self.select_one(&format!("WHERE membership IS NOT NULL AND {id} = ?"), &[&stripe_id])
    }

    /// Visits each member's newest subscription, by name.
    pub fn each_membership(&self, mut visit: impl FnMut(Subscription) -> Result<()>) -> Result<()> {
        let sql = format!(
            "SELECT {} FROM subscriptions WHERE member IS NOT NULL AND rowid = (
                 SELECT max(rowid) FROM subscriptions own
                 WHERE own.member = subscriptions.member AND (own.status != 'incomplete' OR own.ended_at IS NULL)
             ) ORDER BY member",
            Subscription::COLUMNS
        );
        self.each(&sql, &[], |cells| visit(Subscription::read(cells)?))
    }

    pub fn member_plans_in_use(&self) -> Result<Vec<u32>> {
        let plan = self.dialect("membership ->> '$.planId'", "(membership::jsonb ->> 'planId')::bigint");
        let sql = format!(
            "SELECT DISTINCT {plan} FROM subscriptions WHERE membership IS NOT NULL AND ended_at IS NULL"
        );
        self.rows(&sql, &[], |cells| cells.take())
    }

    /// Those that due work should look at, longest due first. One with an open charge waits for it.
    pub fn due_subscriptions(&self) -> Result<Vec<SubscriptionId>> {
        let sql = "SELECT id FROM subscriptions WHERE due_at <= ? AND id NOT IN
                       (SELECT subscription_id FROM charges WHERE status IN ('pending', 'unknown'))
                   ORDER BY due_at, rowid";
        self.rows(sql, &[&self.now], |cells| cells.take())
    }

    /// The seats that a renewal would bill, by the plan they will then be on, at the price last paid.
    pub fn renewing_lots(&self, subscription: &SubscriptionId) -> Result<Vec<Lot>> {
        let sql = "SELECT coalesce(pending_plan_id, plan_id), count(*), coalesce(max(price), 0) FROM seats
                   WHERE subscription_id = ? AND dropping = 0 GROUP BY 1 ORDER BY min(rowid)";
        self.rows(sql, &[subscription], |cells| {
            Ok(Lot { plan_id: cells.take()?, quantity: cells.take()?, price: cells.take()? })
        })
    }

    pub fn charge(&self, id: &ChargeId) -> Result<Charge> {
        self.get(id)?.ok_or_else(|| Error::not_found(format!("Charge not found: {id}")))
    }

    pub fn open_charges(&self) -> Result<Vec<Charge>> {
        self.select(
            "INDEXED BY one_open_charge WHERE status IN ('pending', 'unknown') ORDER BY created_at, rowid",
            &[],
        )
    }

    pub fn open_charges_of(&self, subscription: &SubscriptionId) -> Result<Vec<Charge>> {
        self.select("WHERE subscription_id = ? AND status IN ('pending', 'unknown')", &[subscription])
    }

    /// The newest charges, of one subscription or of all.
    pub fn charges(&self, subscription: Option<&SubscriptionId>, limit: i64) -> Result<Vec<Charge>> {
        match subscription {
            Some(id) => self.select("WHERE subscription_id = ? ORDER BY rowid DESC LIMIT ?", &[id, &limit]),
            None => self.select("ORDER BY rowid DESC LIMIT ?", &[&limit]),
        }
    }

    /// Every charge that was meant for one gateway, oldest first.
    pub fn charges_through(&self, gateway: GatewayKind) -> Result<Vec<Charge>> {
        self.select("WHERE gateway = ? ORDER BY created_at, rowid", &[&gateway])
    }

    /// The charges with this description, on one subscription or on any.
    pub fn charges_described(&self, description: &str, on: Option<&SubscriptionId>) -> Result<Vec<Charge>> {
        match on {
            Some(id) => self.select("WHERE subscription_id = ? AND description = ?", &[id, &description]),
            None => self.select("WHERE description = ?", &[&description]),
        }
    }

    pub fn has_charge_with_key(&self, key: &str) -> Result<bool> {
        self.scalar("SELECT 1 FROM charges WHERE key = ?", &[&key])
    }

    /// Since when the subscription that has waited longest for due work has been due.
    pub fn oldest_due_at(&self) -> Result<Option<Time>> {
        let sql = "SELECT due_at FROM subscriptions WHERE due_at <= ? AND id NOT IN
                       (SELECT subscription_id FROM charges WHERE status IN ('pending', 'unknown'))
                   ORDER BY due_at LIMIT 1";
        self.scalar(sql, &[&self.now])
    }

    pub fn top_ups(&self) -> Result<TopUps> {
        let sql = "SELECT count(*) FILTER (WHERE created_at >= ? AND status NOT IN ('declined', 'failed')),
                          count(*) FILTER (WHERE status IN ('pending', 'unknown')),
                          max(settled_at) FILTER (WHERE status = 'failed')
                   FROM charges WHERE purpose = 'top_up'";
        let counts = self.first(sql, &[&self.zone().month(self.now).start], |cells| {
            Ok((cells.take()?, cells.take()?, cells.take()?))
        })?;
        let (this_month, in_flight, last_failed_at) = counts.unwrap_or_default();
        let card_id = self.document::<BillingConfig>()?.replenish.card_id;
        let declined = self.document::<Declines>()?.of(&Debt::TopUp, card_id.as_ref()).cloned();
        let running_term = self.credit_term()?.filter(|term| !term.has_ended(self.now));
        let term_stops_at = running_term.and_then(|term| term.stops_at());
        Ok(TopUps { this_month, in_flight, last_failed_at, declined, term_stops_at })
    }

    /// A card by its id, or by the token that it was stored from.
    pub fn card(&self, id: &CardId) -> Result<Option<Card>> {
        self.select_one("WHERE id = ?1 OR token = ?1", &[id])
    }
}
