use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::domain::catalog::Interval;
use crate::domain::directory::{Permission, Role, Scope};
use crate::domain::limits::meter::Recent;
use crate::domain::seats::savings::{RecentUsage, SavingKind, SeatUse};
use crate::domain::seats::{Pick, Seat, Spares};

fn january() -> Period {
    Zone::default().month(start())
}

/// A spare that these users have held this month, in turn.
fn spare(id: &str, holders: &[&str]) -> Seat {
    let mut seat = Seat::spare(SeatId::new(id), PlanId::new("plan-advanced"));
    holders.iter().for_each(|user| seat.give(&UserKey::new(user), "admin", january(), start()));
    seat.release();
    seat
}

#[test]
fn spares_go_own_first_then_paid_for_then_never_held() {
    let paid = |seat| Seat { subscription_id: Some(SubscriptionId::new("sub-1")), ..seat };
    let seats = [
        spare("barred", &["x", "y"]),
        Seat { dropping: true, ..paid(spare("dropped", &[])) },
        spare("unbilled", &[]),
        paid(spare("used", &["z"])),
        paid(spare("fresh", &[])),
        spare("own", &["x", "alice"]),
    ];
    let mut spares = Spares::new(seats.map(|seat| (seat, january())), &plan("advanced"), &Tenant::default());
    for id in ["own", "fresh", "used", "unbilled", "dropped"] {
        let pick = spares.take(&UserKey::new("alice"));
        assert!(matches!(&pick, Pick::Spare(seat) if seat.id.as_str() == id), "{pick:?}");
    }
    assert_eq!(spares.take(&UserKey::new("alice")), Pick::Barred(at("2024-02-01")));
    assert!(matches!(spares.take(&UserKey::new("y")), Pick::Spare(_)));
    assert_eq!(spares.take(&UserKey::new("y")), Pick::NoSpare);
}

#[test]
fn each_role_may_do_what_the_table_says() {
    use Permission::*;
    let may = |role, scope, writes| {
        [Own, Billing, Meter, Admin, Superadmin]
            .map(|permission| u8::from(permission.allows(role, scope, writes)))
    };
    assert_eq!(may(Role::Subscriber, None, true), [1, 0, 0, 0, 0]);
    assert_eq!(may(Role::TenantOwner, None, true), [1, 1, 0, 0, 0]);
    assert_eq!(may(Role::Admin, None, true), [1, 1, 1, 1, 0]);
    assert_eq!(may(Role::Superadmin, None, true), [1; 5]);
    assert_eq!(may(Role::Superadmin, Some(Scope::Read), true), [0; 5]);
    assert_eq!(may(Role::TenantOwner, Some(Scope::Read), false), [1, 1, 0, 0, 0]);
    assert_eq!(may(Role::Superadmin, Some(Scope::Meter), false), [0, 0, 1, 0, 0]);
    assert_eq!(may(Role::TenantOwner, Some(Scope::Meter), true), [0; 5]);
}

#[test]
fn advice_spares_newcomers_and_values_an_annual_seat_by_the_month() {
    let (catalog, plan) = (catalog(), plan("strategic"));
    let seat = SeatUse {
        plan: &plan,
        interval: Some(Interval::Year),
        assigned_at: Some(start()),
        last_used: Some(start() + -90 * DAY),
        habits: RecentUsage::default(),
        is_leaving: false,
        would_cover: false,
    };
    let advice = |seat: SeatUse<'_>, after: i64| {
        seat.advice(&catalog, 30, start() + after)
            .map(|advice| (advice.kind, advice.monthly.unwrap().scaled()))
    };
    assert_eq!(advice(seat, 30 * DAY - 1), None);
    assert_eq!(advice(seat, 30 * DAY), Some((SavingKind::Idle, 4167)));
    assert_eq!(advice(SeatUse { is_leaving: true, ..seat }, 30 * DAY), None);
    assert_eq!(advice(SeatUse { assigned_at: None, interval: None, ..seat }, 0), None);

    let using = |week, day| {
        let habits = RecentUsage {
            total: cents(week),
            busiest_week: cents(week),
            busiest_day: cents(day),
            blocked_days: 0,
        };
        SeatUse { habits, interval: Some(Interval::Month), ..seat }
    };
    assert_eq!(advice(using(40, 9), 14 * DAY - 1), None);
    let saved = [(40, 9), (41, 9), (40, 10), (161, 39)].map(|(week, day)| advice(using(week, day), 14 * DAY));
    assert_eq!(
        saved,
        [Some(4000), Some(2500), Some(2500), None].map(|saved| Some(SavingKind::Oversized).zip(saved))
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_seat_is_barred_once_it_has_changed_hands_as_often_as_allowed(
        holders in vec(proptest::sample::select(&["a", "b", "c"][..]), 1..6), allowed in 1..4_u32,
    ) {
        let (seat, tenant) = (spare("seat", &holders), Tenant { reassignments_per_period: allowed, ..Tenant::default() });
        let changes = holders.windows(2).filter(|pair| pair[0] != pair[1]).count() as u32;
        let (sold, february) = (plan("advanced"), Zone::default().month(january().end));
        prop_assert_eq!(seat.is_barred(&sold, &tenant, january()), changes >= allowed);
        prop_assert!(!seat.is_barred(&sold, &tenant, february));
        let unsold = Plan { purchasable: false, ..sold };
        prop_assert!(!seat.is_barred(&unsold, &tenant, january()));
    }

    #[test]
    fn habits_are_those_of_the_last_thirty_days(costs in vec(0..100_i64, 45), since in 0..20_usize) {
        let mut recent = Recent::default();
        (0..).zip(&costs).for_each(|(day, &cost)| recent.add(Day(day), cents(cost)));
        let (habits, known) = (RecentUsage::new(&recent, Day(44 + since as i32)), &costs[15 + since..]);
        prop_assert_eq!(habits.total, cents(known.iter().sum()));
        prop_assert_eq!(habits.busiest_day, cents(*known.iter().max().unwrap()));
        prop_assert_eq!(habits.busiest_week, cents(known.windows(7).map(|week| week.iter().sum()).max().unwrap()));
    }
}
