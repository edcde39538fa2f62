//! Subscriptions, credits, member plans, charges and cards.

use super::*;

fn totals(deck: &Deck) -> Vec<String> {
    each(&deck.reply("charges list")["charges"], "total")
}

#[test]
fn a_purchase_shows_its_quote_and_charges_that_or_nothing() {
    let deck = company();
    deck.recatalog("tax_percent = 0", "tax_percent = 10");
    let buy = "subscriptions create advanced=2 everyday --card PO-7";
    let quote = deck.says(&format!("{buy} --dry-run"));
    has_row(&quote, "Tax $6.00");
    has_row(&quote, "Total $66.00");
    has_row(&quote, "Next renewal $66.00 on 2024-04-01 00:00 UTC");
    has(&quote, "moves no money");
    deck.refuses(&format!("{buy} --expected-total 60 --yes"), "the total is $66.00, not $60.00");
    deck.refuses("subscriptions create unlimited --card PO-7 --yes", "not purchasable");
    deck.refuses("subscriptions create advanced=101 --card PO-7 --yes", "from 1 to 100");
    deck.refuses("seats purchase --plan advanced --yes", "subscription");
    assert!(totals(&deck).is_empty());

    has(&deck.says(&format!("{buy} --expected-total 66 --yes")), "Invoiced $66.00");
    // 25.00 x 21/31 is 16.94, and its tax 1.69.
    deck.says("clock set 2024-03-11T09:00:00Z");
    let more = deck.reply("seats purchase --plan advanced");
    assert_eq!(totals(&deck), ["18.63", "66.00"]);
    has_row(&deck.says(&format!("charges show {}", text(&more["charge"]["id"]))), "Tax $1.69");
    let csv = deck.says("charges list --csv");
    has(&csv, ",16.94,1.69,18.63,");
    has(&csv, "21 of 31 days = 16.94");
    deck.refuses(&format!("charges resolve {} failed --yes", text(&more["charge"]["id"])), "invoiced");
}

#[test]
fn a_subscription_is_changed_renewed_and_cancelled() {
    let deck = company();
    let id = text(&deck.reply("subscriptions create advanced --card PO-7")["subscription"]["id"]);
    deck.says("seats assign bob --plan advanced");
    deck.refuses("seats change-plan bob --plan strategic --yes", "direct");
    deck.reply("seats change-plan bob --plan everyday --strategy direct");
    has(&deck.says("seats show bob"), "Everyday AI from renewal");
    assert!(deck.reply("seats cancel-pending bob")["seat"]["pendingPlan"].is_null());
    has(&deck.says("seats change-plan bob --plan strategic --strategy direct --yes"), "Invoiced $25.00");

    has_row(
        &deck.says(&format!("subscriptions update {id} --cycle annual --card PO-8")),
        "Next cycle annual",
    );
    has(&deck.says(&format!("subscriptions cancel {id} --yes")), "2024-04-01");
    assert_eq!(each(&deck.reply("subscriptions list")["subscriptions"], "status"), ["canceled"]);
    assert_eq!(deck.reply(&format!("subscriptions reactivate {id}"))["status"], "active");
    deck.says("clock set 2024-04-01T09:00:00Z");
    assert_eq!(deck.says("tick"), "1 renewal made.\n");
    assert_eq!(deck.reply("tick")["renewed"], 0);
    assert_eq!(totals(&deck), ["500.00", "25.00", "25.00"]);
    has_row(&deck.says(&format!("subscriptions show {id}")), "Next bill 2025-04-01 00:00 UTC");
    assert_eq!(deck.says("seats public-key").trim().len(), 44);
    deck.refuses("subscriptions show nope", "not found");

    deck.says("clock set 2025-04-02T09:00:00Z");
    has(&deck.says(&format!("subscriptions cancel {id} --yes")), "Its seats have ended");
}

#[test]
fn credits_are_bought_drawn_topped_up_and_left_to_end() {
    let deck = company();
    has(&deck.says("credits status"), "seatdeck credits purchase");
    has_row(&deck.says("credits packs"), "credits-50k 50,000 Credits 50,000 $500.00");
    has(&deck.says("credits purchase credits-50k --card PO-7 --yes"), "50,000 of 50,000 credits left");
    // 155 days in, 210 are left, at 500.00 / 365 = 1.37 a day.
    deck.says("clock set 2024-08-03T09:00:00Z");
    assert_eq!(text(&deck.reply("credits preview credits-50k")["prorationAmount"]), "287.70");

    deck.refuses("credits config --replenish on --yes", "--dollars: needed");
    has_row(
        &deck.says("credits config --replenish on --dollars 100 --card PO-7 --yes"),
        "Each top-up $100.00",
    );
    deck.says("usage record alice 480");
    deck.says("tick");
    assert_eq!(text(&deck.reply("credits status")["balance"]["remaining"]), "12000");
    deck.says("credits config --replenish off");
    deck.says("credits legacy 12.50");
    assert_eq!(text(&deck.reply("credits convert")["balance"]["remaining"]), "13250");

    assert_eq!(deck.reply("credits card PO-8")["cardId"], "PO-8");
    assert_eq!(deck.reply("credits cancel")["cancelAtPeriodEnd"], true);
    assert_eq!(deck.reply("credits reactivate")["cancelAtPeriodEnd"], false);
    deck.reply("credits purchase credits-100k --card PO-8");
    deck.says("credits drop-pack credits-50k");
    has_row(&deck.says("credits term"), "Amount $900.00");
}

#[test]
fn a_card_is_remembered_for_a_team_and_forgotten() {
    let deck = company();
    deck.says("teams add Sales");
    deck.says("cards add PO-1 --team Sales");
    deck.says("cards add PO-2");
    assert_eq!(each(&deck.reply("cards list --team sales")["_embedded"]["inf:payment-card"], "id"), ["PO-1"]);
    deck.says("cards remove PO-1 --yes");
    assert_eq!(each(&deck.reply("cards list")["cards"], "id"), ["PO-2"]);
}

#[test]
fn a_member_trials_a_plan_uses_it_and_cancels() {
    let deck = company();
    assert_eq!(each(&deck.reply("members plans --requires-payment false"), "name"), ["Free"]);
    deck.refuses("members subscribe bob --plan Gold", "the member plans are Free, Professional, Enterprise");
    deck.refuses("members subscribe bob --plan professional --price 2", "$199.99 a year");
    has(&deck.says("members subscribe bob --plan professional --yes"), "trialing until 2024-03-15 09:00 UTC");
    deck.says("usage record bob --minutes 120 --data-mb 48");
    has_row(&deck.says("members limits bob --ascii"), "Minutes ##........ 25% 120 480 360");
    has_row(&deck.says("members list"), "bob Professional trialing 2024-03-15 09:00 UTC 120 48");
    has(&deck.says("members cancel bob --yes"), "access until 2024-03-15");
    assert_eq!(deck.reply("members status bob")["status"], "canceled");
    deck.refuses("members cancel carol --yes", "No subscription");
}
