//! Acting on many rows, and managing plans, tokens, leavers and exports.

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::wire::directory::SetClock;
use crate::wire::directory::roster::ImportRoster;
use crate::wire::members::CancelMember;
use crate::wire::usage::RecordUsage;

#[test]
fn marked_seats_change_plan_under_one_quote_that_is_the_charge() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    let charged_before = company.charges().len();
    // Alice and Dara each cost 18.02, as in `what_is_quoted_is_what_is_charged`. Bob and Erin are on it already.
    rig.keys("/sub-1 assigned\n*pstrat\n\n").shows("Move 2 users to Strategic AI?").shows("2 already on it");
    rig.shows("y change for $36.04").keys("y").shows("Moved 2 users to Strategic AI");
    assert_eq!(company.charges()[..company.charges().len() - charged_before], ["18.02", "18.02"]);

    rig.keys("*pevery\n\ny/pending\n").shows("1 of 4").keys("*Py").shows("Nothing matches");
}

#[test]
fn nine_marked_users_are_all_removed() {
    let company = Company::new();
    let rows: Vec<_> = (1..=9).map(|line| json!({"line": line, "username": format!("temp{line}")})).collect();
    company.run::<ImportRoster>(json!({"rows": rows}));
    Rig::new(&company).keys("v/temp\n*x").shows("Remove 9 users?").keys("y").shows("8 users");
}

#[test]
fn what_acts_on_one_row_refuses_marks() {
    let company = Company::new();
    for keys in [" j t", " jt", "2*x", "2*e", ":teams\n*e", "2V*e"] {
        let mut rig = Rig::new(&company);
        assert!(rig.keys(keys).shows("acts on one row").state.dialog.is_none(), "{keys:?}");
    }
}

#[test]
fn a_price_is_changed_after_its_effect_on_the_next_bill_is_shown() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    // 3 x 25 + 2 x 50 becomes 3 x 250 + 2 x 50, with 10% tax.
    rig.keys(":plans plan:advanced\ne\n250\n\n\n\n\n\n").shows("monthly_price from 25");
    rig.shows("sub-1, on Mar 1: $192.50 → $935.00");
    assert!(rig.writes.is_empty());
    rig.keys("y2").shows("$850.00");
    rig.keys(":plans\ne\n\n\n\n\n\n\n").shows("Nothing was changed").keys("x").shows("which seats are on");
    rig.keys("e\n-1\n\n\n\n\n\n").shows("! ").keys("<esc><esc>");
    rig.keys("nPilot\n5\n\n1\n0.5\n\n\ny").shows_line(&["Pilot", "$1/week, $0.50/session", "$5"]);
    rig.keys("/pilot\nxy").shows("Nothing matches");
    rig.keys("/kind:credits\ne\n450\n\n").shows("price from 500").keys("y").shows("$450");
    rig.keys("/kind:member prof\ne\n\n\n\n21\n").keys("\n").shows("Make these changes?");
}

#[test]
fn a_token_is_created_copied_once_and_revoked() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":tokens\nnbob\nmeter\ny").shows("meter needs an admin").keys("none\ny").shows("sdk_").keys("c");
    let secret = rig.copied[0].clone();
    let is_live = || company.service.read_blocking(|view| view.authenticate(&secret)).is_ok();
    assert!(is_live());
    rig.keys("<esc>").hides("sdk_").shows("1 live token").keys("xy").shows_line(&["token-1", "revoked"]);
    assert!(!is_live());
}

#[test]
fn a_leaver_is_deactivated_and_comes_back() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("v/dara\nDy").shows_line(&["dara", "inactive"]);
    assert_eq!(company.plan_of("dara"), None);
    rig.keys("Ay").shows_line(&["dara", "no seat"]);
}

#[test]
fn a_list_is_exported_as_it_is_filtered_and_no_file_is_overwritten() {
    let company = Company::new();
    company.run::<ImportRoster>(json!({"rows": [{"line": 1, "username": "erin", "displayName": "=1+1"}]}));
    let taken = company.save("taken.csv", "keep");
    let path = taken.replace("taken", "sales");
    let mut rig = Rig::on(&company, company.read_only(), &Default::default());
    rig.keys(&format!("/team:sales\nE{taken}\n")).shows("exists already");
    rig.keys(&format!("{path}\n")).shows("Saved 2 rows");
    assert_eq!(std::fs::read_to_string(&taken).unwrap(), "keep");
    let text = std::fs::read_to_string(&path).unwrap();
    let starts = [
        "user,name,email,team,plan,state,",
        "erin,'=1+1,,Sales,Strategic,ok,",
        "dara,Dara Novak,,Sales,Advanced,idle,",
    ];
    assert!(
        text.lines().count() == 3 && text.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{text}"
    );

    for page in ["teams", "audit", "subscriptions", "charges", "plans", "spend", "prices", "alerts"] {
        let path = taken.replace("taken", page);
        rig.keys(&format!(":{page}\n:export {path}\n"));
        assert_eq!(
            csv::Reader::from_path(path).unwrap().records().map(Result::unwrap).count(),
            rig.state.items().len()
        );
    }
}

#[test]
fn calls_are_exported_beyond_those_listed() {
    let company = Company::empty();
    let call = |number: u32| {
        let model = if number.is_multiple_of(3) { "large" } else { "small" };
        json!({"id": format!("c{number}"), "username": "bot", "model": model, "cost": "0.01"})
    };
    for numbers in [0..6_000, 6_000..10_500] {
        company.run::<RecordUsage>(json!({"events": numbers.map(call).collect::<Vec<_>>()}));
    }
    let path = company.folder.path().join("calls.csv");
    let keys = format!("$B/model:large\nE{}\n", path.display());
    Rig::new(&company).keys(&keys).shows("Saved 3,500 rows");
    assert_eq!(csv::Reader::from_path(path).unwrap().records().count(), 3_500);
}

#[test]
fn a_member_plan_is_quoted_with_its_trial_or_at_what_is_invoiced() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    // 19.99 with 10% tax, after 14 days.
    rig.keys("2vnbob\nprof\n").shows("Nothing is charged now").shows("Feb 25 will be $21.99").keys("n");
    company.run::<CancelMember>(json!({"username": "omar"}));
    company.run::<SetClock>(json!({"now": "2024-02-27T09:00:00Z"}));
    rig.poll().keys("nomar\nprof\n").shows("y subscribe for $21.99").keys("y");
    assert_eq!(company.charges()[0], "21.99");
}
