//! `Service` is the one entry point that the command line, the dashboard and the server share.
//!
//! It answers reads from the local database (`view`, and `board` for the dashboard), and passes
//! every change to the License Manager. It also runs the work that takes several transactions:
//! long imports, due work, and the delivery of alerts.

pub mod board;
mod delivery;
mod doctor;
mod due;
mod import;
mod litellm;
mod scim;
#[cfg(test)]
mod tests;
mod usage_import;
mod view;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use import::RosterFile;
pub use usage_import::{ImportMode, ImportProgress, ImportReport};
pub use view::{Identity, View};

use self::delivery::Courier;
use crate::domain::catalog::Catalog;
use crate::domain::directory::Token;
use crate::domain::{Error, Result, Time};
pub use crate::license::Caller;
use crate::license::embedded::Embedded;
pub use crate::license::remote::Profile;
use crate::license::{LicenseManager, remote};
pub use crate::notify::ChannelConfig;
use crate::operations;
pub use crate::payments::GatewayConfig;
use crate::store::{self, Access, Kind, Seed, Store};
pub use crate::store::{Original, Workload, back_up, database_name, random_hex, read_only};
use crate::wire::{Operation, Reply, Request};

const BUILT_IN_CATALOG: &str = include_str!("../../assets/catalog.toml");

/// How to start a database that must be new.
#[derive(Debug, Clone, Default)]
pub struct Init {
    /// By default, the built-in one.
    pub catalog: Option<Catalog>,
    /// Makes a sandbox whose time stands still.
    pub clock: Option<Time>,
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The record, or with a profile its cache. A missing file is created. A record may instead be a
    /// `postgres://` URL, which `database_name` makes fit to show.
    pub path: PathBuf,
    pub init: Option<Init>,
    pub profile: Option<(String, Profile)>,
    pub read_only: bool,
    pub workload: Workload,
    /// The operator's login name, for the audit trail.
    pub login: String,
    pub gateways: GatewayConfig,
    pub channels: Vec<ChannelConfig>,
}

#[derive(Clone)]
pub struct Service {
    store: Store,
    license: Arc<dyn LicenseManager>,
    couriers: Arc<[Courier]>,
    operator: Arc<Caller>,
    profile: Option<Arc<str>>,
    is_read_only: bool,
}

/// Loads a backup into a database that is missing or empty. Blocks.
pub fn restore(backup: &Path, database: &Path) -> Result<Original> {
    crate::store::restore(backup, database, operations::upgrade)
}

pub fn built_in_catalog() -> Result<Catalog> {
    toml::from_str::<Catalog>(BUILT_IN_CATALOG)
        .map_err(|error| Error::invalid(error.to_string()))?
        .validated()
}

impl Service {
    /// Blocks on the database, but not on a profile's server.
    pub fn open(options: Options) -> Result<Self> {
        let Options { path, init, profile, read_only, workload, login, gateways, channels } = options;
        let store;
        let license: Arc<dyn LicenseManager>;
        if let Some((_, profile)) = &profile {
            if init.is_some() {
                return Err(Error::invalid("a profile's cache needs no init"));
            }
            store = open_cache(&path, profile)?;
            license = remote::connect(profile, store.clone())?;
        } else {
            store = open_record(&path, init, read_only)?;
            store.expect(workload);
            license = Arc::new(Embedded::new(store.clone(), gateways));
        }
        Ok(Self {
            store,
            license,
            couriers: channels.into_iter().map(Courier::new).collect(),
            operator: Arc::new(Caller::local(login)),
            is_read_only: read_only || profile.as_ref().is_some_and(|(_, profile)| profile.read_only),
            profile: profile.map(|(name, _)| name.into()),
        })
    }

    pub fn is_read_only(&self) -> bool {
        self.is_read_only
    }

    /// The name of the remote profile in use, if one is.
    pub fn profile(&self) -> Option<&str> {
        self.profile.as_deref()
    }

    /// The person at this terminal.
    pub fn operator(&self) -> &Caller {
        &self.operator
    }

    /// The caller's permission for the route is the front end's to check.
    pub async fn execute(&self, caller: &Caller, request: Request) -> Result<Reply> {
        if request.route().writes() {
            self.expect_writable()?;
        }
        self.license.execute(caller, request).await
    }

    pub async fn run<O: Operation>(&self, operation: O) -> Result<O::Reply> {
        self.run_as(&self.operator, operation).await
    }

    pub async fn run_as<O: Operation>(&self, caller: &Caller, operation: O) -> Result<O::Reply> {
        O::reply(self.execute(caller, operation.into()).await?)
    }

    /// Reads one consistent snapshot.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&View<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let is_cache = self.profile.is_some();
        self.store.read(move |txn| work(&View { txn, is_cache })).await
    }

    /// The same, for a few lookups by key. It is far cheaper under load, and never waits for a report.
    pub async fn lookup<T: Send + 'static>(
        &self,
        work: impl FnOnce(&View<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let is_cache = self.profile.is_some();
        self.store.lookup(move |txn| work(&View { txn, is_cache })).await
    }

    pub async fn authenticate(&self, secret: &str) -> Result<Identity> {
        Identity::of(self.store.bearer_of(Token::hash_of(secret)).await?)
    }

    /// As `read`, on a thread that is not an async worker.
    pub fn read_blocking<T>(&self, work: impl FnOnce(&View<'_>) -> Result<T>) -> Result<T> {
        self.store.read_blocking(|txn| work(&View { txn, is_cache: self.profile.is_some() }))
    }

    /// Brings a remote profile's cache up to date. A failure leaves the last good data, marked stale.
    pub async fn refresh(&self) -> Result<()> {
        self.license.refresh().await
    }

    /// How many records a long refresh has fetched so far, while one runs.
    pub fn sync_progress(&self) -> Option<u64> {
        self.license.sync_progress()
    }

    pub async fn stripe_webhook(&self, signature: &str, body: &[u8]) -> Result<()> {
        self.expect_writable()?;
        self.license.stripe_webhook(signature, body).await
    }

    /// Moves the demo's clock through its made-up history, which its audit trail should not show.
    pub(crate) async fn pass_time(&self, until: Time) -> Result<()> {
        self.store.write(move |txn| txn.set_clock(Some(until.max(txn.now)))).await
    }

    /// Turns a sandbox into a database on real time, as the demo does once its history is made.
    pub async fn release_clock(&self) -> Result<()> {
        self.store.write(|txn| txn.set_clock(None)).await
    }

    /// Retires the database and then backs it up, so that the backup lacks nothing and only what is restored
    /// from it bills. `database` is the one that this service was opened on.
    pub async fn back_up_to_move(&self, database: PathBuf, backup: PathBuf) -> Result<()> {
        store::ensure_free_for_backup(&backup)?;
        let was_retired = self.store.set_retired(true).await?;
        let copied = tokio::task::spawn_blocking(move || back_up(&database, &backup)).await;
        let copied =
            copied.unwrap_or_else(|error| Err(Error::storage(format!("the backup was abandoned: {error}"))));
        let Err(error) = copied else { return Ok(()) };
        match self.store.set_retired(was_retired).await {
            Ok(_) => Err(error),
            Err(_) => {
                Err(Error::new(error.kind, format!("{error}. The database stays retired; run this again")))
            }
        }
    }

    /// Whether requests can be served now: the database answers, and takes changes unless none are wanted.
    pub async fn ensure_ready(&self) -> Result<()> {
        let is_read_only = self.is_read_only;
        self.store.lookup(move |txn| if is_read_only { Ok(()) } else { txn.ensure_accepts_writes() }).await
    }

    /// Lets the next request log in with a password that the profile's server has refused.
    pub async fn forget_refused_login(&self) -> Result<()> {
        remote::forget_refused_login(&self.store).await
    }

    /// Guards what keeps running, which must see the database's changes as they are made.
    pub fn ensure_live(&self) -> Result<()> {
        if !self.store.is_upgraded_copy() {
            return Ok(());
        }
        let error = Error::storage("the database needs an upgrade; open it once without --read-only");
        Err(error.about(self.store.path().display()))
    }

    /// Empties the write-ahead log, so that the next start need not read it. Blocks.
    pub fn truncate_log(&self) {
        // The log is as safe as the file, so a failure loses nothing.
        let _ = self.store.truncate_log();
    }

    pub fn expect_writable(&self) -> Result<()> {
        if self.is_read_only { Err(store::read_only()) } else { Ok(()) }
    }
}

/// Read-only mode guards the server, and the cache must still follow it, so a cache is always writable.
fn open_cache(path: &Path, profile: &Profile) -> Result<Store> {
    let url = profile.url.trim().trim_end_matches('/');
    let kind = Kind::Cache(url.to_owned());
    Store::open(path, &kind, Access::ReadWrite, || Ok(profile.seed()), operations::upgrade)
}

fn open_record(path: &Path, init: Option<Init>, read_only: bool) -> Result<Store> {
    let access = match (read_only, &init) {
        (true, Some(_)) => return Err(store::read_only()),
        (true, None) => Access::ReadOnly,
        (false, Some(_)) => Access::Create,
        (false, None) => Access::ReadWrite,
    };
    let Init { catalog, clock } = init.unwrap_or_default();
    // Checked first, so that a bad catalog leaves no file behind.
    let catalog = catalog.map(Catalog::validated).transpose()?;
    let seed = || match catalog {
        Some(catalog) => Ok(Seed { catalog, clock }),
        None => Ok(Seed { catalog: built_in_catalog()?, clock }),
    };
    Store::open(path, &Kind::Record, access, seed, operations::upgrade)
}
