//! Finds whom each row of a roster stands for, so that one person is one user under any of their names.

use std::collections::HashSet;

use crate::domain::directory::{RosterRow, User};
use crate::domain::{Error, Result, UserKey};
use crate::operations::batch::is_refusal;
use crate::store::Txn;

pub struct MatchedRow<'a> {
    pub row: &'a RosterRow,
    pub person: RowPerson,
}

pub enum RowPerson {
    Known(User),
    New,
    /// An earlier row is the same person, under another of their names.
    Repeated,
    Unclear(Error),
}

pub fn match_rows<'a>(txn: &Txn<'_>, rows: &'a [RosterRow]) -> Result<Vec<MatchedRow<'a>>> {
    let mut matcher = Matcher::default();
    let mut by_username = Vec::with_capacity(rows.len());
    for row in rows {
        let person = match txn.find_user(&row.username) {
            Ok(user) => user.map_or(RowPerson::New, RowPerson::Known),
            Err(error) if is_refusal(&error) => RowPerson::Unclear(error),
            Err(error) => return Err(error),
        };
        if let RowPerson::Known(user) = &person {
            matcher.named.insert(user.key.clone());
        }
        by_username.push(person);
    }
    let settle = |(row, person)| Ok(MatchedRow { row, person: matcher.settle(txn, row, person)? });
    rows.iter().zip(by_username).map(settle).collect()
}

/// The one user whom a row's email address stands for.
pub fn by_email(txn: &Txn<'_>, row: &RosterRow) -> Result<Option<User>> {
    match row.other_email() {
        Some(address) => Ok(txn.match_name(&address)?.user()),
        None => Ok(None),
    }
}

#[derive(Default)]
struct Matcher {
    /// The users whom some row names in its username.
    named: HashSet<UserKey>,
    /// The usernames of the rows so far, and the users that those were found to be.
    usernames: HashSet<UserKey>,
    taken: HashSet<UserKey>,
    /// The email addresses of the new people so far.
    new_emails: HashSet<UserKey>,
}

impl Matcher {
    fn settle(&mut self, txn: &Txn<'_>, row: &RosterRow, by_username: RowPerson) -> Result<RowPerson> {
        if !self.usernames.insert(row.username.key()) {
            return Ok(RowPerson::Unclear(Error::invalid(format!("{} is listed twice", row.username))));
        }
        let user = match by_username {
            RowPerson::Known(user) => Some(user),
            RowPerson::New => by_email(txn, row)?.filter(|user| !self.only_shares_mailbox(user, row)),
            unclear => return Ok(unclear),
        };
        Ok(match user {
            Some(user) if self.taken.insert(user.key.clone()) => RowPerson::Known(user),
            Some(_) => RowPerson::Repeated,
            None => self.new_person(row),
        })
    }

    /// Two usernames in one file are two people, even with one email address between them.
    fn only_shares_mailbox(&self, user: &User, row: &RosterRow) -> bool {
        let has_own_row = self.named.contains(&user.key) || self.taken.contains(&user.key);
        let is_listed_by_address = row.other_email().is_some_and(|address| address.key() == user.key);
        has_own_row && !is_listed_by_address
    }

    fn new_person(&mut self, row: &RosterRow) -> RowPerson {
        let email = row.other_email().map(|address| address.key());
        let is_listed_by_address = email.as_ref().is_some_and(|email| self.usernames.contains(email));
        if is_listed_by_address || self.new_emails.contains(&row.username.key()) {
            return RowPerson::Repeated;
        }
        self.new_emails.extend(email);
        RowPerson::New
    }
}
