//! The demo's live traffic: calls reserved and then reported, as an AI gateway would.

use std::time::Duration;

use fastrand::Rng;

use super::people::Person;
use super::{calls, story};
use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, HoldId, Quantity, Result, UsageUsd};
use crate::service::Service;
use crate::wire::limits::Reserve;
use crate::wire::usage::RecordUsage;

const PAUSE: Duration = Duration::from_millis(250);
const CALLS_AT_ONCE: usize = 2;
/// A member is online for a minute in one round of this many.
const ROUNDS_PER_MINUTE_ONLINE: u64 = 8;

pub async fn flow(service: Service, people: Vec<Person>) {
    let mut rng = Rng::new();
    let members: Vec<_> = story::members(&people).collect();
    for round in 0_u64.. {
        for turn in 0..CALLS_AT_ONCE {
            // Of two people, the hungrier calls, which keeps the top of the list moving.
            let one = &people[rng.usize(..people.len())];
            let other = &people[rng.usize(..people.len())];
            let person = if one.appetite > other.appetite { one } else { other };
            // Being refused, or having lost the seat, is part of the show.
            let _ = call(&service, person, &format!("live-{round}-{turn}"), &mut rng).await;
        }
        if round % ROUNDS_PER_MINUTE_ONLINE == 0
            && let Some(member) = rng.choice(&members)
        {
            let online = UsageEvent {
                username: Some(member.username.clone()),
                minutes: Some(Quantity::whole(1)),
                data_mb: Some(Quantity::whole(rng.i64(1..4))),
                ..UsageEvent::new(EventId::new(format!("online-{round}")))
            };
            let _ = service.run(RecordUsage { events: vec![online] }).await;
        }
        tokio::time::sleep(PAUSE).await;
    }
}

/// Calls shrink as someone nears what they want of a session, so that not everyone ends up blocked.
pub(super) async fn call(service: &Service, person: &Person, id: &str, rng: &mut Rng) -> Result<()> {
    let username = person.username.clone();
    let status = service.read(move |view| view.budget(&username)).await?;
    let Some(budget) = status.budget.filter(|_| person.appetite > 0) else { return Ok(()) };
    let wanted = person.session_budget.prorated(person.appetite, 100).less(budget.session_used);
    let cost = (wanted.prorated(rng.u32(2..9), 100) + UsageUsd::from_scaled(rng.i64(20_000..200_000)))
        .min(budget.spendable);
    let username = person.username.clone();
    let hold = service.run(Reserve::new(HoldId::new(id), username, cost)).await?;
    let event = UsageEvent { hold_id: Some(hold.hold_id), ..calls::by(person, EventId::new(id), cost, rng) };
    service.run(RecordUsage { events: vec![event] }).await?;
    Ok(())
}
