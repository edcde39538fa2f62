//! The details of a row of spend, a call, an import and a price, and the breakdown that a person's detail has too.

use super::sheet::{LABEL, Sheet};
use crate::domain::text::count;
use crate::domain::usage::Tokens;
use crate::domain::usage::imports::UsageImport;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::usage::prices::TokenRates;
use crate::domain::usage::spend::Dimension;
use crate::service::board::PriceLine;
use crate::service::board::usage::{Breakdown, SpendLine, StatementLine};
use crate::tui::fetch::breakdown_query;
use crate::tui::format::{self, compact, cost, moment, number, percent};
use crate::tui::paint::chart::sparkline;
use crate::tui::paint::text::dotted;
use crate::tui::paint::{bold, muted, plain, warning};
use crate::tui::spend::selected_spender;
use crate::tui::view::phrases::feed_state;
use crate::wire::usage::feeds::FeedInfo;
use crate::wire::usage::spend::EventInfo;

pub fn spend(sheet: &mut Sheet<'_>, line: &SpendLine) {
    let state = sheet.state;
    let Some(summary) = state.spend() else { return };
    let amounts = &line.amounts;
    sheet.title = match line.bucket {
        Some(bucket) => format::bucket(bucket, state.overview()),
        None => format::value_of(line.dimension, line.value.as_deref()).content.into_owned(),
    };
    let share = format!("{} of the total", percent(amounts.cost, summary.total.cost));
    sheet.text(dotted([bold(cost(amounts.cost)), plain(share)]));
    if let (Some(before), Some((dates, _))) = (line.before, summary.before) {
        sheet.text(muted(format!("{} in {}", cost(before), format::dates(dates, state.overview()))));
    }
    if line.is_unmatched {
        unmatched(sheet);
    } else if let Some(spender) = selected_spender(state) {
        sheet.key_hint("suspend", &format!("suspend {spender}"));
    }
    if let Some(query) = breakdown_query(state)
        && state.fetched.breakdown.answers(&query)
        && let Some(breakdown) = state.fetched.breakdown.value()
    {
        peak(sheet, breakdown);
        parts(sheet, breakdown);
    }
    sheet.gap();
    sheet.pair("Calls", number(amounts.events));
    if amounts.credits.is_positive() {
        sheet.pair("Credits", amounts.credits.grouped(0));
    }
    let kinds = Tokens {
        input: amounts.input_tokens,
        output: amounts.output_tokens,
        cache_read: amounts.cache_read_tokens,
        cache_write: amounts.cache_write_tokens,
    };
    tokens(sheet, kinds, compact);
}

fn unmatched(sheet: &mut Sheet<'_>) {
    sheet.text(warning("No user has this name."));
    sheet.key_hint("give-name", "give it to a person");
}

fn peak(sheet: &mut Sheet<'_>, breakdown: &Breakdown) {
    let Some(peak) = breakdown.bars.iter().filter(|bar| bar.cost.is_positive()).max_by_key(|bar| bar.cost)
    else {
        return;
    };
    sheet.gap();
    if breakdown.bars.len() <= sheet.width {
        let costs: Vec<_> = breakdown.bars.iter().map(|bar| bar.cost.scaled()).collect();
        sheet.line(sparkline(&costs));
    }
    let when = format::bucket(peak.bucket, sheet.overview());
    sheet.left_and_right(&format!("Most: {when}"), plain(cost(peak.cost)));
}

fn parts(sheet: &mut Sheet<'_>, breakdown: &Breakdown) {
    for (dimension, parts) in &breakdown.parts {
        sheet.heading(plural(*dimension));
        for part in parts {
            let name = format::value_of(*dimension, part.value.as_deref());
            sheet.left_and_right(&name.content, plain(cost(part.cost)));
        }
    }
}

/// A person's or a team's models and sources. Until its own arrive, the last row's stay, under its name.
pub fn of_spender(sheet: &mut Sheet<'_>) {
    let state = sheet.state;
    let Some(answer) = state.fetched.breakdown.answer() else { return };
    let scope = &answer.asked.query.scope;
    let (Ok(breakdown), [(_, Some(name))]) = (&answer.value, scope.filters.as_slice()) else { return };
    if breakdown_query(state).is_none() || scope.dates.is_some() || !breakdown.total.is_positive() {
        return;
    }
    sheet.gap();
    let month = format::day(breakdown.dates.first, "%b %Y");
    sheet.left_and_right(&format!("{month}, {name}"), bold(cost(breakdown.total)));
    for (dimension, parts) in &breakdown.parts {
        let mut label = plural(*dimension);
        for part in parts {
            let value = format::value_of(*dimension, part.value.as_deref()).content;
            sheet.left_and_right(&format!("{label:LABEL$}{value}"), plain(cost(part.cost)));
            label = "";
        }
    }
}

fn plural(dimension: Dimension) -> &'static str {
    match dimension {
        Dimension::User => "Users",
        Dimension::Model => "Models",
        _ => "Sources",
    }
}

fn tokens(sheet: &mut Sheet<'_>, tokens: Tokens, write: fn(i64) -> String) {
    for (label, count, what) in [
        ("Input", tokens.input, "tokens"),
        ("Output", tokens.output, "tokens"),
        ("Cache", tokens.cache_read, "read"),
        ("Cache", tokens.cache_write, "written"),
    ] {
        if count > 0 {
            sheet.pair(label, format!("{} {what}", write(count)));
        }
    }
}

pub fn call(sheet: &mut Sheet<'_>, call: &EventInfo) {
    let overview = sheet.overview();
    sheet.title = call.id.to_string();
    let origin = match (call.status, call.pricing) {
        (EventStatus::Corrected, _) => warning("corrected"),
        (_, Pricing::Unpriced) => warning("its model has no price yet"),
        (_, Pricing::Priced) => plain("priced from its tokens"),
        (_, Pricing::Stated) => plain("as reported"),
    };
    sheet.text(dotted([bold(format!("${}", call.cost)), origin]));
    if call.unmatched {
        unmatched(sheet);
    }
    sheet.gap();
    match call.period_end {
        Some(end) => {
            sheet.pair("From", moment(call.at, overview));
            sheet.pair("Until", moment(end, overview));
        }
        None => sheet.pair("When", moment(call.at, overview)),
    }
    sheet.pair_if_some("User", call.username.as_ref());
    sheet.pair_if_some("Team", call.team.as_ref());
    sheet.pair_if_some("Plan", call.plan.as_ref());
    sheet.pair_if_some("Model", call.model.as_ref());
    sheet.pair_if_some("Source", call.source.as_ref());
    if let (Some(kind), Some(id)) = (&call.entity_type, &call.entity_id) {
        sheet.pair("Entity", format!("{kind}:{id}"));
    }
    sheet.pair_if_some("Import", call.import_id.as_ref());
    sheet.gap();
    if call.credits.is_positive() {
        sheet.pair("Credits", call.credits.to_string());
    }
    let kinds = Tokens {
        input: call.input_tokens,
        output: call.output_tokens,
        cache_read: call.cache_read_tokens,
        cache_write: call.cache_write_tokens,
    };
    tokens(sheet, kinds, number);
    sheet.gap();
    sheet.key_hint("correct", "correct its cost");
    sheet.key_hint("void", "void it");
}

pub fn import(sheet: &mut Sheet<'_>, import: &UsageImport) {
    let overview = sheet.overview();
    sheet.title = import.id.to_string();
    sheet.text(dotted([format::import_state(import), bold(cost(import.cost))]));
    if !import.finished && import.undone_at.is_none() {
        sheet.text("It is still running, or was cut short. Importing the file again adds the rest.");
    }
    sheet.gap();
    sheet.pair("File", import.name.clone());
    sheet.pair("Format", import.format.clone());
    sheet.pair("Period", format::import_dates(import, overview));
    sheet.pair("Events", number(import.events));
    sheet.pair("Imported", format!("{} by {}", moment(import.imported_at, overview), import.imported_by));
    sheet.pair_if_some("Undone", import.undone_at.map(|time| moment(time, overview)));
    sheet.gap();
    sheet.key_hint("their-spend", "see the spend of its period");
    sheet.key_hint("undo-import", "undo it");
}

pub fn price(sheet: &mut Sheet<'_>, line: &PriceLine) {
    sheet.title.clone_from(&line.model);
    let Some(dated) = &line.price else {
        sheet.text(warning("Its events cost nothing until it has a price."));
        sheet.key_hint("set-price", "set its price");
        return;
    };
    sheet.text(muted("Dollars for a million tokens"));
    rates(sheet, &dated.price.rates);
    for long in &dated.price.long_prompts {
        sheet.heading(format!("Prompts over {} tokens", number(long.above_tokens)));
        rates(sheet, &long.rates);
    }
    sheet.gap();
    sheet.pair_if_some("Tier", dated.price.tier);
    sheet.pair("Since", dated.from.map_or("built in".to_owned(), |day| day.to_string()));
}

fn rates(sheet: &mut Sheet<'_>, rates: &TokenRates) {
    for (label, rate) in [
        ("Input", rates.input),
        ("Output", rates.output),
        ("Cache read", rates.cache_read.unwrap_or(rates.input)),
        ("Cache write", rates.cache_write.unwrap_or(rates.input)),
    ] {
        sheet.left_and_right(label, plain(format!("${rate}")));
    }
}

pub fn feed(sheet: &mut Sheet<'_>, feed: &FeedInfo) {
    let overview = sheet.overview();
    sheet.title.clone_from(&feed.source);
    sheet.line(feed_state(feed.state));
    for advice in feed.advice() {
        sheet.text(warning(advice));
    }
    sheet.gap();
    sheet.pair("Today", format!("{} in {}", cost(feed.cost_today), count(feed.events_today, "call")));
    sheet.pair_if_some("Event", feed.last_event_at.map(|time| moment(time, overview)));
    sheet.pair_if_some("Heard", feed.last_heard_at.map(|time| moment(time, overview)));
    sheet.heading("Last 7 days");
    sheet.left_and_right("Rejected", plain(number(feed.rejected)));
    sheet.left_and_right(
        "Unmatched",
        plain(format!("{}, {}", number(feed.unmatched), cost(feed.unmatched_cost))),
    );
    sheet.left_and_right("With no name", plain(number(feed.nameless)));
}

pub fn statement_line(sheet: &mut Sheet<'_>, line: &StatementLine) {
    let amounts = line.row.amounts;
    sheet.title = format::value_of(line.dimension, line.row.name()).content.into_owned();
    sheet.line(format::day(line.month.first_day(), "%B %Y"));
    sheet.gap();
    sheet.left_and_right("Seat fees", plain(amounts.seat_fees.dollars()));
    sheet.left_and_right("Usage", plain(amounts.usage.dollars()));
    sheet.left_and_right("Total", bold(amounts.total.dollars()));
    sheet.gap();
    sheet.text(muted(match line.row.spare {
        true => "The days of paid seats that nobody held.",
        false => "Before tax. Each day of a seat's fee goes to whoever held it then.",
    }));
    sheet.gap();
    sheet.key_hint("export", "save the statement");
}
