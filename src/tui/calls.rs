//! Carries out the effects that need the service or the disk. Nothing here runs on the thread that draws.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::effect::{Call, Event, Outcome, RosterPreview, Work};
use crate::domain::{Error, Result};
use crate::files::read_roster;
use crate::service::Service;
use crate::wire::Request;
use crate::wire::directory::roster::ImportRoster;

const MAX_PATHS: usize = 200;

/// Opens a profile's service, or with `None` the local database's. It blocks.
pub type Opener = Arc<dyn Fn(Option<&str>) -> Result<Service> + Send + Sync>;

pub async fn perform(call: Call, service: Service, open: Opener, send: impl Fn(Event) + Send + Sync) {
    match call {
        Call::ReadDetail(item) => {
            let detail = service.read(|view| view.detail(item)).await;
            send(Event::Detail(Box::new(detail)));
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
        Work::Send(requests) => Ok(send_in_turn(requests, service, progress).await),
        Work::Quote(request) => Ok(Outcome::Quoted(Box::new(service.run(request).await?))),
        Work::PreviewRoster(path, import) => preview_roster(path, import, service).await,
        Work::ImportRoster(import) => {
            let total = import.rows.len();
            progress(0, total);
            let report = service.import_roster(import, |done| progress(done, total)).await?;
            Ok(Outcome::RosterImported(report))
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

async fn send_in_turn(
    requests: Vec<(String, Request)>,
    service: &Service,
    progress: impl Fn(usize, usize),
) -> Outcome {
    let total = requests.len();
    let one_percent = total.div_ceil(100);
    let mut replies = Vec::new();
    for (name, request) in requests {
        replies.push((name, service.execute(service.operator(), request).await));
        if total > 2 && replies.len() % one_percent == 0 {
            progress(replies.len(), total);
        }
    }
    Outcome::Replies(replies)
}

async fn preview_roster(path: PathBuf, options: ImportRoster, service: &Service) -> Result<Outcome> {
    let roster = blocking(move || read_roster(&expand_home(&path))).await?;
    let import = ImportRoster { rows: roster.rows, ..options };
    service
        .read(|view| {
            let report = view.preview_roster(&import)?;
            let preview = RosterPreview { import, report, bad: roster.bad, notes: roster.notes };
            Ok(Outcome::RosterPreviewed(Box::new(preview)))
        })
        .await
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
