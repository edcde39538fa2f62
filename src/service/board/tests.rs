//! The board against the store: following changes must give what reading afresh does.

#![allow(clippy::unwrap_used)]

use std::sync::mpsc::channel;
use std::time::Duration;

use serde_json::{Value, json};

use super::snapshots::LARGE;
use super::*;
use crate::domain::time::HOUR;
use crate::domain::{Time, UsageUsd};
use crate::service::{Init, Options, Service};
use crate::wire::Operation;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::directory::{AddUser, RemoveUser, SetClock};
use crate::wire::limits::{ResumeUsers, SuspendUsers};
use crate::wire::members::SubscribeMember;
use crate::wire::seats::changes::{Assign, Boost, ChangePlan, DeleteSeat, Transfer, Unassign};
use crate::wire::usage::RecordUsage;

const SCREENFUL: usize = 40;
const START: i64 = 1_704_877_200;

struct Sandbox {
    service: Service,
    runtime: tokio::runtime::Runtime,
    _folder: tempfile::TempDir,
}

impl Sandbox {
    /// With users `u0`, `u1` and so on, each on the Advanced plan.
    fn new(users: i64) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let init = Some(Init { catalog: None, clock: Some(Time::from_unix(START)) });
        let service =
            Service::open(Options { path: folder.path().join("db"), init, ..Options::default() }).unwrap();
        let sandbox = Self {
            service,
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap(),
            _folder: folder,
        };
        let rows: Vec<_> = (0..users).map(|n| json!({"line": n, "username": format!("u{n}")})).collect();
        assert!(sandbox.run::<ImportRoster>(json!({"rows": rows, "seat": true, "planId": "advanced"})));
        sandbox
    }

    /// Whether it was accepted.
    fn run<O: Operation>(&self, request: Value) -> bool {
        self.runtime.block_on(self.service.run(serde_json::from_value::<O>(request).unwrap())).is_ok()
    }

    fn spend(&self, user: &str, cents: u32) -> bool {
        let event =
            json!({"id": fastrand::u64(..).to_string(), "username": user, "cost": format!("{cents}e-2")});
        self.run::<RecordUsage>(json!({"events": [event]}))
    }
}

fn keys(snapshot: &Snapshot) -> Vec<String> {
    let items = &snapshot.list.items;
    (0..items.len()).map(|at| items.get(at).unwrap().key().into_owned()).collect()
}

#[test]
fn following_changes_agrees_with_reading_afresh() {
    let sandbox = Sandbox::new(8);
    let mut random = fastrand::Rng::with_seed(7);
    let mut board = Board::new(sandbox.service.clone());
    let mut now = START;
    let mut accepted = 0;
    let mut query = Query::default();
    for step in 0..400 {
        let [user, other] = [0; 2].map(|_| format!("u{}", random.u8(..12)));
        let seat = format!("seat-{}", random.u8(1..14));
        let plan = ["free", "everyday", "advanced"][random.usize(..3)];
        accepted += u32::from(match random.u8(..15) {
            0 => sandbox.run::<Assign>(json!({"username": user, "planId": plan, "createIfBarred": true})),
            1 => sandbox.run::<Unassign>(json!({"username": user})),
            2 => sandbox.run::<Transfer>(json!({"fromUsername": user, "toUsername": other})),
            3 => sandbox.run::<Boost>(json!({"id": seat, "amount": 1})),
            4 => sandbox.run::<ChangePlan>(json!({"id": seat, "planId": plan})),
            5 => sandbox.run::<DeleteSeat>(json!({"id": seat})),
            6 => sandbox.run::<AddUser>(json!({"username": user, "teamId": plan})),
            7 => sandbox.run::<RemoveUser>(json!({"username": user})),
            8 => sandbox.run::<SubscribeMember>(json!({"username": user, "plan_id": 2})),
            9 | 10 => sandbox.spend(&user, random.u32(..50)),
            11 => sandbox.run::<SuspendUsers>(json!({"usernames": [user]})),
            12 => sandbox.run::<ResumeUsers>(json!({"usernames": [user]})),
            _ => {
                now += if random.u8(..6) == 0 { 200 * HOUR } else { random.i64(0..5 * HOUR) };
                sandbox.run::<SetClock>(json!({"now": Time::from_unix(now)}))
            }
        });
        let mut fresh = Board::new(sandbox.service.clone());
        if step % 20 == 19 {
            let page = *random.choice(&[Page::Seats, Page::Users, Page::Credits, Page::Members]).unwrap();
            let sort = *random.choice(page.sorts()).unwrap();
            let filter = ["", "", "u1", "advanced"][random.usize(..4)];
            query.listing = Listing { page, filter: filter.to_owned(), sort, is_reversed: random.bool() };
        }
        let followed = board.answer(&query);
        let read = fresh.answer(&query);
        assert_eq!(followed.error, None);
        assert_eq!(board.people.rows, fresh.people.rows, "step {step}");
        assert_eq!(keys(&followed), keys(&read), "step {step}");
        let followed = followed.totals.unwrap();
        let read = read.totals.unwrap();
        assert_eq!((followed.all, followed.members), (read.all, read.members), "step {step}");
        assert!(SeatState::ALL.iter().all(|&state| followed.in_state(state) == read.in_state(state)));
    }
    assert!(accepted > 200);
}

#[test]
fn an_exact_name_comes_first_in_either_direction() {
    let sandbox = Sandbox::new(12);
    sandbox.spend("u10", 30);
    sandbox.spend("u1", 20);
    let mut board = Board::new(sandbox.service.clone());
    for (is_reversed, expected) in [(false, ["u1", "u10", "u11"]), (true, ["u1", "u11", "u10"])] {
        let listing = Listing { filter: "U1".to_owned(), is_reversed, ..Listing::of(Page::Seats) };
        assert_eq!(keys(&board.answer(&Query { listing, ..Query::default() })), expected);
    }
}

#[test]
fn a_row_gives_back_the_directorys_record() {
    let sandbox = Sandbox::new(1);
    let people = [("Zoë", Some("zoe@example.com")), ("a@example.com", Some("a@example.com")), ("Ünal", None)];
    for (name, email) in people {
        assert!(
            sandbox.run::<AddUser>(json!({"username": name, "displayName": "José Peña", "email": email}))
        );
    }
    let mut board = Board::new(sandbox.service.clone());
    board.answer(&Query::default());
    for (name, email) in people {
        let user = board.people.get(&name.to_lowercase()).unwrap().record().unwrap();
        let found = (user.username.as_str(), user.email.as_ref().map(|email| email.as_str()));
        assert_eq!((found, user.display_name.as_deref()), ((name, email), Some("José Peña")));
    }
}

#[test]
fn a_lapsed_window_reorders_the_list_with_no_write() {
    let sandbox = Sandbox::new(3);
    // u2's session is spent, but u1 has used more of the week.
    sandbox.spend("u1", 100);
    sandbox.run::<SetClock>(json!({"now": Time::from_unix(START + 7 * HOUR)}));
    sandbox.spend("u2", 40);
    let mut board = Board::new(sandbox.service.clone());
    assert_eq!(keys(&board.answer(&Query::default())), ["u2", "u1", "u0"]);
    assert!(!board.is_behind(Duration::ZERO));
    sandbox.run::<SetClock>(json!({"now": Time::from_unix(START + 13 * HOUR)}));
    assert!(board.is_behind(Duration::ZERO));
    assert_eq!(keys(&board.answer(&Query::default())), ["u1", "u2", "u0"]);
}

#[test]
fn a_large_database_opens_on_its_first_screenful_and_then_follows_writes() {
    let sandbox = Sandbox::new(LARGE + 1);
    sandbox.spend("u1999", 30);
    sandbox.spend("u700", 40);
    let (sender, snapshots) = channel();
    let _worker =
        Worker::start(sandbox.service.clone(), SCREENFUL, move |snapshot| drop(sender.send(snapshot)))
            .unwrap();
    let next = || snapshots.recv_timeout(Duration::from_secs(120)).unwrap();

    let first = next();
    let whole = next();
    assert_eq!(first.totals, None);
    assert_eq!(keys(&first)[..3], ["u700", "u1999", "u0"]);
    assert_eq!(keys(&first), keys(&whole)[..SCREENFUL]);
    assert_eq!(whole.totals.unwrap().all.assigned, LARGE + 1);
    sandbox.spend("u5", 50);
    assert_eq!(next().totals.unwrap().all.last_7_days, "1.20".parse::<UsageUsd>().unwrap());
}
