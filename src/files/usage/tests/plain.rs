//! Plain tables and JSON of events.

use std::io::Write;

use proptest::prelude::*;
use rust_xlsxwriter::{ExcelDateTime, Format};

use super::*;
use crate::domain::usage::Resource;
use crate::files::testing::{saved, seeded, utf16, workbook};

/// Each row's `show`, or its cause.
fn shown(text: String, show: fn(UsageEvent) -> String) -> Vec<String> {
    rows(text).into_iter().map(|row| row.map_or_else(|bad| bad.cause, |(_, event)| show(event))).collect()
}

fn costs(separator: char, cells: &[&str]) -> Vec<String> {
    let body: String = cells.iter().map(|cell| format!("ada{separator}\"{cell}\"\n")).collect();
    shown(format!("user{separator}cost\n{body}"), |event| event.cost.unwrap().to_string())
}

fn times(cells: &[&str]) -> Vec<String> {
    let body: String = cells.iter().map(|cell| format!("1;{cell}\n")).collect();
    shown(format!("cost;at\n{body}"), |event| event.at.unwrap().to_string())
}

#[test]
fn every_form_gives_the_same_event() {
    let wanted = UsageEvent {
        id: "e1".parse().unwrap(),
        username: "noé".parse().ok(),
        cost: "0.1".parse().ok(),
        credits: "3".parse().ok(),
        resource_type: Some(Resource::AgentRun),
        at: "2026-01-05T09:00:00Z".parse().ok(),
        hold_id: "h1".parse().ok(),
        minutes: "1.5".parse().ok(),
        data_mb: "20".parse().ok(),
        source: "file".parse().ok(),
        ..UsageEvent::new(EventId::new(""))
    };
    let csv = "id,username,cost,credits,resourceType,at,holdId,minutes,dataMb\n\
        e1,noé,0.10,3,agent_run,2026-01-05T09:00:00Z,h1,1.5,20\n";
    let json = r#"{"id":"e1","username":"no\u00e9","cost":1e-1,"credits":"3","resourceType":"agent_run","at":1767603600,"holdId":"h1","minutes":1.5,"dataMb":20,"tags":{"events":"]}\""},"email":null}"#;
    let indented = json.replace(",\"", ",\n  \"");
    let forms = [
        csv.to_owned(),
        format!("[March] usage\n\n{csv}Total,,0.10,3,,,,1.5,20\n"),
        "Data (MB);Minutes;Hold ID;Date;Time;Resource Type;Credits;Cost ($);E-mail;Event ID;Note\n\
            20 MB;1,5 min;h1;2026-01-05;10:00;Agent Run;3;$0,10;noé;e1;large"
            .to_owned(),
        csv.replace(",at,", ",Timestamp (UTC),").replace("T09:00:00Z", " 09:00"),
        format!("// export\n{json}\n\n"),
        format!("[{json}]"),
        format!(r#"{{"object":"list","data":[{json}],"has_more":false}}"#),
        json.replace(r#""email":null"#, r#""items":[{"cost":9}]"#),
        format!("[\n{indented},\n]\n"),
        indented.clone(),
        format!(r#"{{"page":[1],"events":[{json}],"next":{{"a":[]}}}}"#),
        format!("{{\n \"events\" : [\n{indented}\n ]\n}}\n"),
    ];
    for form in forms {
        assert_eq!(events(&form), std::slice::from_ref(&wanted), "{form}");
        assert_eq!(events(utf16(&form.replace('\n', "\r\n"), true)), std::slice::from_ref(&wanted), "{form}");
    }
}

#[test]
fn amounts_are_read_exactly_however_they_are_written() {
    for (cell, wanted) in [
        ("$0.10", "0.10"),
        ("0,125", "0.125"),
        ("US$ 1,234.5", "1234.50"),
        ("1.234,5 USD", "1234.50"),
        ("1\u{a0}234,5", "1234.50"),
        ("1’234.5", "1234.50"),
        ("1,234,567", "1234567.00"),
        ("1234,567", "1234.567"),
        ("2.5E-7", "0.00000025"),
        ("1,234e2", "123.40"),
        ("+.5", "0.50"),
        ("１２．５", "12.50"),
        ("999999999.999999999", "999999999.999999999"),
    ] {
        assert_eq!(costs(';', &[cell]), [wanted], "{cell}");
    }
}

#[test]
fn wrong_amounts_name_their_field() {
    for (cells, cause) in [
        (&["-7", "(7.00)", "7-", "-$7", "$-7", "\u{2212}7"][..], "must not be negative"),
        (&["NaN", "inf", "n/a", "about 3", "1,23,4", "1 2", "$", "5%", "1e"], "is not a number"),
        (&["€5"], "not in US dollars"),
        (&["1e30"], "too large"),
        (&["#DIV/0!"], "spreadsheet error"),
    ] {
        for found in costs(';', cells) {
            assert!(found.starts_with("cost: ") && found.contains(cause), "{found}");
        }
    }
}

#[test]
fn the_rest_of_the_file_settles_an_ambiguous_number() {
    assert_eq!(costs(';', &["1,234", "1.234", "0.5"]), ["1234.00", "1.234", "0.50"]);
    assert_eq!(costs(',', &["1,234", "1.234", "0,5"]), ["1.234", "1234.00", "0.50"]);
    assert_eq!(costs(',', &["1.234"]), ["1.234"]);
    let unsettled = "cost: \"1,234\" could be 1234 or 1.234, and the rest of the file does not say which; write 1234 or 1.2340";
    assert_eq!(costs(',', &["1,234", "7"]), [unsettled, "7.00"]);
    assert_eq!(costs(';', &["1,234", "0.5", "0,5"]), [unsettled, "0.50", "0.50"]);
    assert!(costs(';', &["1.234"])[0].contains("could be 1234 or 1.234"));
}

#[test]
fn times_are_read_however_they_are_written() {
    // 2026-01-25 is day 20,478 of Unix time, and day 46,047 of a spreadsheet's.
    for cell in [
        "2026-01-25T14:00:00.250Z",
        "2026-01-25 19:30:00+05:30",
        "2026-01-25T09:00:00-0500",
        "2026-01-25 14:00 UTC",
        "2026-01-25T15:00:00+01:00[Europe/Paris]",
        "2026-01-25T15:00:00",
        "2026/1/25 15:00",
        "25.01.2026 15:00",
        "1/25/26 3:00\u{202f}PM",
        "25-Jan-2026 15:00",
        "January 25th, 2026 at 3:00 pm",
        "Sun, 25 Jan 2026 14:00:00 GMT",
        "20260125150000",
        "1769349600",
        "1769349600.5",
        "1769349600123",
        "46047,625",
    ] {
        assert_eq!(times(&[cell]), ["2026-01-25T14:00:00Z"], "{cell}");
    }
    assert_eq!(times(&["2026-07-01", "20260701", "Jul 1 2026 12:00 AM"]), ["2026-06-30T22:00:00Z"; 3]);
    let wrong = [
        "2026-02-30",
        "13/13/2026",
        "1969-12-31",
        "2026-01-25 9:00 CST",
        "2026-01-25 25:00",
        "1.77E+09",
        "7",
    ];
    for found in times(&wrong) {
        assert!(found.starts_with("at: ") && found.contains("is not a time"), "{found}");
    }
}

#[test]
fn the_rest_of_the_file_settles_an_ambiguous_date() {
    assert_eq!(times(&["03/04/2026 12:00Z", "13/04/2026"])[0], "2026-04-03T12:00:00Z");
    assert_eq!(times(&["03/04/2026 12:00Z", "04/13/2026"])[0], "2026-03-04T12:00:00Z");
    assert_eq!(times(&["04/04/2026 12:00Z"]), ["2026-04-04T12:00:00Z"]);
    for cells in [&["03/04/2026", "2026-04-13"][..], &["03/04/2026", "13/04/2026", "04/13/2026"]] {
        let found = times(cells);
        assert!(found[0].starts_with("at: \"03/04/2026\" could be 2026-04-03 or 2026-03-04"), "{found:?}");
        assert_eq!(found[1], "2026-04-12T22:00:00Z");
    }
}

#[test]
fn what_was_assumed_is_noted() {
    let file = open("id;cost;date;note\ne1;0,5;13/04/2026;large\nTotal;0,5;;\n").unwrap();
    let wanted = [
        "Columns not read: \"note\".",
        "Skipped 1 footer row (line 3).",
        "Numbers were read with a decimal comma.",
        "Dates were read day first.",
        "Times with no offset were read in Europe/Berlin.",
    ];
    assert_eq!(file.notes(), wanted);
}

#[test]
fn a_workbooks_numbers_and_dates_need_no_convention() {
    let mut book = workbook(&[("Notes", "Exported today"), ("Usage", "User|Cost|At\nada\nbo\ncy|0,5")]);
    let sheet = book.worksheet_from_index(1).unwrap();
    let at = ExcelDateTime::parse_from_str("2026-03-04 10:20:30").unwrap();
    sheet.write_with_format(1, 2, &at, &Format::new().set_num_format("dd/mm/yyyy hh:mm")).unwrap();
    sheet.write(1, 1, 1.234).unwrap().write(2, 1, 0.1 + 0.2).unwrap();
    let events = events(book.save_to_buffer().unwrap());
    let costs: Vec<_> = events.iter().map(|event| event.cost.unwrap().to_string()).collect();
    assert_eq!(costs, ["1.234", "0.30", "0.50"]);
    assert_eq!(events[0].at.unwrap().to_string(), "2026-03-04T09:20:30Z");
}

fn assert_lines(text: &str, wanted: &[(u64, &str)]) {
    let outcome = |row: Result<(u64, UsageEvent), BadRow>| {
        row.map_or_else(|bad| (bad.line, bad.cause), |(line, event)| (line, event.id.to_string()))
    };
    let found: Vec<_> = rows(text).into_iter().map(outcome).collect();
    assert_eq!(found.len(), wanted.len(), "{found:?}");
    for (found, (line, start)) in found.iter().zip(wanted) {
        assert!(found.0 == *line && found.1.starts_with(start), "{found:?}");
    }
}

#[test]
fn a_bad_row_has_its_true_line_and_spares_the_rest() {
    assert_lines(
        "id,user,cost,note\n1,total,1,\n\n2,ada,0,10,\n3,ada,,\n,,9,\n1.2E+15,ada,1,\ncost,user,id\n2,bo,e9\n",
        &[(2, "1"), (4, "has 5 cells"), (5, "has no cost"), (6, "has only amounts"), (7, "id: "), (9, "e9")],
    );
    assert_lines("id,cost\n,USD\ne1,2\n", &[(2, "cost: \"USD\" is not a number"), (3, "e1")]);
    let lines = r#"{"id":"a","cost":1
{"id":"b","cost":1}

{"cost":NaN}
{"cost":[1]}
{"cost":1,"cost":2}
{"cost":1,"resourceType":"gpu"}
{"id":7,"cost":1}"#;
    let wanted = [
        (1, "is not valid JSON"),
        (2, "b"),
        (4, "cost: "),
        (5, "cost: must be text or a number"),
        (6, "cost: is given twice"),
        (7, "resourceType: \"gpu\" is not one of"),
        (8, "7"),
    ];
    assert_lines(lines, &wanted);
    assert_lines(
        "[\n {\"id\":\"a\",\n  \"cost\":1},\n 5,\n {\"credits\":-1}\n]",
        &[(2, "a"), (4, "invalid type"), (5, "credits: must not be negative")],
    );
}

#[test]
fn an_unreadable_file_is_refused_before_any_row() {
    for (text, cause) in [
        ("user,cost\nada,1\n\"bo,2\ncy,3\n", "line 3: a quote is not closed"),
        ("user,Cost (EUR)\nada,1\n", "no usable column"),
        ("ada,1\nbo,2\n", "no usable column"),
        ("user,cost,Cost\nada,1,2\n", "two columns are named"),
        ("[{\"cost\":1},\n{\"cost\":", "line 2: the JSON is broken"),
        ("{\"events\":[{\"cost\":1}]", "the JSON is broken"),
        ("{\"calls\":[{\"cost\":1}]}", "no usable event"),
        ("", "is empty"),
    ] {
        let message = open(text).err().unwrap().message;
        assert!(message.contains(cause), "{text}: {message}");
    }
    assert_eq!(rows("{\"events\": []}"), []);
}

#[test]
fn a_row_with_no_id_is_named_by_its_values_and_occurrence() {
    let ids = |text: &str| events(text).into_iter().map(|event| event.id.to_string()).collect::<Vec<_>>();
    let first = ids("user,cost\nada,0.1\nbo,0.1\nada,0.1\n");
    // SHA-256 of "ada\0\0ai\0", then -1, 100000000, -1, -1 and -1 as big-endian 128-bit integers.
    assert_eq!(
        [&first[0], &first[2]],
        ["row-2c951fcd0eb08d2ca06e0a0d5dbff969-1", "row-2c951fcd0eb08d2ca06e0a0d5dbff969-2"]
    );
    assert_ne!(first[0], first[1]);
    let saved_again = ids("Cost;User\n5;cy\n0,10;bo\n$0,1;ADA\n0,1;ada\n");
    assert_eq!(saved_again[1..], [&*first[1], &*first[0], &*first[2]]);
}

#[test]
fn counting_on_disk_gives_the_ids_that_counting_in_memory_does() {
    let row = |at: u32| {
        format!("{},u{},{}\n", if at.is_multiple_of(9) { "e" } else { "" }, at % 13, at as i32 % 5 - 1)
    };
    let text = format!("id,user,cost\n{}", (0..400).map(row).collect::<String>());
    let on_disk = UsageFile::open_counting(saved(&text).path(), &UsageOptions::default(), 50).unwrap();
    for _ in 0..2 {
        assert_eq!(on_disk.rows().unwrap().collect::<Rows>(), rows(&text));
    }
}

#[test]
fn a_file_that_changes_after_opening_gives_no_unchecked_row() {
    let log = saved("user,cost\nada,1\n");
    let file = UsageFile::open(log.path(), &UsageOptions::default()).unwrap();
    std::fs::File::options().append(true).open(log.path()).unwrap().write_all(b"bo,2\n").unwrap();
    assert_eq!(file.rows().unwrap().count(), 1);
    log.as_file().set_len(4).unwrap();
    let after: Rows = file.rows().unwrap().collect();
    assert!(matches!(&after[..], [Err(bad)] if bad.cause.contains("cut short")), "{after:?}");
}

#[test]
fn a_table_gives_the_model_source_entity_and_tokens() {
    let wanted = UsageEvent {
        model: "large".parse().ok(),
        source: "batch".parse().ok(),
        entity_type: "app".parse().ok(),
        entity_id: "sales:eu".parse().ok(),
        input_tokens: Some(1200),
        output_tokens: Some(30),
        cache_read_tokens: Some(2_500_000_000),
        cache_write_tokens: Some(4),
        ..UsageEvent::new(EventId::new("e1"))
    };
    for form in [
        r#"{"id":"e1","model":"large","source":"batch","entityType":"app","entityId":"sales:eu","inputTokens":1200.0,"outputTokens":3e1,"cacheReadTokens":2500000000,"cacheWriteTokens":4}"#,
        "ID;Model;Source;Entity;Input tokens;Output tokens;Cache read tokens;Cache write tokens\n\
            e1;large;batch;app:sales:eu;1.200;30,0;2.500.000.000;4",
        "id,model,source,entity,prompt_tokens,completion_tokens,cached_tokens,cache_creation_tokens\n\
            e1,large,batch,app:sales:eu,\"2,500,001,204\",30,2.5E+09,4",
    ] {
        assert_eq!(events(form), std::slice::from_ref(&wanted), "{form}");
    }
    assert_lines(
        "id,model,input tokens\na,large,1.5\nb,large,-3\nc,,3\nd,large,3\n",
        &[(2, "inputTokens: "), (3, "inputTokens: "), (4, "has no cost"), (5, "d")],
    );
}

#[test]
fn tokens_are_not_priced_beside_a_cost_that_was_not_read() {
    for column in ["Cost (EUR)", "Cost (₹)", "charged", "net price"] {
        let message = refusal(format!("user,model,input tokens,{column}\nada,large,10,5\n"));
        assert!(message.contains(&format!("\"{column}\" may be it")), "{message}");
    }
}

#[test]
fn money_that_is_not_dollars_is_refused() {
    let message = refusal("user,date,cost,currency\nada,2026-03-02,500,JPY\n");
    assert!(message.ends_with("line 2: currency: \"JPY\" is not US dollars; convert it first"), "{message}");
    assert!(refusal(r#"{"cost":5,"currencyCode":"eur"}"#).contains("not US dollars"));
    assert_lines(
        "id,user,cost,currency\na,ada,1,usd\nb,ada,500,JPY\nc,ada,1,\n,Total,2,USD\n",
        &[(2, "a"), (3, "currency: "), (4, "c")],
    );
}

#[test]
fn dotted_dates_are_day_first_unless_the_file_or_the_importer_says_otherwise() {
    assert_eq!(times(&["02.03.2026 12:00Z"]), ["2026-03-02T12:00:00Z"]);
    assert_eq!(times(&["02.03.2026 12:00Z", "03/13/2026"])[0], "2026-03-02T12:00:00Z");
    assert_eq!(times(&["02.03.2026 12:00Z", "03.13.2026"])[0], "2026-02-03T12:00:00Z");
    let options = UsageOptions { date_order: Some(DateOrder::MonthFirst), ..berlin() };
    let found = rows_with("cost,at\n1,02.03.2026 12:00Z\n1,02/03/2026 12:00Z\n1,13/03/2026\n", &options);
    for row in &found[..2] {
        assert_eq!(row.as_ref().unwrap().1.at.unwrap().to_string(), "2026-02-03T12:00:00Z");
    }
    assert!(found[2].as_ref().unwrap_err().cause.contains("is not a date in the order mdy"));
}

#[test]
fn dates_under_an_unknown_name_are_read_or_refused() {
    for text in [
        "user,Buchungstag,cost\nada,02.03.2026,1\n",
        "user,usage_day,cost,renews\nada,2026-03-02,1,2026-04-01\n",
        "user,logged,cost,time\nada,2026-03-02,1,00:00\n",
        "user,t,cost\nada,1772406000,1\n",
        r#"{"user":"ada","bucket":"2026-03-01T23:00:00Z","cost":1}"#,
    ] {
        assert_eq!(events(text)[0].at.unwrap().to_string(), "2026-03-01T23:00:00Z", "{text}");
        assert!(open(text).unwrap().notes().iter().any(|note| note.starts_with("Took the column")));
    }
    for text in [
        "user,opened,closed,cost\nada,2026-03-02,2026-03-03,1\n",
        "user,expires,cost\nada,2026-03-02,1\n",
        "user,month,cost\nada,2026-03,1\n",
    ] {
        assert!(refusal(text).contains("may hold the dates"), "{text}");
    }
    let undated = "user,cost,lines,version,phone,engine\nada,1,46083,1.2.26,4155550100,gpt-2025-08-07\n";
    assert_eq!(events(undated)[0].at, None);
}

#[test]
fn the_importer_supplies_what_a_table_lacks() {
    let options = UsageOptions {
        user: "cy".parse().ok(),
        source: "gateway".parse().ok(),
        from: "2026-03-02".parse().ok(),
        unit_price: "0.04".parse().ok(),
        ..berlin()
    };
    let found = events_with("user,requests,source,model\n,30,web,large\nada,0.5,web,large\n", &options);
    let wanted = [
        "gateway|cy|large|2026-03-01T23:00:00Z|1.20|-/-/-/-",
        "gateway|ada|large|2026-03-01T23:00:00Z|0.02|-/-/-/-",
    ];
    assert_eq!(found.iter().map(summary).collect::<Vec<_>>(), wanted);
}

#[test]
fn calls_that_differ_only_in_model_or_tokens_have_different_ids() {
    let priced = events("user,cost,model\nada,0.1,large\nada,0.1,small\n");
    // They are the ids that these rows had when the model was not read.
    assert_eq!(priced[0].id.as_str(), "row-2c951fcd0eb08d2ca06e0a0d5dbff969-1");
    assert_eq!(priced[1].id.as_str(), "row-2c951fcd0eb08d2ca06e0a0d5dbff969-2");
    let id = |row: &str| events(format!("user,model,input tokens\n{row}\n")).remove(0).id;
    assert_eq!(id("ada,large,10"), id("ADA,Large,10.0"));
    assert_ne!(id("ada,large,10"), id("ada,small,10"));
    assert_ne!(id("ada,large,10"), id("ada,large,11"));
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn grouped_amounts_read_back_in_either_convention(cents in 0..100_000_000_000_i64) {
        let amount = crate::domain::UsageUsd::from_scaled(cents * 10_000_000);
        let english = amount.grouped(2);
        let german = english.replace(',', "_").replace('.', ",").replace('_', ".");
        prop_assert_eq!(costs(',', &[&english]), [amount.to_string()]);
        prop_assert_eq!(costs(';', &[&german]), [amount.to_string()]);
    }

    #[test]
    fn any_text_is_refused_or_gives_the_rows_it_counted(
        opening in "cost;at\n|\\[\\{\"cost\":1\\},|\\{\"cost\":1\\}\n",
        body in "[-0-9é:;,.$TZe\"{}\\[\\] \n]{0,40}",
    ) {
        if let Ok(file) = open(opening + &body) {
            prop_assert_eq!(file.rows().unwrap().count() as u64, file.row_count());
        }
    }
}
