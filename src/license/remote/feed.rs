//! Following the feed of `seatdeck serve`. Pages wait in a spool until the last has come, so memory
//! stays small however large the tenant is, and a refresh that breaks off changes nothing.

use std::io::{Read, Seek, Write};
use std::sync::mpsc::sync_channel;

use serde::Deserialize;
use tempfile::SpooledTempFile;

use super::call::Call;
use super::fault::{Fault, Stage};
use super::retry::json;
use super::settle::Update;
use super::sync::Round;
use super::{Remote, off_thread};
use crate::domain::freshness::Freshness;
use crate::domain::{Error, Result, Time};
use crate::store::{Cursor, Mirror, Txn, wall_clock};
use crate::wire::feed::{Changes, PageInfo};

const PATH: &str = "/api/changes";
/// More than this goes to a nameless file beside the cache.
const SPOOL_IN_MEMORY: usize = 4 << 20;
/// While nothing changes, how many seconds pass between writes that say so.
const RENEWAL_SECONDS: i64 = 5;
/// Enough for ten million seats. It ends a feed that never does.
const MOST_PAGES: usize = 20_000;

#[derive(Deserialize)]
struct Head {
    page: PageInfo,
    clock: Option<Time>,
}

pub struct Page {
    head: Head,
    body: Vec<u8>,
}

struct Spool {
    file: SpooledTempFile,
    lengths: Vec<usize>,
}

fn spool_failed(error: std::io::Error) -> Error {
    Error::storage(format!("the download cannot be kept beside the cache: {error}"))
}

impl Remote {
    pub(super) async fn feed_page(&self, after: Option<&Cursor>) -> Result<Page, Fault> {
        let call = match after {
            Some(cursor) => Call::get(PATH).with("since", cursor.seq).with("epoch", &cursor.epoch),
            None => Call::get(PATH).with("since", 0),
        };
        let body = self.http.read(&call).await?;
        off_thread(move || Ok(Page { head: json(&body)?, body })).await
    }

    /// `false` if another process got there first.
    pub(super) async fn follow_feed(&self, round: Round, mut page: Page) -> Result<bool, Fault> {
        let mut cursor = cursor_of(&page.head.page);
        if round.base.cursor.as_ref() == Some(&cursor) && round.base.public_key == round.profile.public_key {
            let known: Freshness = self.cache.read(|txn| txn.document()).await?;
            let age = known.synced_at.map(|at| wall_clock() - at);
            if known.failed_at.is_none() && age.is_some_and(|age| (0..RENEWAL_SECONDS).contains(&age)) {
                return Ok(true);
            }
        }
        let folder = self.cache.path().parent().filter(|folder| !folder.as_os_str().is_empty());
        let file = SpooledTempFile::new_in(SPOOL_IN_MEMORY, folder.unwrap_or(".".as_ref()));
        let mut spool = Spool { file, lengths: Vec::new() };
        let clock = loop {
            let Page { head: Head { page: info, clock }, body } = page;
            if info.more || !spool.lengths.is_empty() {
                self.advance(info.count);
            }
            spool = off_thread(move || Ok(spool.push(&body)?)).await?;
            if !info.more {
                break clock;
            }
            page = self.feed_page(Some(&cursor)).await?;
            if spool.lengths.len() > MOST_PAGES
                || (page.head.page.more && cursor_of(&page.head.page) == cursor)
            {
                return Err(Fault::new(Stage::Foreign, "the server's feed of changes does not end"));
            }
            cursor = cursor_of(&page.head.page);
        };
        let apply =
            move |txn: &Txn<'_>| round.commit(txn, clock, |txn, mirror| spool.apply(txn, &round, mirror));
        Ok(self.cache.write(apply).await?)
    }
}

fn cursor_of(info: &PageInfo) -> Cursor {
    Cursor { seq: info.next, epoch: info.epoch.clone() }
}

impl Spool {
    fn push(mut self, body: &[u8]) -> Result<Self> {
        self.file.write_all(body).map_err(spool_failed)?;
        self.lengths.push(body.len());
        Ok(self)
    }

    fn pages(mut self) -> Result<impl Iterator<Item = Result<Changes>> + Send> {
        self.file.rewind().map_err(spool_failed)?;
        Ok(self.lengths.into_iter().map(move |length| {
            let mut body = vec![0; length];
            self.file.read_exact(&mut body).map_err(spool_failed)?;
            json(&body).map_err(|fault| {
                Error::upstream(format!(
                    "{}; if the server is a newer seatdeck, upgrade this one",
                    fault.error
                ))
            })
        }))
    }

    fn apply(self, txn: &Txn<'_>, round: &Round, mirror: &mut Mirror) -> Result<Update> {
        let freshness = Freshness::synced(wall_clock(), round.fresh_seconds, Vec::new());
        let mut update = Update { catalog: None, freshness };
        let mut pages = self.pages()?;
        std::thread::scope(|scope| {
            // One page is parsed while the one before is stored.
            let (parsed, next) = sync_channel(1);
            scope.spawn(move || pages.all(|page| parsed.send(page).is_ok()));
            for page in next {
                let mut page: Changes = page?;
                if page.page.reset {
                    txn.empty_cache()?;
                }
                txn.copy_page(&mut page)?;
                update.catalog = page.catalog.or(update.catalog);
                mirror.cursor = Some(cursor_of(&page.page));
                mirror.servers_key = page.public_key;
                mirror.channels = page.channels;
                mirror.channels.iter_mut().for_each(|channel| channel.name += " (on the server)");
            }
            Ok(update)
        })
    }
}
