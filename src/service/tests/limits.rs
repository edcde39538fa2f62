//! Suspensions, withdrawn boosts, team and entity budgets, and usage profiles.

use super::*;
use crate::domain::{ErrorKind, UsageUsd, Username};

const NOW: &str = "2026-03-10T12:00:00Z";
const APRIL: &str = "2026-04-01T00:00:00Z";

/// alice and bob in Sales, and chen in no team. Every plan allows $1,000 a week and a session.
fn company() -> Sandbox {
    let sandbox = Sandbox::with(NOW, |catalog| {
        for plan in &mut catalog.plans {
            plan.weekly_budget = UsageUsd::whole(1000);
            plan.session_budget = UsageUsd::whole(1000);
        }
    });
    for user in ["alice", "bob", "chen"] {
        sandbox.seat(user, "strategic");
    }
    join(&sandbox, "Sales", &["alice", "bob"]);
    sandbox
}

/// Gives `held`, or the limit that refuses it.
fn reserve(sandbox: &Sandbox, mut order: Value) -> &'static str {
    if order["id"].is_null() {
        order["id"] = json!(format!("hold-{}", fastrand::u64(..)));
    }
    match sandbox.ask::<Reserve>(order).map_err(|error| error.kind) {
        Ok(_) => "held",
        Err(ErrorKind::OverBudget { limit, .. }) => limit.word(),
        Err(other) => panic!("{other:?}"),
    }
}

fn ask(sandbox: &Sandbox, user: &str, cost: &str) -> &'static str {
    reserve(sandbox, json!({"username": user, "cost": cost}))
}

fn why(sandbox: &Sandbox, user: &str) -> Value {
    sandbox.read(|view| view.why(&Username::new(user)))
}

fn set_team(sandbox: &Sandbox, mut change: Value) {
    change["id"] = json!("Sales");
    sandbox.run::<UpdateTeam>(change);
}

fn add_profile(sandbox: &Sandbox, slug: &str, mut terms: Value) -> Value {
    for field in ["slug", "name", "description"] {
        terms[field] = json!(slug);
    }
    sandbox.run::<AddUsageProfile>(terms)
}

fn set_app_budget(sandbox: &Sandbox, credits: Value) -> Value {
    sandbox
        .run::<SetEntityBudget>(json!({"entityType": "app", "entityId": "Report", "monthlyBudget": credits}))
}

fn on_app(user: &str, cost: &str) -> Value {
    json!({"username": user, "cost": cost, "entityType": "APP", "entityId": "report"})
}

#[test]
fn only_resume_lifts_a_suspension() {
    let sandbox = company();
    sandbox.spend("alice", "3");
    sandbox.run::<SuspendUsers>(json!({"usernames": ["ALICE"], "reason": "leaked key"}));
    let expected =
        json!({"limit": "suspended", "liftsAt": null, "message": "alice is suspended: leaked key"});
    assert_has(&why(&sandbox, "alice"), expected);
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 3}));

    let seat = sandbox.status("alice")["seat"]["id"].clone();
    sandbox.run::<Boost>(json!({"id": seat, "amount": 5}));
    assert_eq!(ask(&sandbox, "alice", "0"), "suspended");
    sandbox.run::<Unassign>(json!({"username": "alice"}));
    assert_eq!(ask(&sandbox, "alice", "0"), "suspended");
    sandbox.run::<RemoveUser>(json!({"username": "alice"}));
    sandbox.run::<AddUser>(json!({"username": "alice"}));
    sandbox.seat("alice", "advanced");
    sandbox.tick_at("2026-06-01T00:00:00Z");
    assert_eq!(ask(&sandbox, "alice", "0"), "suspended");

    let resumed = sandbox.run::<ResumeUsers>(json!({"usernames": ["alice", "bob"]}));
    assert_eq!(column(&resumed["users"], "changed"), json!([true, false]));
    assert_eq!(ask(&sandbox, "alice", "1"), "held");
}

#[test]
fn one_unknown_name_suspends_nobody() {
    company().refuses::<SuspendUsers>(json!({"usernames": ["alice", "nobody"]}), NotFound, "nobody");
}

#[test]
fn spend_in_spite_of_a_suspension_is_recorded_under_an_alert_that_a_void_or_resume_clears() {
    let sandbox = company();
    sandbox.spend("alice", "1");
    sandbox.run::<SuspendUsers>(json!({"usernames": ["alice"]}));
    sandbox.record(json!({"username": "alice", "cost": 2, "at": "2026-03-10T11:59:00Z"}));
    assert!(sandbox.alerts("suspended_spend").is_empty(), "that was spent before");

    record_all(&sandbox, json!([{"id": "after", "username": "alice", "cost": 4}]));
    let alert = &sandbox.read(|view| view.alerts(false, 9))["alerts"][0];
    assert_has(alert, json!({"kind": "suspended_spend", "severity": "critical"}));
    assert!(alert["message"].as_str().unwrap().contains("$4.00"), "{alert}");
    assert_eq!(spend_rows(&sandbox, json!({})), ["alice 7.00"]);

    sandbox.run::<VoidUsage>(json!({"ids": ["after"]}));
    sandbox.spend("alice", "1");
    assert_eq!(sandbox.alerts("suspended_spend"), ["alice resolved", "alice open"]);
    sandbox.run::<ResumeUsers>(json!({"usernames": ["alice"]}));
    assert_eq!(sandbox.alerts("suspended_spend"), ["alice resolved", "alice resolved"]);
}

#[test]
fn a_withdrawn_boost_keeps_what_it_paid_and_leaves_the_older_one() {
    let sandbox = company();
    let seat = json!({"id": sandbox.status("alice")["seat"]["id"]});
    sandbox.run::<Boost>(json!({"id": seat["id"], "amount": 5}));
    sandbox.run::<Boost>(json!({"id": seat["id"], "amount": 50}));
    record_all(&sandbox, json!([{"id": "paid", "username": "alice", "cost": 7}]));
    assert_has(&sandbox.run::<Unboost>(seat.clone()), json!({"withdrawn": 48, "boost": {"remaining": 0}}));
    sandbox.refuses::<Unboost>(seat.clone(), Conflict, "no boost");
    sandbox.spend("alice", "1");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 1, "boostRemaining": 0}));

    // The older boost now pays the $1, and the void brings nothing of the withdrawn one back.
    sandbox.run::<VoidUsage>(json!({"ids": ["paid"]}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "boostRemaining": 4}));
    sandbox.wait_until("2026-03-30T12:00:00Z");
    sandbox.spend("alice", "1");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "boostRemaining": 3}));
}

#[test]
fn a_team_shares_its_budget_and_its_holds_until_the_month_ends() {
    let sandbox = company();
    sandbox.spend("alice", "30");
    assert_eq!(ask(&sandbox, "bob", "10"), "held");
    set_team(&sandbox, json!({"monthlyBudget": 50}));
    assert_eq!(ask(&sandbox, "alice", "10.000000001"), "team_budget");
    assert_eq!(ask(&sandbox, "alice", "10"), "held");
    assert_eq!(ask(&sandbox, "bob", "0"), "team_budget");
    assert_eq!(ask(&sandbox, "chen", "99"), "held");

    sandbox.wait_until("2026-03-10T12:10:00Z");
    assert_has(
        &why(&sandbox, "bob"),
        json!({"message": "bob can spend $20.00 now", "teamBudget": {"used": 30}}),
    );
    sandbox.spend("bob", "10");
    assert_eq!(sandbox.alerts("team_budget"), ["team:sales 80 open"]);
    sandbox.record(json!({"username": "bob", "cost": 10, "source": "cursor"}));
    assert_eq!(sandbox.alerts("team_budget"), ["team:sales 80 resolved", "team:sales exhausted open"]);
    sandbox.run::<Boost>(json!({"id": sandbox.status("bob")["seat"]["id"], "amount": 5}));
    assert_has(&why(&sandbox, "bob"), json!({"limit": "team_budget", "liftsAt": APRIL}));

    sandbox.wait_until(APRIL);
    assert_eq!(ask(&sandbox, "bob", "50"), "held");
    assert_eq!(sandbox.alerts("team_budget")[1], "team:sales exhausted resolved");
}

#[test]
fn a_month_is_the_tenants_own() {
    let sandbox = company();
    sandbox.change_catalog(|catalog| catalog.tenant.timezone = "America/New_York".parse().unwrap()).unwrap();
    set_team(&sandbox, json!({"monthlyBudget": 5}));
    sandbox.wait_until("2026-04-01T03:59:00Z");
    sandbox.spend("alice", "5");
    assert_has(&why(&sandbox, "bob"), json!({"liftsAt": "2026-04-01T04:00:00Z"}));
}

#[test]
fn a_teams_use_follows_voids_aliases_and_first_teams_but_not_moves() {
    let sandbox = company();
    set_team(&sandbox, json!({"monthlyBudget": 100}));
    let used = || sandbox.run::<ListBudgets>(json!({}))["budgets"][0]["used"].to_string();
    record_all(
        &sandbox,
        json!([
            {"id": "a", "username": "alice", "cost": 1},
            {"id": "b", "username": "ali-gh", "cost": 2},
            {"id": "c", "username": "chen", "cost": 4},
            {"id": "february", "username": "alice", "cost": 8, "at": "2026-02-28T23:59:59Z"},
        ]),
    );
    assert_eq!(used(), "1.00");
    sandbox.run::<UpdateUser>(json!({"username": "alice", "addAliases": ["ali-gh"]}));
    join(&sandbox, "Sales", &["chen"]);
    assert_eq!(used(), "7.00");
    sandbox.run::<VoidUsage>(json!({"ids": ["a"]}));
    join(&sandbox, "Support", &["chen"]);
    assert_eq!(used(), "6.00");
}

#[test]
fn holds_go_with_someone_who_changes_team() {
    let sandbox = company();
    set_team(&sandbox, json!({"monthlyBudget": 10}));
    assert_eq!(ask(&sandbox, "chen", "8"), "held");
    join(&sandbox, "Sales", &["chen"]);
    assert_eq!(ask(&sandbox, "alice", "3"), "team_budget");
    join(&sandbox, "Support", &["chen"]);
    assert_eq!(ask(&sandbox, "alice", "10"), "held");
}

#[test]
fn the_forecast_is_the_months_pace_so_far() {
    let sandbox = company();
    set_team(&sandbox, json!({"monthlyBudget": 200}));
    // $10 a day for nine and a half days: $310 in 31, and the last $105 in ten and a half more.
    sandbox.spend("alice", "95");
    let expected = json!({"month": "2026-03", "daysLeft": 22, "budgets": [
        {"kind": "team", "name": "Sales", "percentUsed": 47, "forecast": 310, "runsOutAt": "2026-03-21T00:00:00Z"},
    ]});
    assert_has(&sandbox.run::<ListBudgets>(json!({})), expected);
}

#[test]
fn a_profile_caps_each_person_and_their_tiers() {
    let sandbox = company();
    add_profile(&sandbox, "tight", json!({"creditCapPerMonth": 500, "allowedModelTiers": ["everyday"]}));
    sandbox.spend("alice", "4");
    assert_eq!(ask(&sandbox, "chen", "99"), "held", "there is no default");
    set_team(&sandbox, json!({"usageProfile": "tight"}));
    assert_eq!(sandbox.alerts("monthly_cap"), ["alice 80 open"]);
    assert_eq!(ask(&sandbox, "alice", "1.01"), "monthly_cap");
    assert_eq!(ask(&sandbox, "bob", "5"), "held");
    assert_eq!(ask(&sandbox, "bob", "0"), "monthly_cap");
    let advanced = json!({"id": "h", "username": "alice", "cost": 0, "modelTier": "advanced"});
    assert!(sandbox.ask::<Reserve>(advanced).unwrap_err().message.contains("usage profile, tight,"));

    sandbox.record(json!({"username": "alice", "cost": 50, "source": "cursor"}));
    sandbox.spend("alice", "1");
    assert_eq!(sandbox.alerts("monthly_cap"), ["alice 80 resolved", "alice exhausted open"]);
    let own = sandbox.read(|view| view.ai_budget(&Username::new("alice")));
    assert_has(
        &own["monthly"],
        json!({"creditsUsed": 500, "creditCap": 500, "percentUsed": 100, "resetsAt": APRIL}),
    );

    sandbox.refuses::<RemoveUsageProfile>(json!({"id": "tight"}), Conflict, "Sales");
    sandbox.run::<UpdateUsageProfile>(json!({"id": "tight", "creditCapPerMonth": null}));
    assert_eq!(sandbox.alerts("monthly_cap")[1], "alice exhausted resolved");
    assert_eq!(ask(&sandbox, "alice", "99"), "held");
}

#[test]
fn the_default_profile_is_for_those_whose_team_gives_none_and_can_stand_in_for_a_seat() {
    let sandbox = company();
    sandbox.run::<AddUser>(json!({"username": "dana"}));
    add_profile(&sandbox, "open", json!({"isDefault": true}));
    add_profile(&sandbox, "shut", json!({"creditCapPerMonth": 0, "isDefault": true}));
    set_team(&sandbox, json!({"usageProfile": "open"}));
    let listed = sandbox.run::<ListUsageProfiles>(json!({}));
    assert_eq!(column(&listed["_embedded"]["inf:usage-profile"], "isDefault"), json!([false, true]));
    assert_has(&why(&sandbox, "chen"), json!({"limit": "monthly_cap", "liftsAt": null}));
    assert_eq!(ask(&sandbox, "alice", "1"), "held");

    join(&sandbox, "Sales", &["dana"]);
    assert_eq!(ask(&sandbox, "dana", "1"), "no_seat");
    sandbox.change_catalog(|catalog| catalog.tenant.seats_required = false).unwrap();
    assert_eq!(ask(&sandbox, "dana", "1"), "held");
    sandbox.run::<DeactivateUsers>(json!({"usernames": ["dana"]}));
    assert_eq!(ask(&sandbox, "dana", "1"), "no_seat");
    sandbox.run::<ReactivateUsers>(json!({"usernames": ["dana"]}));
    assert_eq!(ask(&sandbox, "stranger", "1"), "no_seat");
    sandbox.run::<RemoveUsageProfile>(json!({"id": "shut"}));
    join(&sandbox, "Support", &["dana"]);
    assert_eq!(ask(&sandbox, "dana", "1"), "no_seat");
}

#[test]
fn an_entitys_budget_is_shared_by_everyone_and_full_at_its_limit() {
    let sandbox = company();
    sandbox.record(on_app("alice", "2.505"));
    let expected =
        json!({"hasBudget": true, "creditsUsed": 250.5, "budgetRemaining": 749.5, "budgetPercent": 25});
    assert_has(&set_app_budget(&sandbox, json!(1000)), expected);
    assert_eq!(reserve(&sandbox, on_app("chen", "7")), "held");
    assert_eq!(reserve(&sandbox, on_app("bob", "0.5")), "entity_budget");
    assert_eq!(ask(&sandbox, "bob", "0.5"), "held");

    sandbox.record(on_app("bob", "7.495"));
    assert_eq!(sandbox.alerts("entity_budget"), ["entity:app:report exhausted open"]);
    let in_report = &sandbox.run::<GetUsage>(json!({}))["budgets"];
    assert_has(in_report, json!([{"entityId": "Report", "isOverBudget": true, "budgetRemaining": 0}]));
    assert_has(&set_app_budget(&sandbox, json!(null)), json!({"hasBudget": false, "budgetRemaining": null}));
    assert_eq!(sandbox.alerts("entity_budget"), ["entity:app:report exhausted resolved"]);
}

#[test]
fn the_first_limit_in_the_way_is_named_by_a_reservation_and_by_why() {
    let sandbox = company();
    add_profile(&sandbox, "tight", json!({"creditCapPerMonth": 100}));
    set_team(&sandbox, json!({"monthlyBudget": 1, "usageProfile": "tight"}));
    set_app_budget(&sandbox, json!(100));
    sandbox.record(on_app("alice", "1000"));
    sandbox.run::<SuspendUsers>(json!({"usernames": ["alice"]}));
    let expect = |limit: &str| {
        assert_eq!(reserve(&sandbox, on_app("alice", "0")), limit);
        assert_eq!(why(&sandbox, "alice")["limit"], limit);
    };
    expect("suspended");
    sandbox.run::<ResumeUsers>(json!({"usernames": ["alice"]}));
    expect("weekly_budget");
    assert_has(&why(&sandbox, "alice"), json!({"liftsAt": APRIL}));
    sandbox.wait_until("2026-03-18T00:00:00Z");
    expect("monthly_cap");
    set_team(&sandbox, json!({"usageProfile": null}));
    expect("team_budget");
    set_team(&sandbox, json!({"monthlyBudget": null}));
    assert_eq!(reserve(&sandbox, on_app("alice", "0")), "entity_budget");
}

#[test]
fn being_blocked_supersedes_eighty_percent_which_returns_if_it_still_holds() {
    let sandbox = company();
    sandbox
        .change_catalog(|catalog| {
            catalog.plans.iter_mut().for_each(|plan| plan.session_budget = UsageUsd::whole(850))
        })
        .unwrap();
    sandbox.spend("alice", "800");
    sandbox.spend("alice", "50");
    assert_eq!(sandbox.alerts("seat_budget"), ["alice 80 resolved", "alice exhausted open"]);
    sandbox.tick_at("2026-03-10T18:00:00Z");
    assert_eq!(sandbox.alerts("seat_budget")[1..], ["alice exhausted resolved", "alice 80 open"]);
}

#[test]
fn a_negative_or_malformed_limit_is_refused_by_its_fields_name() {
    let sandbox = company();
    for wrong in [json!(-1), json!("lots"), json!(true), json!(1e12), json!([])] {
        sandbox.refuses::<UpdateTeam>(
            json!({"id": "Sales", "monthlyBudget": wrong}),
            Invalid,
            "monthlyBudget",
        );
    }
    for wrong in [json!(-1), json!(1.5), json!("NaN")] {
        let budget = json!({"entityType": "app", "entityId": "a", "monthlyBudget": wrong});
        sandbox.refuses::<SetEntityBudget>(budget, Invalid, "monthlyBudget");
        let profile = json!({"slug": "a", "name": "A", "description": "", "creditCapPerMonth": wrong});
        sandbox.refuses::<AddUsageProfile>(profile, Invalid, "creditCapPerMonth");
    }
    for slug in ["", "Big", "9lives", "a b", "a_b"] {
        sandbox.refuses::<AddUsageProfile>(
            json!({"slug": slug, "name": "A", "description": ""}),
            Invalid,
            "slug",
        );
    }
    let tiers = json!({"slug": "a", "name": "A", "description": "", "allowedModelTiers": ["best"]});
    sandbox.refuses::<AddUsageProfile>(tiers, Invalid, "allowedModelTiers");
    sandbox.refuses::<UpdateTeam>(json!({"id": "Sales", "usageProfile": "none"}), Invalid, "usageProfile");
    sandbox.refuses::<GetEntityBudget>(json!({"entityType": "job", "entityId": "a"}), Invalid, "entityType");
}

#[test]
fn informers_summaries_give_each_month_and_the_top_consumers() {
    let sandbox = company();
    sandbox.spend("alice", "1");
    sandbox.spend("bob", "2");
    sandbox.record(json!({"username": "alice", "cost": 5, "at": "2026-01-31T23:00:00Z"}));
    let months = sandbox.run::<GetMonthlyUsage>(json!({"months": 3}))["months"].take();
    assert_has(
        &months,
        json!([{"month": "2026-01", "totalCredits": 500}, {"totalCredits": 0}, {"totalCredits": 300}]),
    );
    let top = sandbox.run::<GetTopConsumers>(json!({"startDate": "2026-01-01", "limit": 1}));
    assert_has(&top["consumers"], json!([{"entityId": "alice", "totalCredits": 600, "totalEvents": 2}]));
}
