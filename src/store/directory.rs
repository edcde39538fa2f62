//! Users, teams, tokens and the audit trail.

use super::Txn;
use crate::domain::directory::{AuditEntry, NameMatch, Team, Token, User};
use crate::domain::{Error, Result, TeamId, UserKey, Username, text};

impl Txn<'_> {
    /// Tries a name as a username, then as an email address, then as an alias, whatever its case.
    pub fn match_name(&self, name: &Username) -> Result<NameMatch> {
        let key = name.key();
        if let Some(user) = self.get(&key)? {
            return Ok(NameMatch::One(user));
        }
        // NOCASE folds only ASCII, so the folded spelling is tried as well.
        let by_email = "WHERE email COLLATE NOCASE IN (?, ?) ORDER BY key LIMIT 5";
        let mut users = self.select(by_email, &[name, &key])?;
        if users.is_empty() {
            let by_alias = "WHERE key IN (SELECT person FROM aliases WHERE alias = ?) ORDER BY key LIMIT 5";
            users = self.select(by_alias, &[&key])?;
        }
        Ok(NameMatch::among(users))
    }

    /// The person with this username, email address or alias. A name that fits several is refused.
    pub fn find_user(&self, name: &Username) -> Result<Option<User>> {
        let found = self.match_name(name)?;
        match found.ambiguity(name) {
            Some(why) => Err(Error::invalid(format!("{why}; name one of them by their username"))),
            None => Ok(found.user()),
        }
    }

    pub fn user(&self, name: &Username) -> Result<User> {
        if let Some(user) = self.find_user(name)? {
            return Ok(user);
        }
        let advice =
            self.suggestion(name)?.unwrap_or_else(|| "add them with `seatdeck users add`".to_owned());
        Err(Error::invalid(format!("User not found: {name}; {advice}")))
    }

    /// The error for a name that is nobody's, with whom it may have meant.
    pub fn user_not_found(&self, name: &Username) -> Error {
        match self.suggestion(name) {
            Ok(Some(suggestion)) => Error::not_found(format!("User not found: {name}; {suggestion}")),
            Ok(None) => Error::not_found(format!("User not found: {name}")),
            Err(error) => error,
        }
    }

    /// Names the users whose username is the same up to an `@` or a dot, such as `alice@example.com` for `alice`.
    fn suggestion(&self, name: &Username) -> Result<Option<String>> {
        let key = name.key();
        let mailbox = key.as_str().split('@').next().unwrap_or_default();
        // Each range holds the keys that go on with that one character.
        let clauses = "WHERE key = ?1 OR (key >= ?1 || '@' AND key < ?1 || 'A') OR (key >= ?1 || '.' AND key < ?1 || '/')
                       ORDER BY key LIMIT 3";
        let users: Vec<User> = self.select(clauses, &[&mailbox])?;
        let names: Vec<_> = users.iter().map(|user| user.username.as_str()).collect();
        Ok((!names.is_empty()).then(|| format!("did you mean {}?", names.join(" or "))))
    }

    /// The user with this address, unless several share it.
    pub fn user_by_email(&self, email: &str) -> Result<Option<User>> {
        let mut users: Vec<User> = self.select("WHERE email = ? COLLATE NOCASE LIMIT 2", &[&email])?;
        Ok(users.pop().filter(|_| users.is_empty()))
    }

    /// A page of users, by name.
    pub fn users(&self, start: i64, limit: i64) -> Result<Vec<User>> {
        self.select("ORDER BY key LIMIT ? OFFSET ?", &[&limit, &start])
    }

    pub fn team_members(&self, team: &TeamId) -> Result<Vec<User>> {
        self.select("WHERE team_id = ?", &[team])
    }

    /// Finds a team by id or by name.
    pub fn find_team(&self, named: &str) -> Result<Option<Team>> {
        if let Some(team) = self.get(&TeamId::new(named))? {
            return Ok(Some(team));
        }
        let folded = text::fold(named);
        Ok(self.all::<Team>()?.into_iter().find(|team| text::fold(&team.name) == folded))
    }

    pub fn team(&self, named: &TeamId) -> Result<Team> {
        let missing = || Error::invalid(format!("Team not found: {named}; add it with `seatdeck teams add`"));
        self.find_team(named.as_str())?.ok_or_else(missing)
    }

    pub fn team_name(&self, id: Option<&TeamId>) -> Result<Option<String>> {
        Ok(id.map(|id| self.get::<Team>(id)).transpose()?.flatten().map(|team| team.name))
    }

    pub fn live_token(&self, hash: &str) -> Result<Option<Token>> {
        self.select_one("WHERE hash = ? AND revoked_at IS NULL", &[&hash])
    }

    pub fn revoke_tokens_of(&self, user: &UserKey) -> Result<()> {
        let sql = "UPDATE tokens SET revoked_at = ? WHERE user = ? AND revoked_at IS NULL";
        self.execute(sql, &[&self.now, user]).map(drop)
    }

    pub fn audit(&self, actor: &str, action: &str, subject: &str, detail: &str) -> Result<()> {
        let sql = "INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?)";
        self.execute(sql, &[&self.next_seq(), &self.now, &actor, &action, &subject, &detail]).map(drop)
    }

    /// Zero while the trail is empty.
    pub fn last_audit_id(&self) -> Result<i64> {
        self.scalar("SELECT id FROM audit ORDER BY id DESC LIMIT 1", &[])
    }

    /// The newest entries before the id `before`, of one subject or of all.
    pub fn audit_trail(&self, subject: Option<&str>, before: i64, limit: i64) -> Result<Vec<AuditEntry>> {
        match subject {
            Some(subject) => self.select(
                "WHERE subject = ? AND id < ? ORDER BY id DESC LIMIT ?",
                &[&subject, &before, &limit],
            ),
            None => self.select("WHERE id < ? ORDER BY id DESC LIMIT ?", &[&before, &limit]),
        }
    }
}
