//! One process on a throwaway database. Requests and replies are the routes' JSON.

use std::rc::Rc;
use std::time::Duration;

use rust_decimal::Decimal;
use serde::Serialize;
use tempfile::{NamedTempFile, TempDir};
use tokio::runtime::{Builder, Runtime};

use super::postgres::{TestDatabase, run_sql};
use super::*;
use crate::domain::catalog::{Catalog, GatewayKind};
use crate::domain::{ErrorKind, Result, SubscriptionId, Time, Username};
use crate::payments::tests::fakes::quickbooks::{self, FakeQuickBooks};
use crate::payments::tests::fakes::stripe::{self, FakeStripe};
use crate::payments::{QuickBooksConfig, StripeConfig};
use crate::service::{Caller, Init, Options, Service, View, built_in_catalog};
use crate::store::{Mark, Txn, unmarked};
use crate::wire::{Operation, Request, decode};

pub struct Sandbox {
    pub service: Service,
    pub runtime: Rc<Runtime>,
    options: Options,
    folder: Rc<TempDir>,
    postgres: Option<Rc<TestDatabase>>,
}

pub fn at(time: &str) -> Time {
    time.parse().unwrap()
}

pub fn request<O: Operation>(body: Value) -> Result<Request> {
    decode::<O, _>(&body).map(Into::into)
}

/// One field of each item of a list.
pub fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

/// Asserts the fields that `expected` names. Lists match item by item, and numbers by exact value.
#[track_caller]
pub fn assert_has(actual: &Value, expected: Value) {
    fn has(actual: &Value, expected: &Value) -> bool {
        let exact = |number: &serde_json::Number| Decimal::from_str_exact(number.as_str()).unwrap();
        match (actual, expected) {
            (Value::Object(all), Value::Object(wanted)) => {
                wanted.iter().all(|(name, value)| all.get(name).is_some_and(|found| has(found, value)))
            }
            (Value::Array(all), Value::Array(wanted)) => {
                all.len() == wanted.len() && all.iter().zip(wanted).all(|(found, value)| has(found, value))
            }
            (Value::Number(found), Value::Number(wanted)) => exact(found) == exact(wanted),
            _ => actual == expected,
        }
    }
    assert!(has(actual, &expected), "expected {expected}\n   found {actual}");
}

/// A tenant that pays through a fake Stripe.
pub fn stripe(time: &str, change: impl FnOnce(&mut Catalog)) -> (FakeStripe, Sandbox) {
    let fake = FakeStripe::start();
    fake.set_time(at(time).unix());
    let mut sandbox = Sandbox::with(time, |catalog| {
        catalog.tenant.gateway = GatewayKind::Stripe;
        change(catalog);
    });
    sandbox.options.gateways.stripe = Some(StripeConfig {
        base_url: fake.url.clone(),
        secret_key_file: Some(sandbox.file("key", stripe::SECRET_KEY)),
        webhook_secret_file: Some(sandbox.file("webhook", stripe::WEBHOOK_SECRET)),
        customer: Some(stripe::CUSTOMER.to_owned()),
        success_url: Some("https://example.com/thanks".to_owned()),
        ..StripeConfig::default()
    });
    sandbox.restart();
    (fake, sandbox)
}

/// A tenant that pays through a fake QuickBooks.
pub fn quickbooks(time: &str) -> (FakeQuickBooks, Sandbox) {
    let fake = FakeQuickBooks::start();
    let mut sandbox = Sandbox::with(time, |catalog| catalog.tenant.gateway = GatewayKind::QuickBooks);
    sandbox.options.gateways.quickbooks = Some(QuickBooksConfig {
        base_url: fake.url.clone(),
        token_url: fake.token_url(),
        client_id: Some(quickbooks::CLIENT_ID.to_owned()),
        client_secret_file: Some(sandbox.file("secret", quickbooks::CLIENT_SECRET)),
        refresh_token_file: Some(sandbox.file("refresh", quickbooks::REFRESH_TOKEN)),
        token_file: Some(sandbox.folder.path().join("tokens.json")),
        customer: Some(quickbooks::CUSTOMER.to_owned()),
        ..QuickBooksConfig::default()
    });
    sandbox.restart();
    (fake, sandbox)
}

impl Sandbox {
    /// On the built-in catalog, with the users alice, bob and chen.
    pub fn new(time: &str) -> Self {
        Self::with(time, |_| ())
    }

    pub fn with(time: &str, change: impl FnOnce(&mut Catalog)) -> Self {
        Self::on(TestDatabase::if_wanted(), time, change)
    }

    /// For a test that reaches for the file itself.
    pub fn on_sqlite(time: &str) -> Self {
        Self::on(None, time, |_| ())
    }

    fn on(postgres: Option<TestDatabase>, time: &str, change: impl FnOnce(&mut Catalog)) -> Self {
        let folder = TempDir::new().unwrap();
        let mut catalog = built_in_catalog().unwrap();
        change(&mut catalog);
        let path =
            postgres.as_ref().map_or(folder.path().join("sandbox.db"), |database| (&database.url).into());
        let options = Options { path, login: "admin".to_owned(), ..Options::default() };
        let init = Some(Init { catalog: Some(catalog), clock: Some(at(time)) });
        let service = Service::open(Options { init, ..options.clone() }).unwrap();
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let postgres = postgres.map(Rc::new);
        let sandbox = Self { service, runtime: runtime.into(), options, folder: folder.into(), postgres };
        for name in ["alice", "bob", "chen"] {
            sandbox.run::<AddUser>(json!({"username": name}));
        }
        sandbox
    }

    /// A second process on the same database.
    pub fn beside(&self, change: impl FnOnce(&mut Options)) -> Self {
        let mut options = self.options.clone();
        change(&mut options);
        let service = Service::open(options.clone()).unwrap();
        Self {
            service,
            runtime: self.runtime.clone(),
            options,
            folder: self.folder.clone(),
            postgres: self.postgres.clone(),
        }
    }

    pub fn restart(&mut self) {
        self.service = Service::open(self.options.clone()).unwrap();
    }

    pub fn back_up(&self, file: &std::path::Path) {
        crate::store::back_up(&self.options.path, file).unwrap();
    }

    pub fn lose_charge_journal(&self) {
        match &self.postgres {
            Some(database) => drop(run_sql(&database.url, "DELETE FROM charge_journal").unwrap()),
            None => std::fs::remove_file(self.options.path.with_extension("db-charges")).unwrap(),
        }
    }

    /// A copy of the database that carries no sign of being one.
    pub fn copy_database(&self) -> NamedTempFile {
        let copy = NamedTempFile::new().unwrap();
        unmarked::copy(&self.options.path, copy.path()).unwrap();
        copy
    }

    /// Puts a copy back in the database's place, and restarts this process.
    pub fn put_back(&mut self, copy: &std::path::Path) {
        self.restart();
        unmarked::put_back(copy, &self.options.path).unwrap();
        self.restart();
    }

    /// Sets the clock to any time, as a faulty one would, and has due work guard it as it does a real one.
    pub fn jump_clock(&self, time: Time) {
        self.write(move |txn| {
            if txn.mark(Mark::DueWorkRan)?.is_none() {
                txn.set_mark(Mark::DueWorkRan, txn.now)?;
            }
            txn.set_clock(Some(time))
        });
    }

    /// Changes the database behind the rules' back.
    pub fn write(&self, change: impl FnOnce(&Txn<'_>) -> Result<()> + Send + 'static) {
        self.runtime.block_on(self.service.store.write(change)).unwrap();
    }

    /// What `tick --yes` does.
    pub fn confirm_clock_and_tick(&self) -> TickReport {
        self.runtime.block_on(self.service.confirm_clock()).unwrap();
        self.tick()
    }

    /// Asserts `check`'s status, and some of its words.
    #[track_caller]
    pub fn assert_check(&self, status: Health, words: &str) {
        let check = self.service.read_blocking(|view| view.check()).unwrap();
        assert!(check.status == status && check.summary.contains(words), "{check:?}");
    }

    pub fn file(&self, name: &str, text: &str) -> std::path::PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }

    pub async fn send(&self, key: Option<&str>, request: Request) -> Result<Value> {
        let caller = Caller { idempotency_key: key.map(str::to_owned), ..Caller::local("admin") };
        Ok(json!(self.service.execute(&caller, request).await?))
    }

    pub fn keyed<O: Operation>(&self, key: &str, body: Value) -> Result<Value> {
        self.runtime.block_on(self.send(Some(key), request::<O>(body)?))
    }

    pub fn ask<O: Operation>(&self, body: Value) -> Result<Value> {
        self.runtime.block_on(self.send(None, request::<O>(body)?))
    }

    #[track_caller]
    pub fn run<O: Operation>(&self, body: Value) -> Value {
        self.ask::<O>(body).unwrap()
    }

    /// Asserts a refusal, some of its words, and that it changed nothing.
    #[track_caller]
    pub fn refuses<O: Operation>(&self, body: Value, kind: ErrorKind, words: &str) {
        let before = self.seq();
        let error = self.ask::<O>(body).unwrap_err();
        assert!(error.kind == kind && error.message.contains(words), "{error:?}");
        assert_eq!(self.seq(), before, "a refusal changed something");
    }

    /// The number of the latest change.
    pub fn seq(&self) -> i64 {
        self.service.store.read_blocking(|txn| Ok(txn.seq())).unwrap()
    }

    /// Abandons `work` as soon as the gateway has its next charge request, as a crash would.
    pub fn cut_short<V: Vendor, T>(&self, fake: &Fake<V>, work: impl Future<Output = T>) -> Option<T> {
        let before = fake.charge_requests();
        let sent = async {
            while fake.charge_requests() == before {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
        };
        self.runtime.block_on(async {
            tokio::select! {
                done = work => Some(done),
                () = sent => None,
            }
        })
    }

    #[track_caller]
    pub fn read<T: Serialize>(&self, work: impl FnOnce(&View<'_>) -> Result<T>) -> Value {
        json!(self.service.read_blocking(work).unwrap())
    }

    /// Moves the clock, and runs no job.
    pub fn wait_until(&self, time: &str) {
        self.run::<SetClock>(json!({"now": time}));
    }

    pub fn tick(&self) -> TickReport {
        self.runtime.block_on(self.service.tick()).unwrap()
    }

    pub fn tick_at(&self, time: &str) -> TickReport {
        self.wait_until(time);
        self.tick()
    }

    pub fn change_catalog(&self, change: impl FnOnce(&mut Catalog)) -> Result<Value> {
        let mut catalog = self.service.read_blocking(|view| Ok(Catalog::clone(&view.catalog())))?;
        change(&mut catalog);
        self.runtime.block_on(self.send(None, ImportCatalog(catalog.into()).into()))
    }

    /// Gives the seat's id.
    #[track_caller]
    pub fn seat(&self, user: &str, plan: &str) -> Value {
        self.run::<Assign>(json!({"username": user, "planId": plan}))["id"].clone()
    }

    /// Records an event under a new id.
    #[track_caller]
    pub fn record(&self, mut event: Value) {
        event["id"] = json!(format!("event-{}", self.seq()));
        assert_has(&self.run::<RecordUsage>(json!({"events": [event]})), json!({"recorded": 1}));
    }

    #[track_caller]
    pub fn spend(&self, user: &str, cost: &str) {
        self.record(json!({"username": user, "cost": cost}));
    }

    pub fn status(&self, user: &str) -> Value {
        self.read(|view| view.budget(&Username::new(user)))
    }

    pub fn budget(&self, user: &str) -> Value {
        self.status(user)["budget"].take()
    }

    pub fn subscription(&self, id: &str) -> Value {
        self.read(|view| view.subscription(&SubscriptionId::new(id)))
    }

    /// Fields of a member's plan, and the name of the plan whose limits apply.
    #[track_caller]
    pub fn assert_member(&self, user: &str, status: Value, limits_of: &str) {
        assert_has(&self.read(|view| view.member_status(&Username::new(user))), status);
        assert_eq!(self.limits(user)["plan"]["name"], limits_of);
    }

    pub fn limits(&self, user: &str) -> Value {
        self.read(|view| view.member_limits(&Username::new(user)))
    }

    pub fn balance(&self) -> Value {
        self.read(|view| view.credits())["balance"].take()
    }

    /// Oldest first.
    pub fn charges(&self) -> Value {
        self.read(|view| Ok(view.charges(None, i64::MAX)?.charges.into_iter().rev().collect::<Vec<_>>()))
    }

    /// Every alert of a kind, in the order raised, as its subject, threshold and state.
    pub fn alerts(&self, kind: &str) -> Vec<String> {
        let mut all = self.service.read_blocking(|view| view.alerts(true, i64::MAX)).unwrap().alerts;
        all.sort_by_key(|alert| (alert.id.as_str().len(), alert.id.clone()));
        let describe = |alert: &AlertInfo| match alert.threshold {
            Some(threshold) => format!("{} {threshold} {}", alert.subject, alert.state),
            None => format!("{} {}", alert.subject, alert.state),
        };
        all.iter().filter(|alert| alert.kind.word() == kind).map(describe).collect()
    }

    /// Asserts that the file is sound, its signatures good, and its counters equal to the ledger.
    pub fn assert_sound(&self) {
        let mut checks = self.runtime.block_on(self.service.doctor()).unwrap();
        checks.retain(|check| !["charges", "gateway", "channel"].contains(&check.name.as_str()));
        assert!(checks.iter().all(|check| check.faults.is_empty()), "{checks:?}");
    }
}

/// Every test ends with an audit of the database that it leaves.
impl Drop for Sandbox {
    fn drop(&mut self) {
        if Rc::strong_count(&self.folder) == 1 && !std::thread::panicking() {
            self.assert_sound();
        }
    }
}
