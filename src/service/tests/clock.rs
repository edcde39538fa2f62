//! Due work under a wrong clock, and `check` while due work or writes are not happening.

use super::*;

const START: &str = "2024-01-10T09:00:00Z";

#[test]
fn a_clock_a_year_ahead_takes_nothing_and_ends_nothing_until_it_is_confirmed() {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 1));
    sandbox.run::<CreateSubscription>(order("pm_good", "everyday", 1));
    sandbox.run::<CancelSubscription>(json!({"id": "sub-2"}));
    sandbox.jump_clock(at("2025-01-10"));
    sandbox.assert_check(Health::Critical, "365 days ago");
    let report = sandbox.tick();
    assert!(report.notes[0].contains("tick --yes"), "{report:?}");
    assert_eq!(sandbox.alerts("billing_stalled"), ["clock open"]);

    sandbox.jump_clock(at("2024-02-01"));
    assert_has(&sandbox.subscription("sub-2"), json!({"seats": [{"planSlug": "everyday"}]}));
    sandbox.run::<SnoozeAlert>(json!({"id": "alert-1", "minutes": 60}));
    sandbox.assert_check(Health::Critical, "tick --yes");
    assert_eq!(sandbox.tick_at("2024-02-10").renewed, 0);
    assert_eq!(sandbox.confirm_clock_and_tick().renewed, 1);
    assert_eq!(sandbox.alerts("billing_stalled"), ["clock resolved"]);
    assert_eq!(taken(&fake), [2500, 1000, 2500]);
}

#[test]
fn a_clock_that_goes_back_stops_due_work_too() {
    let sandbox = Sandbox::new(START);
    sandbox.jump_clock(at("2024-01-10T10:00:00Z"));
    assert_eq!(sandbox.tick(), TickReport::default());
    sandbox.jump_clock(at(START));
    assert!(sandbox.tick().notes[0].contains("in the future"));
    sandbox.confirm_clock_and_tick();
    sandbox.assert_check(Health::Ok, "no open alerts");
}

#[test]
fn no_usage_is_pruned_under_a_clock_that_has_jumped() {
    let sandbox = Sandbox::with(START, |catalog| catalog.tenant.retention_days = Some(90));
    sandbox.spend("alice", "0.25");
    sandbox.jump_clock(at("2025-01-10"));
    sandbox.tick();
    sandbox.jump_clock(at(START));
    assert_has(&sandbox.run::<ListUsage>(json!({})), json!({"events": [{"cost": 0.25}]}));
}

#[test]
fn the_first_run_after_an_upgrade_is_stopped_only_by_a_long_overdue_bill() {
    let quiet = Sandbox::new(START);
    quiet.write(|txn| txn.set_clock(None));
    assert_eq!(quiet.tick(), TickReport::default());

    let overdue = Sandbox::new(START);
    overdue.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    overdue.write(|txn| txn.set_clock(None));
    assert_eq!(overdue.tick().renewed, 0);
    assert!(overdue.confirm_clock_and_tick().renewed > 12);
}

#[test]
fn check_is_not_ok_while_a_renewal_waits_for_due_work() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    for (time, status, words) in [
        ("2024-02-10T00:59:59Z", Health::Ok, "no open alerts"),
        ("2024-02-10T01:00:00Z", Health::Warning, "overdue by 1h"),
        ("2024-05-10T00:00:00Z", Health::Critical, "overdue by 90d"),
    ] {
        sandbox.wait_until(time);
        sandbox.assert_check(status, words);
    }
    sandbox.tick();
    sandbox.assert_check(Health::Ok, "no open alerts");
}

#[test]
fn check_is_not_ok_while_a_crash_has_left_a_charge_pending() {
    let (fake, sandbox) = stripe(START, |_| ());
    fake.script([Fault::Stall]);
    let buy = request::<CreateSubscription>(order("pm_good", "advanced", 1)).unwrap();
    assert!(sandbox.cut_short(&fake, sandbox.send(None, buy)).is_none());
    sandbox.wait_until("2024-01-10T11:00:00Z");
    sandbox.assert_check(Health::Warning, "overdue by 2h");
}

#[test]
fn check_tries_a_write_and_keeps_none() {
    let sandbox = Sandbox::on_sqlite(START);
    let database = rusqlite::Connection::open(sandbox.service.store.path()).unwrap();
    let documents =
        || database.query_row("SELECT count(*) FROM documents", [], |row| row.get::<_, i64>(0)).unwrap();
    let before = documents();
    sandbox.assert_check(Health::Ok, "no open alerts");
    assert_eq!(documents(), before);
    let refuse = "CREATE TRIGGER full BEFORE INSERT ON documents BEGIN SELECT raise(ABORT, 'no room'); END";
    database.execute_batch(refuse).unwrap();
    sandbox.assert_check(Health::Critical, "writes are failing");
}
