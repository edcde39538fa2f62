//! What the demo company's staff have done. Noor runs the seats, Jonas pays for them, and Bob is on call.

use std::collections::BTreeMap;

use super::people::{Person, shifts};
use crate::domain::alerts::AlertKind;
use crate::domain::catalog::Cycle;
use crate::domain::directory::{Role, Scope};
use crate::domain::seats::Strategy;
use crate::domain::usage::UsageEvent;
use crate::domain::*;
use crate::service::{Caller, Service};
use crate::wire::alerts::AckAlert;
use crate::wire::billing::{CancelSubscription, CreateSubscription, SeatOrder};
use crate::wire::credits::*;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::directory::{AddTeam, AddUser, CreateToken};
use crate::wire::members::{CancelMember, SubscribeMember};
use crate::wire::seats::changes::{Boost, ChangePlan};
use crate::wire::usage::RecordUsage;

/// Who takes which member plan on which day, by their place among the people.
const MEMBERS: [(i64, usize, u32); 7] =
    [(6, 1, 2), (6, 5, 3), (11, 6, 2), (11, 7, 1), (11, 10, 2), (33, 2, 2), (33, 4, 2)];
const TEAMS: [(&str, &str); 6] = [
    ("Engineering", "The product and its platform"),
    ("Research", "Evaluations and prototypes"),
    ("Support", "Answers customers, in three shifts"),
    ("Sales", "Accounts and proposals"),
    ("Design", "Interfaces and the brand"),
    ("Finance", "Bills, budgets and payroll"),
];
/// People are hired from day 0 to this one.
const LAST_HIRES: i64 = 6;
const PILOT_BEGINS: i64 = 11;
const UPGRADE: i64 = 19;
const DOWNGRADE: i64 = 33;
const NEWCOMERS_ARRIVE: i64 = 29;
const PILOT_IS_CANCELLED: i64 = 32;

pub fn accountant() -> Caller {
    Caller::local("jonas")
}

fn on_call() -> Caller {
    Caller::local("bob")
}

fn order_number(number: u32) -> CardId {
    CardId::stored(&format!("PO-{number}"))
}

async fn subscribe(
    service: &Service,
    team: Option<&str>,
    cycle: Cycle,
    wanted: BTreeMap<&str, i64>,
) -> Result<()> {
    const MAX_SEATS_IN_A_LINE: i64 = 100;
    const MAX_LINES: usize = 1000;
    let mut lines = Vec::new();
    for (plan, mut left) in wanted {
        while left > 0 {
            lines.push(SeatOrder { plan_slug: PlanId::new(plan), quantity: left.min(MAX_SEATS_IN_A_LINE) });
            left -= MAX_SEATS_IN_A_LINE;
        }
    }
    for seats in lines.chunks(MAX_LINES) {
        let order = CreateSubscription {
            card_id: order_number(if cycle == Cycle::Annual { 2040 } else { 2041 }),
            billing_cycle: cycle,
            seats: seats.to_vec(),
            team_id: team.map(TeamId::new),
            expected_total: None,
            cover: false,
        };
        service.run_as(&accountant(), order).await?;
    }
    Ok(())
}

pub async fn open_the_books(service: &Service, people: &[Person]) -> Result<()> {
    for (name, description) in TEAMS {
        let description = Some(description.to_owned());
        service.run(AddTeam { name: name.to_owned(), id: None, description, color: None }).await?;
    }
    let mut monthly = BTreeMap::from([("advanced", 2)]);
    let mut annual = BTreeMap::from([("everyday", 1)]);
    for person in people.iter().filter(|person| person.plan != "free") {
        let seats = if person.team == "Engineering" { &mut monthly } else { &mut annual };
        *seats.entry(person.plan).or_default() += 1;
    }
    subscribe(service, Some("engineering"), Cycle::Monthly, monthly).await?;
    subscribe(service, None, Cycle::Annual, annual).await?;

    buy_credits(service, people).await
}

/// Buys about two months' worth, so that the pool has a run-out date to show.
async fn buy_credits(service: &Service, people: &[Person]) -> Result<()> {
    let weekly: UsageUsd =
        people.iter().map(|person| person.weekly_budget.prorated(person.appetite, 100)).sum();
    let packs = weekly.prorated(7, 500 * shifts(people) as u32).scaled() / UsageUsd::whole(1).scaled();
    let order = PurchasePack {
        pack_slug: "credits-50k".to_owned(),
        card_id: order_number(2042),
        quantity: Some(packs.clamp(1, 100) as i64),
        expected_total: None,
    };
    service.run_as(&accountant(), order).await?;
    service.run_as(&accountant(), SetLegacyDollars { amount: UsageUsd::whole(42) }).await?;
    let replenish = ReplenishPatch {
        enabled: Some(true),
        payg_dollars: Some(Some(100)),
        card_id: Some(Some(order_number(2042))),
        monthly_cap: Some(3),
    };
    let alerts =
        AlertsPatch { recipients: Some(vec![Email::stored("on-call@example.com")]), thresholds: None };
    service
        .run_as(&accountant(), UpdateBillingConfig { replenish: Some(replenish), alerts: Some(alerts) })
        .await?;
    Ok(())
}

async fn seat_of(service: &Service, person: &Person) -> Result<SeatId> {
    let name = person.username.clone();
    service.read(move |view| Ok(view.seat_named(&name)?.seat.id)).await
}

async fn change_plan(service: &Service, person: Option<&Person>, plan: &str) -> Result<()> {
    let Some(person) = person else { return Ok(()) };
    let id = seat_of(service, person).await?;
    let plan_id = PlanId::new(plan);
    let change =
        ChangePlan { id, plan_id, strategy: Strategy::Direct, expected_total: None, expected_username: None };
    service.run(change).await?;
    Ok(())
}

/// Whether `on_day` does anything.
pub fn has_news_on(day: i64) -> bool {
    let has_new_member = MEMBERS.iter().any(|&(joins, ..)| joins == day);
    day <= LAST_HIRES
        || has_new_member
        || [PILOT_BEGINS, UPGRADE, NEWCOMERS_ARRIVE, PILOT_IS_CANCELLED, DOWNGRADE].contains(&day)
}

pub async fn on_day(service: &Service, people: &[Person], day: i64) -> Result<()> {
    let hires = people.iter().filter(|person| person.joins == day);
    let rows = hires.map(|person| person.row.clone()).collect();
    let roster = ImportRoster { rows, seat: true, create_if_barred: true, ..ImportRoster::default() };
    service.import_roster(roster, |_| {}).await?;
    for (_, place, plan_id) in MEMBERS.into_iter().filter(|&(on, ..)| on == day) {
        if let Some(person) = people.get(place) {
            service
                .run(SubscribeMember { username: person.username.clone(), plan_id, pricing_id: None })
                .await?;
        }
    }
    match day {
        PILOT_BEGINS => {
            subscribe(service, Some("research"), Cycle::Monthly, BTreeMap::from([("strategic", 2)])).await
        }
        LAST_HIRES => connect_the_gateway(service).await,
        UPGRADE => change_plan(service, people.get(18), "advanced").await,
        NEWCOMERS_ARRIVE => add_newcomers(service).await,
        PILOT_IS_CANCELLED => cancel_pilot(service).await,
        DOWNGRADE => change_plan(service, people.get(11), "everyday").await,
        _ => Ok(()),
    }
}

/// Its tokens' secrets are thrown away, and nothing listens for them.
async fn connect_the_gateway(service: &Service) -> Result<()> {
    let username = Username::new("gateway");
    let display_name = Some("The LiteLLM proxy".to_owned());
    let role = Some(Role::Admin);
    service
        .run(AddUser { username: username.clone(), display_name, email: None, role, team_id: None })
        .await?;
    for scope in [Scope::Meter, Scope::Read] {
        service.run_as(&on_call(), CreateToken { username: username.clone(), scope: Some(scope) }).await?;
    }
    Ok(())
}

async fn cancel_pilot(service: &Service) -> Result<()> {
    let pilot = service.read(|view| Ok(view.subscriptions()?.subscriptions.pop())).await?;
    if let Some(pilot) = pilot {
        service.run_as(&accountant(), CancelSubscription { id: pilot.id }).await?;
    }
    Ok(())
}

/// They have no seats yet.
async fn add_newcomers(service: &Service) -> Result<()> {
    for (login, name) in [("nadia", "Nadia Petrov"), ("theo", "Theo Brandt"), ("lucia", "Lucia Moreno")] {
        let username = Username::new(login);
        let display_name = Some(name.to_owned());
        let email = Some(Email::stored(&format!("{login}@example.com")));
        let team_id = Some(TeamId::new("Engineering"));
        service.run(AddUser { username, display_name, email, role: None, team_id }).await?;
    }
    Ok(())
}

pub async fn bring_up_to_date(service: &Service, people: &[Person]) -> Result<()> {
    if let Some(person) = people.get(2) {
        let id = seat_of(service, person).await?;
        service
            .run_as(
                &on_call(),
                Boost { id, amount: UsageUsd::whole(1), expected_username: None, unboosted_since: None },
            )
            .await?;
    }
    if let Some(person) = people.get(6) {
        service.run(CancelMember { username: person.username.clone() }).await?;
    }
    let online = members(people).zip([310, 95, 140, 60, 425, 35, 210]).map(|(person, minutes)| UsageEvent {
        username: Some(person.username.clone()),
        minutes: Some(Quantity::whole(minutes)),
        data_mb: Some(Quantity::whole(minutes * 3 / 2)),
        ..UsageEvent::new(EventId::new(format!("online-{}", person.username)))
    });
    service.run(RecordUsage { events: online.collect() }).await?;
    service.tick().await?;
    let alerts = service.read(|view| view.alerts(false, 1000)).await?.alerts;
    if let Some(ending) = alerts.into_iter().find(|alert| alert.kind == AlertKind::SubscriptionEnding) {
        service.run_as(&on_call(), AckAlert { id: ending.id }).await?;
    }
    Ok(())
}

pub fn members(people: &[Person]) -> impl Iterator<Item = &Person> {
    MEMBERS.into_iter().filter_map(|(_, place, _)| people.get(place))
}
