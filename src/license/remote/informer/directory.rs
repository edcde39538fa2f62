//! Users, teams and cards: HAL lists that are read to the end.

use futures_util::{StreamExt, TryStreamExt, stream};

use super::fetch::{AT_ONCE, Offer, offered};
use super::seats::lacking;
use super::snapshot::Snapshot;
use crate::domain::TeamId;
use crate::domain::billing::Card;
use crate::domain::directory::{Team, User};
use crate::domain::time::MINUTE;
use crate::license::remote::Remote;
use crate::license::remote::call::{Call, segment};
use crate::license::remote::fault::{Fault, Stage};
use crate::license::remote::loose::Loose;
use crate::license::remote::sync::{Round, Wish};
use crate::store::{ServerKind, wall_clock};

/// Asked for. A server may give fewer.
const PAGE_SIZE: usize = 500;
/// Ends a list that never does.
const MOST_ITEMS: usize = 2_000_000;
/// The directory changes slowly and takes many requests, so most polls leave it out.
const DIRECTORY_LIFE: i64 = 5 * MINUTE;

impl Remote {
    pub(super) async fn directory(
        &self,
        round: &Round,
        wish: &Wish,
        snapshot: &mut Snapshot,
    ) -> Result<(), Fault> {
        let age = round
            .base
            .directory_at
            .filter(|_| round.base.kind == Some(round.kind))
            .map(|at| wall_clock() - at);
        let is_due = age.is_none_or(|age| !(0..DIRECTORY_LIFE).contains(&age));
        if !is_due && !wish.users {
            return Ok(());
        }
        snapshot.users = self.hal("/api/users", "inf:user", user).await?.ok();
        snapshot.teams = self.hal("/api/teams", "inf:team", team).await?.ok();
        if round.kind == ServerKind::SeatdeckWithoutFeed {
            let listed = offered(self.http.read_json(&Call::get("/api/cards")).await)?.unwrap_or_default();
            snapshot.cards = Some(Loose(&listed).each("cards").filter_map(card).collect());
        } else if is_due {
            let teams: Vec<TeamId> = snapshot.teams.iter().flatten().map(|team| team.id.clone()).collect();
            let of_team = |id: TeamId| async move {
                let path = format!("/api/teams/{}/ai/cards", segment(id.as_str())?);
                // The card list comes from the payment system, and all else works without it.
                let cards = self.hal(&path, "inf:payment-card", card).await;
                Ok::<_, Fault>(cards?.unwrap_or_default())
            };
            snapshot.cards = stream::iter(teams).map(of_team).buffered(AT_ONCE).try_concat().await.ok();
        }
        Ok(())
    }

    async fn hal<T>(
        &self,
        path: &str,
        relation: &str,
        read: fn(Loose<'_>) -> Option<T>,
    ) -> Result<Offer<Vec<T>>, Fault> {
        let (mut all, mut start, mut limit) = (Vec::new(), 0, Some(PAGE_SIZE));
        loop {
            let call = Call::get(path).with("start", start);
            let call = limit.iter().fold(call, |call, limit| call.with("limit", limit));
            let json = match self.http.read_json(&call).await {
                // The largest page is not documented, so fall back on the server's own.
                Err(fault) if fault.status() == Some(400) && limit.take().is_some() => continue,
                Err(fault) if start == 0 => return offered(Err(fault)),
                result => result?,
            };
            let page = Loose(&json);
            let items: Vec<_> = page.at("_embedded").each(relation).collect();
            let total: Option<usize> = page.get("total");
            if !["_embedded", "_links", "total", "count"].iter().any(|field| page.has(field)) {
                return Err(lacking(&format!("the list of {path}")));
            }
            let is_astray =
                page.get::<usize>("start").is_some_and(|theirs| theirs != start) || start > MOST_ITEMS;
            if is_astray || (items.is_empty() && total.is_some_and(|total| start < total)) {
                return Err(Fault::new(
                    Stage::Foreign,
                    format!("the server's pages of {path} do not add up"),
                ));
            }
            start += items.len();
            let is_last = items.is_empty() || total.is_some_and(|total| start >= total);
            if !is_last {
                self.advance(items.len() as u64);
            }
            all.extend(items.into_iter().filter_map(read));
            if is_last {
                return Ok(Ok(all));
            }
        }
    }
}

fn user(it: Loose<'_>) -> Option<User> {
    Some(User {
        display_name: it.text("displayName"),
        email: it.get("email"),
        ..User::named(it.get("username")?)
    })
}

fn team(it: Loose<'_>) -> Option<Team> {
    let id: TeamId = it.get("id")?;
    let name = it.text("name").unwrap_or_else(|| id.to_string());
    Some(Team { id, name, description: it.text("description"), color: it.text("color") })
}

fn card(it: Loose<'_>) -> Option<Card> {
    Some(Card {
        id: it.get("id")?,
        token: None,
        team_id: it.get("teamId"),
        last4: it.text("last4"),
        brand: it.text("brand"),
        expiry_month: it.get("expiryMonth"),
        expiry_year: it.get("expiryYear"),
    })
}
