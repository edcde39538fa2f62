//! Rosters and usage files, as people save them.

use super::*;

const PEOPLE: [[&str; 2]; 3] =
    [["jose@example.com", "José Peña"], ["sam@example.com", "Lee, Sam"], ["zoe@example.com", "Zoë Müller"]];

fn table(header: [&str; 2], separator: &str, end: &str) -> String {
    let cell = |text: &str| if text.contains(separator) { format!("\"{text}\"") } else { text.to_owned() };
    [header].iter().chain(&PEOPLE).map(|row| row.map(cell).join(separator) + end).collect()
}

fn workbook() -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write(0, 0, "Starters").unwrap().write_row(2, 1, ["Email", "Full name"]).unwrap();
    sheet.write_row_matrix(3, 1, PEOPLE).unwrap();
    book.save_to_buffer().unwrap()
}

#[test]
fn every_way_of_saving_a_roster_gives_the_same_people_and_a_second_import_changes_nothing() {
    let titled = format!("Starters in March;\r\n;\r\n{};\r\n", table(["E-mail", "Name"], ";", "\r\n"));
    let utf16 = format!("\u{feff}{}", table(["Email Address", "Full Name"], "\t", "\r\n"));
    let files = [
        table(["username", "display name"], ",", "\n").into_bytes(),
        format!("\u{feff}{}", table(["User principal name", "Display name"], ",", "\r\n")).into_bytes(),
        encoding_rs::WINDOWS_1252.encode(&titled).0.into_owned(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        workbook(),
    ];
    for file in files {
        let deck = Deck::sandbox(START);
        deck.write("roster", file);
        assert_eq!(deck.reply("seats import roster --plan advanced")["seated"], 3);
        let users = &deck.reply("users list")["_embedded"]["inf:user"];
        assert_eq!(each(users, "username"), PEOPLE.map(|person| person[0]));
        assert_eq!(each(users, "displayName"), PEOPLE.map(|person| person[1]));

        let state = || ["seats list --json", "audit --json"].map(|line| deck.says(line));
        let before = state();
        has(&deck.says("seats import roster --plan advanced"), "changed nothing");
        assert_eq!(state(), before);
    }
}

#[test]
fn a_dry_run_shows_the_seats_and_their_cost_and_changes_nothing() {
    let deck = company();
    deck.says("seats create --plan everyday");
    deck.write("roster.csv", b"user,plan,name\nbob,,\ncarol,,\ndave,,Ren\xe9\nalice,advanced,\n");
    let (code, out, notes) = deck.tries("seats import roster.csv --plan everyday --dry-run");
    assert_eq!(code, Some(0));
    has(&out, "would add 1 user, assign 3 seats");
    has_row(&out, "Everyday AI 1 2 $20.00");
    has(&notes, "Windows-1252");
    assert_eq!(deck.reply("users list")["total"], 3);
}

#[test]
fn bad_rows_are_reported_by_line_and_the_good_ones_apply() {
    let deck = Deck::sandbox(START);
    let roster = "username,email,plan\nann,,free\nbo,not-an-address,free\n\ncy,,gold\ndi,,advanced\n";
    let (code, out, error) = deck.feeds("seats import - --json", roster);
    assert_eq!(code, Some(1));
    assert_eq!(each(&serde_json::from_str::<Value>(&out).unwrap()["failed"], "line"), ["3", "5"]);
    has(&error, "line 5 (cy): Plan not found: gold");
    assert_eq!(each(&deck.reply("seats list")["seats"], "username"), ["ann", "di"]);
}

#[test]
fn an_unreadable_file_changes_nothing() {
    let deck = Deck::sandbox(START);
    deck.write("open.csv", "username,name\nann,Ann\nbo,\"Bo\n");
    deck.write("empty.csv", "");
    deck.write("picture.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01");
    for file in ["open.csv", "empty.csv", "picture.png", "missing.csv"] {
        deck.refuses(&format!("users import {file}"), file);
        deck.refuses(&format!("usage import {file}"), file);
    }
    assert_eq!(deck.reply("users list")["total"], 0);
}

#[test]
fn an_exported_name_stays_text_in_a_spreadsheet_and_imports_unchanged() {
    let deck = Deck::sandbox(START);
    deck.says("users add @ann --display-name =1+1");
    let csv = deck.says("users list --csv");
    has(&csv, "\n'@ann,'=1+1,");
    has(&deck.feeds("users import -", csv).1, "changed nothing");
}

#[test]
fn an_ambiguous_number_or_date_is_refused_with_its_line() {
    let deck = company();
    for (file, value) in [
        ("user;cost\nalice;1\nalice;1,234\n", "1,234"),
        ("user,cost,date\nalice,1,\nalice,1,01/02/2024\n", "01/02/2024"),
    ] {
        let (code, _, error) = deck.feeds("usage import -", file);
        assert_eq!(code, Some(1));
        has(&error, "line 3");
        has(&error, value);
    }
}

#[test]
fn usage_longer_than_a_batch_counts_once_and_a_refused_event_keeps_its_line() {
    let deck = company();
    let event = |n| match n {
        10_002 => {
            "{\"id\":\"late\",\"username\":\"alice\",\"cost\":1,\"at\":\"2999-01-01T00:00:00Z\"}\n".to_owned()
        }
        n => format!("{{\"id\":\"e{n}\",\"username\":\"alice\",\"cost\":1e-05}}\n"),
    };
    deck.write("usage.jsonl", (1..=10_003).map(event).collect::<String>());
    let (code, out, error) = deck.tries("usage import usage.jsonl --dry-run");
    assert_eq!(code, Some(1));
    has(&out, "10,002 events can be read. Nothing was recorded");
    has(&error, "line 10002: ");
    for wanted in [["10002", "0"], ["0", "10002"]] {
        let (code, out, error) = deck.tries("usage import usage.jsonl --json");
        let reply: Value = serde_json::from_str(&out).unwrap();
        assert_eq!([&reply["recorded"], &reply["duplicates"]].map(text), wanted);
        assert_eq!((code, each(&reply["rejected"], "id")), (Some(1), vec!["late".to_owned()]));
        has(&error, "line 10002: ");
    }
    assert_eq!(text(&deck.reply("seats show alice")["budget"]["weeklyUsed"]), "0.10002");
}

const GITHUB_HEADER: &str = "date,username,sku,model,gross_amount,net_amount\n";

/// What February's usage comes to, for each value of one dimension.
fn february(deck: &Deck, dimension: &str) -> Vec<String> {
    let rows = &deck.reply(&format!("spend --by {dimension} --from 2024-02-01 --to 2024-02-29"))["rows"];
    let costs = each(rows, "cost");
    each(rows, dimension).iter().zip(costs).map(|(name, cost)| format!("{name} {cost}")).collect()
}

#[test]
fn a_later_export_restates_a_day_and_leaves_the_vendors_other_meter_alone() {
    let deck = company();
    let requests = |amounts: &[&str]| {
        let row = |amount: &&str| format!("2024-02-05,alice,copilot_premium_request,large,9,{amount}\n");
        GITHUB_HEADER.to_owned() + &amounts.iter().map(row).collect::<String>()
    };
    deck.write("monday.csv", requests(&["1.50", "0.50"]));
    deck.write("tuesday.csv", requests(&["1.50", "1.00"]));
    deck.write("credits.csv", format!("{GITHUB_HEADER}2024-02-05,alice,copilot_ai_credit,large,9,0.25\n"));
    for file in ["monday.csv", "credits.csv", "tuesday.csv", "tuesday.csv"] {
        deck.says(&format!("usage import {file}"));
    }
    assert_eq!(february(&deck, "source"), ["github-copilot 2.50", "github-copilot-credits 0.25"]);
}

#[test]
fn an_export_that_lacks_something_names_the_flag_that_supplies_it() {
    let deck = company();
    for (export, missing, flags) in [
        ("User,Spend this Month (USD)\nalice,$4.00\n", "--from", "--from 2024-02-01 --to 2024-02-10"),
        ("date_partition,email,usage_credits\n2024-02-05,alice,50\n", "--unit-price", "--unit-price 0.04"),
        (r#"{"daily": [{"date": "2024-02-05", "totalCost": 1}]}"#, "--user", "--user alice"),
    ] {
        deck.write("export", export);
        deck.refuses("usage import export", missing);
        deck.says(&format!("usage import export {flags}"));
    }
    assert_eq!(february(&deck, "source"), ["claude-code 4.00", "chatgpt 2.00", "ccusage 1.00"]);
    assert_eq!(february(&deck, "user"), ["alice 7.00"]);
}

#[test]
fn two_days_files_both_count_though_their_date_column_has_an_unknown_name() {
    let deck = company();
    for day in ["05.02.2024", "06.02.2024"] {
        deck.write("day.csv", format!("user;Buchungstag;cost\nalice;{day};1,25\n"));
        deck.says("usage import day.csv");
    }
    assert_eq!(february(&deck, "day"), ["2024-02-05 1.25", "2024-02-06 1.25"]);
}

#[test]
fn an_imported_price_list_prices_a_file_of_tokens() {
    let deck = company();
    deck.write(
        "prices.json",
        r#"{"house-1": {"input_cost_per_token": 3e-06, "output_cost_per_token": 1.5e-05}}"#,
    );
    deck.says("prices import prices.json");
    deck.write(
        "calls.csv",
        "user,date,model,input_tokens,output_tokens\nalice,2024-02-05,house-1,100000,2000\n",
    );
    deck.says("usage import calls.csv");
    // 0.1 million at $3, and 0.002 million at $15.
    assert_eq!(february(&deck, "model"), ["house-1 0.33"]);
}
