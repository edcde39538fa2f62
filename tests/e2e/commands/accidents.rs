//! Restores, upgrades and wrong clocks, with a card that must be charged once.

use rusqlite::backup::Progress;
use rusqlite::{Connection, MAIN_DB};

use super::schemas::restored;
use super::*;
use crate::gateways::quickbooks::{self, FakeQuickBooks};
use crate::gateways::stripe::{self, FakeStripe};
use crate::gateways::{Fake, Vendor};

const FORMAT_1: &str = include_str!("../schemas/1.sql");

fn use_stripe(deck: &mut Deck) -> FakeStripe {
    let fake = FakeStripe::start();
    deck.set_env("KEY", stripe::SECRET_KEY);
    deck.configure(&format!(
        "[gateway.stripe]\nbase_url = {:?}\nsecret_key_env = 'KEY'\ncustomer = {:?}",
        fake.url,
        stripe::CUSTOMER
    ));
    fake
}

fn use_quickbooks(deck: &mut Deck) -> FakeQuickBooks {
    let fake = FakeQuickBooks::start();
    deck.set_env("SECRET", quickbooks::CLIENT_SECRET);
    deck.set_env("REFRESH", quickbooks::REFRESH_TOKEN);
    deck.configure(&format!(
        "[gateway.quickbooks]\nbase_url = {:?}\ntoken_url = {:?}\nclient_id = {:?}\ncustomer = {:?}\n\
         client_secret_env = 'SECRET'\nrefresh_token_env = 'REFRESH'\ntoken_file = 'tokens.json'",
        fake.url,
        fake.token_url(),
        quickbooks::CLIENT_ID,
        quickbooks::CUSTOMER
    ));
    fake
}

fn cents_taken<V: Vendor>(fake: &Fake<V>) -> Vec<u64> {
    fake.taken().iter().map(|taken| taken.cents).collect()
}

fn execute(deck: &Deck, sql: &str) {
    deck.run_sql(sql).unwrap();
}

#[derive(Debug, Clone, Copy)]
enum Recovery {
    Restore,
    /// A backup is copied to a machine that has nothing else.
    CopyBackup,
    /// The file itself was copied, and is copied back.
    CopyFile,
}

const RECOVERIES: [Recovery; 3] = [Recovery::Restore, Recovery::CopyBackup, Recovery::CopyFile];

/// Buys a seat for $25.00 a month, renews it once, and goes back to before the renewal.
fn lose_a_renewal(deck: &Deck, gateway: &str, card: &str, recovery: Recovery) {
    deck.recatalog("gateway = \"manual\"", &format!("gateway = {gateway:?}"));
    deck.says(&format!("subscriptions create advanced --card {card} --yes"));
    deck.says("backup backup.db");
    execute(deck, "PRAGMA wal_checkpoint(TRUNCATE)");
    std::fs::copy(deck.database(), deck.path("copy.db")).unwrap();
    deck.says("clock set 2024-04-01T09:00:00Z");
    assert_eq!(deck.says("tick"), "1 renewal made.\n");

    let folder = deck.database().parent().unwrap().to_owned();
    let put_back = |name| std::fs::copy(deck.path(name), deck.database()).unwrap();
    match recovery {
        Recovery::Restore => {
            std::fs::remove_dir_all(&folder).unwrap();
            deck.says("restore backup.db");
        }
        Recovery::CopyBackup => {
            std::fs::remove_dir_all(&folder).unwrap();
            std::fs::create_dir(&folder).unwrap();
            put_back("backup.db");
        }
        Recovery::CopyFile => {
            execute(deck, "PRAGMA wal_checkpoint(TRUNCATE)");
            put_back("copy.db");
        }
    }
    deck.says("clock set 2024-04-03T09:00:00Z");
}

#[test]
fn however_a_database_is_put_back_stripe_is_paid_once_for_each_period() {
    for recovery in RECOVERIES {
        let mut deck = Deck::on_sqlite().with_clock(START);
        let fake = use_stripe(&mut deck);
        lose_a_renewal(&deck, "stripe", "pm_good", recovery);
        fake.forget_keys();
        assert_eq!(deck.says("tick"), "1 renewal made.\n", "{recovery:?}");
        assert_eq!(cents_taken(&fake), [2500; 2], "{recovery:?}");
        has(&deck.says("check"), "SEATDECK OK");
    }
}

#[test]
fn however_a_database_is_put_back_a_quickbooks_renewal_waits_for_an_operator() {
    for recovery in RECOVERIES {
        let mut deck = Deck::on_sqlite().with_clock(START);
        let fake = use_quickbooks(&mut deck);
        lose_a_renewal(&deck, "quickbooks", quickbooks::CARD, recovery);
        fake.forget_keys();
        deck.says("tick");
        let (code, verdict, _) = deck.tries("check");
        assert_eq!(code, Some(2), "{recovery:?}");
        has(&verdict, "charges resolve charge-2");
        deck.says("charges resolve charge-2 paid --yes");
        deck.says("clock set 2024-05-01T09:00:00Z");
        assert_eq!(deck.says("tick"), "1 renewal made.\n", "{recovery:?}");
        assert_eq!(cents_taken(&fake), [2500; 3], "{recovery:?}");
    }
}

/// Format 1's backups carry no mark, and it kept no journal.
#[test]
fn a_backup_of_format_1_is_noticed_and_its_live_database_is_not_taken_for_one() {
    for is_backup in [false, true] {
        let deck = restored(FORMAT_1);
        if is_backup {
            let live = Connection::open(deck.database()).unwrap();
            live.backup(MAIN_DB, deck.path("backup.db"), None::<fn(Progress)>).unwrap();
            drop(live);
            std::fs::rename(deck.path("backup.db"), deck.database()).unwrap();
        }
        deck.says("tick");
        assert_eq!(deck.says("audit").contains("database.restored"), is_backup);
    }
}

#[test]
fn a_charge_that_format_1_left_open_settles_once_under_its_old_key() {
    let old_key = "00112233445566778899aabbccddeeff";
    let open_charge = format!(
        "INSERT INTO charges SELECT 'charge-3', '{old_key}', subscription_id, purpose, \"grant\", description,
             lines, subtotal, tax, total, carried, 'stripe', 'pm_good', actor, created_at, 'unknown', NULL,
             'the reply was lost', 1, created_at, created_at, NULL, NULL, seq
         FROM charges WHERE id = 'charge-2';
         UPDATE counters SET value = 3 WHERE name = 'charge'"
    );
    let mut first_try = restored(FORMAT_1);
    let fake = use_stripe(&mut first_try);
    execute(&first_try, &open_charge);
    assert_eq!(first_try.reply("tick")["settled"], 1);
    let metadata = &fake.objects("payment_intent")[0]["metadata"];
    assert_eq!(*metadata, serde_json::json!({"seatdeck_charge": "charge-3", "seatdeck_key": old_key}));

    // The same file again, now that Stripe has the payment, and three days on, when it has forgotten the key.
    let config = std::fs::read_to_string(first_try.path(".config/seatdeck/config.toml")).unwrap();
    for time in ["2026-01-05T09:00:01Z", "2026-01-08T09:00:00Z"] {
        let mut deck = restored(FORMAT_1);
        deck.set_env("KEY", stripe::SECRET_KEY);
        deck.configure(&config);
        execute(&deck, &open_charge);
        deck.says(&format!("clock set {time}"));
        assert_eq!(deck.reply("tick")["settled"], 1);
        assert_eq!(deck.reply("credits status")["balance"]["included"], 100_000);
        fake.forget_keys();
    }
    assert_eq!(cents_taken(&fake), [50_000]);
}

#[test]
fn the_very_first_tick_stops_if_the_clock_is_a_year_on_from_the_databases_making() {
    let deck = Deck::new();
    deck.says("init");
    deck.says("subscriptions create advanced --card PO-1 --yes");
    let year = 365 * 86_400;
    execute(&deck, &format!("UPDATE counters SET value = value - {year} WHERE name = 'due_work_ran_at'"));
    let (code, verdict, _) = deck.tries("check");
    assert_eq!(code, Some(2));
    has(&verdict, "365 days ago");
    has(&deck.tries("tick").2, "tick --yes");
    deck.says("tick --yes");
    has(&deck.says("check"), "SEATDECK OK");
}
