//! Follows the feed of changes that `seatdeck serve` offers.
//!
//! Pages wait in a temporary file until the last has come, so memory stays small however large the
//! tenant is, and a refresh that breaks off changes nothing.

use std::io::{Read, Seek, Write};
use std::path::Path;
use std::sync::mpsc::sync_channel;

use serde::Deserialize;
use tempfile::SpooledTempFile;

use super::blocking::run_blocking;
use super::call::Call;
use super::fault::{Fault, Stage, parse_json};
use super::http::Http;
use super::refresh::{Fetched, Progress, RefreshAttempt, RefreshOutcome};
use crate::domain::freshness::Freshness;
use crate::domain::{Error, Result, Time};
use crate::store::{Cursor, Mirror, SCHEMA_VERSION, Store, Txn, wall_clock};
use crate::wire::feed::{Changes, PageInfo};

const PATH: &str = "/api/changes";
/// A download larger than this goes to a nameless file beside the cache.
const DOWNLOAD_IN_MEMORY: usize = 4 << 20;
/// While nothing changes, how many seconds pass between the writes that say the cache is still fresh.
const HEARTBEAT_SECONDS: i64 = 5;
/// Enough for ten million seats. It stops a feed that never ends.
const MOST_PAGES: usize = 20_000;

pub struct Feed<'a> {
    pub http: &'a Http,
    pub cache: &'a Store,
    pub progress: &'a Progress,
}

/// The fields of a page that are needed before it is stored.
#[derive(Deserialize)]
struct PageHeader {
    #[serde(rename = "page")]
    info: PageInfo,
    clock: Option<Time>,
}

pub struct Page {
    header: PageHeader,
    body: Vec<u8>,
}

impl Feed<'_> {
    pub async fn page_after(&self, cursor: Option<&Cursor>) -> Result<Page, Fault> {
        let call = match cursor {
            Some(cursor) => Call::get(PATH).with("since", cursor.seq).with("epoch", &cursor.epoch),
            None => Call::get(PATH).with("since", 0),
        };
        let body = self.http.read(&call.with("format", SCHEMA_VERSION)).await?;
        run_blocking(move || Ok(Page { header: parse_json(&body)?, body })).await
    }

    /// Downloads the pages that follow the first, and stores them all in one transaction.
    pub async fn follow(&self, attempt: RefreshAttempt, first_page: Page) -> Result<RefreshOutcome, Fault> {
        if self.has_nothing_to_store(&attempt, &first_page).await? {
            return Ok(RefreshOutcome::Done);
        }
        if attempt.before.kind.is_none() && first_page.header.info.more {
            // An older server has none, and any other fault recurs with the next page.
            let _ = self.store_preview(attempt.clone()).await;
        }
        let download = self.download(first_page).await?;
        let stored = self.cache.write(move |txn| {
            attempt.commit(txn, download.clock, |txn, mirror| download.store(txn, &attempt, mirror))
        });
        Ok(stored.await?)
    }

    /// Gives a dashboard its first rows while a long first sync runs. The cache still counts as never synced.
    async fn store_preview(&self, attempt: RefreshAttempt) -> Result<(), Fault> {
        let body =
            self.http.read(&Call::get(PATH).with("preview", true).with("format", SCHEMA_VERSION)).await?;
        let preview: Changes = run_blocking(move || parse_json(&body)).await?;
        if preview.page.next == 0 {
            self.cache.write(move |txn| attempt.store_preview(txn, preview)).await?;
        }
        Ok(())
    }

    async fn has_nothing_to_store(&self, attempt: &RefreshAttempt, first_page: &Page) -> Result<bool> {
        let has_moved = attempt.before.cursor != Some(cursor_after(&first_page.header.info));
        if has_moved || attempt.has_key_changed() {
            return Ok(false);
        }
        let freshness: Freshness = self.cache.read(|txn| txn.document()).await?;
        let is_recent = |synced_at: Time| (0..HEARTBEAT_SECONDS).contains(&(wall_clock() - synced_at));
        Ok(freshness.failed_at.is_none() && freshness.synced_at.is_some_and(is_recent))
    }

    async fn download(&self, mut page: Page) -> Result<Download, Fault> {
        let mut download = Download::beside(self.cache.path());
        loop {
            let cursor = cursor_after(&page.header.info);
            let has_more = page.header.info.more;
            if has_more || !download.page_lengths.is_empty() {
                self.progress.add(page.header.info.count);
            }
            download = run_blocking(move || Ok(download.with_page(&page)?)).await?;
            if !has_more {
                return Ok(download);
            }
            page = self.page_after(Some(&cursor)).await?;
            let is_stuck = page.header.info.more && cursor_after(&page.header.info) == cursor;
            if is_stuck || download.page_lengths.len() > MOST_PAGES {
                return Err(Fault::new(Stage::UnexpectedReply, "the server's feed of changes does not end"));
            }
        }
    }
}

fn cursor_after(page: &PageInfo) -> Cursor {
    Cursor { seq: page.next, epoch: page.epoch.clone() }
}

/// The pages of one refresh, as they were received.
struct Download {
    file: SpooledTempFile,
    page_lengths: Vec<usize>,
    /// A sandbox's time, as the last page gave it.
    clock: Option<Time>,
}

impl Download {
    fn beside(cache: &Path) -> Self {
        let folder = cache.parent().filter(|folder| !folder.as_os_str().is_empty());
        let file = SpooledTempFile::new_in(DOWNLOAD_IN_MEMORY, folder.unwrap_or(Path::new(".")));
        Self { file, page_lengths: Vec::new(), clock: None }
    }

    fn with_page(mut self, page: &Page) -> Result<Self> {
        self.file.write_all(&page.body).map_err(file_error)?;
        self.page_lengths.push(page.body.len());
        self.clock = page.header.clock;
        Ok(self)
    }

    fn into_pages(mut self) -> Result<impl Iterator<Item = Result<Changes>> + Send> {
        self.file.rewind().map_err(file_error)?;
        Ok(self.page_lengths.into_iter().map(move |length| {
            let mut body = vec![0; length];
            self.file.read_exact(&mut body).map_err(file_error)?;
            parse_json(&body).map_err(|Fault { error, .. }| {
                Error::upstream(format!("{error}; if the server is a newer seatdeck, upgrade this one"))
            })
        }))
    }

    fn store(self, txn: &Txn<'_>, attempt: &RefreshAttempt, mirror: &mut Mirror) -> Result<Fetched> {
        let freshness = Freshness::synced(wall_clock(), attempt.fresh_seconds, Vec::new());
        let mut fetched = Fetched { catalog: None, freshness };
        let pages = self.into_pages()?;
        std::thread::scope(|scope| {
            // One page is parsed while the one before it is stored.
            let (sender, parsed_pages) = sync_channel(1);
            scope.spawn(move || {
                for page in pages {
                    if sender.send(page).is_err() {
                        break;
                    }
                }
            });
            for page in parsed_pages {
                store_page(txn, page?, mirror, &mut fetched)?;
            }
            Ok(fetched)
        })
    }
}

fn store_page(txn: &Txn<'_>, mut page: Changes, mirror: &mut Mirror, fetched: &mut Fetched) -> Result<()> {
    if page.page.reset {
        txn.empty_cache()?;
    }
    txn.copy_page(&mut page)?;
    if page.catalog.is_some() {
        fetched.catalog = page.catalog;
    }
    mirror.cursor = Some(cursor_after(&page.page));
    mirror.servers_key = page.public_key;
    mirror.channels = page.channels;
    for channel in &mut mirror.channels {
        channel.name += " (on the server)";
    }
    Ok(())
}

fn file_error(error: std::io::Error) -> Error {
    Error::storage(format!("the download cannot be kept beside the cache: {error}"))
}
