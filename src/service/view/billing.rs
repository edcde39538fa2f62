//! Subscriptions, credits, charges and cards.

use super::View;
use crate::domain::credits::BillingConfig;
use crate::domain::freshness::Area;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::{ChargeId, Result, SubscriptionId};
use crate::operations::billing::info::subscription_info;
use crate::operations::billing::info::term_info;
use crate::operations::seats::signing;
use crate::store::Mirror;
use crate::wire::billing::{Cards, ChargeInfo, Charges, PublicKey, SeatSubscription, Subscriptions};
use crate::wire::credits::{Balance, CreditPacks, CreditStatus, CreditTerm, DaySpend};

impl View<'_> {
    pub fn subscriptions(&self) -> Result<Subscriptions> {
        self.expect(Area::Subscriptions)?;
        let mut subscriptions = Vec::new();
        for subscription in self.txn.seat_subscriptions()? {
            subscriptions.push(subscription_info(self.txn, &subscription)?);
        }
        Ok(Subscriptions { subscriptions })
    }

    pub fn subscription(&self, id: &SubscriptionId) -> Result<SeatSubscription> {
        self.expect(Area::Subscriptions)?;
        subscription_info(self.txn, &self.txn.seat_subscription(id)?)
    }

    pub fn public_key(&self) -> Result<PublicKey> {
        self.txn.document::<Mirror>()?.servers_key.map_or_else(|| signing::public_key(self.txn), Ok)
    }

    pub fn credit_term(&self) -> Result<CreditTerm> {
        self.expect(Area::Credits)?;
        term_info(self.txn, &self.txn.live_credit_term()?)
    }

    pub fn credit_packs(&self) -> Result<CreditPacks> {
        self.expect(Area::Credits)?;
        Ok(CreditPacks { credit_packs: self.txn.catalog.credit_packs.clone() })
    }

    pub fn billing_config(&self) -> Result<BillingConfig> {
        self.expect(Area::Credits)?;
        self.txn.document()
    }

    pub fn credits(&self) -> Result<CreditStatus> {
        let txn = self.txn;
        let config = self.billing_config()?;
        let account = txn.credit_account()?;
        let pool = account.pool_at(txn.now);
        let forecast = match pool {
            Some(pool) => txn.forecast(&pool)?,
            None => None,
        };
        Ok(CreditStatus {
            has_pool: pool.is_some(),
            balance: Balance::new(&account, txn.now),
            burn_rate: forecast.map(|forecast| forecast.per_day),
            runs_out_at: forecast.and_then(|forecast| forecast.runs_out_at),
            subscription: txn.credit_term()?.map(|term| term_info(txn, &term)).transpose()?,
            config,
            refills_this_month: txn.top_ups()?.this_month,
            days: self.daily_spend()?,
        })
    }

    fn daily_spend(&self) -> Result<Vec<DaySpend>> {
        let first = self.txn.today() + (1 - RECENT_DAYS as i32);
        let totals = self.txn.daily_totals(first, self.txn.today())?;
        let spend = |date| {
            let of_day = || totals.iter().filter(move |total| total.day == date);
            DaySpend {
                date,
                cost: of_day().map(|total| total.cost).sum(),
                credits: of_day().map(|total| total.credits).sum(),
                unattributed: of_day().filter(|total| total.plan_id.is_none()).map(|total| total.cost).sum(),
            }
        };
        Ok((0..RECENT_DAYS as i32).map(|age| spend(first + age)).collect())
    }

    /// Newest first.
    pub fn charges(&self, subscription: Option<&SubscriptionId>, limit: i64) -> Result<Charges> {
        self.expect(Area::Charges)?;
        Ok(Charges { charges: self.txn.charges(subscription, limit)?.into_iter().map(Into::into).collect() })
    }

    pub fn charge(&self, id: &ChargeId) -> Result<ChargeInfo> {
        self.expect(Area::Charges)?;
        self.txn.charge(id).map(Into::into)
    }

    pub fn cards(&self) -> Result<Cards> {
        Ok(Cards { cards: self.txn.all()? })
    }
}
