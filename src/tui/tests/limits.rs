//! Suspensions, budgets, usage profiles, the statement, feeds and roster sync, by key.

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::domain::limits::Limit;
use crate::wire::usage::RecordUsage;

#[test]
fn a_spike_leads_to_its_hour_and_two_more_keys_stop_the_person() {
    let company = Company::with_spend();
    let call = json!({"id": "runaway", "username": "alice", "model": "claude-opus-5", "cost": 900, "at": "2024-02-11T14:20:00Z"});
    company.run::<RecordUsage>(json!({"events": [call]}));
    let mut rig = Rig::new(&company);
    rig.keys("4")
        .shows("alice spent $900.00 in an hour, most on claude-opus-5")
        .keys("\n")
        .shows("Sun Feb 11 14:00 › alice");
    rig.shows_line(&["claude-opus-5", "$900.00"]).keys("X\n").shows("Suspended alice");
    assert_eq!(company.why("alice").limit, Some(Limit::Suspended));

    rig.keys("<esc>").shows("SUSPENDED by admin").keys("O").shows("Let alice spend again?").keys("y");
    assert_eq!(company.why("alice").limit, None);
}

#[test]
fn people_are_suspended_by_name_or_by_mark_and_never_for_an_unmatched_name() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":suspend bob \"leaked key\"\n").shows("Suspended bob");
    assert_eq!(company.why("bob").suspension.unwrap().reason.as_deref(), Some("leaked key"));
    rig.keys(":suspend bob\n").shows("not suspended");
    rig.keys("<esc>:users team:sales\n*X\n").shows("Suspend 3 users?").keys("y");
    rig.keys(":users state:suspended\n").shows("1 of 4");
    rig.keys("$").shows("nightly-agent").keys("X").shows("select someone who is not suspended");
}

#[test]
fn a_boost_is_withdrawn() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("B").shows("select someone who has a boost").keys(":unboost chen\ny");
    assert_eq!(company.boost_of("chen"), "0.00");
}

#[test]
fn a_teams_budget_is_set_forecast_and_followed_to_its_spend() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    // Engineering has spent $70 in 10 days and 15 hours of 29, so is on pace for 70 x 696 / 255 = $191.06,
    // and has used $100 after 364 hours, which is on the 16th.
    rig.keys(":budgets engin\n").shows("19 days left in February").keys("e").shows("on pace for $191.06");
    rig.keys("100\n").shows_line(&["Engineering", "70%", "$70.00", "$100", "$191.06", "out in 5d"]);
    rig.shows("╌╌").keys("\n").shows("February 2024 › Engineering").shows_line(&["alice", "$70.00"]);

    rig.keys("<esc>e-5\n").shows("must not be negative").keys("<esc>e60\n").shows("has used $70.00 already");
    assert_eq!(company.why("alice").limit, None);
    rig.keys("y").shows_line(&["Engineering", "116%", "SPENT"]);
    rig.keys("1/alice\n").shows("BLOCKED by team budget").shows("$70/60");
    rig.keys("Zy").hides("BLOCKED");
}

#[test]
fn an_apps_budget_and_a_profile_are_added_changed_and_removed() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    rig.keys(":budgets\nnapp:helpdesk\n500\n").shows_line(&["app:helpdesk", "0%", "500 cr"]);
    rig.keys("/helpdesk\ne<ctrl-u>\n").shows("Removed the budget of app:helpdesk");

    rig.keys(":profiles\nninterns\nInterns\n2000\n\n\noff\n\n");
    rig.shows_line(&["Interns", "2,000", "everyday, advanced", "nobody"]).hides("strategic");
    rig.keys(":teams sales\nb\ninterns\n:profiles\n").shows_line(&["Interns", "Sales"]);
    assert_eq!(company.why("dara").monthly_cap.unwrap().limit.to_string(), "2000.00");
    rig.keys("e\n3000\n\n\n\n\n").shows_line(&["Interns", "3,000"]).keys("xy").shows("Sales");
    rig.keys("<esc>\n").shows("Profiles › Interns › [Budgets]").hides("Engineering");
}

#[test]
fn the_statement_is_shown_by_team_and_person_for_any_month() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    rig.keys(":statement\n").shows("February 2024 · $100.00 so far").shows_line(&[
        "Engineering",
        "$70.00",
        "70%",
    ]);
    rig.keys(",").shows("January 2024 · $47.00 · ").keys("b").shows_line(&["dara", "$27.00"]);
    rig.keys("\n").shows("January 2024 › dara").keys("<esc>..").shows("February 2024 · $100.00");
}

#[test]
fn a_feed_shows_its_unmatched_names_and_leads_to_its_spend() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    rig.keys(":feeds\n").shows_line(&["cursor", "by hand"]).shows_line(&[
        "litellm",
        "live",
        "2d 4h ago",
        "1",
    ]);
    rig.keys("/litellm\n").shows("a.smith@old.example").keys("\n").shows("› litellm").shows("$80.00");
}

#[test]
fn a_sync_names_each_leaver_and_is_refused_when_there_are_too_many() {
    let company = Company::with_spend();
    let roster = company.save("staff.csv", "username,team\nalice,Sales\nerin,Sales\n");
    let mut rig = Rig::new(&company);
    rig.keys(&format!("I{roster}\nunlim\n0\n")).shows("would change nothing");
    assert!(rig.writes.is_empty());
    rig.keys(&format!("<esc>I{roster}\nunlim\n\n")).shows("1 seat freed");
    rig.shows_line(&["leaves", "dara", "frees seat-2"]).shows_line(&[
        "moves",
        "alice",
        "Engineering to Sales",
    ]);
    rig.shows_line(&["joins", "erin"]).keys("y").shows("1 deactivated");
    assert_eq!((company.plan_of("dara"), company.plan_of("erin").as_deref()), (None, Some("unlimited")));
}
