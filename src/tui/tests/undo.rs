//! Taking changes back, and changes that two operators make at once.

use serde_json::{Value, json};

use super::company::Company;
use super::rig::Rig;
use crate::domain::ErrorKind;
use crate::service::board::Item;
use crate::wire::credits::PurchasePack;
use crate::wire::directory::ImportCatalog;
use crate::wire::limits::SuspendUsers;
use crate::wire::limits::budgets::{ListBudgets, SetEntityBudget};
use crate::wire::limits::profiles::{AddUsageProfile, ListUsageProfiles, ProfileInfo};
use crate::wire::seats::changes::Boost;

/// All that the changes below touch.
fn books(company: &Company) -> Value {
    let mut rig = Rig::new(company);
    let overview = rig.state.overview().clone();
    let mut people = Vec::new();
    for row in rig.keys("v").state.items().iter().filter_map(Item::row) {
        people.push(json!([
            row.record(),
            row.seat(),
            row.terms.plan,
            row.has_scheduled_change(),
            row.boost(),
            row.is_suspended(),
            row.terms.is_deactivated
        ]));
    }
    let terms = |profile: &ProfileInfo| (profile.name.clone(), profile.terms());
    let profiles: Vec<_> =
        company.run::<ListUsageProfiles>(json!({})).embedded.profiles.iter().map(terms).collect();
    let budgets = company.run::<ListBudgets>(json!({})).budgets;
    let subscriptions: Vec<_> = overview
        .subscriptions_and_term()
        .map(|billed| json!([billed.status, billed.renewal_interval(), billed.team_id, billed.amount]))
        .collect();
    json!([
        people,
        subscriptions,
        overview.teams,
        overview.config,
        overview.account,
        overview.catalog.plans,
        profiles,
        budgets
    ])
}

#[test]
fn undo_puts_back_what_the_last_change_did() {
    let changes = [
        ":assign omar advanced\ny",
        "/dara\nuy",
        ":boost chen 5\ny",
        ":change-plan bob every direct\ny",
        "v j esales\ny",
        "veAlice Jones\n\ndesign\n\n",
        ":add-team Legal Lawyers\n",
        ":teams\neArt\nPictures\n",
        "2xy",
        "2eannual\nsales\ny",
        "3xy",
        "3T\n50\n3\n\ny",
        "2Vjje\n30\n\n9\n\n\n\ny",
        ":suspend alice why\n",
        "$jX\n",
        "/山田\nOy",
        ":teams\nb50\n\n",
        ":budgets\nnapp:new\n70\n",
        ":budgets helpdesk\ne900\n",
        ":profiles\nninterns\n\n2000\n\n\n\n\n",
        ":profiles\ne\n3000\n\noff\n\n\n",
        ":record-usage erin 0.25\ny",
    ];
    let company = Company::new();
    company.run::<SuspendUsers>(json!({"usernames": ["山田"]}));
    company
        .run::<SetEntityBudget>(json!({"entityType": "app", "entityId": "helpdesk", "monthlyBudget": 500}));
    company.run::<AddUsageProfile>(json!({"name": "Basic", "slug": "basic", "description": "For most"}));
    for keys in changes {
        let before = books(&company);
        let mut rig = Rig::new(&company);
        rig.keys(keys).shows("Z undo");
        assert_ne!(books(&company), before, "{keys:?}");
        rig.keys("Z").shows("Undo this?").keys("y").shows("Undone: ").hides("Z undo");
        assert_eq!(books(&company), before, "{keys:?}");
    }
}

#[test]
fn what_has_no_inverse_offers_no_undo_and_ends_the_last_one() {
    let company = Company::new();
    for keys in ["p\n\ny", "3B\n\n\ny", "4a", ":transfer dara omar\ny"] {
        let mut rig = Rig::new(&company);
        rig.keys("2CPO-2\ny1").keys(keys).hides("Z undo").keys("Z").shows("no change that can be undone");
    }
}

#[test]
fn suspending_someone_again_offers_no_undo_that_would_let_them_spend() {
    let company = Company::new();
    company.run::<SuspendUsers>(json!({"usernames": ["bob"]}));
    Rig::new(&company).keys("$/bob\nX\n").shows("Suspended bob").hides("Z undo");
}

#[test]
fn an_audit_row_is_undone_after_showing_what_has_happened_since() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":unassign dara\ny:audit\n").shows("Z undo");
    assert_eq!(company.plan_of("dara"), None);
    rig.keys("Zy");
    assert_eq!(company.plan_of("dara").as_deref(), Some("advanced"));

    rig.keys(":audit seat.assign chen\nZy").shows("chen: boosted by admin");
    assert!(company.plan_of("chen").is_some());
    rig.keys("y");
    assert_eq!(company.plan_of("chen"), None);
    rig.keys(":audit action:charge\n").hides("Z undo").keys("Z").shows("nothing takes this change back");
}

#[test]
fn an_audit_row_is_undone_only_while_its_change_is_the_one_in_force() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys(":boost chen 5\ny:audit seat.boost\njZ").shows("nothing takes this change back");
    rig.is_stalled = true;
    rig.keys("kZy").resume();
    assert_eq!(company.boost_of("chen"), "1.00");

    for (keys, action) in [(":change-plan bob every direct\ny", "seat.plan"), ("2eannual\n\ny", "cycle")] {
        let before = books(&company);
        Rig::new(&company).keys(keys).keys(&format!(":audit {action}\nZy")).shows("Undone: ");
        assert_eq!(books(&company), before, "{action}");
    }

    company.run::<SuspendUsers>(json!({"usernames": ["erin"], "reason": "a leaked key"}));
    rig.poll().keys(":audit user.suspend\nZy");
    assert_eq!(company.why("erin").can_spend, Some(true));
    rig.keys("Z").shows("nothing takes this change back");
    rig.keys(":audit user.resume\nZy:audit user.suspend leaked\n").shows("1 of 2");
    assert_eq!(company.why("erin").can_spend, Some(false));
}

#[test]
fn an_import_is_undone_from_its_message() {
    let company = Company::with_spend();
    let path = company.save("usage.csv", "user,date,cost\nalice,2024-02-10,2.50\n");
    Rig::new(&company)
        .keys(&format!("$i{path}\n\ny"))
        .shows("$102.50")
        .click("Z undo")
        .keys("y")
        .shows("$100.00");
}

#[test]
fn the_second_of_two_boosts_is_told_of_the_first_and_asked_again() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("b5");
    company.run_as::<Boost>("sam", json!({"id": "seat-1", "amount": 3}));
    rig.poll()
        .keys("\ny")
        .shows("alice: boosted by sam just now ($3.00")
        .shows("Give alice a boost of $5.00?");
    assert_eq!(company.boost_of("alice"), "3.00");
    company.run_as::<Boost>("kim", json!({"id": "seat-1", "amount": 1}));
    rig.keys("y").shows("boosted by kim").keys("y");
    assert_eq!(company.boost_of("alice"), "9.00");
}

#[test]
fn of_two_boosts_that_saw_the_same_trail_only_one_is_granted() {
    let company = Company::new();
    let seen = company.service.read_blocking(|view| view.last_change()).unwrap();
    let boost = json!({"id": "seat-1", "amount": 2, "unboostedSince": seen});
    company.run_as::<Boost>("sam", boost.clone());
    let second = company.service.run(serde_json::from_value::<Boost>(boost).unwrap());
    let error = company.runtime.block_on(second).unwrap_err();
    assert!(error.kind == ErrorKind::Conflict && error.message.starts_with("sam has just boosted alice"));
    assert_eq!(company.boost_of("alice"), "2.00");
}

#[test]
fn the_second_of_two_purchases_is_asked_again() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("3B\n\n\n");
    company.run_as::<PurchasePack>("sam", json!({"packSlug": "credits-50k", "cardId": "PO-1001"}));
    let charged = company.charges();
    rig.keys("y").shows("invoiced by sam").shows("y buy for $489.78").keys("n");
    assert_eq!(company.charges(), charged);
}

#[test]
fn an_edit_of_the_catalog_never_wipes_out_another() {
    let company = Company::new();
    let mut rig = Rig::new(&company);
    rig.keys("2Vjje\n30\n\n\n\n\n\n");
    let mut catalog = serde_json::to_value(&*rig.state.overview().catalog).unwrap();
    catalog["tenant"]["name"] = json!("Renamed Corp");
    company.run_as::<ImportCatalog>("sam", catalog);
    rig.keys("y")
        .shows("nothing was changed")
        .keys("\ny")
        .shows("Renamed Corp")
        .shows_line(&["Advanced", "$30"]);
}
