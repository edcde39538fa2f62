//! Users, teams, tokens and the audit trail.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use super::Txn;
use super::engine::Engine;
use super::record::Record;
use crate::domain::directory::{AuditEntry, NameMatch, Scope, Team, Token, User};
use crate::domain::{Error, Result, TeamId, UserKey, Username, text};

/// How many of the people who share a name a message lists.
const MOST_NAMESAKES: usize = 5;

static BY_EMAIL: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT lower(email), {} FROM users WHERE email IS NOT NULL AND lower(email) IN ({{keys}})",
        User::COLUMNS
    )
});
static BY_ALIAS: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT alias, {} FROM aliases JOIN users ON key = person WHERE alias IN ({{keys}})",
        User::COLUMNS
    )
});

static BEARER: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {}, scope FROM tokens JOIN users ON key = tokens.user WHERE hash = ? AND revoked_at IS NULL",
        User::COLUMNS
    )
});

/// A live token's user, and its scope.
pub type Bearer = (User, Option<Scope>);

/// It is one statement, and so needs no transaction.
pub(super) fn find_bearer(engine: Engine<'_>, hash: &str) -> Result<Option<Bearer>> {
    Ok(engine.rows(&BEARER, &[&hash], |cells| Ok((User::read(cells)?, cells.take()?)))?.pop())
}

/// A name as its key and as `lower` gives it. The two differ only outside ASCII.
pub(super) fn spellings(name: &Username) -> [String; 2] {
    [name.key().to_string(), name.as_str().to_ascii_lowercase()]
}

impl Txn<'_> {
    /// Tries a name as a username, then as an email address, then as an alias, whatever its case.
    pub fn match_name(&self, name: &Username) -> Result<NameMatch> {
        if let Some(user) = self.get(&name.key())? {
            return Ok(NameMatch::One(user));
        }
        Ok(self.match_other_names(&[name])?.pop().unwrap_or(NameMatch::Nobody))
    }

    /// The same for names that are known not to be usernames, with an answer for each in their order.
    pub fn match_other_names(&self, names: &[&Username]) -> Result<Vec<NameMatch>> {
        let spelled: Vec<_> = names.iter().map(|name| spellings(name)).collect();
        let by_email = self.users_by(&BY_EMAIL, spelled.iter().flatten())?;
        let has_no_email =
            |spellings: &&[String; 2]| !spellings.iter().any(|name| by_email.contains_key(name));
        let by_alias = self.users_by(&BY_ALIAS, spelled.iter().filter(has_no_email).map(|[key, _]| key))?;

        let matches = spelled.iter().map(|spellings| {
            let mut users: Vec<&User> =
                spellings.iter().filter_map(|name| by_email.get(name)).flatten().collect();
            if users.is_empty() {
                users.extend(by_alias.get(&spellings[0]).into_iter().flatten());
            }
            users.sort_by_key(|user| &user.key);
            users.dedup_by_key(|user| &user.key);
            NameMatch::among(users.into_iter().take(MOST_NAMESAKES).cloned().collect())
        });
        Ok(matches.collect())
    }

    /// Runs a statement that gives a name and a user who has it.
    fn users_by<'n>(
        &self,
        sql: &str,
        names: impl Iterator<Item = &'n String>,
    ) -> Result<HashMap<String, Vec<User>>> {
        let names = Vec::from_iter(names.map(String::as_str).collect::<BTreeSet<_>>());
        let mut users: HashMap<String, Vec<User>> = HashMap::new();
        self.each_among(sql, &names, |cells| {
            users.entry(cells.take()?).or_default().push(User::read(cells)?);
            Ok(())
        })?;
        Ok(users)
    }

    /// The person with this username, email address or alias. A name that fits several is refused.
    pub fn find_user(&self, name: &Username) -> Result<Option<User>> {
        let found = self.match_name(name)?;
        match found.ambiguity(name) {
            Some(why) => Err(Error::invalid(format!("{why}; name one of them by their username"))),
            None => Ok(found.user()),
        }
    }

    /// The key of the one person whom a name stands for, or else the name's own.
    pub fn key_of(&self, name: &Username) -> Result<UserKey> {
        Ok(self.match_name(name)?.user().map_or_else(|| name.key(), |user| user.key))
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
        let clauses = "WHERE email IS NOT NULL AND lower(email) = ? LIMIT 2";
        let mut users: Vec<User> = self.select(clauses, &[&email.to_ascii_lowercase()])?;
        Ok(users.pop().filter(|_| users.is_empty()))
    }

    /// A page of users, by name.
    pub fn users(&self, start: i64, limit: i64) -> Result<Vec<User>> {
        self.select("ORDER BY key LIMIT ? OFFSET ?", &[&limit, &start])
    }

    pub fn team_members(&self, team: &TeamId) -> Result<Vec<User>> {
        self.select("WHERE team_id = ? ORDER BY rowid", &[team])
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

    /// Oldest first.
    pub fn each_token(&self, mut visit: impl FnMut(Token) -> Result<()>) -> Result<()> {
        let sql = format!("SELECT {} FROM tokens ORDER BY rowid", Token::COLUMNS);
        self.each(&sql, &[], |cells| visit(Token::read(cells)?))
    }

    pub fn live_token(&self, hash: &str) -> Result<Option<Token>> {
        self.select_one("WHERE hash = ? AND revoked_at IS NULL", &[&hash])
    }

    pub fn bearer_of(&self, hash: &str) -> Result<Option<Bearer>> {
        find_bearer(self.engine, hash)
    }

    pub fn revoke_tokens_of(&self, user: &UserKey) -> Result<()> {
        let sql = "UPDATE tokens SET revoked_at = ? WHERE user = ? AND revoked_at IS NULL";
        self.execute(sql, &[&self.now, user])
    }

    pub fn audit(&self, actor: &str, action: &str, subject: &str, detail: &str) -> Result<()> {
        let sql = "INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?)";
        self.execute(sql, &[&self.next_seq(), &self.now, &actor, &action, &subject, &detail])
    }

    /// Zero while the trail is empty.
    pub fn last_audit_id(&self) -> Result<i64> {
        self.scalar("SELECT id FROM audit ORDER BY id DESC LIMIT 1", &[])
    }

    /// The newest entries before the id `before`, of one subject or of all. A person's former names count as theirs.
    pub fn audit_trail(&self, subject: Option<&str>, before: i64, limit: i64) -> Result<Vec<AuditEntry>> {
        match subject {
            Some(subject) => self.select(
                "WHERE (subject = ? OR subject IN (SELECT alias FROM aliases WHERE person = ?))
                 AND id < ? ORDER BY id DESC LIMIT ?",
                &[&subject, &subject, &before, &limit],
            ),
            None => self.select("WHERE id < ? ORDER BY id DESC LIMIT ?", &[&before, &limit]),
        }
    }
}
