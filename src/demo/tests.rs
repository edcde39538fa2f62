use super::*;
use crate::domain::Username;
use crate::domain::alerts::AlertKind;
use crate::domain::seats::savings::SavingKind;
use crate::domain::usage::spend::Dimension;
use crate::wire::usage::spend::GetSpend;

async fn company(seats: u32, now: &str) -> (tempfile::TempDir, Service, Vec<Person>) {
    let folder = tempfile::tempdir().unwrap();
    let now = now.parse().unwrap();
    let service = Service::open(options(&folder.path().join("demo.db"), now).unwrap()).unwrap();
    let people = populate(&service, seats, now).await.unwrap();
    (folder, service, people)
}

#[tokio::test]
async fn the_company_has_something_to_show_on_every_tab() {
    let (_folder, service, people) = company(USUAL_SEATS, "2024-03-13T15:00:00Z").await;
    let read = service.read(|view| {
        let alice = view.why(&Username::new("alice"))?;
        Ok((alice, view.credits()?, view.savings(30)?, view.subscriptions()?, view.members()?))
    });
    let (alice, credits, savings, subscriptions, members) = read.await.unwrap();
    assert_eq!(alice.can_spend, Some(false));
    assert!(credits.runs_out_at.is_some() && credits.days.iter().all(|day| day.cost.is_positive()));
    for &kind in SavingKind::ALL.iter().filter(|&&kind| kind != SavingKind::Cover) {
        assert!(savings.savings.iter().any(|saving| saving.kind == kind), "{kind}");
    }
    assert_eq!((subscriptions.subscriptions.len(), members.members.len()), (3, 7));

    let trail = service.read(|view| view.audit(None, None, 1000)).await.unwrap().entries;
    assert!(trail.iter().all(|entry| entry.action != "clock.set"));
    for actor in ["noor", "jonas", "bob"] {
        assert!(trail.iter().any(|entry| entry.actor == actor), "{actor}");
    }

    let spent = async || service.read(|view| Ok(view.credits()?.balance.used)).await.unwrap();
    let before = spent().await;
    traffic::call(&service, &people[4], "a-call", &mut fastrand::Rng::with_seed(1)).await.unwrap();
    assert!(spent().await > before);
    let faults: Vec<_> = service.doctor().await.unwrap().into_iter().flat_map(|check| check.faults).collect();
    assert_eq!(faults, [""; 0]);
}

#[tokio::test]
async fn this_months_costliest_person_is_the_spike_whatever_the_date() {
    for now in ["2024-03-01T00:00:01Z", "2024-03-02T09:00:00Z", "2024-03-31T23:00:00Z"] {
        let (_folder, service, _) = company(20, now).await;
        let top = service.run(GetSpend::default()).await.unwrap().rows.remove(0);
        assert_eq!(top.value(Dimension::User).as_deref(), Some("femi"), "{now}");
        let alerts = service.read(|view| view.alerts(false, 1000)).await.unwrap().alerts;
        let spikes = alerts.iter().filter(|alert| alert.kind == AlertKind::SpendSpike);
        assert_eq!(spikes.map(|alert| alert.subject.as_str()).collect::<Vec<_>>(), ["femi"], "{now}");
        let unmatched = GetSpend { unmatched: Some(true), ..GetSpend::default() };
        assert!(service.run(unmatched).await.unwrap().total.cost.is_positive(), "{now}");
    }
}

#[tokio::test]
async fn any_size_of_company_can_be_made_on_any_date() {
    for (seats, now) in
        [(1, "2024-03-01T00:00:01Z"), (3, "2025-03-02T23:59:59Z"), (20, "2026-01-31T12:00:00Z")]
    {
        let (_folder, service, _) = company(seats, now).await;
        let totals = service.read(|view| Ok(view.consumption()?.totals)).await.unwrap();
        assert_eq!(totals.assigned_seats, i64::from(seats));
    }
}
