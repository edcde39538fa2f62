//! What asks first, on a terminal and without one.

use std::io::Read;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use super::*;
use crate::support::SEATDECK;

/// Runs a command on a terminal where `answers` have been typed. Gives its success and its screen.
fn answering(deck: &Deck, line: &str, answers: &str) -> (bool, String) {
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new(SEATDECK);
    command.args(words(line));
    command.env_clear();
    command.env("HOME", deck.path(""));
    if let Some(url) = deck.postgres_url() {
        command.env("SEATDECK_DB", url);
    }
    command.cwd(deck.path(""));
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    // The end of input answers any question too many, so that none can hang.
    let mut keyboard = pty.master.take_writer().unwrap();
    write!(keyboard, "{answers}\x04\x04\x04").unwrap();
    let mut screen = String::new();
    pty.master.try_clone_reader().unwrap().read_to_string(&mut screen).unwrap();
    (child.wait().unwrap().success(), screen)
}

#[test]
fn with_no_terminal_spending_and_taking_away_need_yes() {
    let deck = company();
    let id = text(&deck.reply("subscriptions create everyday --card c")["subscription"]["id"]);
    let spare = each(&deck.reply("seats list --spare")["seats"], "id").remove(0);
    deck.reply("credits purchase credits-50k --card c");
    deck.reply("members subscribe alice --plan 2");
    let before = deck.says("audit --json");
    let lines = format!(
        "seats unassign alice; seats unassign alice bob; seats transfer alice bob; seats boost alice 1;
        seats change-plan alice --plan free; seats purchase --plan everyday; seats reclaim; seats delete {spare};
        subscriptions create everyday --card c; subscriptions cancel {id}; credits purchase credits-50k --card c;
        credits config --replenish on --dollars 100 --card c; credits cancel; credits convert; users remove bob;
        teams remove t; cards remove c; tokens revoke t; members subscribe bob --plan 2; members cancel alice"
    );
    for line in lines.split(';') {
        deck.refuses(line, "add --yes");
    }
    assert_eq!(deck.says("audit --json"), before);
}

#[test]
fn only_a_yes_buys() {
    let deck = company();
    let buy = "credits purchase credits-50k --card PO-7";
    for answer in ["n\n", "\n", "yep no\n", ""] {
        let (is_done, screen) = answering(&deck, buy, answer);
        assert!(!is_done, "{screen}");
        has_row(&screen, "Total $500.00");
        has(&screen, "for $500.00 now? [y/N]");
    }
    assert_eq!(deck.reply("credits status")["hasPool"], false);
    assert!(answering(&deck, buy, "Y\n").0);
    assert_eq!(each(&deck.reply("charges list")["charges"], "total"), ["500.00"]);
}

#[test]
fn an_import_previews_and_offers_new_seats_when_the_spares_are_barred() {
    let deck = company();
    deck.reply("seats transfer alice bob");
    deck.reply("seats unassign bob");
    deck.write("new.txt", "carol\n");
    let import = "seats import new.txt --plan advanced";
    let (is_done, screen) = answering(&deck, import, "y\nn\n");
    has(&screen, "Create seats? [y/N]");
    has_row(&screen, "Advanced AI 0 1 $25.00");
    assert!(!is_done && deck.reply("seats show carol")["seat"].is_null());
    assert!(answering(&deck, import, "y\ny\n").0);
    assert_eq!(deck.reply("seats show carol")["seat"]["plan"]["slug"], "advanced");
}

#[test]
fn a_purchase_offers_to_cover_and_only_a_yes_moves_anyone() {
    let deck = company();
    let billed_to = || text(&deck.reply("seats show alice")["seat"]["subscriptionId"]);
    let (is_done, screen) = answering(&deck, "subscriptions create advanced --card c", "y\nn\n");
    has(&screen, "Move 1 user from unbilled seats onto the bought ones? [y/N]");
    assert!(is_done && billed_to() == "null");
    assert!(answering(&deck, "seats purchase --plan advanced", "y\ny\n").0);
    assert_eq!(billed_to(), "sub-1");
}

#[test]
fn a_catalog_import_asks_with_each_change_and_the_next_bill() {
    let deck = company();
    deck.reply("subscriptions create advanced=4 --card c");
    let before = deck.says("catalog export");
    deck.write("new.toml", before.replace("monthly_price = \"25.00\"", "monthly_price = 250"));
    has(&deck.says("catalog import new.toml --dry-run --read-only"), "from $100.00 to $1,000.00");
    let (is_done, screen) = answering(&deck, "catalog import new.toml", "n\n");
    has(&screen, "plan advanced: monthly_price from 25.00 to 250.00");
    has(&screen, "taking the next bill from $100.00 to $1,000.00? [y/N]");
    assert!(!is_done && deck.says("catalog export") == before);
}
