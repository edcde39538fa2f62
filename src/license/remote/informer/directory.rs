//! Reads Informer's users, teams and cards, which come as paged HAL lists.

use futures_util::{StreamExt, TryStreamExt, stream};

use super::Informer;
use super::availability::REQUESTS_AT_ONCE;
use super::snapshot::Snapshot;
use crate::domain::TeamId;
use crate::domain::billing::Card;
use crate::domain::directory::{Team, User};
use crate::domain::time::MINUTE;
use crate::license::remote::call::{Call, path_segment};
use crate::license::remote::fault::{Fault, Stage};
use crate::license::remote::lenient::Lenient;
use crate::license::remote::refresh::{RefreshAttempt, RefreshScope};
use crate::store::{ServerKind, wall_clock};

/// How many items each request asks for. A server may give fewer.
const PAGE_SIZE: usize = 500;
/// Stops a list that never ends.
const MOST_ITEMS: usize = 2_000_000;
/// The directory changes slowly and takes many requests, so most polls leave it out.
const DIRECTORY_INTERVAL: i64 = 5 * MINUTE;

impl Informer<'_> {
    pub(super) async fn poll_directory(
        &self,
        attempt: &RefreshAttempt,
        scope: &RefreshScope,
        snapshot: &mut Snapshot,
    ) -> Result<(), Fault> {
        let is_due = is_directory_due(attempt);
        if !is_due && *scope != RefreshScope::WithDirectory {
            return Ok(());
        }
        snapshot.users = self.read_list("/api/users", "inf:user", parse_user).await?;
        snapshot.teams = self.read_list("/api/teams", "inf:team", parse_team).await?;
        if attempt.kind == ServerKind::SeatdeckWithoutFeed {
            let json = self.read_if_available(Call::get("/api/cards")).await?.unwrap_or_default();
            snapshot.cards = Some(Lenient(&json).each("cards").filter_map(parse_card).collect());
        } else if is_due {
            // Cards come from the payment system. All else works without them, so a failure is passed over.
            snapshot.cards = self.read_cards(snapshot.teams.as_deref().unwrap_or_default()).await.ok();
        }
        Ok(())
    }

    async fn read_cards(&self, teams: &[Team]) -> Result<Vec<Card>, Fault> {
        let team_ids: Vec<TeamId> = teams.iter().map(|team| team.id.clone()).collect();
        let cards_of = |id: TeamId| async move {
            let path = format!("/api/teams/{}/ai/cards", path_segment(id.as_str())?);
            let cards = self.read_list(&path, "inf:payment-card", parse_card).await?;
            Ok::<_, Fault>(cards.unwrap_or_default())
        };
        stream::iter(team_ids).map(cards_of).buffered(REQUESTS_AT_ONCE).try_concat().await
    }

    /// Reads every page of a list. `None` if this server or token lacks it.
    async fn read_list<T>(
        &self,
        path: &str,
        relation: &str,
        parse: fn(Lenient<'_>) -> Option<T>,
    ) -> Result<Option<Vec<T>>, Fault> {
        let mut list = Vec::new();
        let mut start = 0;
        let mut sends_limit = true;
        loop {
            let mut call = Call::get(path).with("start", start);
            if sends_limit {
                call = call.with("limit", PAGE_SIZE);
            }
            let json = match self.http.read_json(&call).await {
                Ok(json) => json,
                // The largest page is not documented, so fall back on the server's own size.
                Err(fault) if fault.status() == Some(400) && sends_limit => {
                    sends_limit = false;
                    continue;
                }
                Err(fault) if start == 0 && (fault.is_missing() || fault.is_forbidden()) => return Ok(None),
                Err(fault) => return Err(fault),
            };
            let page = ListPage::parse(Lenient(&json), path, relation, start)?;
            let count = page.items.len();
            list.extend(page.items.into_iter().filter_map(parse));
            if page.is_last {
                return Ok(Some(list));
            }
            start += count;
            self.progress.add(count as u64);
        }
    }
}

fn is_directory_due(attempt: &RefreshAttempt) -> bool {
    match attempt.before.directory_at {
        Some(read_at) if attempt.before.kind == Some(attempt.kind) => {
            !(0..DIRECTORY_INTERVAL).contains(&(wall_clock() - read_at))
        }
        _ => true,
    }
}

struct ListPage<'a> {
    items: Vec<Lenient<'a>>,
    is_last: bool,
}

impl<'a> ListPage<'a> {
    /// Refuses a page that is not the one asked for, as a list read wrongly would delete people.
    fn parse(json: Lenient<'a>, path: &str, relation: &str, start: usize) -> Result<Self, Fault> {
        if !["_embedded", "_links", "total", "count"].iter().any(|field| json.has(field)) {
            return Err(Fault::reply_lacks(&format!("the list of {path}")));
        }
        let items: Vec<_> = json.at("_embedded").each(relation).collect();
        let total: Option<usize> = json.get("total");
        let is_another_page = json.get::<usize>("start").is_some_and(|reported| reported != start);
        let ends_early = items.is_empty() && total.is_some_and(|total| start < total);
        if is_another_page || ends_early || start > MOST_ITEMS {
            let message = format!("the server's pages of {path} do not add up");
            return Err(Fault::new(Stage::UnexpectedReply, message));
        }
        let is_last = items.is_empty() || total.is_some_and(|total| start + items.len() >= total);
        Ok(Self { items, is_last })
    }
}

fn parse_user(json: Lenient<'_>) -> Option<User> {
    Some(User {
        display_name: json.text("displayName"),
        email: json.get("email"),
        ..User::named(json.get("username")?)
    })
}

fn parse_team(json: Lenient<'_>) -> Option<Team> {
    let id: TeamId = json.get("id")?;
    let name = json.text("name").unwrap_or_else(|| id.to_string());
    Some(Team { description: json.text("description"), color: json.text("color"), ..Team::named(id, name) })
}

fn parse_card(json: Lenient<'_>) -> Option<Card> {
    Some(Card {
        id: json.get("id")?,
        token: None,
        team_id: json.get("teamId"),
        last4: json.text("last4"),
        brand: json.text("brand"),
        expiry_month: json.get("expiryMonth"),
        expiry_year: json.get("expiryYear"),
    })
}
