//! What the demo company's admin has done: purchases, hires, boosts and changes of plan.

use std::collections::BTreeMap;

use super::history::{DAYS, turns};
use super::people::Person;
use crate::domain::catalog::Cycle;
use crate::domain::seats::Strategy;
use crate::domain::usage::UsageEvent;
use crate::domain::*;
use crate::service::Service;
use crate::wire::alerts::AckAlert;
use crate::wire::billing::{CancelSubscription, CreateSubscription, SeatOrder};
use crate::wire::credits::*;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::directory::{AddTeam, AddUser};
use crate::wire::members::{CancelMember, SubscribeMember};
use crate::wire::seats::changes::{Boost, ChangePlan};
use crate::wire::usage::RecordUsage;

/// Who takes which member plan on which day, by their place in the cast.
const MEMBERS: [(i64, usize, u32); 7] =
    [(7, 1, 2), (8, 5, 3), (9, 6, 2), (12, 7, 1), (14, 10, 2), (28, 2, 2), (33, 4, 2)];

fn order_number(number: u32) -> CardId {
    CardId::stored(&format!("PO-{number}"))
}

async fn subscribe(
    service: &Service,
    team: Option<&str>,
    cycle: Cycle,
    wanted: BTreeMap<&str, i64>,
) -> Result<()> {
    let lines = wanted.into_iter().flat_map(|(plan, count)| {
        (0..count)
            .step_by(100)
            .map(move |done| SeatOrder { plan_slug: PlanId::new(plan), quantity: (count - done).min(100) })
    });
    for seats in lines.collect::<Vec<_>>().chunks(1000) {
        let card_id = order_number(if cycle == Cycle::Annual { 2040 } else { 2041 });
        let (seats, team_id) = (seats.to_vec(), team.map(TeamId::new));
        service
            .run(CreateSubscription {
                card_id,
                billing_cycle: cycle,
                seats,
                team_id,
                expected_total: None,
                cover: false,
            })
            .await?;
    }
    Ok(())
}

pub async fn open_the_books(service: &Service, people: &[Person]) -> Result<()> {
    for name in ["Engineering", "Research"] {
        service.run(AddTeam { name: name.to_owned(), id: None, description: None, color: None }).await?;
    }
    let mut monthly = BTreeMap::from([("advanced", 2)]);
    let mut annual = BTreeMap::from([("everyday", 1)]);
    for person in people.iter().filter(|person| person.plan != "free") {
        let seats = if person.team == "Engineering" { &mut monthly } else { &mut annual };
        *seats.entry(person.plan).or_default() += 1;
    }
    subscribe(service, Some("engineering"), Cycle::Monthly, monthly).await?;
    subscribe(service, None, Cycle::Annual, annual).await?;

    // About two months' worth, so that the pool has a run-out date to show.
    let weekly: UsageUsd =
        people.iter().map(|person| person.weekly_budget.prorated(person.appetite, 100)).sum();
    let packs = weekly.prorated(7, 500 * turns(people) as u32).scaled() / UsageUsd::whole(1).scaled();
    let (pack_slug, quantity) = ("credits-50k".to_owned(), Some(packs.clamp(1, 100) as i64));
    service
        .run(PurchasePack { pack_slug, card_id: order_number(2042), quantity, expected_total: None })
        .await?;
    service.run(SetLegacyDollars { amount: UsageUsd::whole(42) }).await?;
    let replenish = ReplenishPatch {
        enabled: Some(true),
        payg_dollars: Some(Some(100)),
        card_id: Some(Some(order_number(2042))),
        monthly_cap: Some(3),
    };
    let alerts =
        AlertsPatch { recipients: Some(vec![Email::stored("on-call@example.com")]), thresholds: None };
    service.run(UpdateBillingConfig { replenish: Some(replenish), alerts: Some(alerts) }).await.map(drop)
}

async fn seat_of(service: &Service, person: &Person) -> Result<SeatId> {
    let name = person.username.clone();
    service.read(move |view| Ok(view.seat_named(&name)?.seat.id)).await
}

async fn change_plan(service: &Service, person: Option<&Person>, plan: &str) -> Result<()> {
    let Some(person) = person else { return Ok(()) };
    let (id, plan_id) = (seat_of(service, person).await?, PlanId::new(plan));
    let change =
        ChangePlan { id, plan_id, strategy: Strategy::Direct, expected_total: None, expected_username: None };
    service.run(change).await.map(drop)
}

pub async fn on_day(service: &Service, people: &[Person], day: i64) -> Result<()> {
    let rows = people.iter().filter(|person| person.joins == day).map(|person| person.row.clone()).collect();
    service
        .import_roster(ImportRoster { rows, seat: true, plan_id: None, create_if_barred: true }, drop)
        .await?;
    for (_, place, plan_id) in MEMBERS.into_iter().filter(|&(on, ..)| on == day) {
        if let Some(person) = people.get(place) {
            service
                .run(SubscribeMember { username: person.username.clone(), plan_id, pricing_id: None })
                .await?;
        }
    }
    match DAYS - day {
        26 => subscribe(service, Some("research"), Cycle::Monthly, BTreeMap::from([("strategic", 2)])).await,
        18 => change_plan(service, people.get(18), "advanced").await,
        4 => change_plan(service, people.get(11), "everyday").await,
        _ => Ok(()),
    }
}

pub async fn bring_up_to_date(service: &Service, people: &[Person]) -> Result<()> {
    let pilot = service.read(|view| Ok(view.subscriptions()?.subscriptions.pop())).await?;
    if let Some(pilot) = pilot {
        service.run(CancelSubscription { id: pilot.id }).await?;
    }
    for (login, name) in [("nadia", "Nadia Petrov"), ("theo", "Theo Brandt"), ("lucia", "Lucia Moreno")] {
        let (username, display_name) = (Username::new(login), Some(name.to_owned()));
        let (email, team_id) =
            (Some(Email::stored(&format!("{login}@example.com"))), Some(TeamId::new("Engineering")));
        service.run(AddUser { username, display_name, email, role: None, team_id }).await?;
    }
    if let Some(person) = people.get(2) {
        let id = seat_of(service, person).await?;
        service.run(Boost { id, amount: UsageUsd::whole(1), expected_username: None }).await?;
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
    if let Some(ending) = alerts.into_iter().find(|it| it.kind == alerts::AlertKind::SubscriptionEnding) {
        service.run(AckAlert { id: ending.id }).await?;
    }
    Ok(())
}

pub fn members(people: &[Person]) -> impl Iterator<Item = &Person> {
    MEMBERS.into_iter().filter_map(|(_, place, _)| people.get(place))
}
