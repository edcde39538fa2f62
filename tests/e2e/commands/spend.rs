//! Where the money went, and taking back what is wrong.

use super::*;

const MARCH: &str = "id,user,date,cost,model\n\
    1,alice,2024-03-01T09:00:00Z,0.40,large\n\
    2,Ali-GH,2024-03-01T08:00:00Z,1.50,large\n\
    3,bob,2024-02-29T12:00:00Z,0.25,=small\n";

fn imported() -> Deck {
    let deck = company();
    deck.write("march.csv", MARCH);
    deck.says("usage import march.csv");
    deck
}

#[test]
fn a_preview_gives_the_period_dollars_people_unmatched_names_and_who_is_blocked() {
    let deck = company();
    deck.write("march.csv", MARCH);
    let preview = deck.says("--read-only usage import march.csv --dry-run");
    for row in [
        "Period 2024-02-29 to 2024-03-01",
        "Spend $2.15 in 3 events",
        "People 3",
        "Unmatched Ali-GH $1.50",
        "Blocks alice",
    ] {
        has_row(&preview, row);
    }
    has(&deck.says("spend"), "No spend yet");
    let reply = deck.reply("usage import march.csv");
    assert_eq!([&reply["importId"], &reply["cost"]].map(text), ["import-1", "2.15"]);
    has(&deck.says("audit import-1"), "$2.15 in 3 events from march.csv");
}

#[test]
fn spend_is_a_table_csv_and_json_by_any_dimension() {
    let deck = imported();
    has(&deck.says("spend"), "$1.90 in 2 events from 2024-03-01 to 2024-03-31");
    let wanted = "month,model,cost,credits,events,input_tokens,output_tokens,cache_read_tokens,cache_write_tokens\n\
        2024-02,'=small,0.25,25,1,0,0,0,0\n\
        2024-03,large,1.90,190,2,0,0,0,0\n";
    assert_eq!(deck.says("spend --by month,model --from 2024-01-01 --csv"), wanted);
    assert_eq!(each(&deck.reply("spend --unmatched")["rows"], "user"), ["Ali-GH"]);
    deck.says("users update alice --alias ali-gh");
    let report = deck.reply("spend --by user,plan,source");
    assert_eq!(
        ["user", "plan", "source", "cost"].map(|field| text(&report["rows"][0][field])),
        ["alice", "advanced", "file", "1.90"]
    );
    assert_eq!(each(&deck.reply("usage list --user ALI-GH")["events"], "id"), ["1", "2"]);
    deck.refuses("spend --by colour", "is not one of user, team");
}

#[test]
fn another_files_row_under_the_same_id_is_a_conflict() {
    let deck = imported();
    deck.write("other.csv", "id,user,cost\n1,bob,0.20\n");
    deck.refuses("usage import other.csv", "line 2: id: 1 conflicts");
}

#[test]
fn a_dry_run_finds_the_conflicts_and_repeats_that_lie_a_batch_apart() {
    let deck = company();
    let rows: String = (0..10_000).map(|number| format!("e{number},bob,0.01\n")).collect();
    deck.write("long.csv", format!("id,user,cost\n{rows}e1,bob,0.01\ne2,bob,7\nlast,bob,1\n"));
    for flags in ["--dry-run --json", "--json"] {
        let (code, out, _) = deck.tries(&format!("usage import long.csv {flags}"));
        let reply: Value = serde_json::from_str(&out).unwrap();
        assert_eq!(
            ["recorded", "duplicates", "cost"].map(|field| text(&reply[field])),
            ["10001", "1", "101.00"],
            "{flags}"
        );
        assert_eq!((code, each(&reply["rejected"], "id")), (Some(1), vec!["e2".to_owned()]));
    }
    assert_eq!(deck.reply("usage list")["events"].as_array().unwrap().len(), 10_001);
}

#[test]
fn an_event_is_corrected_and_an_import_undone_only_when_confirmed() {
    let deck = imported();
    deck.refuses("usage void --import import-1", "Undo import-1, $2.15 in 3 events from march.csv?");
    has(&deck.says("usage correct 1 --cost 0.04 --yes"), "Corrected 1 from $0.40 to $0.04");
    has(&deck.says("why alice"), "can spend $0.36");
    has(&deck.says("usage void 2 --yes"), "Voided 1 event of $1.50");
    has(&deck.says("usage void --import import-1 --yes"), "$0.29 in 2 events");
    has(&deck.says("usage imports"), "undone");
    assert_eq!(text(&deck.reply("spend --from 2024-01-01")["total"]["cost"]), "0.00");
    has(&deck.says("doctor"), "All is well");
}

#[test]
fn tokens_are_priced_by_a_price_that_is_set_or_imported() {
    let deck = company();
    has(
        &deck.says("usage record alice --model house --input-tokens 100000 --entity app:shop"),
        "house has no price",
    );
    has(
        &deck.says("prices set house --input 2 --output 8 --tier strategic"),
        "Priced 1 waiting event at $0.20",
    );
    deck.refuses("usage reserve alice 0.01 --model house", "model tier");
    deck.write(
        "prices.json",
        r#"{"acme/tiny": {"mode": "chat", "input_cost_per_token": 1.25e-7, "output_cost_per_token": 5e-7}}"#,
    );
    deck.says("prices import prices.json");
    deck.says("usage record alice --model tiny --output-tokens 1000");
    let rows = &deck.reply("spend --by entity")["rows"];
    assert_eq!([each(rows, "entity"), each(rows, "cost")], [["app:shop", "null"], ["0.20", "0.0005"]]);
    has(&deck.says("prices list --csv"), "acme/tiny,,0.125,0.50,,,2024-03-01,\n");
}

#[test]
fn doctor_finds_a_roll_up_that_differs_from_the_ledger() {
    let deck = imported();
    // Giving a name to its person folds the ledger.
    deck.says("users update alice --alias ali-gh");
    assert!(deck.run_sql("UPDATE ledger SET cost = 1").is_err());
    assert!(deck.run_sql("DELETE FROM ledger").is_err());
    deck.run_sql("UPDATE spend_by_team SET nanodollars = nanodollars + 1").unwrap();
    let (code, out, _) = deck.tries("doctor");
    assert_eq!(code, Some(1));
    has(&out, "the roll-up spend_by_team of 2024-02 differs");
}
