//! What holds for every command: flags, exit codes, read-only mode and safe output.

use std::process::Stdio;

use super::*;

#[test]
fn global_flags_go_before_or_after_the_command() {
    let deck = Deck::new();
    deck.says("--db other.db users add alice");
    let before = deck.says("--db other.db --json users list");
    assert_eq!(before, deck.says("users --json list --db other.db"));
    has(&before, "\"username\":\"alice\"");
    assert!(!deck.database().exists());
}

#[test]
fn a_wrong_call_is_2_and_a_bad_value_is_1_naming_its_field() {
    let deck = company();
    for line in
        ["sets list", "seats list --nope", "seats boost alice", "users update alice", "completions dos"]
    {
        let (code, out, error) = deck.tries(line);
        assert_eq!((code, out.as_str()), (Some(2), ""), "{line}");
        has(&error, "--help");
    }
    for (line, cause) in [
        ("seats boost alice -7 --yes", "amount: must not be negative"),
        ("seats boost alice 0.001 --yes", "amount: a boost must be at least $0.01"),
        ("usage record alice NaN", "cost: \"NaN\" is not a number"),
        ("usage record alice 1e99", "cost: 1e99 is too large"),
        ("usage record alice 1 --at yesterday", "--at: \"yesterday\" is not a time"),
        ("users add dave --email dave", "--email: \"dave\" is not an email address"),
        ("users add dave --role boss", "--role: \"boss\" is not one of"),
        ("seats create --plan advanced --quantity two", "--quantity: must be a whole number"),
        ("seats create --plan advanced --quantity -1", "quantity: must be from 1 to 100"),
        ("serve --listen 8750", "--listen:"),
        ("seats list --csv --json", "--csv and --json"),
    ] {
        deck.refuses(line, cause);
    }
}

#[test]
fn a_card_number_is_never_repeated() {
    let deck = company();
    for line in [
        "cards add 4242424242424242",
        "cards add tok 4242-4242-4242-4242",
        "credits purchase credits-50k --card=4242424242424242 --yes",
        "credits purchase 4242424242424242 --card tok --yes",
        "seats boost alice 4242424242424242 --yes",
    ] {
        let (code, out, error) = deck.tries(line);
        assert_ne!(code, Some(0), "{line}");
        assert!(!(out + &error).contains("4242"), "{line}: {error}");
    }
    assert_eq!(deck.says("cards list --csv").lines().count(), 1);
}

#[test]
fn the_dashboard_without_a_terminal_points_to_the_commands() {
    let deck = Deck::new();
    deck.refuses("", "seatdeck seats list");
    assert!(!deck.database().exists());
}

#[test]
fn a_closed_pipe_is_no_error_and_a_full_device_is() {
    let deck = company();
    for line in ["users list", "users list --csv", "users list --json", "man", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let (code, _, error) = parts(deck.command(&words(line)).stdout(writer).output().unwrap());
        assert_eq!((code, error.as_str()), (Some(0), ""), "{line}");

        let Ok(full) = std::fs::File::options().write(true).open("/dev/full") else { continue };
        let (code, _, error) = parts(deck.command(&words(line)).stdout(Stdio::from(full)).output().unwrap());
        assert_eq!(code, Some(1), "{line}");
        has(&error, "the output cannot be written");
    }
}

#[test]
fn escape_codes_never_reach_the_output() {
    let deck = company();
    let evil = "x\x1b]0;owned\x07\u{9b}2J\u{202e}";
    deck.write(
        "evil.csv",
        format!("username,name,plan\ndave,{evil},advanced\n{evil},Eve,free\nfay,Fay,{evil}\n"),
    );
    deck.write("evil.toml", "\"\\u001b[2J\\u202e\" = 1");
    deck.recatalog("A full working day", "\\u001b[2J\\u009b\\u202e");
    let calls: [&[&str]; 12] = [
        &["seats", "import", "evil.csv"],
        &["users", "add", evil],
        &["users", "add", "gus", "--role", evil],
        &["credits", "preview", evil],
        &["seats", "import", evil],
        &["--config", "evil.toml", "users", "list"],
        &["--profile", evil, "check"],
        &["check", evil],
        &[evil],
        &["catalog", "export"],
        &["members", "plans"],
        &["members", "plans", "--csv"],
    ];
    for call in calls {
        for flags in [&[][..], &["--json"]] {
            let (_, out, error) = parts(deck.run(&[call, flags].concat()));
            let all = out + &error;
            assert!(
                !all.is_empty() && !all.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']),
                "{call:?}: {all:?}"
            );
        }
    }
}

const READS: &str = "seats list; seats show alice; seats consumption; seats entitlements; seats public-key;
    seats reclaim --dry-run; seats import people.txt --plan free --dry-run; credits purchase credits-50k --card c --dry-run;
    users list; users show alice; teams list; usage report;
    statement; budgets list; usage-profiles list; spend; feeds; usage list; usage imports; prices list; subscriptions list; subscriptions show SUB;
    credits status; credits term; credits packs; credits preview credits-50k; credits config; members plans;
    members list; members status alice; members limits alice; charges list; charges show CHARGE; cards list;
    alerts list; alerts settings; why alice; tokens list; catalog export; clock show; audit; backup copy.db;
    seats cover --dry-run; catalog import catalog.toml --dry-run; doctor; completions zsh; man";

const WRITES: &str = "init; tick; clock set 2025-01-01; catalog import catalog.toml; seats refresh; seats cover;
    seats assign bob --plan free; seats unassign alice; seats transfer alice bob; seats boost alice 1;
    seats change-plan alice --plan free; seats cancel-pending alice; seats create --plan free; seats delete alice;
    seats purchase --plan advanced; seats reclaim; seats import people.txt --plan free; users add dave;
    users update bob --role admin; users remove bob; users deactivate bob; users reactivate bob;
    users import people.txt; teams add T; teams update T --name U;
    usage void e; usage correct e --cost 1; prices set m --input 1 --output 1; prices import people.txt;
    teams remove T; usage record alice 1; usage import people.txt; usage reserve alice 0.1; usage release h;
    subscriptions create advanced --card c; subscriptions update SUB --cycle annual; subscriptions cancel SUB;
    subscriptions reactivate SUB; credits purchase credits-50k --card c; credits cancel; credits reactivate;
    credits drop-pack credits-50k; credits card d; credits config --monthly-cap 2; credits legacy 5; credits convert;
    members subscribe bob --plan 2; members cancel alice; charges resolve CHARGE paid; cards add d; cards remove c;
    alerts ack 1; alerts snooze 1; alerts test; alerts settings --at-80 off; tokens create bob; tokens revoke t;
    seats unboost alice; users suspend alice; users resume alice; budgets set app:a 1; usage-profiles add p;
    usage-profiles update p --cap 1; usage-profiles remove p; restore copy.db";

/// Every command that has no commands of its own, as the man page lists them.
fn all_commands(deck: &Deck) -> Vec<String> {
    let page = deck.says("man").replace(['\\', '"'], "");
    let usages = page.lines().filter_map(|line| line.strip_prefix(".SS seatdeck "));
    usages
        .map(|usage| usage.split(['[', '<']).next().unwrap().split(" --").next().unwrap().trim().to_owned())
        .collect()
}

#[test]
fn read_only_mode_changes_no_byte_whatever_the_command() {
    let deck = company();
    let bought = deck.reply("subscriptions create advanced=2 --card c");
    deck.reply("credits purchase credits-50k --card c");
    deck.reply("members subscribe alice --plan 2");
    deck.write("catalog.toml", deck.says("catalog export"));
    // A renewal is now due, and must stay so.
    deck.says("clock set 2024-04-01T09:00:00Z");
    let bytes = || {
        let files = [deck.database(), deck.database().with_extension("db-wal")];
        let contents = files.map(|file| std::fs::read(file).unwrap_or_default());
        (contents, deck.postgres_url().map(|_| deck.number("SELECT seq FROM state")))
    };
    let before = bytes();

    let (subscription, charge) = (text(&bought["subscription"]["id"]), text(&bought["charge"]["id"]));
    let filled = |line: &str| {
        format!("--read-only --yes {line}").replace("SUB", &subscription).replace("CHARGE", &charge)
    };
    READS.split(';').for_each(|line| drop(deck.says(&filled(line))));
    WRITES.split(';').for_each(|line| deck.refuses(&filled(line), "read-only"));
    has(&deck.tries("--read-only check").1, "SEATDECK");
    assert!(before == bytes());

    let commands = all_commands(&deck);
    assert!(commands.len() > 60, "{commands:?}");
    for command in commands.iter().filter(|command| !["demo", "serve", "check"].contains(&command.as_str())) {
        let mut tried = READS.split(';').chain(WRITES.split(';'));
        assert!(tried.any(|line| line.trim().starts_with(command)), "{command} is not tried");
    }
}
