//! Each vendor's export: as saved, saved again in other ways, and with its columns changed.

use super::*;
use crate::files::testing::{utf16, workbook};

/// An export with `|` between its cells, the name of its billed column, and what it must give.
struct Export {
    format_name: &'static str,
    table: &'static str,
    billed: &'static str,
    wanted: &'static [&'static str],
}

const GITHUB: Export = Export {
    format_name: "GitHub usage report",
    table:
        "date|username|product|sku|model|quantity|unit_type|applied_cost_per_quantity|gross_amount|net_amount
2025-11-03|Ivo|copilot|copilot_premium_request|Large 2|50|requests|0.04|2.0000000000000004|0
2025-11-03|ivo|copilot|copilot_premium_request|Large 2|7|requests|0.04|0.28|0.28000000000000003
2025-11-03|ivo|copilot|copilot_ai_credit|Large 2|90|ai-credits|0.01|0.9|0.5
2025-11-03|ivo|copilot|copilot_enterprise||0.03|user-months|39|1.3|1.3
2025-11-04|una|actions|actions_windows||5|minutes|0.01|0.05|0.05
2025-11-04||spark|spark_premium_request||4|requests|0.04|0.16|-2.7E-17",
    billed: "net_amount",
    wanted: &[
        "github-copilot|Ivo|Large 2|2025-11-03..2025-11-04|0.28|-/-/-/-",
        "github-copilot-credits|ivo|Large 2|2025-11-03..2025-11-04|0.50|-/-/-/-",
        "github-copilot|-|-|2025-11-04..2025-11-05|0.00|-/-/-/-",
    ],
};

const CURSOR: Export = Export {
    format_name: "Cursor usage events",
    table: "Date|User|Kind|Model|Max Mode|Input (w/ Cache Write)|Input (w/o Cache Write)|Cache Read|Output Tokens|Cost
2025-11-03T08:00:01.500Z|ivo@example.com|On-Demand|large|No|40|3|500|60|$0.31
2025-11-03T08:00:02.000Z|ivo@example.com|Included|large|No|1|2|3|4|0.75
2025-11-03T08:00:03.000Z|una@example.com|Errored, Not Charged|auto|No|0|0|0|0|0.2
2025-11-03T08:00:04.000Z|una@example.com|User API Key|auto|No|||||-",
    billed: "Cost",
    wanted: &[
        "cursor|ivo@example.com|large|2025-11-03T08:00:01Z|0.31|3/60/500/40",
        "cursor|ivo@example.com|large|2025-11-03T08:00:02Z|0.00|2/4/3/1",
        "cursor|una@example.com|auto|2025-11-03T08:00:03Z|0.00|0/0/0/0",
        "cursor|una@example.com|auto|2025-11-03T08:00:04Z|0.00|-/-/-/-",
    ],
};

/// 1762128000 is midnight on 3 November 2025.
const OPENAI: Export = Export {
    format_name: "OpenAI costs",
    table:
        "start_time|end_time|amount_value|amount_currency|quantity|quantity_unit|line_item|user_id|user_email
1762128000|1762214400|0.1000000004|usd|800.0|tokens|large, input|user-1|ivo@example.com
1762128000|1762214400|0.2000000004|usd|50.0|tokens|batch / large, output|user-1|ivo@example.com
1762128000|1762214400|0E-6176|usd|90.0|tokens|large, cached input|user-1|ivo@example.com
1762214400|1762300800|||||||
1762300800|1762387200|0.03|usd|3.0|calls|web search tool calls|user-2|",
    billed: "amount_value",
    wanted: &[
        "openai|ivo@example.com|large|2025-11-03..2025-11-04|0.10|800/-/90/-",
        "openai|ivo@example.com|batch / large|2025-11-03..2025-11-04|0.20|-/50/-/-",
        "openai|user-2|-|2025-11-05..2025-11-06|0.03|-/-/-/-",
    ],
};

const CHATGPT: Export = Export {
    format_name: "ChatGPT credit usage",
    table: "date_partition|account_user_id|email|usage_type|usage_credits|usage_quantity|usage_units
2025-11-03|a1|ivo@example.com|codex|12.5|2.0|counts
2025-11-03|a2|una@example.com|api.large_text_input_v_1|10.0|9000.0|tokens
2025-11-03|a2|Una@example.com|api.large_text_output_v_1|20.0|700.0|tokens",
    billed: "usage_credits",
    wanted: &[
        "chatgpt|ivo@example.com|codex|2025-11-03..2025-11-04|0.50|-/-/-/-",
        "chatgpt|una@example.com|large|2025-11-03..2025-11-04|1.20|9000/700/-/-",
    ],
};

const ANTHROPIC: Export = Export {
    format_name: "Anthropic costs",
    table: "usage_date_utc|model|workspace|api_key|token_type|cost_usd|list_price_usd|cost_type
2025-11-03|Large 2|Default|ivo-laptop|input_no_cache|0.90|1.00|token
2025-11-03|Large 2|Default|ivo-laptop|output|1.80|2.00|token
2025-11-04|--|Default|--|--|0.01||web_search",
    billed: "cost_usd",
    wanted: &[
        "anthropic|ivo-laptop|Large 2|2025-11-03..2025-11-04|2.70|-/-/-/-",
        "anthropic|-|-|2025-11-04..2025-11-05|0.01|-/-/-/-",
    ],
};

const CLAUDE: Export = Export {
    format_name: "Claude spend report",
    table: "user_email|account_uuid|product|model|total_prompt_tokens|total_completion_tokens|total_net_spend_usd|total_gross_spend_usd|total_cache_read_tokens|total_cache_write_5m_tokens|total_cache_write_1h_tokens
ivo@example.com|a1|Chat|large|1000|20|1.5|2.0|700|100|50
ivo@example.com|a1|Cowork|large|10|2|0.25|0.25|0|0|0
(org service usage)|(org service)|(other)||9|1|0.0|0.1|0|0|0",
    billed: "total_net_spend_usd",
    wanted: &[
        "claude|ivo@example.com|large|2025-11-01..2025-11-11|1.75|160/22/700/150",
        "claude|-|-|2025-11-01..2025-11-11|0.00|9/1/0/0",
    ],
};

const CLAUDE_CODE: Export = Export {
    format_name: "Claude Code team spend",
    table: "User|Spend this Month (USD)|Lines this Month
ivo@example.com|$1,020.40|12,345
una@example.com|$0.00|0",
    billed: "Spend this Month (USD)",
    wanted: &[
        "claude-code|ivo@example.com|-|2025-11-01..2025-11-11|1020.40|-/-/-/-",
        "claude-code|una@example.com|-|2025-11-01..2025-11-11|0.00|-/-/-/-",
    ],
};

const OPENROUTER: Export = Export {
    format_name: "OpenRouter activity",
    table: "generation_id|created_at|cost_total|cost_cache|tokens_prompt|tokens_completion|tokens_cached|model_permaslug|user
gen-1|2025-11-03 08:00:01.250|0.0042|-0.001|900|10|800|maker/large|ivo@example.com
gen-2|2025-11-03 23:30:00.000|0||5|6|0|maker/small|",
    billed: "cost_total",
    wanted: &[
        "openrouter|ivo@example.com|maker/large|2025-11-03T08:00:01Z|0.0042|100/10/800/-",
        "openrouter|-|maker/small|2025-11-03T23:30:00Z|0.00|5/6/0/-",
    ],
};

const LITELLM_LOGS: Export = Export {
    format_name: "LiteLLM spend logs",
    table: r#"request_id|call_type|spend|prompt_tokens|completion_tokens|startTime|model|user|end_user|metadata
c1|acompletion|1.5e-05|100|7|2025-11-03T08:00:01.120000|large|ivo|shopper|{"additional_usage_values": {"prompt_tokens_details": {"cached_tokens": 60}}}
c2|acompletion|0.2|10|1|2025-11-03 09:00:00|large|0a1b2c3d-0000-4000-8000-000000000009||{"user_api_key_user_email": "una@example.com"}"#,
    billed: "spend",
    wanted: &[
        "litellm|ivo|large|2025-11-03T08:00:01Z|0.000015|40/7/60/-",
        "litellm|una@example.com|large|2025-11-03T09:00:00Z|0.20|10/1/-/-",
    ],
};

const LITELLM_DAILY: Export = Export {
    format_name: "LiteLLM daily usage",
    table: "Date|User|User ID|Spend ($)|Requests|Successful Requests|Failed Requests|Prompt Tokens|Completion Tokens
2025-11-03|ivo@example.com|u1|2,000.5000|9|8|1|700|80
2025-11-04|-|u2|0.0100|1|1|0|5|1",
    billed: "Spend ($)",
    wanted: &[
        "litellm|ivo@example.com|-|2025-11-03..2025-11-04|2000.50|700/80/-/-",
        "litellm|u2|-|2025-11-04..2025-11-05|0.01|5/1/-/-",
    ],
};

const FOCUS: Export = Export {
    format_name: "FOCUS cost and usage",
    table: r#"BilledCost|ListCost|BillingCurrency|BillingPeriodStart|ChargeCategory|ChargePeriodStart|ChargePeriodEnd|ConsumedQuantity|ConsumedUnit|PrincipalId|ServiceCategory|SkuMeter|SkuPriceDetails|Tags
-3.00|0|USD|2025-11-01T00:00:00Z|Credit|2025-11-03T00:00:00Z|2025-11-04T00:00:00Z||||AI and Machine Learning|||
1.25|2.00|USD|2025-11-01T00:00:00Z|Usage|2025-11-03T00:00:00Z|2025-11-04T00:00:00Z|4000|Tokens|ivo@example.com|AI and Machine Learning|Output Tokens|{"ModelId":"large"}|NULL
0.50|0.50|USD|2025-11-01T00:00:00Z|Usage|2025-11-03T08:00:00Z|2025-11-03T09:00:00Z|1|Requests|p-77|AI and Machine Learning|||{"user_email":"una@example.com","model":"small"}
9.00|9.00|USD|2025-11-01T00:00:00Z|Usage|2025-11-03T00:00:00Z|2025-11-04T00:00:00Z|24|Hours||Compute|||
0.40|0.40|USD|2025-11-01T00:00:00Z|Tax|2025-11-03T00:00:00Z|2025-11-04T00:00:00Z||||AI and Machine Learning|||"#,
    billed: "BilledCost",
    wanted: &[
        "focus|ivo@example.com|large|2025-11-03..2025-11-04|1.25|-/4000/-/-",
        "focus|una@example.com|small|2025-11-03T08:00:00Z..2025-11-03T09:00:00Z|0.50|-/-/-/-",
    ],
};

const EXPORTS: [Export; 11] = [
    GITHUB,
    CURSOR,
    OPENAI,
    CHATGPT,
    ANTHROPIC,
    CLAUDE,
    CLAUDE_CODE,
    OPENROUTER,
    LITELLM_LOGS,
    LITELLM_DAILY,
    FOCUS,
];

type Grid = Vec<Vec<String>>;

impl Export {
    fn grid(&self) -> Grid {
        self.table.lines().map(|line| line.split('|').map(str::to_owned).collect()).collect()
    }

    fn without(&self, column: &str) -> Grid {
        let mut grid = self.grid();
        let position = grid[0].iter().position(|name| name == column).unwrap();
        for row in &mut grid {
            row.remove(position);
        }
        grid
    }

    fn renaming(&self, column: &str, new_name: &str) -> Grid {
        let mut grid = self.grid();
        let name = grid[0].iter_mut().find(|name| *name == column).unwrap();
        new_name.clone_into(name);
        grid
    }

    /// Its unmarked times are in UTC, though the tenant is not.
    fn options(&self) -> UsageOptions {
        UsageOptions {
            zone: "America/Los_Angeles".parse().unwrap(),
            from: "2025-11-01".parse().ok(),
            to: "2025-11-10".parse().ok(),
            unit_price: "0.04".parse().ok().filter(|_| self.billed == CHATGPT.billed),
            ..UsageOptions::default()
        }
    }

    fn refusal(&self, grid: &Grid) -> String {
        match open_with(delimited(grid, ","), &self.options()) {
            Ok(_) => panic!("{} was read: {:?}", self.format_name, grid[0]),
            Err(error) => error.message,
        }
    }
}

fn delimited(grid: &Grid, separator: &str) -> String {
    let quoted = |cell: &String| format!("\"{}\"", cell.replace('"', "\"\""));
    grid.iter().map(|row| row.iter().map(quoted).collect::<Vec<_>>().join(separator) + "\r\n").collect()
}

fn json_lines(grid: &Grid) -> Vec<String> {
    let value =
        |cell: &String| serde_json::from_str(cell).unwrap_or_else(|_| serde_json::Value::from(&**cell));
    let object =
        |row: &Vec<String>| serde_json::Value::from_iter(grid[0].iter().cloned().zip(row.iter().map(value)));
    grid[1..].iter().map(|row| object(row).to_string()).collect()
}

#[test]
fn every_export_gives_what_its_vendor_bills_however_it_is_saved() {
    for export in EXPORTS {
        let grid = export.grid();
        let mut rearranged = grid.clone();
        for row in &mut rearranged {
            row.reverse();
            row.push("x".to_owned());
        }
        rearranged[0].iter_mut().for_each(|name| *name = name.to_uppercase().replace('_', " "));
        let lines = json_lines(&grid);
        let forms = [
            delimited(&grid, ",").into_bytes(),
            format!("Usage report\n\n{}", delimited(&rearranged, ";")).into_bytes(),
            utf16(&delimited(&grid, "\t"), true),
            workbook(&[("Export", export.table)]).save_to_buffer().unwrap(),
            lines.join("\n").into_bytes(),
            format!("{{\"page\": 1, \"data\": [\n{}\n]}}", lines.join(",\n")).into_bytes(),
        ];
        let options = export.options();
        let first = events_with(&forms[0], &options);
        assert_eq!(first.iter().map(summary).collect::<Vec<_>>(), export.wanted);
        for (number, form) in forms.iter().enumerate() {
            let file = open_with(form, &options).unwrap();
            assert_eq!(file.format_name(), export.format_name, "form {number}");
            assert_eq!(file.row_count(), grid.len() as u64 - 1, "{} form {number}", export.format_name);
            assert_eq!(file.is_billed_by_vendor(), !export.format_name.starts_with("LiteLLM"));
            assert_eq!(events_with(form, &options), first, "form {number}");
        }
    }
}

#[test]
fn an_export_without_its_billed_column_is_refused_by_name() {
    for export in EXPORTS {
        for grid in [export.without(export.billed), export.renaming(export.billed, "Amount (EUR)")] {
            let message = export.refusal(&grid);
            assert!(message.contains(export.format_name) && message.contains(export.billed), "{message}");
        }
    }
}

#[test]
fn an_export_without_any_one_column_is_refused_or_keeps_its_total() {
    let total =
        |rows: Rows| rows.into_iter().map(|row| row.ok()?.1.cost).sum::<Option<crate::domain::UsageUsd>>();
    for export in EXPORTS {
        let options = export.options();
        let wanted = total(rows_with(delimited(&export.grid(), ","), &options));
        for column in &export.grid()[0] {
            let text = delimited(&export.without(column), ",");
            if let Ok(file) = open_with(&text, &options) {
                assert_eq!(file.format_name(), export.format_name, "without {column}");
                let found = total(rows_with(&text, &options));
                assert_eq!(found, wanted, "{} without {column}", export.format_name);
            }
        }
    }
}

#[test]
fn a_renamed_date_or_person_is_found_by_its_values() {
    for (export, column) in [(GITHUB, "date"), (CURSOR, "Date"), (CURSOR, "User"), (CLAUDE_CODE, "User")] {
        let text = delimited(&export.renaming(column, "Renamed"), ",");
        assert_eq!(summaries(text, &export.options()), export.wanted);
    }
    assert!(FOCUS.refusal(&FOCUS.without("ChargePeriodStart")).contains("ChargePeriodStart"));
}

#[test]
fn rows_that_are_not_ai_usage_are_counted_in_a_note() {
    let notes = |export: Export| open(delimited(&export.grid(), ",")).unwrap().notes().join(" ");
    assert!(notes(GITHUB).starts_with("Skipped 1 non-AI row (line 6). Skipped 1 seat fee (line 5)."));
    let wanted = "Skipped 1 credit row (line 2). Skipped 1 non-AI row (line 5). Skipped 1 tax row (line 6).";
    assert_eq!(notes(FOCUS), wanted);
}

#[test]
fn an_export_that_cannot_be_billed_says_what_to_do() {
    for (text, cause) in [
        ("start_time,num_model_requests,model,input_tokens\n1762128000,2,large,90\n", "export the cost data"),
        ("usage_date_utc,model_version,usage_input_tokens_no_cache\n2025-11-03,large,9\n", "the Cost page"),
        (
            "Timestamp,User,Model,Requests Used,Total Monthly Quota\n2025-11-03,ivo,large,1,300\n",
            "net_amount",
        ),
        ("Date,Kind,Model,Max Mode,Requests\n2025-11-03,On-Demand,large,No,2\n", "--unit-price"),
        ("date_partition,email,usage_credits\n2025-11-03,ivo@example.com,2\n", "--unit-price"),
        ("User,Spend this Month (USD)\nivo@example.com,$2\n", "--from and --to"),
        ("Date,Team,Spend ($),Failed Requests\n2025-11-03,sales,2,0\n", "--user"),
        (r#"{"daily":[{"date":"2025-11-03","totalCost":2}]}"#, "--user"),
        (r#"{"sessions":[{"lastActivity":"2025-11-03","totalTokens":9,"totalCost":2}]}"#, "ccusage daily"),
        (
            r#"{"projects":{"a":[{"date":"2025-11-03","totalCost":2}]},"totals":{"totalCost":2}}"#,
            "ccusage daily",
        ),
    ] {
        let message = refusal(text);
        assert!(message.contains(cause), "{text}: {message}");
    }
    let in_euros = delimited(&FOCUS.grid(), ",").replace("USD", "EUR");
    assert!(refusal(in_euros).contains("\"EUR\" is not US dollars"));
    let pasted_together = delimited(&GITHUB.grid(), ",") + &delimited(&CURSOR.grid(), ",");
    assert!(refusal(pasted_together).contains("line 8: another kind of file begins here"));
}

#[test]
fn cursors_other_versions_bill_only_what_is_charged() {
    let costs = |text: &str, options: &UsageOptions| -> Vec<String> {
        events_with(text, options).iter().map(|event| event.cost.unwrap().to_string()).collect()
    };
    let with_own_cost = "Date,Model,Cache Read,Cost,Cost to you\n2025-11-03,large,1,$0.90,$0.10\n";
    assert_eq!(costs(with_own_cost, &berlin()), ["0.10"]);
    let trimmed = "Date,Kind,Model,Cost\n2025-11-03,Included,large,0.9\n2025-11-03,free,large,0.8\n";
    assert_eq!(costs(trimmed, &berlin()), ["0.00", "0.00"]);
    let by_request =
        "Date,Kind,Model,Requests\n2025-11-03,Included,large,2\n2025-11-03,On-Demand,large,2.5\n";
    assert_eq!(costs(by_request, &CHATGPT.options()), ["0.00", "0.10"]);
}

#[test]
fn ccusage_counts_each_days_money_once_and_by_model() {
    let report = r#"{"daily": [
        {"date": "2025-11-03", "inputTokens": 30, "totalTokens": 30, "totalCost": 0.30000000000000004,
         "modelBreakdowns": [{"modelName": "large", "inputTokens": 10, "cost": 0.1},
                             {"modelName": "small", "inputTokens": 20, "cost": 0.2}]},
        {"date": "2025-11-04", "totalCost": 1,
         "modelBreakdowns": [{"modelName": "large", "cost": 1}, {"modelName": "small", "cost": 2}]},
        {"date": "2025-11-05", "inputTokens": 7, "totalCost": 4, "modelBreakdowns": []}
    ], "totals": {"totalCost": 5.3}}"#;
    let options = UsageOptions { user: "ivo".parse().ok(), ..berlin() };
    let wanted = [
        "ccusage|ivo|large|2025-11-03..2025-11-04|0.10|10/-/-/-",
        "ccusage|ivo|small|2025-11-03..2025-11-04|0.20|20/-/-/-",
        "ccusage|ivo|large|2025-11-04..2025-11-05|0.333333333|-/-/-/-",
        "ccusage|ivo|small|2025-11-04..2025-11-05|0.666666667|-/-/-/-",
        "ccusage|ivo|-|2025-11-05..2025-11-06|4.00|7/-/-/-",
    ];
    assert_eq!(summaries(report, &options), wanted);
    assert_eq!(open_with(report, &options).unwrap().row_count(), 3);
    let monthly = r#"{"type":"monthly","data":[{"month":"2025-12","models":["large"],"costUSD":7.5}]}"#;
    assert_eq!(summaries(monthly, &options), ["ccusage|ivo|-|2025-12-01..2026-01-01|7.50|-/-/-/-"]);
}
