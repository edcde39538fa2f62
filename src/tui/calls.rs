//! Carries out the effects that need the service or the disk. Nothing here runs on the thread that draws.

use std::path::{Path, PathBuf};

use super::Opener;
use super::effect::{Call, Event, Outcome, Preview, Work};
use crate::domain::{Error, Result};
use crate::files::read_roster;
use crate::service::Service;
use crate::wire::directory::roster::ImportRoster;

const MOST_PATHS: usize = 200;

pub async fn perform(call: Call, service: Service, open: Opener, send: impl Fn(Event) + Send + Sync) {
    send(match call {
        Call::Look(item) => Event::Detail(Box::new(service.read(|view| view.detail(item)).await)),
        Call::ListPaths(typed) => Event::Paths(blocking(move || Ok(paths(&typed))).await.unwrap_or_default()),
        Call::Work(ticket, work) => {
            let progress = |done, total| send(Event::Progress(ticket, done, total));
            Event::Done(ticket, finish(work, &service, open, progress).await)
        }
    });
}

async fn finish(
    work: Work,
    service: &Service,
    open: Opener,
    progress: impl Fn(usize, usize) + Send + Sync,
) -> Result<Outcome> {
    Ok(match work {
        Work::Send(requests) => {
            let (total, mut replies) = (requests.len(), Vec::new());
            for (name, request) in requests {
                replies.push((name, service.execute(service.operator(), request).await));
                if total > 2 && replies.len() % total.div_ceil(100) == 0 {
                    progress(replies.len(), total);
                }
            }
            Outcome::Replies(replies)
        }
        Work::Quote(question) => Outcome::Quoted(Box::new(service.run(question).await?)),
        Work::Preview(path, import) => {
            let roster = blocking(move || read_roster(&expanded(&path))).await?;
            let import = ImportRoster { rows: roster.rows, ..import };
            let (report, import) = service.read(|view| Ok((view.preview_roster(&import)?, import))).await?;
            Outcome::Previewed(Box::new(Preview { import, report, bad: roster.bad, notes: roster.notes }))
        }
        Work::Import(import) => {
            let total = import.rows.len();
            progress(0, total);
            Outcome::Imported(service.import_roster(import, |done| progress(done, total)).await?)
        }
        Work::Tick => Outcome::Ticked(service.tick().await?),
        Work::TestChannels => Outcome::Tested(service.test_channels().await?),
        Work::Refresh => service.refresh().await.map(|()| Outcome::Refreshed)?,
        Work::Open(profile) => Outcome::Opened(blocking(move || open(profile.as_deref())).await?),
    })
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|error| Err(Error::storage(error.to_string())))
}

/// There is no shell here to expand `~`. A bare `-` must not read the keyboard as a file.
fn expanded(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ if path == Path::new("-") => Path::new(".").join(path),
        _ => path.to_owned(),
    }
}

/// The files and folders whose paths start with what has been typed.
fn paths(typed: &str) -> Vec<String> {
    let (folder, start) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let entries = expanded(Path::new(if folder.is_empty() { "." } else { folder })).read_dir();
    let fitting = entries.into_iter().flatten().flatten().filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let fits = name.starts_with(start) && name.starts_with('.') == start.starts_with('.');
        fits.then(|| format!("{folder}{name}{}", if entry.path().is_dir() { "/" } else { "" }))
    });
    let mut paths: Vec<_> = fitting.take(MOST_PATHS).collect();
    paths.sort();
    paths
}
