//! Carrying a tenant between the engines.

use std::path::Path;

use rusqlite::Connection;
use rusqlite::types::Value as Cell;

use crate::gateways::stripe::FakeStripe;
use crate::support::postgres::run_sql;
use crate::*;

fn run(deck: &Deck, line: &str) -> Value {
    deck.json(&line.split(' ').collect::<Vec<_>>())
}

/// A tenant on SQLite that pays $25.00 a month through Stripe, and an empty PostgreSQL database.
fn tenant_and_new_home(fake: &FakeStripe) -> (Deck, Deck) {
    let mut old = Deck::on_sqlite().with_clock(START);
    let mut new = Deck::on(Some(empty_database()));
    configure_stripe(&mut old, fake);
    configure_stripe(&mut new, fake);
    use_gateway(&old, "stripe");
    for line in [
        "subscriptions create advanced --card pm_good",
        "teams add Sales",
        "users add ann --email ann@example.com --team Sales",
        "users update ann --alias annie",
        "seats assign ann --plan advanced",
        "usage record annie 0.35 --id call-1 --model gpt-5",
        "usage record ghost 999999 --id call-2",
        "usage reserve ann 0.01",
    ] {
        run(&old, line);
    }
    (old, new)
}

/// Every row of every table, with its place, but for the mark that says when the backup was taken.
fn contents(file: &Path) -> Vec<(String, Vec<Vec<Cell>>)> {
    let database = Connection::open(file).unwrap();
    let rows = |sql: &str| -> Vec<Vec<Cell>> {
        let mut statement = database.prepare(sql).unwrap();
        let width = statement.column_count();
        let cells = statement.query_map([], |row| (0..width).map(|column| row.get(column)).collect());
        cells.unwrap().map(Result::unwrap).collect()
    };
    let tables = rows(
        "SELECT name, wr FROM pragma_table_list WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY 1",
    );
    let read = |table: &Vec<Cell>| {
        let [Cell::Text(name), Cell::Integer(is_without_rowid)] = &table[..] else { panic!("{table:?}") };
        let place = if *is_without_rowid == 0 { "rowid," } else { "" };
        (name.clone(), rows(&format!("SELECT {place} * FROM {name}")))
    };
    let mut all: Vec<_> = tables.iter().map(read).collect();
    all.push(("schema".to_owned(), rows("SELECT name, sql FROM sqlite_schema ORDER BY name")));
    all
}

#[test]
fn a_backup_comes_back_from_postgresql_row_for_row() {
    let (old, new) = tenant_and_new_home(&FakeStripe::start());
    // A counter may outgrow 64 bits.
    old.run_sql("UPDATE meters SET retired_boosts_paid = '123456789012345678901234567'").unwrap();
    run(&old, "backup there.db");
    new.ok(&["restore", old.path("there.db").to_str().unwrap()]);
    run(&new, "backup back.db");
    let there = contents(&old.path("there.db"));
    assert!(there.iter().filter(|(_, rows)| !rows.is_empty()).count() > 20);
    for (sent, returned) in there.iter().zip(contents(&new.path("back.db"))) {
        assert_eq!(*sent, returned);
    }
}

#[test]
fn a_tenant_moves_either_way_and_the_copy_left_behind_takes_no_changes() {
    let fake = FakeStripe::start();
    let (first, second) = tenant_and_new_home(&fake);
    let mut third = Deck::on_sqlite();
    configure_stripe(&mut third, &fake);
    let token = first.user_with_token("root", "superadmin");

    for (months, (from, to)) in [(&first, &second), (&second, &third)].into_iter().enumerate() {
        let left_running = Server::start(from);
        let seats = run(from, "seats list");
        assert_says(&from.refused(&["backup", "--move", "move.db"]), "--yes");
        run(from, "backup --move move.db");
        let restored = to.ok(&["restore", from.path("move.db").to_str().unwrap()]);
        assert!(!restored.contains("both now bill"), "{restored}");
        assert_eq!(run(to, "seats list"), seats);
        assert_eq!(run(to, "usage record ann 0.35 --id call-1")["duplicates"], 1);
        run(to, &format!("users add newcomer{months}"));
        to.ok(&["doctor"]);
        Server::start(to).client(&token).get("/api/users").ok();

        let a_month_later = format!("2024-0{}-11T09:00:00Z", months + 2);
        from.run_sql(&format!(
            "UPDATE state SET clock = {}",
            a_month_later.parse::<jiff::Timestamp>().unwrap().as_second()
        ))
        .unwrap();
        assert_says(&from.refused(&["tick"]), "retired");
        assert_says(&from.refused(&["usage", "record", "ann", "1"]), "retired");
        assert_says(&from.refused(&["--db", "move.db", "tick"]), "retired");
        left_running.anonymous().get("/readyz").expect(503);
        left_running.client(&token).post(EVENTS, batch(1)).expect(503);
        assert_eq!(cents_taken(&fake).len(), months + 1);
        to.ok(&["clock", "set", &a_month_later]);
        to.ok(&["tick"]);
        assert_eq!(cents_taken(&fake), vec![2500; months + 2]);
    }
}

#[test]
fn a_move_whose_backup_fails_leaves_the_database_in_use() {
    let deck = sandbox();
    deck.write("taken", "");
    for name in ["taken", "taken/below.db"] {
        deck.refused(&["backup", "--move", "--yes", name]);
    }
    deck.ok(&["users", "add", "ann"]);
}

#[test]
fn two_copies_that_both_run_still_pay_stripe_once() {
    let fake = FakeStripe::start();
    let (old, new) = tenant_and_new_home(&fake);
    run(&old, "backup copy.db");
    assert_says(&new.ok(&["restore", old.path("copy.db").to_str().unwrap()]), "both now bill");
    for (date, decks) in [("2024-02-11", [&old, &new]), ("2024-03-11", [&new, &old])] {
        for deck in decks {
            deck.ok(&["clock", "set", &format!("{date}T09:00:00Z")]);
            deck.ok(&["tick"]);
            fake.forget_keys();
        }
    }
    assert_eq!(cents_taken(&fake), [2500; 3]);
}

#[test]
fn a_restore_replaces_no_data_and_no_database_that_is_in_use() {
    let deck = sandbox();
    run(&deck, "backup empty.db");
    let server = Server::start(&deck);
    assert_says(&deck.refused(&["restore", "empty.db"]), "has this database open");
    drop(server);
    run(&deck, "restore empty.db");
    run(&deck, "users add ann");
    assert_says(&deck.refused(&["restore", "empty.db"]), "already holds data");
}

#[test]
fn a_copy_that_postgresql_makes_knows_that_it_was_restored() {
    let original = sandbox();
    run(&original, "tick");
    let copy = Deck::on(Some(empty_database()));
    let dump = std::process::Command::new(cluster::program("pg_dump"))
        .args(["--inserts", original.postgres_url().unwrap()])
        .output();
    let dump = String::from_utf8(dump.unwrap().stdout).unwrap();
    let statements: Vec<_> = dump.lines().filter(|line| !line.starts_with('\\')).collect();
    run_sql(copy.postgres_url().unwrap(), &statements.join("\n")).unwrap();
    for (deck, restores) in [(&original, 0), (&copy, 1), (&copy, 1)] {
        run(deck, "tick");
        assert_eq!(deck.number("SELECT count(*) FROM audit WHERE action = 'database.restored'"), restores);
    }
}
