//! Whole tasks, by keyboard alone.

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::domain::{Error, ErrorKind};
use crate::tui::effect::{Event, Work};
use crate::wire::Request;
use crate::wire::seats::changes::{Assign, Transfer, Unassign};

#[test]
fn first_steps_on_an_empty_database() {
    let company = Company::empty();
    let path = company.save("people.txt", "alice\nbob\n");
    let mut rig = Rig::new(&company);
    rig.keys(&format!("i{}<tab>", path.trim_end_matches("ple.txt"))).shows(&path);
    rig.keys("\nadv\n").shows("Import 2 people?").shows("2 new unbilled seats, worth $50/mo");
    assert!(rig.writes.is_empty());
    rig.keys("y").shows("Imported: 2 added, 2 seated").shows("2/2 seats");
    rig.keys(&format!("i{path}\nadv\n")).shows("Nothing in this file would change anything").keys("<esc>");
    rig.keys("acarol\nstrat\n").shows("carol is not a user yet").keys("y").shows("3/3 seats");
    rig.keys("Ubob\n0.40\ny").shows("1 blocked");
    rig.keys("gb5\ny").hides("1 blocked").shows("boosted");
    assert_eq!(company.why("bob").can_spend, Some(true));
}

#[test]
fn an_unreadable_file_leads_back_to_the_form() {
    let company = Company::empty();
    Rig::new(&company).keys("i/no/such.csv\n\n").shows("no such file").shows("File  /no/such.csv");
}

#[test]
fn an_alert_leads_to_its_fix_and_to_its_subject() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("4\n").shows("[Seats]").shows("/alice").keys("<esc>").shows("[Alerts]");
    rig.keys("b5\ny").hides("alice is blocked");
    assert_eq!(company.why("alice").can_spend, Some(true));
    rig.keys("/bob\na").shows("acked").keys("z\n").shows("snoozed").keys("zwake\n").hides("snoozed");
}

#[test]
fn what_is_quoted_is_what_is_charged() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    // February has 29 days, 19 of them left on the 11th; the credit term has 325 of 366. Tax is 10%.
    let purchases = [
        ("2n2\n1\n\n\n\n\n", "49.50"), // 2 x 10 + 25
        ("g+adv\n2\n\n", "36.04"),     // 50 x 19/29 = 32.76
        ("1gp\n\n", "18.02"),          // 32.76 - 16.38
        ("3B\n\n\n", "489.78"),        // 1.37 x 325 = 445.25
    ];
    for (keys, total) in purchases {
        rig.keys(keys).shows(&format!("for ${total}")).shows("moves no money").keys("y");
        assert_eq!(company.charges()[0], total);
        // Declines the offer to move people onto the new seats, where there is one.
        rig.keys("<esc>");
        let Some(Work::Send(requests, _)) = rig.writes.last() else { panic!("nothing was sent") };
        assert_eq!(serde_json::to_value(&requests[0].1).unwrap()["expectedTotal"].to_string(), total);
    }
}

#[test]
fn a_purchase_offers_to_move_people_off_unbilled_seats() {
    let company = Company::new();
    let is_billed = |name| company.why(name).status.seat.unwrap().subscription_id.is_some();
    let mut rig = Rig::new(&company);
    rig.keys("2+every\n1\n\ny").shows("Move 1 user from unbilled seats").shows("left for 1 other user");
    assert!(!is_billed("chen"));
    rig.keys("y").shows("Moved 1 user onto bought seats");
    assert_eq!((is_billed("chen"), company.boost_of("chen").as_str()), (true, "1.00"));

    rig.keys("n1\n\n\n\n\n\ny").shows("Move 1 user from unbilled seats").keys("n");
    assert!(!is_billed("山田"));
    rig.keys(":savings\n/cover\n").shows_line(&["needed", "cover"]).keys("ay").shows("Nothing matches");
    assert!(is_billed("山田"));
    rig.keys(":cover\n").shows("There is nobody to move");
}

#[test]
fn a_server_without_quotes_leaves_the_price_unknown() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("3B\n\n").is_stalled = true;
    let work_id = rig.keys("\n").state.requested.last_work_id;
    rig.send(Event::Done(work_id, Err(Error::new(ErrorKind::Unsupported, "no quotes"))));
    rig.shows("y buy at an unknown price").keys("y");
    let [Work::Send(requests, _)] = rig.writes.as_slice() else { panic!("nothing was sent") };
    assert!(matches!(&requests[0].1, Request::PurchasePack(order) if order.expected_total.is_none()));
}

#[test]
fn bad_input_is_named_and_nothing_typed_is_lost() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("3B\n101\n\n").shows("must be from 1 to 100").shows("▸ Quantity  101");
    rig.keys("2\n4242 4242 4242 4242\n").shows("looks like a card number").keys("<esc>");
    rig.keys("4enot-an-address\n\n\n\n\n")
        .shows("Email to: \"not-an-address\" is not an email address")
        .keys("<esc>");
    rig.keys("1abob\n").shows("bob already has a seat").keys("<esc>");
    assert!(rig.writes.is_empty());
    rig.keys("vnAlice\nA. Second\n\n\n\n").shows("Add a user").shows("A. Second").shows("! ");
}

#[test]
fn a_barred_spare_leads_to_an_offer_of_a_new_seat() {
    let company = Company::new();
    company.run::<Transfer>(json!({"fromUsername": "bob", "toUsername": "omar"}));
    company.run::<Unassign>(json!({"username": "omar"}));
    Rig::new(&company).keys("abob\nstrat\ny").shows("Create 1 unbilled seat for bob instead?").keys("y");
    assert_eq!(company.plan_of("bob").as_deref(), Some("strategic"));
}

#[test]
fn a_bulk_action_reports_each_failure() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(" j u");
    company.run::<Unassign>(json!({"username": "bob"}));
    rig.keys("y").shows("1 done, 1 failed").shows("bob: ").keys("<esc>v/seatless\n*a");
    company.run::<Assign>(json!({"username": "omar", "planId": "everyday"}));
    rig.keys("every\ny").shows("2 done, 1 failed").shows("omar: ");
}

#[test]
fn savings_are_applied_and_can_be_undone() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("vve60\n").hides("dara").keys("e30\n/dara\na").shows("saves $25.00 a month").keys("y");
    assert_eq!(company.plan_of("dara"), None);
    rig.keys("/alice\na\n\n").shows("y change for $18.02").keys("n");
    rig.keys("1/dropping\nPy").shows("Nothing matches");
}

#[test]
fn users_and_teams_are_added_changed_and_removed() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":add-team\nLegal\n\n").shows("Added Legal");
    rig.keys("vnnia\nNia Cole\nnia@example.com\nleg\n\n/nia\n")
        .shows("nia@example.com")
        .shows("No seat · Legal");
    rig.keys("eNia Park\n\n\nadmin\n")
        .shows("from subscriber to admin")
        .keys("y")
        .shows("Nia Park")
        .shows("nia@example.com");
    rig.keys("v<right>/legal\neLaw\n\n<esc>/law\nxy").shows("Removed Law");
    rig.keys(":users\nxy").shows("Removed nia").shows("8 users");
}

#[test]
fn subscriptions_cards_and_members_are_managed() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("2xy").shows("canceled").keys("Ay").hides("canceled");
    rig.keys("eannual\n\ny").shows("then annual").keys("CPO-2\ny").shows("Card     PO-2");
    rig.keys("vnbob\nprof\ny").shows("2 trialing").keys("/bob\nxy").shows("1 canceled");
    rig.keys(":cards\nnPO-3\n\n/PO-3\nxy").shows("Removed PO-3");
    rig.keys(":set-clock\n2024-03-02\ny:tick\n").shows("renewed");
    // 3 x 250 + 2 x 500, with tax.
    assert!(company.charges().contains(&"1925.00".to_owned()));
}

#[test]
fn credits_are_managed() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("3T\n50\n3\n\ny").shows("on: $50 when 5% is left").shows("0 of 3 this month");
    rig.keys("xy").shows("canceled").keys("Ay").hides("canceled").keys("CPO-7\ny").shows("Card     PO-7");
    rig.keys(":legacy\n12.5\ny").shows("$12.50 legacy to convert").keys("Ly").shows("of 51,250 credits left");
    rig.keys("B\n\n\nyD\n\ny").shows("1 dropped at renewal");
    rig.keys("4eops@example.com\noff\n\n\n\n:channels\n").shows("ops@example.com");
    assert!(!rig.state.overview().config.alerts.thresholds.eighty);
}

#[test]
fn a_frozen_screen_holds_still_until_refreshed() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("f").shows("frozen");
    company.spend("dara", "1.23");
    rig.poll().keys("s").hides("1.23/2.00").keys("r").shows("1.23/2.00").keys("f").shows("live");
}

#[test]
fn filters_ignore_case_and_accents_and_put_an_exact_name_first() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    assert_eq!(rig.keys("/MULLER\n").selected(), "zoe\u{308}");
    assert_eq!(rig.keys("/sales idle\n").shows("1 of 1").selected(), "dara");
    // "Engineering" holds "erin" too, but only a team's start counts.
    assert_eq!(rig.keys("/erin\n").shows("1 of 1").selected(), "erin");
    rig.keys("aali\nevery\n").shows("Seat ali on").keys("y/ali\n").shows("1 of 2");
    assert_eq!(rig.selected(), "ali");
}

#[test]
fn names_are_copied_and_profiles_switched() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    assert_eq!(rig.keys("c j c").copied, ["alice", "alice\nbob"]);
    assert!(rig.keys(":profile prod\n").switched_to.is_some());
    rig.state.setup.profile = Some("prod".to_owned());
    rig.keys(":local\n").shows("no local database");
}
