//! Random operations, clock jumps, restores, gateway faults and crashes on several real services that
//! share one file, checked against a model that shares no code with them. See docs/testing.md.

mod audit;
mod bank;
mod limits;
mod model;
mod money;
mod restores;
mod seats;
mod surroundings;
mod usage;

use std::collections::BTreeMap;
use std::task::Poll;

use fastrand::Rng;
use futures_util::future::join;

use self::bank::Bank;
use self::model::{DAY, Model, PACK_CENTS, PACK_CREDITS, PLANS, USERS};
use self::restores::{Lost, PaidPeriod};
use self::surroundings::Inbox;
use super::*;
use crate::domain::catalog::{Catalog, GatewayKind};
use crate::domain::directory::AuditEntry;
use crate::domain::{BilledUsd, Credits, Quantity, Result, Time, UsageUsd};
use crate::store::Mark;
use crate::wire::{Operation, Request};

/// Each seed is a new tenant that lives this long.
const STEPS_PER_SEED: u64 = 1000;
const START: &str = "2024-01-31T09:00:00Z";

type Tally = BTreeMap<String, u64>;

struct World {
    rng: Rng,
    seed: u64,
    step: u64,
    model: Model,
    actors: Vec<Sandbox>,
    /// A process that has no credentials for the gateway.
    bystander: Sandbox,
    gateway: GatewayKind,
    bank: Bank,
    lost: Vec<Lost>,
    paid_periods: Vec<PaidPeriod>,
    inbox: Inbox,
    /// Purchases, each with its key and when it was made, that a client may send again.
    sent: Vec<(String, Request, i64)>,
    /// What has been done, to show on failure.
    log: Vec<String>,
    tally: Tally,
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

#[test]
fn the_service_agrees_with_the_model() {
    let first = setting("SEATDECK_SIM_SEED", 1);
    let steps = setting("SEATDECK_SIM_STEPS", 2000);
    let mut tally = Tally::new();
    for (seed, done) in (first..).zip((0..steps).step_by(STEPS_PER_SEED as usize)) {
        let mut world = World::new(seed, tally);
        world.live(STEPS_PER_SEED.min(steps - done));
        tally = std::mem::take(&mut world.tally);
    }
    println!("{steps} steps from seed {first}: {tally:#?}");
}

fn dollars(mills: i64) -> String {
    format!("{}.{:03}", mills / 1000, mills % 1000)
}

fn set_catalog(catalog: &mut Catalog, model: &Model) {
    let template = catalog.plans[0].clone();
    let usd = |mills| dollars(mills).parse::<UsageUsd>().unwrap();
    let listed = |(plan, monthly): (&model::Plan, i64)| crate::domain::catalog::Plan {
        id: plan.slug.parse().unwrap(),
        slug: plan.slug.to_owned(),
        rank: plan.rank,
        weekly_budget: usd(plan.weekly),
        session_budget: usd(plan.session),
        purchasable: monthly > 0,
        monthly_price: Some(BilledUsd::from_scaled(monthly)),
        annual_price: Some(BilledUsd::from_scaled(monthly * 10)),
        ..template.clone()
    };
    catalog.plans = PLANS.iter().zip(model.monthly_prices).map(listed).collect();
    let pack = &mut catalog.credit_packs[0];
    pack.slug = "pack".to_owned();
    pack.credits = Credits::whole(PACK_CREDITS);
    pack.price = BilledUsd::from_scaled(PACK_CENTS);
    catalog.tenant.tax_percent = Quantity::from_scaled(model.tax_basis_points * 10_000);
    catalog.tenant.credits_per_dollar = Quantity::whole(1);
}

/// Abandons `work` after it has been woken `polls` times, wherever it has got to.
async fn abandon<T>(work: impl Future<Output = T>, mut polls: u32) {
    let mut work = std::pin::pin!(work);
    std::future::poll_fn(|context| {
        let is_over = work.as_mut().poll(context).is_ready() || polls == 0;
        polls = polls.saturating_sub(1);
        if is_over { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
}

impl World {
    fn new(seed: u64, tally: Tally) -> Self {
        let gateway = match seed % 5 {
            0 => GatewayKind::Manual,
            2 | 4 => GatewayKind::QuickBooks,
            _ => GatewayKind::Stripe,
        };
        let model = Model::new(at(START).unix(), if gateway == GatewayKind::Stripe { 50 } else { 1 });
        let (bank, first) = Bank::open(gateway);
        first.change_catalog(|catalog| set_catalog(catalog, &model)).unwrap();
        for name in &USERS[3..] {
            first.run::<AddUser>(json!({"username": name}));
        }
        limits::set_up(&first);
        let inbox = Inbox::new();
        let channel = format!("kind = 'webhook'\nurl = '{}'", inbox.hook.url("/"));
        let actor = || first.beside(|options| options.channels = vec![toml::from_str(&channel).unwrap()]);
        Self {
            rng: Rng::with_seed(seed),
            seed,
            step: 0,
            model,
            bystander: first.beside(|options| options.gateways = Default::default()),
            actors: vec![actor(), actor(), actor()],
            gateway,
            bank,
            lost: Vec::new(),
            paid_periods: Vec::new(),
            inbox,
            sent: Vec::new(),
            log: Vec::new(),
            tally,
        }
    }

    fn live(&mut self, steps: u64) {
        while self.step < steps {
            self.step += 1;
            match self.rng.u32(..112) {
                0..20 => self.record(),
                20..26 => self.change_ledger(),
                26..41 => self.reserve(),
                41..44 => self.reserve_at_once(),
                44..46 => self.release(),
                46..66 => self.change_seats(),
                66..78 => self.change_billing(),
                78..80 | 106..108 => self.resolve(),
                80..81 => self.send_again(),
                81..89 => self.tick(),
                89..100 => self.pass_time(),
                100..102 => self.change_member_plan(),
                102 => self.change_catalog(),
                103 => self.break_or_mend_webhook(),
                104 => self.jump_clock(),
                108.. => self.change_limits(),
                _ => self.restore(),
            }
            if self.rng.u32(..8) == 0 {
                self.compare();
            }
        }
        self.compare();
        self.compare_spend();
        self.actors[0].assert_sound();
    }

    fn pass_time(&mut self) {
        let now = self.model.now;
        let boundary = self.model.boundaries().into_iter().filter(|&time| time > now).min();
        let jump = match self.rng.u32(..100) {
            // The second before a limit lifts or a bill falls due, or that very second.
            0..25 => boundary.map_or(60, |time| time - now - self.rng.i64(0..=1)),
            25..50 => self.rng.i64(1..900),
            50..75 => self.rng.i64(1..DAY),
            75..92 => self.rng.i64(DAY..8 * DAY),
            92..99 => self.rng.i64(8 * DAY..70 * DAY),
            _ => self.rng.i64(70 * DAY..400 * DAY),
        };
        self.move_clock_to(now + jump);
        if jump >= DAY {
            self.bank.forget_keys();
        }
    }

    fn move_clock_to(&mut self, time: i64) {
        self.perform::<SetClock>(json!({"now": Time::from_unix(time)})).unwrap();
        self.model.pass_time(time);
    }

    fn note(&mut self, what: &str) {
        *self.tally.entry(what.to_owned()).or_default() += 1;
    }

    fn say(&mut self, what: impl std::fmt::Display) {
        self.log.push(format!("{} {} {what}", self.step, Time::from_unix(self.model.now)));
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.rng.choice(items).cloned()
    }

    /// Two different processes.
    fn pair(&mut self) -> (usize, usize) {
        let one = self.rng.usize(..self.actors.len());
        (one, (one + 1) % self.actors.len())
    }

    fn perform<O: Operation>(&mut self, body: Value) -> Result<Value> {
        self.say(format_args!("{} {body}", O::ROUTE.name));
        self.deliver(&format!("key-{}", self.step), request::<O>(body).unwrap())
    }

    /// Sends a request once, or twice at once, or again after a crash. It must act once.
    fn deliver(&mut self, key: &str, request: Request) -> Result<Value> {
        let (one, other) = self.pair();
        let runtime = self.bystander.runtime.clone();
        let key = Some(key);
        match self.rng.u32(..25) {
            0 => {
                runtime.block_on(abandon(self.actors[one].send(key, request.clone()), self.rng.u32(..8)));
                self.crash(one);
                runtime.block_on(self.actors[other].send(key, request))
            }
            1 => {
                self.note("sent twice at once");
                let [first, second] = [one, other].map(|actor| self.actors[actor].send(key, request.clone()));
                let (first, second) = runtime.block_on(join(first, second));
                assert_eq!(first, second, "one key, two answers");
                first
            }
            _ => runtime.block_on(self.actors[one].send(key, request)),
        }
    }

    fn crash(&mut self, actor: usize) {
        self.say("crash");
        self.note("crashes");
        self.actors[actor].restart();
    }

    /// The number of the latest change, and the length of the audit trail, which nearly any write adds to.
    fn fingerprint(&self) -> (i64, i64) {
        self.bystander.service.store.read_blocking(|txn| Ok((txn.seq(), txn.count::<AuditEntry>()?))).unwrap()
    }

    /// Asserts that the service allowed a request exactly if the model does, and gives its reply.
    #[track_caller]
    fn expect<O: Operation>(&mut self, is_allowed: bool, body: Value) -> Option<Value> {
        let before = self.fingerprint();
        match self.perform::<O>(body) {
            Ok(reply) if is_allowed => Some(reply),
            Err(error) if !is_allowed && matches!(error.kind, Invalid | NotFound | Conflict) => {
                assert_eq!(self.fingerprint(), before, "a refused operation changed something");
                self.note("refusals");
                None
            }
            other => panic!("the model allows it: {is_allowed}, but the service said {other:?}"),
        }
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let shown = setting("SEATDECK_SIM_LOG_LINES", 25) as usize;
            eprintln!("{}", self.log[self.log.len().saturating_sub(shown)..].join("\n"));
            eprintln!("replay with SEATDECK_SIM_SEED={} SEATDECK_SIM_STEPS={}", self.seed, self.step);
        }
    }
}
