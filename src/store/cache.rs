//! Copies a server's records into a cache, and keeps track of how far it has come.

use serde::{Deserialize, Serialize};

use super::column::Values;
use super::feed::{FEED_TABLES, RECENT_AUDIT};
use super::record::Record;
use super::{Document, Txn};
use crate::domain::alerts::Alert;
use crate::domain::credits::{BillingConfig, CreditAccount};
use crate::domain::{Credits, Result, Time, UserKey};
use crate::wire::alerts::ChannelInfo;
use crate::wire::billing::PublicKey;
use crate::wire::feed::{Changes, Row};
use crate::wire::reports::Consumption;

/// A server's alerts are numbered this far apart, so that the cache's own fit in between.
const ALERT_SPACING: i64 = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ServerKind {
    Seatdeck,
    /// `seatdeck serve`, to a token that may not read its feed.
    SeatdeckWithoutFeed,
    Informer,
}

/// A position in a server's feed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor {
    pub seq: i64,
    pub epoch: String,
}

/// What a cache knows of its server besides the records. In a local database it is empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Mirror {
    pub kind: Option<ServerKind>,
    pub cursor: Option<Cursor>,
    /// When the last refresh that was stored began, in Unix microseconds.
    pub began_micros: i64,
    /// The key that the seats were checked against.
    pub public_key: Option<String>,
    /// The key that the server says is its own.
    pub servers_key: Option<PublicKey>,
    pub channels: Vec<ChannelInfo>,
    /// Informer's own figures, which go back further than the cache has watched.
    pub consumption: Option<Consumption>,
    pub credits_included: Option<Credits>,
    /// When users, teams and cards were last read.
    pub directory_at: Option<Time>,
    /// Counts polls, to decide which seats' turn it is to be asked for their boost.
    pub boost_turn: usize,
}

impl Document for Mirror {
    const NAME: &str = "mirror";
}

impl Txn<'_> {
    /// Forgets all that came from the server.
    pub fn empty_cache(&self) -> Result<()> {
        for (table, key) in FEED_TABLES {
            let filter = if table == Alert::TABLE { "kind != 'sync_failed'" } else { "true" };
            self.delete_rows(table, key, filter, &[])?;
        }
        self.execute("DELETE FROM audit", &[])?;
        self.execute("UPDATE channels SET queued_to = min(queued_to, ?)", &[&self.last_alert_number()?])?;
        self.put_credit_account(&CreditAccount::default())?;
        self.put_document(&BillingConfig::default())
    }

    /// Applies one page of the feed, all but its catalog, clock and channels.
    pub fn copy_page(&self, page: &mut Changes) -> Result<()> {
        for deletion in &page.deleted {
            if let Some((table, key)) = FEED_TABLES.into_iter().find(|&(table, _)| table == deletion.kind) {
                self.delete_rows(table, key, &format!("{key} = ?"), &[&deletion.id])?;
            }
        }
        for alert in &mut page.alerts {
            alert.place = alert.place.saturating_mul(ALERT_SPACING);
        }
        self.copy_rows(&page.teams)?;
        self.copy_rows(&page.users)?;
        self.copy_rows(&page.subscriptions)?;
        self.copy_rows(&page.seats)?;
        self.copy_rows(&page.meters)?;
        self.copy_rows(&page.daily_totals)?;
        self.copy_rows(&page.usage_profiles)?;
        self.copy_rows(&page.tallies)?;
        self.copy_rows(&page.cards)?;
        self.copy_rows(&page.charges)?;
        self.copy_rows(&page.alerts)?;
        for entry in &page.audit {
            self.put(entry)?;
        }
        if !page.audit.is_empty() {
            let sql =
                "DELETE FROM audit WHERE id <= (SELECT id FROM audit ORDER BY id DESC LIMIT 1 OFFSET ?)";
            self.execute(sql, &[&RECENT_AUDIT])?;
        }
        if let Some(account) = &page.credit_account {
            self.put_credit_account(account)?;
        }
        if let Some(config) = &page.billing_config {
            self.put_document(config)?;
        }
        Ok(())
    }

    /// A row that stands in the way of a unique index is out of date, and its own change follows.
    fn copy_rows<R: Record>(&self, rows: &[Row<R>]) -> Result<()> {
        let columns = R::COLUMNS.replace(&format!("{}.", R::TABLE), "");
        let marks = "?, ".repeat(R::WIDTH);
        let target = format!("{} ({columns}, rowid, seq) VALUES ({marks}?, ?)", R::TABLE);
        let add = format!("INSERT OR IGNORE INTO {target}");
        let replace = format!("INSERT OR REPLACE INTO {target}");
        for Row { place, record } in rows {
            let seq = self.next_seq();
            let insert = |sql| {
                record.with_values(|values| self.count_changed(sql, &[values, &[place, &seq]].concat()))
            };
            // A replace journals every page that it touches, which a first sync has no need of.
            if insert(&add)? == 0 {
                insert(&replace)?;
            }
        }
        Ok(())
    }

    fn delete_rows(&self, table: &str, key: &str, filter: &str, values: Values<'_>) -> Result<()> {
        let sql = format!("DELETE FROM {table} WHERE {filter} RETURNING {key}");
        for id in self.rows::<String>(&sql, values, |cells| cells.take())? {
            self.put_tombstone(table, &id)?;
        }
        Ok(())
    }

    /// Stores a record unless it is unchanged, as that would wake every reader for nothing.
    pub fn put_changed<R: Record + PartialEq>(&self, key: &R::Key, record: &R) -> Result<()> {
        if self.get::<R>(key)?.as_ref() == Some(record) { Ok(()) } else { self.put(record) }
    }

    /// Deletes the records of a kind whose keys `is_gone` picks.
    pub fn delete_where<R: Record>(&self, is_gone: impl Fn(&str) -> bool) -> Result<()> {
        let sql = format!("SELECT {} FROM {}", R::KEY, R::TABLE);
        let keys = self.rows::<String>(&sql, &[], |cells| cells.take())?;
        let filter = format!("{} = ?", R::KEY);
        for key in keys.iter().filter(|key| is_gone(key)) {
            self.delete_rows(R::TABLE, R::KEY, &filter, &[key])?;
        }
        Ok(())
    }

    /// The holders who have a boost, whether or not it has expired.
    pub fn boosted_users(&self) -> Result<Vec<UserKey>> {
        self.rows("SELECT user FROM meters WHERE boosts != '[]'", &[], |cells| cells.take())
    }

    pub fn clear_risk_index(&self) -> Result<()> {
        self.execute("DELETE FROM pressure", &[])?;
        Ok(())
    }
}
