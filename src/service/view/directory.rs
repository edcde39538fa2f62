//! Users, teams, tokens and the audit trail.

use super::View;
use crate::domain::billing::Card;
use crate::domain::directory::{Scope, Team, Token, User};
use crate::domain::{Error, ErrorKind, Result, TeamId, UserKey, Username, within};
use crate::operations::Caller;
use crate::operations::directory::tokens;
use crate::store::Bearer;
use crate::wire::directory::{AuditTrail, Page, TokenInfo, UserInfo};

/// Whom a token stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identity {
    pub user: User,
    pub scope: Option<Scope>,
}

impl Identity {
    pub fn caller(&self) -> Caller {
        Caller { name: self.user.username.to_string(), role: self.user.role, idempotency_key: None }
    }
}

fn bounds(start: i64, limit: i64) -> Result<(usize, usize)> {
    Ok((within("start", start, 0..=i64::MAX)? as usize, within("limit", limit, 0..=i64::MAX)? as usize))
}

fn page<T>(href: String, relation: &'static str, all: Vec<T>, start: i64, limit: i64) -> Result<Page<T>> {
    let total = all.len() as i64;
    let (skip, take) = bounds(start, limit)?;
    Ok(Page { href, relation, items: all.into_iter().skip(skip).take(take).collect(), start, total })
}

impl Identity {
    pub(in crate::service) fn of(bearer: Option<Bearer>) -> Result<Self> {
        let refused = || Error::new(ErrorKind::Unauthorized, "The token is unknown or has been revoked");
        let (user, scope) = bearer.ok_or_else(refused)?;
        Ok(Self { user, scope })
    }
}

impl View<'_> {
    pub fn authenticate(&self, secret: &str) -> Result<Identity> {
        Identity::of(self.txn.bearer_of(&Token::hash_of(secret))?)
    }

    /// What `ListTokens` answers, one at a time. A cache has none.
    pub fn each_token(&self, visit: impl FnMut(TokenInfo) -> Result<()>) -> Result<()> {
        tokens::each(self.txn, visit)
    }

    /// The user with this username, or else the only one with this email address or alias.
    pub fn find_user(&self, name: &Username) -> Result<Option<UserInfo>> {
        let Some(user) = self.txn.match_name(name)?.user() else { return Ok(None) };
        let suspension = self.txn.meter(&user.key)?.suspension;
        Ok(Some(UserInfo { suspension: suspension.map(Into::into), ..user.into() }))
    }

    pub fn users(&self, start: i64, limit: i64) -> Result<Page<UserInfo>> {
        bounds(start, limit)?;
        let mut suspensions = self.txn.suspensions()?;
        let with_suspension = |user: User| UserInfo {
            suspension: suspensions.remove(&user.key).map(Into::into),
            ..user.into()
        };
        let items = self.txn.users(start, limit)?.into_iter().map(with_suspension).collect();
        Ok(Page {
            href: "/api/users".to_owned(),
            relation: "inf:user",
            items,
            start,
            total: self.txn.count::<User>()?,
        })
    }

    pub fn teams(&self, start: i64, limit: i64) -> Result<Page<Team>> {
        page("/api/teams".to_owned(), "inf:team", self.txn.all()?, start, limit)
    }

    pub fn team_cards(&self, team: &TeamId, start: i64, limit: i64) -> Result<Page<Card>> {
        let team = self
            .txn
            .find_team(team.as_str())?
            .ok_or_else(|| Error::not_found(format!("Team not found: {team}")))?;
        let mut cards: Vec<Card> = self.txn.all()?;
        cards.retain(|card| card.team_id.as_ref() == Some(&team.id));
        page(format!("/api/teams/{}/ai/cards", team.id), "inf:payment-card", cards, start, limit)
    }

    /// The newest entries before the id `before`, of one user or other subject, or of all.
    pub fn audit(&self, subject: Option<&str>, before: Option<i64>, limit: i64) -> Result<AuditTrail> {
        let subject = subject.map(|name| self.txn.key_of(&Username::new(name))).transpose()?;
        let subject = subject.as_ref().map(UserKey::as_str);
        Ok(AuditTrail { entries: self.txn.audit_trail(subject, before.unwrap_or(i64::MAX), limit)? })
    }
}
