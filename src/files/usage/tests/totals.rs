//! How a vendor's rows become totals, and which ids those get.

use super::*;

/// Each line is a cost, and the days of November on which its period starts and ends.
fn focus(lines: &[(&str, u8, u8)]) -> String {
    let mut text =
        "BilledCost,BillingCurrency,ServiceCategory,ChargeCategory,ChargePeriodStart,ChargePeriodEnd\n"
            .to_owned();
    for (cost, start, end) in lines {
        text += &format!("{cost},USD,AI and Machine Learning,Usage,2025-11-{start:02},2025-11-{end:02}\n");
    }
    text
}

#[test]
fn periods_that_overlap_in_one_file_are_one_total() {
    let text = focus(&[("1", 3, 4), ("2", 5, 6), ("4", 6, 7), ("8", 2, 6), ("16", 7, 8)]);
    let wanted = [
        "focus|-|-|2025-11-02..2025-11-06|11.00|-/-/-/-",
        "focus|-|-|2025-11-06..2025-11-07|4.00|-/-/-/-",
        "focus|-|-|2025-11-07..2025-11-08|16.00|-/-/-/-",
    ];
    assert_eq!(summaries(text, &berlin()), wanted);
}

#[test]
fn each_row_is_rounded_and_a_refund_comes_off_its_total() {
    let found = rows(focus(&[
        ("0.0000000005", 1, 2),
        ("0.0000000005", 1, 2),
        ("5", 2, 3),
        ("(1.50)", 2, 3),
        ("-1", 3, 4),
        ("", 4, 5),
        ("1", 6, 5),
    ]));
    let shown = |row: RowOutcome| match row {
        Ok((line, event)) => format!("{line} {}", event.cost.unwrap()),
        Err(bad) => format!("{} {}", bad.line, bad.cause),
    };
    let wanted = [
        "2 0.000000002",
        "4 3.50",
        "6 cost: must not be negative, but its rows add up to -1.00",
        "7 cost: is empty; export the file again",
        "8 its period does not end after it starts",
    ];
    assert_eq!(found.into_iter().map(shown).collect::<Vec<_>>(), wanted);
}

#[test]
fn a_name_is_one_however_its_spaces_and_case_are_written() {
    let text = "usage_date_utc,api_key,model,cost_usd,currency\n\
        2025-11-03,Night job,Large 2,1,usd.\n\
        2025-11-03,night\u{a0}job,LARGE\u{a0}2,2,ＵＳＤ\n";
    assert_eq!(
        summaries(text, &berlin()),
        ["anthropic|Night job|Large 2|2025-11-03..2025-11-04|3.00|-/-/-/-"]
    );
}

#[test]
fn a_totals_id_changes_only_when_it_is_restated() {
    let id = |lines: &[(&str, u8, u8)]| events(focus(lines)).remove(0).id;
    assert_eq!(id(&[("2", 3, 4)]), id(&[("0.5", 3, 4), ("1.50", 3, 4)]));
    assert_ne!(id(&[("2", 3, 4)]), id(&[("2.5", 3, 4)]));
    assert_ne!(id(&[("2", 3, 4)]), id(&[("2", 3, 5)]));
    let elsewhere = UsageOptions { source: "cloud".parse().ok(), ..berlin() };
    assert_ne!(id(&[("2", 3, 4)]), events_with(focus(&[("2", 3, 4)]), &elsewhere)[0].id);
}

#[test]
fn litellms_daily_rows_keep_the_ids_that_they_had_as_a_plain_table() {
    let as_plain_table = events("Date,User,Spend ($)\n2025-11-03,ivo,2.5000\n");
    let as_export = events("Date,User,Spend ($),Failed Requests\n2025-11-03,ivo,2.5000,0\n");
    assert_eq!(summary(&as_export[0]), "litellm|ivo|-|2025-11-03..2025-11-04|2.50|-/-/-/-");
    assert_eq!(as_export[0].id, as_plain_table[0].id);
}

#[test]
fn an_exports_days_come_from_the_importer_or_else_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let period = |name: &str, options: &UsageOptions| -> Result<String> {
        let path = folder.path().join(name);
        std::fs::write(&path, "user_email,total_net_spend_usd\nivo,1\n").unwrap();
        let (_, event) = UsageFile::open(&path, options)?.rows()?.next().unwrap().unwrap();
        let utc = Zone::default();
        Ok(format!("{} {}", utc.day(event.at.unwrap()), event.period_end.unwrap()))
    };
    for name in ["spend-report-2025-11-01-to-2025-11-30 (1).csv", "é_2025_11_01_to_2025_11_30"] {
        assert_eq!(period(name, &berlin()).unwrap(), "2025-11-01 2025-12-01T00:00:00Z");
    }
    let shorter = UsageOptions { to: "2025-11-09".parse().ok(), ..berlin() };
    assert_eq!(period("2025-11-01-to-2025-11-30", &shorter).unwrap(), "2025-11-01 2025-11-10T00:00:00Z");
    assert!(
        period("2025-11-20-to-2025-11-30", &shorter).unwrap_err().message.contains("is before its first")
    );
    assert!(period("report-2025-11-01.csv", &berlin()).unwrap_err().message.contains("--from and --to"));
}
