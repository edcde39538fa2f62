//! Member plans that are free, or invoiced on seatdeck's own clock, and their daily limits.

use super::*;
use crate::domain::Username;
use crate::domain::catalog::Catalog;
use crate::domain::catalog::Interval;

const START: &str = "2025-11-01T00:00:00Z";

fn no_trials(catalog: &mut Catalog) {
    for price in catalog.member_plans.iter_mut().flat_map(|plan| &mut plan.pricing) {
        price.trial_period_days = 0;
    }
}

fn cancel(sandbox: &Sandbox) -> Value {
    sandbox.run::<CancelMember>(json!({"username": "alice"}))
}

#[test]
fn a_trial_becomes_active_renews_is_cancelled_and_ends() {
    let sandbox = Sandbox::new(START);
    let none = sandbox.service.read_blocking(|view| view.member_status(&Username::new("alice")));
    assert_eq!(none.unwrap_err().message, "No subscription found");
    let trial = json!({"status": "trialing", "trial_end": "2025-11-15T00:00:00Z"});
    assert_has(&sandbox.run::<SubscribeMember>(plan(2)), trial.clone());
    sandbox.tick_at("2025-11-14T23:59:59Z");
    sandbox.assert_member("alice", trial, "Professional");
    assert_eq!(sandbox.charges(), json!([]));
    for (day, end) in [("2025-11-15", "2025-12-15T00:00:00Z"), ("2025-12-15", "2026-01-15T00:00:00Z")] {
        sandbox.tick_at(day);
        sandbox.assert_member(
            "alice",
            json!({"status": "active", "current_period_end": end}),
            "Professional",
        );
    }
    let cancelled = json!({"status": "canceled", "canceled_at": "2025-12-15T00:00:00Z", "current_period_end": "2026-01-15T00:00:00Z"});
    assert_has(
        &cancel(&sandbox),
        json!({"message": "Subscription cancelled successfully", "subscription": cancelled}),
    );
    sandbox.tick_at("2026-01-14T23:59:59Z");
    sandbox.assert_member(
        "alice",
        json!({"status": "canceled", "cancel_at_period_end": true}),
        "Professional",
    );
    sandbox.wait_until("2026-01-15");
    sandbox.assert_member("alice", json!({"status": "active", "plan": {"name": "Free"}}), "Free");
    sandbox.tick_at("2026-06-01");
    let invoice = json!({"status": "invoiced", "total": 19.99});
    assert_has(&sandbox.charges(), json!([invoice, invoice]));
}

#[test]
fn a_thirty_day_trial_in_los_angeles_ends_on_the_31st() {
    let zone = "America/Los_Angeles".parse().unwrap();
    let sandbox = Sandbox::with("2017-03-01T23:30:00-08:00", |catalog| catalog.tenant.timezone = zone);
    assert_has(
        &sandbox.run::<SubscribeMember>(plan(3)),
        json!({"trial_end": at("2017-03-31T23:30:00-07:00")}),
    );
}

#[test]
fn a_trial_is_given_once_even_to_a_user_who_was_removed() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<SubscribeMember>(plan(2));
    sandbox.refuses::<RemoveUser>(json!({"username": "alice"}), Conflict, "cancel it first");
    cancel(&sandbox);
    sandbox.run::<RemoveUser>(json!({"username": "alice"}));
    sandbox.run::<AddUser>(json!({"username": "Alice"}));
    assert_has(&sandbox.run::<SubscribeMember>(plan(3)), json!({"status": "active", "trial_end": null}));
    assert_has(&sandbox.charges(), json!([{"total": 99.99}]));
}

#[test]
fn refusals_use_the_references_words_and_the_free_plan_bars_no_other() {
    let sandbox = Sandbox::with(START, |catalog| catalog.member_plans[2].available = false);
    sandbox.refuses::<SubscribeMember>(plan(3), Invalid, "Plan not available");
    sandbox.refuses::<SubscribeMember>(plan(9), Invalid, "Plan not available");
    let wrong_price = json!({"username": "alice", "plan_id": 2, "pricing_id": 3});
    sandbox.refuses::<SubscribeMember>(wrong_price, Invalid, "Plan pricing unavailable");
    sandbox.refuses::<CancelMember>(plan(1), Invalid, "No active subscription found");
    let free = json!({"status": "active", "current_period_end": null, "trial_end": null});
    assert_has(&sandbox.run::<SubscribeMember>(plan(1)), free);
    sandbox.run::<SubscribeMember>(plan(2));
    for id in [1, 2] {
        sandbox.refuses::<SubscribeMember>(plan(id), Invalid, "User already has an active subscription");
    }
}

#[test]
fn each_interval_bills_by_its_own_length() {
    for (interval, invoices) in
        [(Interval::Day, 32), (Interval::Week, 5), (Interval::Month, 2), (Interval::Year, 1)]
    {
        let sandbox = Sandbox::with(START, |catalog| {
            no_trials(catalog);
            catalog.member_plans[1].pricing[0].interval = interval;
        });
        assert_has(&sandbox.run::<SubscribeMember>(plan(2)), json!({"status": "active"}));
        sandbox.tick_at("2025-12-02");
        assert_eq!(sandbox.charges().as_array().unwrap().len(), invoices, "{interval}");
    }
}

#[test]
fn a_plan_that_does_not_renew_has_one_paid_period() {
    let sandbox = Sandbox::with(START, |catalog| catalog.member_plans[1].auto_renew = Some(false));
    sandbox.run::<SubscribeMember>(plan(2));
    sandbox.tick_at("2025-12-14");
    sandbox.assert_member("alice", json!({"status": "active", "cancel_at_period_end": true}), "Professional");
    sandbox.tick_at("2025-12-15");
    assert_eq!(sandbox.limits("alice")["plan"]["name"], "Free");
    assert_has(&sandbox.charges(), json!([{"total": 19.99}]));
}

#[test]
fn days_that_were_invoiced_are_not_invoiced_again() {
    let sandbox = Sandbox::with(START, no_trials);
    let switch = |id| {
        cancel(&sandbox);
        sandbox.run::<SubscribeMember>(plan(id));
    };
    sandbox.run::<SubscribeMember>(plan(3));
    switch(3);
    sandbox.wait_until("2025-11-16");
    // Half of 99.99 is credited as 50.00, and outlasts the cheaper plan and a spell on the free one.
    switch(2);
    switch(1);
    switch(3);
    assert_has(&sandbox.charges(), json!([{"total": 99.99}, {"total": 0}, {"total": 49.99}]));
}

#[test]
fn daily_limits_count_minutes_and_data_until_the_tenants_midnight() {
    let zone = "Asia/Tokyo".parse().unwrap();
    let sandbox = Sandbox::with("2025-11-30T10:00:00+09:00", |catalog| catalog.tenant.timezone = zone);
    let online =
        |minutes, data| sandbox.record(json!({"username": "alice", "minutes": minutes, "dataMb": data}));
    sandbox.run::<SubscribeMember>(plan(2));
    online(125, 456);
    let usage = json!({
        "time_used_minutes": 125, "data_used_mb": 456, "time_remaining_minutes": 355, "data_remaining_mb": 1592,
        "reset_at": "2025-11-30T15:00:00Z",
    });
    assert_has(
        &sandbox.limits("alice"),
        json!({"daily_time_minutes": 480, "daily_data_mb": 2048, "usage": usage}),
    );
    online(355, 0);
    online(5, 0);
    assert_eq!(sandbox.alerts("member_limit"), ["alice time open"]);
    assert_has(
        &sandbox.limits("alice")["usage"],
        json!({"time_used_minutes": 485, "time_remaining_minutes": 0}),
    );
    sandbox.wait_until("2025-11-30T15:00:00Z");
    sandbox.record(json!({"username": "alice", "minutes": 9, "at": "2025-11-30T14:59:59Z"}));
    assert_has(&sandbox.limits("alice")["usage"], json!({"time_used_minutes": 0, "data_used_mb": 0}));
    online(480, 2048);
    assert_eq!(sandbox.alerts("member_limit"), ["alice time resolved", "alice time open", "alice data open"]);
}

#[test]
fn a_larger_limit_or_an_unlimited_plan_resolves_the_alert() {
    let sandbox = Sandbox::new(START);
    sandbox.record(json!({"username": "alice", "minutes": 60, "dataMb": 100}));
    sandbox.change_catalog(|catalog| catalog.member_plans[0].daily_time_minutes = Some(90)).unwrap();
    assert_eq!(sandbox.alerts("member_limit"), ["alice time resolved", "alice data open"]);
    sandbox.run::<SubscribeMember>(plan(3));
    assert_eq!(sandbox.alerts("member_limit"), ["alice time resolved", "alice data resolved"]);
    assert_has(
        &sandbox.limits("alice"),
        json!({"daily_data_mb": null, "usage": {"data_remaining_mb": null}}),
    );
}

#[test]
fn a_plan_retaken_during_its_trial_is_free_until_that_trial_ends_and_no_longer() {
    let trial = json!({"status": "trialing", "trial_end": "2025-11-15T00:00:00Z"});
    let sandbox = Sandbox::new(START);
    sandbox.run::<SubscribeMember>(plan(2));
    sandbox.wait_until("2025-11-03T10:00:00Z");
    cancel(&sandbox);
    assert_has(&sandbox.run::<SubscribeMember>(plan(2)), trial.clone());
    // A spell on the free plan neither ends the trial nor lengthens it.
    cancel(&sandbox);
    sandbox.run::<SubscribeMember>(plan(1));
    sandbox.wait_until("2025-11-14T23:59:59Z");
    assert_has(&sandbox.run::<SubscribeMember>(plan(2)), trial);
    sandbox.tick();
    assert_eq!(sandbox.charges(), json!([]));
    sandbox.tick_at("2025-11-15");
    let active = json!({"status": "active", "current_period_end": "2025-12-15T00:00:00Z"});
    sandbox.assert_member("alice", active, "Professional");
    assert_has(&sandbox.charges(), json!([{"total": 19.99}]));
}

#[test]
fn a_plan_retaken_once_its_trial_is_over_is_billed_at_once() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<SubscribeMember>(plan(2));
    cancel(&sandbox);
    sandbox.wait_until("2025-11-15");
    assert_has(&sandbox.run::<SubscribeMember>(plan(2)), json!({"status": "active", "trial_end": null}));
    assert_has(&sandbox.charges(), json!([{"total": 19.99}]));
}
