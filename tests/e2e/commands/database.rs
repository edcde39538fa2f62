//! The file: creating it, sharing it, copying it, and finding it damaged.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::*;
use crate::support::SEATDECK;

fn tamper(deck: &Deck, sql: &str) {
    rusqlite::Connection::open(deck.database()).unwrap().execute_batch(sql).unwrap();
}

#[test]
fn a_missing_database_is_created_private_and_init_never_replaces_one() {
    let deck = Deck::new();
    has(&deck.says("seats list"), "seatdeck seats import");
    assert_eq!(deck.database().metadata().unwrap().permissions().mode() & 0o777, 0o600);
    deck.refuses("init", "already");
    deck.refuses("clock set 2999-01-01", "sandbox");
    assert_eq!(deck.reply("clock show")["sandbox"], false);
}

#[test]
fn a_sandbox_stands_still_and_only_moves_forward() {
    let deck = Deck::sandbox(START);
    assert_eq!(deck.reply("clock show")["now"], START);
    deck.recatalog("\"UTC\"", "\"Asia/Tokyo\"");
    has(&deck.says("clock set 2024-03-02T00:00:00Z"), "2024-03-02 09:00 JST");
    deck.refuses("clock set 2024-03-01", "forward");
    has(&deck.says("tick"), "Nothing was due");
}

#[test]
fn sixteen_copies_start_on_one_new_database() {
    let deck = Deck::new();
    for (code, _, error) in deck.together((0..16).map(|n| format!("users add user{n}"))) {
        assert_eq!(code, Some(0), "{error}");
    }
    assert_eq!(deck.reply("users list")["total"], 16);
    deck.says("doctor");
}

#[test]
fn backups_taken_while_others_write_are_whole() {
    let deck = company();
    for file in 0..2 {
        let rows: String = (0..3000).map(|n| format!("e{file}-{n},alice,0.001\n")).collect();
        deck.write(&format!("{file}.csv"), format!("id,user,cost\n{rows}"));
    }
    let line = |n: usize| match n {
        0 | 6 => format!("usage import {}.csv", n / 6),
        _ if n % 2 == 1 => format!("backup copy{n}.db"),
        _ => "usage record alice 0.5".to_owned(),
    };
    for (code, _, error) in deck.together((0..12).map(line)) {
        assert_eq!(code, Some(0), "{error}");
    }
    for n in (1..12).step_by(2) {
        has(&deck.says(&format!("--db copy{n}.db doctor")), "All is well");
    }
    deck.says("backup last.db");
    assert_eq!(text(&deck.reply("--db last.db seats show alice")["budget"]["weeklyUsed"]), "8.00");
    deck.refuses("backup last.db", "already exists");
    deck.refuses("--profile prod backup other.db", "back up on its server");
    deck.refuses("--db typo.db backup other.db", "no database");
    assert!(!deck.path("typo.db").exists());
}

#[test]
fn doctor_catches_a_tampered_counter() {
    let deck = company();
    deck.says("usage record alice 0.25");
    assert_eq!(deck.reply("doctor")["success"], true);
    tamper(&deck, "UPDATE meters SET week_used = week_used - 1");
    let (code, out, _) = deck.tries("doctor");
    assert_eq!(code, Some(1));
    has(&out, "FAILED  seat counters");
    has(&out, "alice");
}

#[test]
fn a_file_that_cannot_be_used_is_named_and_left_alone() {
    type Damage = fn(&Deck);
    let damages: [(Damage, &str); 4] = [
        (|deck| tamper(deck, "PRAGMA user_version = 999"), "upgrade seatdeck"),
        (|deck| tamper(deck, "PRAGMA application_id = 7"), "another program's database"),
        (
            |deck| std::fs::write(deck.database(), "name,plan\n".repeat(99)).unwrap(),
            "not a seatdeck database",
        ),
        (
            |deck| {
                let mut bytes = std::fs::read(deck.database()).unwrap();
                bytes[4096..].fill(0x55);
                std::fs::write(deck.database(), bytes).unwrap();
            },
            "corrupt",
        ),
    ];
    for (damage, cause) in damages {
        let deck = company();
        tamper(&deck, "PRAGMA wal_checkpoint(TRUNCATE)");
        damage(&deck);
        let before = std::fs::read(deck.database()).unwrap();
        ["seats list", "users add dave", "doctor"].iter().for_each(|line| deck.refuses(line, cause));
        assert_eq!(deck.tries("check").0, Some(3));
        assert!(before == std::fs::read(deck.database()).unwrap(), "{cause}");
    }
}

#[test]
fn a_full_disk_is_an_error_that_harms_nothing() {
    let deck = company();
    deck.write("many.txt", (0..1900).map(|n| format!("someone-with-a-long-name-{n}\n")).collect::<String>());
    for line in ["seats import many.txt --plan free", "backup copy.db"] {
        let mut limited = Command::new("/bin/sh");
        limited.args(["-c", "ulimit -f 100; exec \"$@\"", "sh", SEATDECK]).args(words(line));
        let (code, _, error) = parts(
            limited.env_clear().env("HOME", deck.path("")).current_dir(deck.path("")).output().unwrap(),
        );
        assert_eq!(code, Some(1), "{line}: {error}");
        has(&error, "full");
    }
    assert!(!deck.path("copy.db").exists());
    assert_eq!(deck.reply("users list")["total"], 3);
    deck.says("doctor");
    assert_eq!(deck.reply("seats import many.txt --plan free")["seated"], 1900);
}
