//! Exploring, importing and correcting spend. The figures are those of `Company::with_spend`.

use serde_json::json;

use super::company::Company;
use super::rig::Rig;
use crate::wire::directory::SetClock;
use crate::wire::usage::RecordUsage;

fn small(company: &Company) -> Rig<'_> {
    let mut rig = Rig::new(company);
    rig.resize(80, 24);
    rig
}

#[test]
fn enter_narrows_from_a_team_to_single_calls_and_esc_walks_back() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$").shows("$100.00 · ×2.5 vs Jan 1 – Jan 11 · $10.00 unmatched");
    rig.shows_line(&["alice", "$70.00", "70%", "×3.5"]).shows_line(&["dara", "$20.00", "20%", "same"]);
    rig.keys("b").shows_line(&["Engineering", "$70.00"]).shows_line(&["(no team)", "$10.00", "new"]);
    rig.keys("\n\n").shows("February 2024 › Engineering › alice").shows_line(&[
        "claude-opus-5",
        "$60.00",
        "86%",
    ]);
    rig.shows("▲ Wed Feb 7 · $60.00");
    rig.keys("\n").shows_line(&["▸", "Wed Feb 7 02:00", "$48.00", "80%"]);
    rig.keys("\n").shows("Wed Feb 7 02:00 › Engineering › alice › claude-opus-5");
    rig.shows_line(&["02:40:00", "$8.0000"]).shows_line(&["02:10:00", "$40.0000"]).hides("03:05");
    rig.keys("\n").shows("800,000 tokens");
    rig.keys("<esc><esc>").shows("[hour]").keys("<esc>j<esc><esc>").shows("[team]").hides("›");
}

#[test]
fn esc_returns_to_the_row_and_filter_that_were_left() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    assert_eq!(rig.keys("$j\n<esc>").selected(), "dara");
    rig.keys("/old\n\n").shows("› a.smith@old.example").shows("claude-haiku-4-5");
    rig.keys("<esc>").shows("/old").hides("dara").keys("<esc>").shows("dara");
}

#[test]
fn daily_totals_narrow_by_day_and_then_to_the_totals_themselves() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$j\n\n").shows("[day]").shows_line(&["▸", "Mon Feb 5", "$15.00", "75%"]);
    rig.keys("\n").shows("which have no hour").shows_line(&["Feb 5 total", "$15.0000", "cursor"]);
}

#[test]
fn the_chart_has_a_cursor_to_zoom_in_on() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$").shows("▲ Wed Feb 7 · $60.00 · 60%").keys("hh").shows("▲ Mon Feb 5 · $15.00 · 15%");
    rig.keys("llz").shows("▲ Wed Feb 7 02:00 · $48.00").hides("dara");
    rig.keys("lz").shows_line(&["alice", "$12.00", "100%"]);
    rig.keys("<esc><esc>").shows("February 2024").keys(&"h".repeat(40)).shows("▲ Thu Feb 1 · $0.00");
}

#[test]
fn keys_change_the_period() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$.").shows("February 2024").keys(",").shows("January 2024").shows_line(&["dara", "$27.00"]);
    rig.keys(",").shows("No spend here").keys("..p").shows("Feb 5 – Feb 11").shows_line(&["alice", "$60.00"]);
    rig.keys("p").shows("Sun Feb 11").keys("p").shows("Mar 2023 – Feb 2024").shows("$147.00");
    rig.keys("P2024-01-20\n2024-01-19\n")
        .shows("To: must not come before")
        .keys("2024-02-02\n")
        .shows("$17.00");
}

#[test]
fn it_opens_on_the_latest_month_that_has_spend() {
    let company = Company::with_spend();
    company.run::<SetClock>(json!({"now": "2024-06-10T00:00:00Z"}));
    let mut rig = small(&company);
    rig.keys("$").shows("February 2024  the latest month with spend");
    rig.keys("\n").shows("› alice").shows_line(&["▸", "claude-opus-5"]).shows("▲ Wed Feb 7");
    company.spend("dara", "1");
    rig.keys("<esc>").poll().shows("June 2024").hides("latest month");
}

#[test]
fn a_persons_detail_has_their_models_and_sources_and_leads_to_their_spend() {
    let company = Company::with_spend();
    let mut rig = Rig::new(&company);
    rig.keys("/dara\n").shows_line(&["Feb 2024, dara", "$20.00"]).shows_line(&["Sources  cursor", "$20.00"]);
    rig.keys("w").shows("February 2024 › dara").shows_line(&["▸", "gpt-5", "$20.00"]);
    rig.keys(",").shows("January 2024 › dara").keys("<esc>").shows("[Seats]");
    rig.keys("$").shows_line(&["alice", "$70.00"]).keys(":teams\nw").shows("› Engineering");
}

#[test]
fn no_key_waits_for_a_slow_query_and_stale_answers_are_dropped() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$").is_ledger_slow = true;
    rig.keys(",").shows("January 2024").shows("loading…").shows_line(&["alice", "$70.00"]);
    assert_eq!(rig.keys("j").selected(), "dara");
    rig.keys("?").shows("Help").keys("<esc>,,,...b").shows("[team]");
    assert_eq!(rig.ledger_reads, 3);
    rig.speed_up().hides("loading").shows("January 2024").shows_line(&["Sales", "$27.00"]);
}

#[test]
fn keys_typed_ahead_act_on_the_rows_that_they_were_meant_for() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.is_ledger_slow = true;
    rig.keys("$\nj\n").shows("Loading…").speed_up().shows("› alice › claude-haiku-4-5");
    rig.is_ledger_slow = true;
    rig.keys("<esc>").hides("loading").shows_line(&["▸", "claude-haiku-4-5"]);
    rig.keys("\n\n\n<esc>").speed_up().shows("[model]");
}

#[test]
fn it_follows_new_spend_after_a_pause_and_asks_nothing_while_idle() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$").poll().poll();
    assert_eq!(rig.ledger_reads, 1);
    company.spend("dara", "1");
    rig.poll().shows("$101.00");
    company.spend("dara", "60");
    rig.poll_board().shows("$101.00").poll().shows("$161.00");
    assert_eq!(rig.selected(), "alice");
    rig.keys("f");
    company.spend("dara", "2");
    rig.poll().shows("$161.00").keys("r").shows("$163.00");
}

#[test]
fn an_unmatched_name_is_listed_alone_and_given_to_a_person() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$").shows("a.smith@old.example unmatched").keys("a").shows("select an unmatched name");
    rig.keys("u").shows("› unmatched names").hides("dara").keys("u").shows("dara");
    rig.keys("uaali\n").shows("Give a.smith@old.example to alice?").keys("y").shows("No spend here");
    rig.keys("<esc>").shows_line(&["alice", "$80.00"]).hides("unmatched");
}

#[test]
fn an_unmatched_name_can_become_a_user_of_its_own() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$uaa.smith@old.example\n").shows("will be added").keys("y<esc>");
    rig.shows_line(&["a.smith@old.example", "$10.00"]).hides("unmatched");
}

#[test]
fn calls_are_corrected_and_voided() {
    let company = Company::with_spend();
    let mut rig = small(&company);
    rig.keys("$x").shows("narrow the Spend page to single calls");
    rig.keys("\n\n\nje-1\n").shows("must not be negative").keys("<ctrl-u>0.04\n");
    rig.shows("from $40.00 to $0.04?").keys("y").shows(" $8.04 ").shows("*$0.0400");
    rig.keys("*x").shows("Void 2 calls, worth $8.04?").keys("y").shows("No spend here");
    rig.keys("<esc><esc><esc>").shows(" $52.00 ");
}

#[test]
fn a_file_is_previewed_imported_and_undone() {
    let company = Company::with_spend();
    let rows = "user,date,cost\nalice,2023-11-03,2.50\nnobody,2023-11-04,1.25\nalice,2023-11-05,much\n";
    let path = company.save("november.csv", rows);
    let mut rig = small(&company);
    rig.keys(&format!("$i{path}\n\n")).shows("Import $3.75 of usage?").shows("2023-11-03 to 2023-11-04");
    rig.shows_line(&["Unmatched", "nobody $1.25"]).shows("1 row will be left out");
    assert!(rig.writes.is_empty());
    rig.keys("y").shows("Imported $3.75 in 2 events").keys("<esc>");
    rig.shows("November 2023").shows_line(&["alice", "$2.50"]);
    rig.keys(&format!("i{path}\n\n")).shows("Nothing in this file is new").keys("<esc>");
    rig.keys(":imports\n").shows_line(&["▸", "november.csv", "$3.75", "counted"]);
    rig.keys("x").shows("Take back $3.75 in 2 events from november.csv?").keys("y");
    rig.shows_line(&["november.csv", "undone"]).keys("x").shows("has not been undone");
    rig.keys("w").shows("Nov 3 – Nov 4 2023").shows("No spend here");
}

#[test]
fn an_import_takes_options_and_says_whom_it_would_block() {
    let company = Company::new();
    let path = company.save("usage.csv", "user,date,cost\ndara,11/02/2024,3\n");
    let mut rig = small(&company);
    rig.keys(":import-usage\n/no/such.csv\n\n").shows("no such file").shows("/no/such.csv").keys("<esc>");
    rig.keys(&format!(":import-usage\n{path}\nset\nmy-tool\ndmy\n\n\n\n\n"));
    rig.shows_line(&["Period", "2024-02-11"]).shows_line(&["Blocks", "dara"]);
    rig.keys("y$bbb").shows_line(&["my-tool", "$3.00"]);
}

#[test]
fn a_price_is_set_for_a_model_that_waits_for_one_or_taken_from_a_list() {
    let company = Company::with_spend();
    let event = json!({"id": "p", "username": "dara", "model": "acme-1", "inputTokens": 2_000_000});
    company.run::<RecordUsage>(json!({"events": [event]}));
    let mut rig = small(&company);
    rig.keys(":prices\n").shows_line(&["▸", "acme-1", "unpriced"]);
    rig.keys("e1.5\n6\n\n\n\ny").shows("1 waiting event came to $3.00").hides("unpriced ·");
    let list = r#"{"acme-2": {"input_cost_per_token": 7e-7, "output_cost_per_token": 9e-6, "mode": "chat"}}"#;
    rig.keys(&format!("i{}\n", company.save("prices.json", list))).shows("take the prices of 1 model?");
    rig.keys("y/acme-2\n").shows_line(&["acme-2", "$0.70", "$9.00"]);
}
