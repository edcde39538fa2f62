//! A small sample company in a sandbox, made through the service.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::runtime::Runtime;

use crate::domain::time::{DAY, HOUR};
use crate::domain::{Quantity, Time, Username};
use crate::service::{Caller, Init, Options, Service, built_in_catalog};
use crate::wire::Operation;
use crate::wire::alerts::Why;
use crate::wire::billing::{AddCard, CreateSubscription};
use crate::wire::credits::PurchasePack;
use crate::wire::directory::SetClock;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::members::SubscribeMember;
use crate::wire::seats::changes::Boost;
use crate::wire::usage::RecordUsage;
use crate::wire::usage::imports::ImportUsage;

const START: &str = "2024-01-01T09:00:00Z";
const PEOPLE: [(&str, &str, &str, &str); 8] = [
    ("alice", "Alice Smith", "Engineering", "advanced"),
    ("bob", "Bob Okafor", "Engineering", "strategic"),
    ("chen", "Chen Wei", "Design", "everyday"),
    ("dara", "Dara Novak", "Sales", "advanced"),
    ("erin", "Erin Doyle", "Sales", "strategic"),
    ("山田", "山田 太郎 🚀", "Design", "everyday"),
    ("zoe\u{308}", "Zoë Müller", "Engineering", "free"),
    ("omar", "Omar Haddad", "Sales", ""),
];

pub struct Company {
    pub service: Service,
    pub runtime: Runtime,
    pub folder: TempDir,
}

impl Company {
    /// With 10% tax, on 2024-01-01.
    pub fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut catalog = built_in_catalog().unwrap();
        catalog.tenant.tax_percent = Quantity::whole(10);
        let init = Init { catalog: Some(catalog), clock: START.parse().ok() };
        let service = Service::open(Options { init: Some(init), ..options(&folder) }).unwrap();
        Self {
            service,
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap(),
            folder,
        }
    }

    /// On 2024-02-11 at 15:00. Alice is blocked, Bob is high, Chen is boosted, Dara is idle, and Omar has no seat.
    pub fn new() -> Self {
        let company = Self::empty();
        let row = |(line, (username, name, team, plan)): (usize, &(&str, &str, &str, &str))| json!({"line": line + 1, "username": username, "displayName": name, "team": team, "plan": plan});
        let rows: Vec<_> = PEOPLE.iter().enumerate().map(row).collect();
        company.run::<ImportRoster>(json!({"rows": rows}));
        company.run::<AddCard>(json!({"cardId": "PO-1001"}));
        let seats =
            json!([{"planSlug": "advanced", "quantity": 3}, {"planSlug": "strategic", "quantity": 2}]);
        company.run::<CreateSubscription>(
            json!({"cardId": "PO-1001", "billingCycle": "monthly", "seats": seats, "teamId": "Engineering"}),
        );
        company.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1001"}));
        company.run::<ImportRoster>(json!({"rows": rows[..7], "seat": true}));

        let now = START.parse::<Time>().unwrap() + (41 * DAY + 6 * HOUR);
        company.run::<SetClock>(json!({"now": now}));
        company.runtime.block_on(company.service.tick()).unwrap();
        let mut events = Vec::new();
        for ago in (1..=20).rev() {
            let event = |name: &str, cents: i64| json!({"id": format!("{name}{ago}"), "username": name, "cost": format!("{cents}e-2"), "at": now + -ago * DAY});
            events.extend([
                event("alice", 30),
                event("bob", 70),
                event("chen", 1 + ago % 3),
                event("erin", 3),
            ]);
            events.extend([event("山田", 2), event("nightly-agent", 500 + 100 * (ago % 5))]);
        }
        events.push(json!({"id": "online", "username": "omar", "minutes": 400, "dataMb": 512}));
        company.run::<SubscribeMember>(json!({"username": "omar", "plan_id": 2}));
        company.run::<RecordUsage>(json!({"events": events}));
        company.spend("alice", "0.20");
        company.spend("bob", "0.19");
        company.run::<Boost>(json!({"id": company.why("chen").status.seat.unwrap().id, "amount": 1}));
        company
    }

    /// On 2024-02-11 at 15:00. Alice is in Engineering, and Dara in Sales. February's spend is $100, and that of
    /// January's first 11 days is $40.
    ///
    /// | Who | February | January |
    /// |---|---|---|
    /// | alice | opus $48 and $12 on the 7th at 02:00 and 03:00; haiku $10 on the 2nd | haiku $20 on the 5th |
    /// | dara | gpt $15 and $5, as Cursor's totals for the 5th and 6th | gpt $20 on the 9th, and $7 on the 20th |
    /// | a.smith@old.example | haiku $10 on the 9th | |
    pub fn with_spend() -> Self {
        let company = Self::empty();
        let rows = json!([
            {"line": 1, "username": "alice", "displayName": "Alice Smith", "team": "Engineering"},
            {"line": 2, "username": "dara", "email": "dara@example.com", "team": "Sales"},
        ]);
        company.run::<ImportRoster>(json!({"rows": rows, "seat": true, "planId": "unlimited"}));
        company.run::<SetClock>(json!({"now": "2024-02-11T15:00:00Z"}));
        let call = |id: &str, username: &str, model: &str, dollars: i64, at: &str| {
            json!({
                "id": id, "username": username, "model": model, "cost": dollars, "at": format!("2024-{at}:00Z"),
                "source": "litellm", "inputTokens": dollars * 100_000, "outputTokens": dollars * 20_000,
            })
        };
        let events = [
            call("c1", "alice", "claude-haiku-4-5", 20, "01-05T10:00"),
            call("c2", "dara", "gpt-5", 20, "01-09T10:00"),
            call("c3", "dara", "gpt-5", 7, "01-20T10:00"),
            call("c4", "alice", "claude-haiku-4-5", 10, "02-02T10:00"),
            call("c5", "alice", "claude-opus-5", 40, "02-07T02:10"),
            call("c6", "alice", "claude-opus-5", 8, "02-07T02:40"),
            call("c7", "alice", "claude-opus-5", 12, "02-07T03:05"),
            call("c8", "a.smith@old.example", "claude-haiku-4-5", 10, "02-09T11:00"),
        ];
        company.run::<RecordUsage>(json!({"events": events}));
        let total = |day: u8, dollars: i64| {
            json!({
                "id": format!("t{day}"), "username": "dara@example.com", "model": "gpt-5", "cost": dollars,
                "source": "cursor", "at": format!("2024-02-0{day}T00:00:00Z"),
                "periodEnd": format!("2024-02-0{}T00:00:00Z", day + 1),
            })
        };
        let export =
            json!({"name": "cursor.csv", "format": "Cursor usage", "events": [total(5, 15), total(6, 5)]});
        company.run::<ImportUsage>(export);
        company
    }

    /// Sends a request as another process would.
    pub fn run<O: Operation + DeserializeOwned>(&self, request: Value) -> O::Reply {
        self.runtime.block_on(self.service.run(serde_json::from_value::<O>(request).unwrap())).unwrap()
    }

    /// The same, as another operator.
    pub fn run_as<O: Operation + DeserializeOwned>(&self, operator: &str, request: Value) -> O::Reply {
        let request = serde_json::from_value::<O>(request).unwrap();
        self.runtime.block_on(self.service.run_as(&Caller::local(operator), request)).unwrap()
    }

    pub fn spend(&self, username: &str, cost: &str) {
        let event = json!({"id": format!("{username} {cost}"), "username": username, "cost": cost});
        assert_eq!(self.run::<RecordUsage>(json!({"events": [event]})).recorded, 1);
    }

    pub fn why(&self, username: &str) -> Why {
        self.service.read_blocking(|view| view.why(&Username::new(username))).unwrap()
    }

    /// The slug of the plan that someone is seated on.
    pub fn plan_of(&self, username: &str) -> Option<String> {
        self.why(username).status.seat.and_then(|seat| seat.plan.slug)
    }

    pub fn boost_of(&self, username: &str) -> String {
        self.why(username).status.budget.map(|budget| budget.boost_remaining).unwrap_or_default().to_string()
    }

    /// The total of each charge, newest first.
    pub fn charges(&self) -> Vec<String> {
        let charges = self.service.read_blocking(|view| view.charges(None, 100)).unwrap().charges;
        charges.iter().map(|charge| charge.total.to_string()).collect()
    }

    pub fn read_only(&self) -> Service {
        Service::open(Options { read_only: true, ..options(&self.folder) }).unwrap()
    }

    /// Gives the file's path.
    pub fn save(&self, name: &str, text: &str) -> String {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.display().to_string()
    }
}

fn options(folder: &TempDir) -> Options {
    Options { path: folder.path().join("seatdeck.db"), login: "admin".to_owned(), ..Options::default() }
}
