//! The checks that `doctor` makes of billing.

use super::manager::Embedded;
use crate::domain::Result;
use crate::domain::catalog::{GatewayKind, TaxSource};
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::operations::billing::resolution;
use crate::operations::seats::signing;
use crate::payments::Gateways;
use crate::store::Txn;
use crate::wire::alerts::Examination;

/// By then several weekly renewals have been missed.
const OLDEST_REFRESH_TOKEN_DAYS: i64 = 30;

impl Embedded {
    pub(super) async fn examine_billing(&self) -> Vec<Examination> {
        let gateways = self.gateways.clone();
        let examined = self.store.read(move |txn| Ok((examine(txn, &gateways)?, txn.tenant().gateway))).await;
        let (mut all, kind) = match examined {
            Ok(examined) => examined,
            Err(error) => return vec![Examination::new("billing", "", Err(error))],
        };
        if kind == GatewayKind::QuickBooks
            && let Ok(quickbooks) = self.gateways.quickbooks()
        {
            all.push(examine_refresh_token(quickbooks.refresh_token_age().await));
        }
        all
    }
}

fn examine(txn: &Txn<'_>, gateways: &Gateways) -> Result<Vec<Examination>> {
    let kind = txn.tenant().gateway;
    let mut all = vec![
        Examination::new("seat signatures", "against the tenant's key", signing::faults(txn)),
        Examination::new("charges", "that wait for an operator", resolution::faults(txn)),
        Examination::new("gateway", kind.word(), credential_faults(gateways, kind)),
    ];
    if txn.tenant().tax == TaxSource::Stripe {
        all.push(Examination::new("tax", "Stripe Tax", credential_faults(gateways, GatewayKind::Stripe)));
    }
    Ok(all)
}

fn credential_faults(gateways: &Gateways, kind: GatewayKind) -> Result<Vec<String>> {
    gateways.ensure_credentials(kind)?;
    Ok(Vec::new())
}

fn examine_refresh_token(age: Result<Option<i64>>) -> Examination {
    const NAME: &str = "refresh token";
    let days = match age {
        Ok(Some(seconds)) => seconds / DAY,
        Ok(None) => return Examination::new(NAME, "QuickBooks', not used yet", Ok(Vec::new())),
        Err(error) => return Examination::new(NAME, "QuickBooks'", Err(error)),
    };
    let mut faults = Vec::new();
    if days > OLDEST_REFRESH_TOKEN_DAYS {
        faults.push(
            "due work should renew it weekly, and Intuit ends it after 100 days; run `seatdeck tick`"
                .to_owned(),
        );
    }
    Examination::new(NAME, format!("QuickBooks', {} old", count(days, "day")), Ok(faults))
}
