use jiff::civil::date;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::domain::billing::subscription::{Product, Schedule, Status, Subscription};
use crate::domain::billing::{Bill, DaysLeft, Line, backoff, clock};
use crate::domain::catalog::GatewayKind;
use crate::domain::catalog::Interval;

const ZONES: &[&str] =
    &["UTC", "America/Los_Angeles", "Europe/Berlin", "Australia/Lord_Howe", "Asia/Kolkata"];

/// Rounds half away from zero.
fn divide(amount: i64, by: i64) -> i128 {
    (amount.signum() * ((2 * amount.abs() + by) / (2 * by))).into()
}

/// The days after a first decline on which a renewal is tried again.
fn retries(grace_days: u32) -> Vec<i64> {
    let tenant = Tenant { grace_days, ..Tenant::default() };
    let mut now = start();
    let mut subscription = Subscription::new(SubscriptionId::new("sub-1"), Product::Seats, None);
    let next = || subscription.mark_declined(&tenant, now).inspect(|&retry| now = retry);
    let days = std::iter::from_fn(next).map(|retry| (retry - start()) / DAY).collect();
    assert_eq!(subscription.status, Status::PastDue);
    days
}

#[test]
fn retries_come_after_one_and_three_days_and_when_grace_ends() {
    assert_eq!(
        [7, 30, 3, 2, 1, 0].map(retries),
        [vec![1, 3, 7], vec![1, 3, 30], vec![1, 3], vec![1, 2], vec![1], vec![]]
    );
}

#[test]
fn backoff_doubles_from_half_a_minute_to_an_hour() {
    assert_eq!([1, 2, 3, 7, 8, u32::MAX].map(backoff), [30, 60, 120, 1920, 3600, 3600]);
}

#[test]
fn a_year_from_a_leap_day_returns_to_it() {
    let mut schedule = Schedule::starting(at("2024-02-29"));
    let ends = [(); 4].map(|()| {
        let (period, next) = schedule.next(Interval::Year, &Zone::default());
        schedule = next;
        period.end
    });
    assert_eq!(ends, ["2025-02-28", "2026-02-28", "2027-02-28", "2028-02-29"].map(at));
}

#[test]
fn a_short_day_counts_as_a_whole_one() {
    let zone: Zone = "America/New_York".parse().unwrap();
    let march = zone.month(at("2024-03-15"));
    let left = |time| DaysLeft::new(march, &zone, at(time));
    assert_eq!(left("2024-03-10T23:59:59-04:00"), DaysLeft { left: 22, of: 31 });
    assert_eq!(left("2024-03-11T00:00:00-04:00"), DaysLeft { left: 21, of: 31 });
}

#[test]
fn a_schedule_of_format_1_keeps_its_date_in_a_new_zone() {
    let tokyo: Zone = "Asia/Tokyo".parse().unwrap();
    for bought_in in ["UTC", "America/Los_Angeles", "Pacific/Honolulu", "Asia/Kolkata", "Pacific/Auckland"] {
        let anchor = bought_in.parse::<Zone>().unwrap().midnight(date(2024, 3, 1).into());
        let stored = format!(r#"{{"anchor":"{anchor}","steps":1}}"#);
        let schedule: Schedule = serde_json::from_str(&stored).unwrap();
        let (period, _) = schedule.anchored_at_midnight(&tokyo).next(Interval::Month, &tokyo);
        assert_eq!(period.end, at("2024-05-01T00:00:00+09:00"), "{bought_in}");
    }
}

#[test]
fn the_clock_has_jumped_after_62_days_or_five_minutes_back() {
    let has_jumped = |gap| clock::describe_jump(start(), start() + gap, &Zone::default()).is_some();
    assert_eq!([-301, -300, 0, 62 * DAY, 62 * DAY + 1].map(has_jumped), [true, false, false, false, true]);
}

#[test]
fn with_no_recorded_run_only_a_due_bill_or_a_later_change_counts_against_the_clock() {
    let days_ago = |days: i64| start() + -days * DAY;
    let presumed = |changed, due: Option<i64>| {
        clock::presumed_last_run(Some(days_ago(changed)), due.map(days_ago), start())
    };
    assert_eq!(presumed(300, None), start());
    assert_eq!(presumed(365, Some(0)), days_ago(365), "the clock may be just a year ahead");
    assert_eq!(presumed(365, Some(30)), days_ago(365));
    assert_eq!(presumed(0, Some(335)), days_ago(335));
    assert_eq!(presumed(-10, None), days_ago(-10));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn months_keep_their_day_and_leave_no_gap(zone in select(ZONES), year in 2016..2030_i16, day in 1..=31_i8) {
        let zone: Zone = zone.parse().unwrap();
        let mut end = zone.midnight(date(year, 1, day).into());
        let mut schedule = Schedule::starting(end);
        for months in 1..=26_i16 {
            let (period, next) = schedule.next(Interval::Month, &zone);
            let month = date(year + months / 12, (months % 12 + 1) as i8, 1);
            let due = date(month.year(), month.month(), day.min(month.days_in_month()));
            prop_assert_eq!(period, Period { start: end, end: zone.midnight(due.into()) });
            end = period.end;
            schedule = next;
        }
    }

    #[test]
    fn a_prorated_line_is_rounded_once(
        price in -100_000..100_000_i64, quantity in 1..=100_u32, of in 28..=366_i32, gone in 0..28_i32,
    ) {
        let line = DaysLeft { left: of - gone, of }.line("Seats", quantity, BilledUsd::from_scaled(price));
        prop_assert_eq!(line.amount.scaled(), divide(price * i64::from(quantity) * i64::from(of - gone), of.into()));
    }

    #[test]
    fn a_bill_is_taxed_on_its_net_or_carried_whole(
        amounts in proptest::collection::vec(-150..200_i64, 1..4), rate in 0..3000_i64,
    ) {
        let tenant = Tenant { tax_percent: Quantity::from_scaled(rate * 10_000), ..Tenant::default() };
        let lines = amounts.iter().map(|&amount| Line::new("", 1, BilledUsd::from_scaled(amount))).collect();
        let bill = Bill::new(lines, &tenant, GatewayKind::Stripe);
        let net = amounts.iter().sum::<i64>();
        let gross = i128::from(net) + divide(net * rate, 10_000);
        let expected = if gross >= 50 { (gross, 0) } else { (0, net.into()) };
        prop_assert_eq!((bill.total.scaled(), bill.carried.scaled()), expected);
        prop_assert_eq!(bill.lines.iter().map(|line| line.amount).sum::<BilledUsd>() + bill.tax, bill.total);
    }
}
