//! Seats that move no money.

use super::*;

#[test]
fn each_filter_lists_what_it_says() {
    let deck = company();
    deck.says("seats assign bob --plan free");
    deck.says("seats create --plan advanced");
    let listed = |flags: &str, key: &str| {
        let mut names = each(&deck.reply(&format!("seats list {flags}"))[key], "username");
        names.sort();
        names.join(" ")
    };
    assert_eq!(listed("", "seats"), "alice bob null");
    assert_eq!(listed("--plan advanced", "seats"), "alice null");
    assert_eq!(listed("--assigned", "seats"), "alice bob");
    assert_eq!(listed("--spare", "seats"), "null");
    assert_eq!(listed("--all-users", "users"), "alice bob carol");
    assert_eq!(listed("--unassigned", "users"), "carol");
    assert_eq!(listed("--transfer-eligible", "users"), "bob carol");
    deck.refuses("seats list --plan gold", "the plans are free, everyday");
    has_row(&deck.says("seats entitlements"), "advanced Advanced AI $2.00 $0.40 2 1 yes");
    assert_eq!(deck.reply("seats refresh")["refreshed"], true);
}

#[test]
fn a_budget_shows_its_windows_and_its_boost() {
    let deck = company();
    deck.says("usage record alice 0.30");
    has(&deck.says("seats boost alice 5 --yes"), "until 2024-03-31 09:00 UTC");
    let shown = deck.reply("seats show ALICE");
    assert_eq!(text(&shown["budget"]["totalRemaining"]), "6.70");
    let screen = deck.says("seats show alice --ascii");
    has_row(&screen, "Week #......... 15% $0.30 $2.00 $1.70 2024-03-08 09:00 UTC");
    has_row(&screen, "Budget left now $5.10");
    has(&deck.says("seats list"), "███████░░░  75%");
    assert_eq!(deck.reply(&format!("seats show {}", text(&shown["seat"]["id"])))["username"], "alice");
    assert_eq!(text(&deck.reply("seats consumption")["totals"]["weeklyUsage"]), "0.30");
    has(&deck.says("seats show bob"), "bob has no seat");
    deck.refuses("seats show nobody", "User not found: nobody");
    deck.refuses("seats boost bob 1 --yes", "bob has no seat");
}

#[test]
fn a_bulk_operation_applies_its_good_rows_and_exits_1() {
    let deck = company();
    deck.refuses("seats assign Alice --plan advanced", "already");
    let (code, out, error) = deck.tries("seats assign bob nobody carol --plan everyday --json");
    let reply: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        (code, each(&reply["results"], "success")),
        (Some(1), ["true", "false", "true"].map(String::from).into())
    );
    has(&error, "nobody");
    let (code, out, _) = deck.tries("seats unassign bob nobody --yes");
    assert_eq!((code, out.as_str()), (Some(1), "Unassigned 1 of 2 users.\n"));
    assert_eq!(each(&deck.reply("seats list --unassigned")["users"], "username"), ["bob"]);
}

#[test]
fn a_seat_changes_hands_once_a_period_unless_a_new_one_is_made() {
    let deck = company();
    let seat = text(&deck.reply("seats transfer alice bob")["seatId"]);
    deck.refuses("seats transfer bob carol --yes", "2024-04-01");
    deck.says("seats unassign bob --yes");
    deck.refuses("seats assign carol --plan advanced", "--create-if-barred");
    assert_ne!(text(&deck.reply("seats assign carol --plan advanced --create-if-barred")["id"]), seat);
    assert_eq!(text(&deck.reply(&format!("seats assign bob --seat {seat}"))["id"]), seat);
}

#[test]
fn an_unbilled_seat_changes_plan_free_and_only_a_spare_is_deleted() {
    let deck = company();
    assert_eq!(deck.reply("seats change-plan alice --plan strategic")["seat"]["plan"]["slug"], "strategic");
    assert_eq!(each(&deck.reply("charges list")["charges"], "id").len(), 0);
    deck.refuses("seats delete alice --yes", "nassign");
    let seat = text(&deck.reply("seats unassign alice")["seatId"]);
    deck.says(&format!("seats delete {seat} --yes"));
    has(&deck.says("seats list"), "No seats");
    deck.refuses(&format!("seats delete {seat} --yes"), "Seat or user not found");
    deck.refuses("seats assign alice", "--plan: a plan is required");
}

#[test]
fn reclaiming_takes_idle_seats_and_resizes_only_when_asked() {
    let deck = company();
    deck.says("seats assign bob --plan strategic");
    deck.says("clock set 2024-03-21T09:00:00Z");
    deck.says("usage record bob 0.01");
    deck.says("seats assign carol --plan advanced");
    assert_eq!(each(&deck.reply("seats reclaim --dry-run")["savings"], "kind"), ["oversized"]);

    // bob would save 50 - 10, and alice's whole seat is 25.
    let found = deck.reply("seats reclaim --idle-days 20 --dry-run");
    assert_eq!(each(&found["savings"], "username"), ["bob", "alice"]);
    assert_eq!(text(&found["monthlySaving"]), "65.00");
    deck.refuses("seats reclaim carol --idle-days 20 --yes", "nothing to reclaim from carol");
    assert_eq!(each(&deck.reply("seats reclaim --idle-days 20")["results"], "username"), ["alice"]);
    assert!(deck.reply("seats show alice")["seat"].is_null());
    assert_eq!(deck.reply("seats reclaim --kind oversized")["applied"], 1);
    assert_eq!(deck.reply("seats show bob")["seat"]["plan"]["slug"], "everyday");
}

#[test]
fn a_purchase_hints_at_covering_and_reclaiming_leaves_its_seats_alone() {
    let deck = company();
    deck.says("seats assign bob --plan advanced");
    has(&deck.says("subscriptions create advanced --card c --yes"), "`seatdeck seats cover`");
    assert_eq!(each(&deck.reply("seats reclaim --dry-run")["savings"], "kind"), ["cover"]);
    has(&deck.says("seats reclaim --yes"), "Kept 1 bought spare");
    deck.refuses("seats reclaim --kind cover --yes", "seats cover");
    has_row(&deck.says("seats cover --dry-run"), "alice advanced seat-1 seat-3");
    has(&deck.says("seats cover --plan advanced"), "No bought spare is left for 1 user");
    has(&deck.says("seats purchase --plan advanced --cover --yes"), "Moved 1 user");
    assert_eq!(each(&deck.reply("seats list")["seats"], "subscriptionId"), ["sub-1", "sub-1"]);
}

#[test]
fn a_first_purchase_with_cover_leaves_no_paid_seat_empty() {
    let deck = company();
    deck.says("seats assign bob carol --plan everyday");
    let buy = "subscriptions create advanced everyday everyday --card c --cover --yes --json";
    let (code, out, notes) = deck.tries(buy);
    let reply: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(code, Some(0));
    assert_eq!(each(&reply["subscription"]["seats"], "username"), ["alice", "bob", "carol"]);
    has(&notes, "Moved 3 users");
    assert_eq!(each(&deck.reply("seats list")["seats"], "subscriptionId"), ["sub-1"; 3]);
}
