//! The file: creating it, sharing it, copying it, and finding it damaged.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use super::*;
use crate::support::SEATDECK;

fn tamper(deck: &Deck, sql: &str) {
    deck.run_sql(sql).unwrap();
}

#[test]
fn a_missing_database_is_created_private_and_init_never_replaces_one() {
    let deck = Deck::on_sqlite();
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

/// The names in a folder, sorted.
fn files_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn number_in(file: &Path, sql: &str) -> i64 {
    rusqlite::Connection::open(file).unwrap().query_row(sql, [], |row| row.get(0)).unwrap()
}

/// Overwrites the audit trail's first page, which no command reads in passing.
fn damage_one_page(file: &Path) {
    let page = number_in(file, "SELECT rootpage FROM sqlite_schema WHERE name = 'audit'") as usize;
    let mut bytes = std::fs::read(file).unwrap();
    bytes[(page - 1) * 4096..page * 4096].fill(0x55);
    std::fs::write(file, bytes).unwrap();
}

#[test]
fn a_backup_that_is_killed_leaves_nothing_under_its_name() {
    let deck = company_on(Deck::on_sqlite());
    tamper(&deck, "CREATE TABLE padding AS SELECT zeroblob(60000000)");
    let folder = deck.path("copies");
    let has_begun = || {
        let entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        entries.into_iter().any(|entry| !entry.path().is_dir() || !files_in(&entry.path()).is_empty())
    };
    let mut backup = deck.command(&["backup", "copies/killed.db"]).stdout(Stdio::null()).spawn().unwrap();
    while !has_begun() && backup.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    backup.kill().unwrap();
    backup.wait().unwrap();
    // On a busy machine the backup may have won the race, and must then be whole.
    if folder.join("killed.db").exists() {
        assert_eq!(deck.reply("--db copies/killed.db users list")["total"], 3);
        std::fs::remove_file(folder.join("killed.db")).unwrap();
    }
    deck.says("backup copies/next.db");
    assert_eq!(files_in(&folder), ["next.db"], "what the killed one left is cleared away");
}

#[test]
fn a_backup_is_private_and_says_when_it_was_taken() {
    let deck = company_on(Deck::on_sqlite());
    deck.write("copy.db-wal", "left by an earlier file of this name");
    deck.says("backup copy.db");
    assert!(!deck.path("copy.db-wal").exists());
    assert_eq!(deck.path("copy.db").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let taken_at = "SELECT ifnull(max(value), 0) FROM counters WHERE name = 'backup_taken_at'";
    // 2024-03-01T09:00:00Z, the sandbox's time.
    assert_eq!(number_in(&deck.path("copy.db"), taken_at), 1_709_283_600);
    assert_eq!(number_in(&deck.database(), taken_at), 0);

    // A plain copy has no such mark until it is restored.
    std::fs::copy(deck.database(), deck.path("plain.db")).unwrap();
    deck.says("--db restored.db restore plain.db");
    assert_eq!(number_in(&deck.path("restored.db"), taken_at), 1_709_283_600);
}

#[test]
fn a_damaged_file_is_neither_backed_up_nor_restored() {
    let deck = company_on(Deck::on_sqlite());
    deck.says("backup damaged.db");
    let whole = std::fs::read(deck.path("damaged.db")).unwrap();
    damage_one_page(&deck.path("damaged.db"));
    deck.write("cut.db", &whole[..whole.len() / 2]);
    deck.write("empty.db", "");
    deck.write("notes.db", "name,plan\n".repeat(99));
    for (file, cause) in [
        ("damaged.db", "corrupt"),
        ("cut.db", "corrupt"),
        ("empty.db", "empty"),
        ("notes.db", "not a seatdeck database"),
        ("missing.db", "there is no"),
    ] {
        deck.refuses(&format!("--db {file} backup out/copy.db"), cause);
        deck.refuses(&format!("--db out/new.db restore {file}"), cause);
        assert_eq!(files_in(&deck.path("out")), [""; 0], "{file}");
    }
}

#[test]
fn doctor_refuses_a_wrong_path_or_an_empty_file_and_changes_nothing() {
    let deck = Deck::on_sqlite();
    std::fs::create_dir(deck.path("here")).unwrap();
    deck.write("here/empty.db", "");
    deck.write("here/empty.db-wal", "a log that may still be of use");
    for command in ["doctor", "backup here/copy.db"] {
        deck.refuses(command, "no database");
        deck.refuses(&format!("--db here/deeper/typo.db {command}"), "no database");
        deck.refuses(&format!("--db here/empty.db {command}"), "empty");
    }
    assert_eq!(deck.tries("--db here/empty.db check").0, Some(3));
    assert_eq!(files_in(&deck.path("here")), ["empty.db", "empty.db-wal"]);
    assert_eq!(deck.path("here/empty.db").metadata().unwrap().len(), 0);
    assert!(!deck.database().exists());
}

#[test]
fn a_backup_is_restored_into_a_missing_or_empty_database() {
    let deck = company_on(Deck::on_sqlite());
    deck.says("usage record alice 0.25");
    deck.says("backup monday.db");
    let backup = std::fs::read(deck.path("monday.db")).unwrap();
    deck.says("--db to/made.db init");
    deck.write("to/blank.db", "");
    // A database that was removed without its log, which holds a change that the backup lacks.
    deck.says("backup other.db");
    let other = rusqlite::Connection::open(deck.path("other.db")).unwrap();
    other.execute_batch("UPDATE users SET username = 'mallory' WHERE key = 'alice'").unwrap();
    std::fs::copy(deck.path("other.db-wal"), deck.path("to/removed.db-wal")).unwrap();

    let names = ["blank.db", "made.db", "missing.db", "removed.db"];
    for name in names {
        assert_eq!(deck.reply(&format!("--db to/{name} restore monday.db"))["success"], true);
        assert_eq!(deck.reply(&format!("--db to/{name} seats list")), deck.reply("seats list"), "{name}");
        deck.says(&format!("--db to/{name} users add dave"));
        has(&deck.says(&format!("--db to/{name} doctor")), "All is well");
    }
    assert_eq!(files_in(&deck.path("to")), names);
    assert!(backup == std::fs::read(deck.path("monday.db")).unwrap());

    deck.says("--db to/live.db restore other.db");
    has(&deck.says("--db to/live.db users list"), "mallory");
}

#[test]
fn restore_replaces_no_data_and_no_database_that_is_in_use() {
    let deck = company_on(Deck::on_sqlite());
    deck.says("backup monday.db");
    deck.says("users add dave");
    deck.refuses("restore monday.db", "already holds data");
    assert_eq!(deck.reply("users list")["total"], 4);
    deck.says("--db spent.db usage record visitor 1");
    deck.refuses("--db spent.db restore monday.db", "move it aside");
    deck.write("notes.db", "name,plan\n".repeat(99));
    deck.refuses("--db notes.db restore monday.db", "move it aside");
    deck.refuses("--db new.db --read-only restore monday.db", "read-only");
    deck.refuses("--profile prod restore monday.db", "restore on its server");
    assert!(!deck.path("new.db").exists());

    let fresh = Deck::on_sqlite().with_clock(START);
    let restore = format!("restore {}", deck.path("monday.db").display());
    let server = crate::support::server::Server::start(&fresh);
    fresh.refuses(&restore, "stop it");
    drop(server);
    fresh.says(&restore);
    assert_eq!(fresh.reply("users list")["total"], 3);
}

#[test]
fn an_older_schema_is_upgraded_by_restore_and_by_nothing_that_only_reads() {
    let deck = Deck::on_sqlite();
    let old = rusqlite::Connection::open(deck.path("old.db")).unwrap();
    old.execute_batch(include_str!("../schemas/1.sql")).unwrap();
    drop(old);
    let before = std::fs::read(deck.path("old.db")).unwrap();
    has(&deck.says("--db old.db doctor"), "All is well");
    has(&deck.tries("--db old.db check").1, "alice");
    has(&deck.says("--db old.db --read-only users list"), "alice");
    deck.says("--db old.db backup copy.db");
    assert!(before == std::fs::read(deck.path("old.db")).unwrap());

    let schema = |file: &Path| number_in(file, "PRAGMA user_version");
    deck.says("restore copy.db");
    deck.says("--db new.db init");
    assert_eq!(schema(&deck.path("copy.db")), 1);
    assert_eq!(schema(&deck.database()), schema(&deck.path("new.db")));
    has(&deck.says("doctor"), "All is well");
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
        let deck = company_on(Deck::on_sqlite());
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
    let deck = company_on(Deck::on_sqlite());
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
