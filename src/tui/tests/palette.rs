//! The palette's arguments, completion and memory, and searching the help.

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::wire::directory::roster::ImportRoster;

#[test]
fn a_command_acts_on_the_person_named_whatever_is_selected_or_marked() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("4*:boost erin 5\n").shows("Give erin a boost of $5.00?").keys("y");
    assert_eq!([company.boost_of("erin"), company.boost_of("alice")], ["5.00", "0.00"]);
    rig.keys("vG:assign new.hire strat\n").shows("Seat new.hire on Strategic AI?").keys("n");
    rig.keys(":transfer bob omar\n").shows("from bob to omar?").keys("n:spend dara\n").shows("› dara");
    rig.keys(":add-team \"Data Science\" Models\n").shows("Added Data Science");
}

#[test]
fn a_line_typed_ahead_waits_for_its_person() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.is_stalled = true;
    rig.keys(":boost dara 2\ny").resume();
    assert_eq!(company.boost_of("dara"), "2.00");
}

#[test]
fn a_wrong_argument_is_named_and_nobody_is_guessed() {
    let company = Company::new();
    company.run::<ImportRoster>(json!({"rows": [{"line": 1, "username": "alina"}]}));
    let cases = [
        (":boost ali 5", "ali could be alice, alina"),
        (":boost nobody 5", "nobody is named nobody"),
        (":boost omar 5", "holds a seat"),
        (":boost bob much", "! Amount"),
        (":boost bob 5 6", "more than boost takes"),
        (":unassign bob now", "more than unassign takes"),
        (":quit now", "more than quit takes"),
    ];
    for (line, error) in cases {
        let mut rig = Rig::new(&company);
        assert!(rig.keys(line).keys("\n").shows(error).writes.is_empty() && rig.exit.is_none());
    }
}

#[test]
fn names_people_and_choices_are_completed_and_matched_fuzzily() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":chpl<tab>").shows("change-plan USER").keys("oka").shows("Bob Okafor").keys("<tab>");
    rig.shows("change-plan USER PLAN HOW").keys("evd<tab>").shows("change-plan bob \"Everyday AI\"");
    rig.keys("direct\n").shows("Move bob from Strategic AI to Everyday AI?");
    rig.keys("n:bst erin 1\n").shows("Give erin a boost");
}

#[test]
fn it_remembers_lines_but_never_a_card() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":add-card PO-9\n<esc>:buy-credits 50 1 4242424242424242\n<esc>:boost erin 5\nn");
    assert_eq!(rig.state.setup.history, ["boost erin 5", "buy-credits", "add-card"]);
    rig.keys(":").shows_line(&["> boost erin 5", "again"]).keys("\n").shows("Give erin a boost of $5.00?");
    rig.keys("n:boost\n").shows("Boost alice");
}

#[test]
fn help_is_searched() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("?/token rev")
        .shows("Revoke an API token")
        .hides("Move down")
        .keys("q")
        .shows("nothing matches");
    rig.keys("<esc>").shows("Give someone a seat").keys("<esc>").hides("Help");
}
