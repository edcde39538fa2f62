//! Carries out the effects that need the service or the disk. Nothing here runs on the thread that draws.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::effect::OpenedUsage;
use super::effect::{Call, Event, Outcome, RosterPreview, Work};
use super::lookup::Answer;
use crate::domain::{Error, ErrorKind, Result};
use crate::files::read_prices;
use crate::files::{UsageFile, UsageOptions};
use crate::service::board::usage::Breakdown;
use crate::service::board::{FetchedPage, Watch};
use crate::service::{ImportMode, ImportProgress, ImportReport};
use crate::service::{RosterFile, Service};
use crate::wire::directory::roster::ImportRoster;
use crate::wire::{Reply, Request};
use std::time::Instant;
use tokio::runtime::Handle;

const MAX_PATHS: usize = 200;

/// Opens a profile's service, or with `None` the local database's. It blocks.
pub type Opener = Arc<dyn Fn(Option<&str>) -> Result<Service> + Send + Sync>;

pub async fn perform(call: Call, service: Service, open: Opener, send: impl Fn(Event) + Send + Sync) {
    match call {
        Call::ReadDetail(item) => {
            let detail = service.read(|view| view.detail(item)).await;
            send(Event::Detail(Box::new(detail)));
        }
        Call::FindSubject(item) => {
            send(Event::Subject(service.read(move |view| view.subject_of(&item)).await))
        }
        Call::FetchPage(asked, overview) => {
            let began = Instant::now();
            let value = FetchedPage::read(&service, &overview, &asked.query).await.map(Arc::new);
            send(Event::Page(Box::new(Answer { asked, value, took: began.elapsed() })));
        }
        Call::ReadBreakdown(asked, overview) => {
            let began = Instant::now();
            let value = Breakdown::read(&service, &overview, &asked.query).await.map(Arc::new);
            send(Event::Breakdown(Box::new(Answer { asked, value, took: began.elapsed() })));
        }
        Call::Pause(reader, duration) => {
            tokio::time::sleep(duration).await;
            send(Event::PauseEnded(reader));
        }
        Call::ListPaths(typed) => {
            let paths = blocking(move || Ok(paths_starting_with(&typed))).await;
            send(Event::Paths(paths.unwrap_or_default()));
        }
        Call::Work(work_id, work) => {
            let progress = |done, total| send(Event::Progress(work_id, done, total));
            let outcome = do_work(work, &service, open, progress).await;
            send(Event::Done(work_id, outcome));
        }
    }
}

async fn do_work(
    work: Work,
    service: &Service,
    open: Opener,
    progress: impl Fn(usize, usize) + Send + Sync,
) -> Result<Outcome> {
    match work {
        Work::Send(requests, watch) => send_unless_overtaken(requests, watch, service, progress).await,
        Work::Quote(requests) => {
            let mut quotes = Vec::new();
            for request in requests {
                quotes.push(service.run(request).await?);
            }
            Ok(Outcome::Quoted(quotes))
        }
        Work::PreviewCatalog(request) => Ok(Outcome::CatalogPreviewed(service.run(request).await?)),
        Work::Export(export) => {
            let service = service.clone();
            let runtime = Handle::current();
            blocking(move || {
                let rows =
                    export.write(&expand_home(&export.path), |calls| runtime.block_on(service.run(calls)))?;
                Ok(Outcome::Exported(rows, export.path))
            })
            .await
        }
        Work::PreviewRoster(path, import) => preview_roster(path, import, service).await,
        Work::ImportRoster(import) => {
            let total = import.rows.len();
            progress(0, total);
            let report = service.import_roster(import, |done| progress(done, total)).await?;
            Ok(Outcome::RosterImported(report))
        }
        Work::ReadPrices(path) => {
            Ok(Outcome::PricesRead(blocking(move || read_prices(&expand_home(&path))).await?))
        }
        Work::PreviewUsage(path, options) => preview_usage(path, *options, service).await,
        Work::ImportUsage(opened) => {
            let report = import_usage(opened, ImportMode::Record, service, progress).await?;
            Ok(Outcome::UsageImported(Box::new(report)))
        }
        Work::PreviewCover(order) => {
            let asked = order.clone();
            let preview = service.read(move |view| view.preview_cover(&asked)).await?;
            Ok(Outcome::CoverPreviewed(order, preview))
        }
        Work::Tick => Ok(Outcome::Ticked(service.tick().await?)),
        Work::TestChannels => Ok(Outcome::Tested(service.test_channels().await?)),
        Work::Refresh => {
            service.refresh().await?;
            Ok(Outcome::Refreshed)
        }
        Work::Open(profile) => Ok(Outcome::Opened(blocking(move || open(profile.as_deref())).await?)),
    }
}

async fn send_unless_overtaken(
    mut requests: Vec<(String, Request)>,
    watch: Watch,
    service: &Service,
    progress: impl Fn(usize, usize),
) -> Result<Outcome> {
    let find_changes = || {
        let watch = watch.clone();
        service.lookup(move |view| view.watched_changes(&watch))
    };
    let changes = find_changes().await?;
    if !changes.is_empty() {
        return Ok(Outcome::Overtaken(changes));
    }
    // The License Manager checks a boost again as it grants it, which leaves no gap for another.
    for (_, request) in &mut requests {
        if let Request::Boost(boost) = request {
            boost.unboosted_since = watch.since;
        }
    }
    let replies = send_in_turn(requests, service, progress).await;
    let is_conflict =
        |reply: &Result<Reply>| reply.as_ref().is_err_and(|error| error.kind == ErrorKind::Conflict);
    if replies.iter().all(|(_, reply)| is_conflict(reply))
        && service.refresh().await.is_ok()
        && let Ok(changes) = find_changes().await
        && !changes.is_empty()
    {
        return Ok(Outcome::Overtaken(changes));
    }
    // The replies must be shown even if this cannot be read. An undo then only asks twice.
    let last_change = service.lookup(|view| view.last_change()).await.unwrap_or_default();
    Ok(Outcome::Replies(replies, last_change))
}

async fn send_in_turn(
    requests: Vec<(String, Request)>,
    service: &Service,
    progress: impl Fn(usize, usize),
) -> Vec<(String, Result<Reply>)> {
    let total = requests.len();
    let one_percent = total.div_ceil(100);
    let mut replies = Vec::new();
    for (name, request) in requests {
        replies.push((name, service.execute(service.operator(), request).await));
        if total > 2 && replies.len() % one_percent == 0 {
            progress(replies.len(), total);
        }
    }
    replies
}

async fn preview_roster(path: PathBuf, options: ImportRoster, service: &Service) -> Result<Outcome> {
    let RosterFile { import, bad, notes } =
        blocking(move || RosterFile::read(&expand_home(&path), options)).await?;
    service
        .read(|view| {
            let report = view.preview_roster(&import)?;
            let preview = RosterPreview { import, report, bad, notes };
            Ok(Outcome::RosterPreviewed(Box::new(preview)))
        })
        .await
}

async fn preview_usage(path: PathBuf, options: UsageOptions, service: &Service) -> Result<Outcome> {
    let opened = blocking(move || {
        let file = UsageFile::open(&expand_home(&path), &options)?;
        Ok(OpenedUsage { path, file: Arc::new(file) })
    })
    .await?;
    let report = import_usage(opened.clone(), ImportMode::Preview, service, |_, _| {}).await?;
    Ok(Outcome::UsagePreviewed(opened, Box::new(report)))
}

/// The import blocks, so it runs on a thread of its own and reports its progress through a channel.
async fn import_usage(
    opened: OpenedUsage,
    mode: ImportMode,
    service: &Service,
    progress: impl Fn(usize, usize),
) -> Result<ImportReport> {
    let total = opened.file.event_count() as usize;
    let service = service.clone();
    let runtime = Handle::current();
    let (sender, mut counts) = tokio::sync::mpsc::unbounded_channel();
    let import = blocking(move || {
        service.import_usage(&runtime, &opened.path, &opened.file, mode, &mut |step| {
            if let ImportProgress::Done(done) = step {
                // Nobody listens once the dashboard has closed.
                let _ = sender.send(done as usize);
            }
        })
    });
    let relay = async {
        while let Some(done) = counts.recv().await {
            progress(done, total);
        }
    };
    let (report, ()) = tokio::join!(import, relay);
    report
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Error::storage(error.to_string()))?
}

/// There is no shell here to expand `~`. A bare `-` must not read the keyboard as a file.
fn expand_home(path: &Path) -> PathBuf {
    if let Ok(rest) = path.strip_prefix("~")
        && let Some(home) = std::env::home_dir()
    {
        return home.join(rest);
    }
    if path == Path::new("-") { Path::new(".").join(path) } else { path.to_owned() }
}

/// Lists the files and folders that a half-typed path could lead to. Hidden ones need their dot typed.
fn paths_starting_with(typed: &str) -> Vec<String> {
    let name_starts_at = typed.rfind('/').map_or(0, |slash| slash + 1);
    let (folder, prefix) = typed.split_at(name_starts_at);
    let listed = if folder.is_empty() { "." } else { folder };
    let Ok(entries) = expand_home(Path::new(listed)).read_dir() else { return Vec::new() };
    let mut paths = Vec::new();
    for entry in entries.flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        if name.starts_with(prefix) && name.starts_with('.') == prefix.starts_with('.') {
            let slash = if entry.path().is_dir() { "/" } else { "" };
            paths.push(format!("{folder}{name}{slash}"));
        }
        if paths.len() == MAX_PATHS {
            break;
        }
    }
    paths.sort();
    paths
}
