//! Asking Informer: only by its documented routes and fields, and each write once.

use serde_json::{Value, json};

use super::reply::{grafted, least, user_results};
use crate::domain::billing::{Line, expect_total};
use crate::domain::catalog::Catalog;
use crate::domain::directory::User;
use crate::domain::seats::quantity;
use crate::domain::{Error, ErrorKind, PlanId, Result, SeatId, Username};
use crate::license::remote::Remote;
use crate::license::remote::call::Call;
use crate::license::remote::fault::{Fault, quoted};
use crate::license::remote::loose::Loose;
use crate::license::remote::write::unreadable;
use crate::store::Txn;
use crate::wire::billing::{GetQuote, Quote};
use crate::wire::credits::PreviewProration;
use crate::wire::seats::changes::UserResult;
use crate::wire::{Method, Origin, Reply, Request};

fn unsupported(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("Informer has no route for this: {what}"))
}

fn no_price() -> Error {
    unsupported("it gives no price for seats before they are bought, so none can be shown or held")
}

impl Remote {
    pub(in super::super) async fn ask_informer(&self, request: Request) -> Result<Reply> {
        match request {
            Request::GetQuote(wanted) => Ok(Reply::GetQuote(self.quote(wanted).await?.into())),
            Request::ImportRoster(import) => {
                Ok(Reply::ImportRoster(self.import_roster(import).await?.into()))
            }
            Request::Reclaim(reclaim) => Ok(Reply::Reclaim(self.reclaim(reclaim).await.into())),
            request => self.send(request).await,
        }
    }

    pub(super) async fn send(&self, mut request: Request) -> Result<Reply> {
        let route = request.route();
        if route.origin == Origin::Seatdeck {
            let what = format!("\"{}\" needs `seatdeck serve` or a local database", route.summary);
            return Err(unsupported(&what));
        }
        self.check_expectations(&mut request).await?;
        let (request, least) = self
            .cache
            .read(move |txn| {
                documented(txn, &mut request)?;
                least(txn, &request).map(|least| (request, least))
            })
            .await?;
        let call = Call::of(&request)?;
        let answer =
            if route.writes() { self.http.write(&call).await } else { self.http.read_json(&call).await };
        let json = match (answer, &request) {
            // Each generation of Informer has its own route for this.
            (Err(fault), Request::RefreshEntitlements(_)) if fault.is_missing() => {
                json!({"timestamp": self.refresh_servers_cache().await?["syncedAt"]})
            }
            (answer, _) => answer?,
        };
        let reply = Loose(&json);
        let json = match &request {
            Request::BulkAssign(it) => bulk("assigned", user_results(&it.usernames, reply)),
            Request::BulkUnassign(it) => bulk("unassigned", user_results(&it.usernames, reply)),
            _ if reply.get("success") == Some(false) => {
                let why = reply.text("message").or_else(|| reply.text("error"));
                let why = why.map_or("it gave no reason".to_owned(), |why| quoted(&why));
                return Err(Error::conflict(format!("The server refused: {why}")));
            }
            Request::PreviewProration(_) => json!({
                "daysRemaining": reply.get::<i32>("daysRemaining"),
                "dailyRate": reply.money("dailyRate"),
                "prorationAmount": reply.money("prorationAmount"),
            }),
            _ => json,
        };
        request.read_reply(&json).or_else(|error| {
            grafted(least, &json, |json| request.read_reply(json))
                .map_err(|_| unreadable(&request, &json, &error))
        })
    }

    /// Asks Informer to refresh from its own License Manager.
    pub(in super::super) async fn refresh_servers_cache(&self) -> Result<Value, Fault> {
        let refreshed = self.http.write(&Call::new(Method::Post, "/api/_ai-refresh-cache")).await;
        let still_behind =
            |cause: &str| Error::upstream(format!("the server could not refresh its balance: {cause}"));
        match refreshed {
            Ok(reply) if Loose(&reply).get("success") == Some(false) => {
                Err(still_behind("it gave no reason").into())
            }
            Ok(reply) => Ok(reply),
            Err(fault) => Err(Fault { error: still_behind(&fault.error.message), ..fault }),
        }
    }

    /// Informer takes no `expectedTotal` or `expectedUsername`, so they are checked just before.
    async fn check_expectations(&self, request: &mut Request) -> Result<()> {
        let (id, user) = match request {
            Request::PurchasePack(it) => {
                let Some(shown) = it.expected_total.take() else { return Ok(()) };
                return expect_total(self.quote((&*it).into()).await?.total, Some(shown));
            }
            Request::Boost(it) => (it.id.clone(), it.expected_username.take()),
            Request::ChangePlan(it) => (it.id.clone(), it.expected_username.take()),
            _ => return Ok(()),
        };
        match user {
            Some(user) => self.expect_holder(&id, Some(&user)).await,
            None => Ok(()),
        }
    }

    pub(super) async fn expect_holder(&self, id: &SeatId, user: Option<&Username>) -> Result<()> {
        let holder: Option<Username> = Loose(&self.seat(id).await??).get("username");
        if holder.as_ref().map(Username::key) == user.map(Username::key) {
            return Ok(());
        }
        let holder = holder.map_or("nobody".to_owned(), |holder| holder.to_string());
        Err(Error::conflict(format!("Seat {id} is now held by {holder}, so nothing was changed")))
    }

    /// Only a credit pack has a price to ask for. Informer does not say what tax it adds.
    async fn quote(&self, wanted: GetQuote) -> Result<Quote> {
        let (slug, count) = (wanted.pack_slug.ok_or_else(no_price)?, quantity(wanted.quantity.unwrap_or(1))?);
        let preview = Call::of(&PreviewProration { pack_slug: slug.clone() }.into())?;
        let preview = self.http.read_json(&preview).await;
        self.cache
            .read(move |txn| {
                let pack = txn.catalog.pack(&slug);
                let (price, days) = match preview {
                    Ok(json) => {
                        (Loose(&json).money("prorationAmount"), Loose(&json).get::<i32>("daysRemaining"))
                    }
                    // The first pack starts a term, so there is nothing to prorate.
                    Err(fault)
                        if matches!(fault.status(), Some(400 | 404 | 409))
                            && txn.live_credit_term().is_err() =>
                    {
                        (Some(pack.clone()?.price), None)
                    }
                    Err(fault) => return Err(fault.error),
                };
                let total =
                    price.ok_or_else(|| Error::upstream("the server's preview has no price"))?.times(count);
                let name = pack.map_or(slug.clone(), |pack| pack.name.clone());
                let line = days.map_or(name.clone(), |days| format!("{name}, for the {days} days left"));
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
            })
            .await
    }
}

fn bulk(done: &str, results: Vec<UserResult>) -> Value {
    let failed = results.iter().filter(|result| !result.success).count();
    json!({"success": failed == 0, done: results.len() - failed, "failed": failed, "results": results})
}

/// Leaves the request with documented fields alone. One that would change its meaning is refused.
fn documented(txn: &Txn<'_>, request: &mut Request) -> Result<()> {
    let catalog: &Catalog = &txn.catalog;
    // A plan that the cache does not know is the server's to refuse.
    let by_id = |named: &mut PlanId| drop(catalog.plan(named).map(|plan| *named = plan.id.clone()));
    let no_team = || unsupported("its subscriptions cannot be given a team");
    let expected_total = match request {
        Request::CreateSeats(it) => {
            by_id(&mut it.plan_id);
            None
        }
        Request::UpdateSeat(it) => {
            it.plan_id.iter_mut().for_each(by_id);
            it.username.iter_mut().flatten().try_for_each(|name| as_listed(txn, name))?;
            it.expected_total
        }
        Request::Assign(it) => {
            it.plan_id.iter_mut().for_each(by_id);
            it.create_if_barred = false;
            return as_listed(txn, &mut it.username);
        }
        Request::BulkAssign(it) => {
            it.plan_id.iter_mut().for_each(by_id);
            it.create_if_barred = false;
            return it.usernames.iter_mut().try_for_each(|name| as_listed(txn, name));
        }
        Request::Unassign(it) => return as_listed(txn, &mut it.username),
        Request::BulkUnassign(it) => {
            return it.usernames.iter_mut().try_for_each(|name| as_listed(txn, name));
        }
        Request::Transfer(it) => {
            return as_listed(txn, &mut it.from_username).and(as_listed(txn, &mut it.to_username));
        }
        Request::ChangePlan(it) => {
            by_id(&mut it.plan_id);
            it.expected_total
        }
        Request::PurchaseSeats(it) => {
            by_id(&mut it.plan_id);
            let mut live = txn.seat_subscriptions()?.into_iter().filter(|it| !it.has_ended(txn.now));
            if it
                .subscription_id
                .take()
                .is_some_and(|id| live.next().is_none_or(|only| only.id != id) || live.next().is_some())
            {
                return Err(unsupported("it chooses the subscription that new seats join, so name none"));
            }
            it.expected_total
        }
        Request::CreateSubscription(it) if it.team_id.is_some() => return Err(no_team()),
        Request::CreateSubscription(it) => {
            for order in &mut it.seats {
                order.plan_slug = catalog
                    .plan(&order.plan_slug)
                    .map_or(order.plan_slug.clone(), |plan| PlanId::new(&plan.slug));
            }
            it.expected_total
        }
        Request::UpdateSubscription(it) if it.team_id.is_some() => return Err(no_team()),
        _ => None,
    };
    expected_total.map_or(Ok(()), |_| Err(no_price()))
}

/// Spells a name as the server does, which may not ignore case as seatdeck does.
fn as_listed(txn: &Txn<'_>, name: &mut Username) -> Result<()> {
    if let Some(user) = txn.get::<User>(&name.key())? {
        *name = user.username;
    }
    Ok(())
}
