//! Sends an operation to Informer. It has no idempotency keys, so each write is sent once.

use serde_json::{Value, json};

use super::reply::{self, decode_over_defaults};
use super::request::{self, no_seat_prices, unsupported};
use super::{Informer, seats};
use crate::domain::billing::{Line, expect_total};
use crate::domain::directory::Permission;
use crate::domain::seats::quantity;
use crate::domain::{BilledUsd, Error, Result, SeatId, Username};
use crate::license::remote::call::Call;
use crate::license::remote::fault::{Fault, unreadable_reply};
use crate::license::remote::lenient::Lenient;
use crate::store::Txn;
use crate::wire::billing::{GetQuote, Quote};
use crate::wire::credits::PreviewProration;
use crate::wire::{Method, Origin, Reply, Request};

/// Forcing a refresh has a permission of its own, which `billing.manage` does not include.
const REFRESH_PERMISSION: &str = "ai.manage";

impl Informer<'_> {
    /// Four of seatdeck's own operations can be made up of Informer's. The others are refused.
    pub async fn execute(&self, request: Request) -> Result<Reply> {
        Ok(match request {
            Request::GetQuote(order) => Reply::GetQuote(self.quote(order).await?.into()),
            Request::ImportRoster(import) => Reply::ImportRoster(self.import_roster(import).await?.into()),
            Request::Reclaim(reclaim) => Reply::Reclaim(self.reclaim(reclaim).await.into()),
            Request::ListBudgets(_) => Reply::ListBudgets(self.budgets().await?.into()),
            request => self.send(request).await?,
        })
    }

    pub(super) async fn send(&self, mut request: Request) -> Result<Reply> {
        let route = request.route();
        if route.origin == Origin::Seatdeck {
            let what = format!("\"{}\" needs `seatdeck serve` or a local database", route.summary);
            return Err(unsupported(&what));
        }
        self.check_and_clear_expectations(&mut request).await?;
        let prepared = self.cache.read(move |txn| {
            request::adapt(txn, &mut request)?;
            let defaults = reply::defaults(txn, &request)?;
            Ok((request, defaults))
        });
        let (request, defaults) = prepared.await?;
        let json = reply::normalize(&request, self.exchange(&request).await?)?;
        let error = match request.read_reply(&json) {
            Ok(reply) => return Ok(reply),
            Err(error) => error,
        };
        decode_over_defaults(defaults, &json, |json| request.read_reply(json))
            .map_err(|_| unreadable_reply(&request, &json, &error))
    }

    async fn exchange(&self, request: &Request) -> Result<Value, Fault> {
        let explain = |fault| naming_permission(fault, permission_for(request));
        let mut call = Call::of(request)?;
        if !request.route().writes() {
            return self.http.read_json(&call).await.map_err(explain);
        }
        if matches!(request, Request::UpdateBillingConfig(_)) {
            call.body = Some(self.whole_billing_config(call.body).await.map_err(explain)?);
        }
        match (self.http.write(&call).await, request) {
            // The generation of Informer that sells credits has another route for this.
            (Err(fault), Request::RefreshEntitlements(_)) if fault.is_missing() => {
                let refreshed = self.refresh_server_balance().await?;
                Ok(json!({"timestamp": refreshed["syncedAt"]}))
            }
            (answer, _) => answer.map_err(explain),
        }
    }

    /// Informer does not say that it keeps the settings that a `PUT` leaves out, so the change is laid
    /// over its present ones. Those are read afresh and as JSON, so that the cache's age and seatdeck's
    /// own types lose nothing.
    async fn whole_billing_config(&self, change: Option<Value>) -> Result<Value, Fault> {
        let mut present = self.http.read_json(&Call::get("/api/usage/billing-config")).await?;
        let mut config = json!({});
        for section in ["replenish", "alerts"] {
            match present.get_mut(section) {
                Some(settings) if settings.is_object() => config[section] = settings.take(),
                _ => {
                    return Err(Fault::reply_lacks(&format!(
                        "the \"{section}\" settings, so nothing was sent"
                    )));
                }
            }
        }
        if let Some(change) = change {
            overlay(&mut config, change);
        }
        Ok(config)
    }

    /// Asks Informer to refresh from its own License Manager.
    pub async fn refresh_server_balance(&self) -> Result<Value, Fault> {
        let mut fault = match self.http.write(&Call::new(Method::Post, "/api/_ai-refresh-cache")).await {
            Ok(reply) if Lenient(&reply).get("success") != Some(false) => return Ok(reply),
            Ok(_) => Error::upstream("it gave no reason").into(),
            Err(fault) => naming_permission(fault, REFRESH_PERMISSION),
        };
        fault.error = fault.error.about("the server could not refresh its balance");
        Err(fault)
    }

    /// Informer takes no `expectedTotal` or `expectedUsername`, so they are checked just before sending.
    async fn check_and_clear_expectations(&self, request: &mut Request) -> Result<()> {
        match request {
            Request::PurchasePack(purchase) => {
                if let Some(shown) = purchase.expected_total.take() {
                    let quote = self.quote((&*purchase).into()).await?;
                    expect_total(quote.total, Some(shown))?;
                }
            }
            Request::Boost(boost) => {
                boost.unboosted_since = None;
                if let Some(holder) = boost.expected_username.take() {
                    self.ensure_holder(&boost.id, Some(&holder)).await?;
                }
            }
            Request::ChangePlan(change) => {
                if let Some(holder) = change.expected_username.take() {
                    self.ensure_holder(&change.id, Some(&holder)).await?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) async fn ensure_holder(&self, id: &SeatId, expected: Option<&Username>) -> Result<()> {
        let seat = self.http.read_json(&seats::detail_call(id)?).await?;
        let holder: Option<Username> = Lenient(&seat).get("username");
        if holder.as_ref().map(Username::key) == expected.map(Username::key) {
            return Ok(());
        }
        let holder = holder.as_ref().map_or("nobody", Username::as_str);
        Err(Error::conflict(format!("Seat {id} is now held by {holder}, so nothing was changed")))
    }

    /// Only a credit pack has a price to ask for.
    async fn quote(&self, order: GetQuote) -> Result<Quote> {
        let slug = order.pack_slug.ok_or_else(no_seat_prices)?;
        let count = quantity(order.quantity.unwrap_or(1))?;
        let call = Call::of(&PreviewProration { pack_slug: slug.clone() }.into())?;
        let preview = self.http.read_json(&call).await;
        self.cache.read(move |txn| pack_quote(txn, &slug, count, preview)).await
    }
}

/// Informer's name for the permission that a request needs.
fn permission_for(request: &Request) -> &'static str {
    match request {
        Request::RefreshEntitlements(_) => REFRESH_PERMISSION,
        _ if request.route().permission == Permission::Billing => "billing.manage",
        _ => "tenant.superuser",
    }
}

/// Informer's 403 need not say which permission is missing.
fn naming_permission(mut fault: Fault, permission: &str) -> Fault {
    if fault.is_forbidden() {
        fault.error.message += &format!(" (Informer asks for the permission {permission})");
    }
    fault
}

/// Objects are merged field by field. Anything else, a null too, replaces what was there.
fn overlay(base: &mut Value, change: Value) {
    match (base, change) {
        (Value::Object(fields), Value::Object(changes)) => {
            for (name, change) in changes {
                overlay(fields.entry(name).or_insert(Value::Null), change);
            }
        }
        (base, change) => *base = change,
    }
}

/// Informer does not say what tax it adds.
fn pack_quote(txn: &Txn<'_>, slug: &str, count: u32, preview: Result<Value, Fault>) -> Result<Quote> {
    let (price, days_left) = pack_price(txn, slug, preview)?;
    let total = price.times(count);
    let name = txn.catalog.pack(slug).map_or(slug, |pack| &pack.name);
    let line = match days_left {
        Some(days) => format!("{name}, for the {days} days left"),
        None => name.to_owned(),
    };
    Ok(Quote {
        description: format!("{count} x {name}"),
        lines: vec![Line::new(line, count, total)],
        subtotal: total,
        tax: None,
        total,
        gateway: None,
        card: None,
        change_type: None,
        effective_at: txn.now,
        renewal: None,
    })
}

/// One pack's price today, and the days that it is prorated for.
fn pack_price(txn: &Txn<'_>, slug: &str, preview: Result<Value, Fault>) -> Result<(BilledUsd, Option<i32>)> {
    match preview {
        Ok(json) => {
            let preview = Lenient(&json);
            let price = preview.money("prorationAmount");
            let price = price.ok_or_else(|| Error::upstream("the server's preview has no price"))?;
            Ok((price, preview.get("daysRemaining")))
        }
        // The first pack starts a term, so there is nothing to prorate.
        Err(fault) if matches!(fault.status(), Some(400 | 404 | 409)) && txn.live_credit_term().is_err() => {
            Ok((txn.catalog.pack(slug)?.price, None))
        }
        Err(fault) => Err(fault.error),
    }
}
