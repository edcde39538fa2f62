//! Finds the people whom a batch of events names.

use super::posting::Posting;
use crate::domain::directory::NameMatch;
use crate::domain::{QuickMap, Result, UserKey, Username};
use crate::store::Txn;

/// Whose an event is.
#[derive(Default)]
pub struct Owner {
    /// The user's key, or the unmatched name.
    pub person: Option<UserKey>,
    pub reported_as: Option<UserKey>,
}

/// The names in a batch that are not usernames.
#[derive(Default)]
pub struct Names {
    /// Those that are nobody's, as they were first spelled.
    pub unmatched: QuickMap<UserKey, Username>,
    /// The user whom each email address or alias stands for.
    matched: QuickMap<UserKey, UserKey>,
    ambiguities: QuickMap<UserKey, String>,
}

impl Names {
    /// Has the posting read their people at once: first by username, then those who go by another name.
    pub fn read<'n>(
        txn: &Txn<'_>,
        posting: &mut Posting<'_>,
        given: impl Iterator<Item = &'n Username>,
    ) -> Result<Self> {
        let mut spellings: QuickMap<UserKey, &Username> = QuickMap::default();
        for name in given {
            spellings.entry(name.key()).or_insert(name);
        }
        posting.read_spenders(spellings.keys().cloned().collect())?;
        spellings.retain(|key, _| posting.spender(key).is_none());

        let mut names = Self::default();
        let others: Vec<_> = spellings.into_values().collect();
        for (&name, found) in others.iter().zip(txn.match_other_names(&others)?) {
            names.ambiguities.extend(found.ambiguity(name).map(|why| (name.key(), why)));
            if let NameMatch::One(user) = found {
                names.matched.insert(name.key(), user.key);
            } else {
                names.unmatched.insert(name.key(), name.clone());
            }
        }
        posting.read_spenders(names.matched.values().cloned().collect())?;
        Ok(names)
    }

    pub fn owner(&self, name: &Username) -> Owner {
        let key = name.key();
        match self.matched.get(&key) {
            Some(user) => Owner { person: Some(user.clone()), reported_as: Some(key) },
            None => Owner { person: Some(key), reported_as: None },
        }
    }

    /// Why a name that is known is still nobody's.
    pub fn ambiguity(&self, name: &Username) -> Option<&String> {
        if self.ambiguities.is_empty() { None } else { self.ambiguities.get(&name.key()) }
    }
}
